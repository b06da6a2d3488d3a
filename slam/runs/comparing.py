"""A projection, with any scenarios priced against it."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.io.saved.run_files import load_from, read_toml
from slam.keywords import File
from slam.months import month_number
from slam.policy.basis import Basis
from slam.policy.budget import FiscalYears
from slam.policy.fiscal_note import Paths
from slam.policy.impact import Baseline, impact_of
from slam.policy.levers.base import Lever
from slam.policy.scenario import SCENARIO_VERSION, Scenario
from slam.report import impact_frames
from slam.report.results import Comparison, Projection
from slam.runs.engines import engine_for
from slam.runs.request import Request, items_of
from slam.settings import Settings

Scenarios = File | Lever | Scenario | Sequence[File | Lever | Scenario]
FULL_HEADLINES = 3  # with more scenarios, each gets one sentence


def with_scenarios(request: Request[Settings], scenarios: Scenarios) -> Projection | Comparison:
    bills = _read_scenarios(request, scenarios)
    engine = engine_for(request, [name for bill in bills for name in bill.columns])
    projection = engine.projection()
    return _comparison(request, projection, bills, cache(engine.basis)) if bills else projection


def _read_scenarios(request: Request[Settings], given: Scenarios) -> list[Scenario]:
    """Those given replace those of the run file. Each gets a name of its own."""
    items = items_of(given) or list(request.settings.scenarios)
    paths = tuple(Path(item) for item in items if isinstance(item, str | os.PathLike))
    request.settings = replace(request.settings, scenarios=paths)
    request.repeatable = len(paths) == len(items)
    bills: dict[str, Scenario] = {}
    for number, item in enumerate(items, 1):
        if isinstance(item, str | os.PathLike):
            bill = load_from(Scenario, read_toml(Path(item), SCENARIO_VERSION, request.log), Path(item))
            name = bill.name or Path(item).stem
        elif isinstance(item, Lever | Scenario):
            bill = Scenario(lever=(item,)) if isinstance(item, Lever) else item
            name = bill.name or f"scenario {number}"
        else:
            raise InputError(f"A scenario is a file, a slam.scenario or a slam.lever, not a {type(item).__name__}.")
        name = f"{name} ({number})" if name in bills else name
        bills[name] = replace(bill, name=name)
    return list(bills.values())


def _comparison(
    request: Request[Settings],
    projection: Projection,
    bills: Sequence[Scenario],
    basis_for: Callable[[tuple[str, ...], bool], Basis],
) -> Comparison:
    if request.settings.data.by:
        request.log.note(
            "--by splits the baseline, in the workbook. For a bill's effect on one group, give its levers a `where`."
        )
    baseline, priced = _baseline(projection, request.settings), []
    for bill in bills:
        try:
            basis = basis_for(bill.columns, bill.needs_sentences)
            priced.append((bill, basis, baseline.difference(basis, bill, request.log)))
        except InputError as error:
            raise InputError(f"Scenario '{bill.name}': {error}") from None
    if not baseline.capacity_known:
        peaks = [(baseline.paths.baseline + difference).max() for _, _, difference in priced]
        peak = float(np.ceil(max(peaks)))
        projection = _with_room_for(projection, peak)
        baseline = replace(baseline, costs=projection._costs)
    impacts = tuple(impact_of(*each, baseline, request.log) for each in priced)
    sentences_each = 1 if len(impacts) > FULL_HEADLINES else None
    headline = [sentence for each in impacts for sentence in each.headline[:sentences_each]]
    levers = {f"{each.name}, {name}": words for each in impacts for name, words in each.levers.items()}
    population = projection.monthly["population"].to_numpy()
    return Comparison(
        **request.story(headline, levers),
        baseline=projection,
        monthly=impact_frames.monthly_frame(impacts, population),
        annual=impact_frames.annual_frame(impacts, population),
        levers=impact_frames.levers_frame(impacts),
        _impacts=impacts,
    )


def _baseline(projection: Projection, settings: Settings) -> Baseline:
    monthly = projection.monthly
    months = month_number(projection.as_of) + 1 + np.arange(len(monthly))
    population = monthly["population"].to_numpy(np.float64)
    contracted = monthly["contract_beds"].to_numpy() if "contract_beds" in monthly else np.zeros(len(monthly))
    years, own_beds = FiscalYears(months, settings.projection.fiscal_year_start), population - contracted
    range_ends: dict[str, Floats] = {
        end: monthly[end].to_numpy() / np.maximum(population, 1) for end in ("low", "high") if end in monthly
    }
    paths = Paths(years, projection.opening - contracted[0], own_beds, own_beds)
    return Baseline(paths, projection._costs, settings.budget.capacity is not None, range_ends)


def _with_room_for(baseline: Projection, peak: float) -> Projection:
    """Raise the placeholder capacity, under which nothing is built or contracted."""
    more, budget = max(peak - baseline._costs.capacity, 0), baseline.budget
    budget = budget.assign(
        **{name: budget[name] + more for name in ("capacity", "bed_surplus", "capacity_with_new_beds")}
    )
    return replace(baseline, budget=budget, _costs=replace(baseline._costs, capacity=baseline._costs.capacity + more))
