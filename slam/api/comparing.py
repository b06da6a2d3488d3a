"""`compare`, `lever` and `scenario`."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from slam.api.engines import engine_for
from slam.api.loading import slam_request
from slam.api.options import Data, File, Options, Request
from slam.arrays import Floats
from slam.errors import InputError
from slam.io.saved.run_files import load_from, read_toml
from slam.log import Log
from slam.months import month_in_words, month_number
from slam.policy import fiscal_note
from slam.policy.basis import BUILT_IN, SENTENCE, Basis
from slam.policy.budget import FiscalYears
from slam.policy.effects import effect_of, net_of_returns
from slam.policy.levers import SCENARIO_VERSION, Lever, Scenario
from slam.policy.wording import dollars, lever_in_words
from slam.report.results import Comparison, Impact, Projection
from slam.schema import Month, Percent
from slam.schema import load as load_keys

Scenarios = File | Lever | Scenario | Sequence[File | Lever | Scenario]
Difference = Callable[[Scenario, Log], Floats]  # a scenario's population less the baseline's, by month


def lever(kind: str, *, start: str | None = None, **keys: Any) -> Lever:
    """A lever, from the keys of a scenario file. `start` stands for `from`, which Python reserves."""
    return load_keys(Lever, {"kind": kind, "from": start, **keys}, "lever")


def scenario(
    *levers: Lever | Sequence[Lever], name: str = "", description: str = "", returns: Mapping[str, Any] | None = None
) -> Scenario:
    """Levers that act together. `returns` takes the keys of a scenario file's [returns]."""
    return load_keys(
        Scenario,
        {
            "lever": [one for each in levers for one in (each if isinstance(each, list | tuple) else [each])],
            "name": name,
            "description": description,
            "returns": returns,
        },
    )


def compare(data: Data = None, scenarios: Scenarios = (), **options: Unpack[Options]) -> Comparison:
    """Price each scenario (a file, a `scenario` or a single `lever`) against the baseline that `project` gives."""
    result = report(data, scenarios, options)
    if not isinstance(result, Comparison):
        raise InputError("There is no scenario to compare. Give one with --scenario bill.toml.")
    return result


def report(data: Data, scenarios: Scenarios, options: Mapping[str, Any]) -> Projection | Comparison:
    """The projection, with the scenarios given here or in the run file if there are any."""
    request = slam_request("report", data, options)
    bills = read_scenarios(request, scenarios)
    engine = engine_for(request, [name for bill in bills for name in selected_columns(bill)])
    baseline, basis = engine.projection(announce=not bills), cache(engine.basis)

    def basis_for(bill: Scenario) -> Basis:
        needs = (
            each.kind in ("truth_in_sentencing", "sentence_cap") or SENTENCE in (*each.where, *each.return_to)
            for each in bill.lever
        )
        return basis(selected_columns(bill), any(needs))

    def differences(bill: Scenario) -> Difference:
        def difference(part: Scenario, log: Log) -> Floats:
            effect = effect_of(basis_for(bill), part.lever, log)
            return net_of_returns(basis_for(bill), effect, part.returns) if part.returns else effect.population

        return difference

    return comparison_of(request, baseline, bills, differences) if bills else baseline


def selected_columns(bill: Scenario) -> tuple[str, ...]:
    return tuple(sorted({name for each in bill.lever for name in (*each.where, *each.return_to)} - set(BUILT_IN)))


def read_scenarios(request: Request[Any], given: Scenarios) -> list[Scenario]:
    """Those given replace those of the run file. Each gets a name of its own."""
    items = (list(given) if isinstance(given, list | tuple) else [given]) or list(request.settings.scenarios)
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


def comparison_of(
    request: Request[Any],
    baseline: Projection,
    bills: Sequence[Scenario],
    differences: Callable[[Scenario], Difference],
) -> Comparison:
    first, monthly = month_number(baseline.as_of) + 1, baseline.monthly
    years = FiscalYears(first + np.arange(len(monthly)), request.settings.projection.fiscal_year_start)
    population = monthly["population"].to_numpy()
    beds = monthly["contract_beds"].to_numpy() if "contract_beds" in monthly else 0 * population
    unchanged = fiscal_note.Paths(years, baseline.opening - beds[0], 1.0 * population - beds, 1.0 * population - beds)
    if request.settings.data.by:
        request.log.note(
            "--by splits the baseline, in the workbook. For a bill's effect on one group, give its levers a `where`."
        )
    found = []
    for bill in bills:
        try:
            difference = _bounded(differences(bill), unchanged.baseline)
            found.append((bill, difference, difference(bill, request.log)))
        except InputError as error:
            raise InputError(f"Scenario '{bill.name}': {error}") from None
    if not (known := request.settings.budget.capacity is not None):
        baseline = _with_room_for(
            baseline, max(float(np.ceil((unchanged.baseline + total).max())) for _, _, total in found)
        )
    impacts = [_impact(*each, unchanged, baseline, known, request.log) for each in found]
    names = [bill.name for bill in bills]

    def stacked(parts: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
        frame = pd.DataFrame({key: np.concatenate([part[key] for part in parts]) for key in parts[0]})
        sizes = [len(next(iter(part.values()))) for part in parts]
        return frame.assign(name=np.repeat(names, sizes)) if len(names) > 1 else frame

    months, labels, ends = monthly["month"].to_numpy(), np.array(years.labels), years.ends
    paths = [
        {"baseline": population, "scenario": (population + each.difference).round(2), "difference": each.difference}
        for each in impacts
    ]
    money = ("operating_cost", "contract_cost", "construction_cost", "total_cost", "cumulative_cost")
    yearly = [
        {"fiscal_year": labels}
        | {key: values[ends] for key, values in path.items()}
        | {"average_beds": each.note["beds"].round(2) + 0.0}
        | {key: each.note[key].round().astype(np.int64) for key in money}
        | {"months": years.lengths}
        for path, each in zip(paths, impacts, strict=True)
    ]
    by_lever = [
        {
            "fiscal_year": np.tile(labels, len(each.parts)),
            "lever": np.repeat(list(each.parts), len(labels)),
            "difference": np.concatenate([part[ends] for part in each.parts.values()]),
        }
        for each in impacts
    ]
    headline = [sentence for each in impacts for sentence in each.headline[: 1 if len(impacts) > 3 else None]]
    said = {f"{each.name}, {name}": words for each in impacts for name, words in each.levers.items()}
    return Comparison(
        **request.story(headline, said),
        baseline=baseline,
        monthly=stacked([{"month": months} | path for path in paths]),
        annual=stacked(yearly),
        levers=stacked(by_lever),
        _impacts=tuple(impacts),
    )


def _bounded(difference: Difference, baseline: Floats) -> Difference:
    """No scenario removes more people than there are."""
    return lambda part, log: np.maximum(difference(part, log), -baseline).round(2) + 0.0


def _with_room_for(baseline: Projection, peak: float) -> Projection:
    """Raise the placeholder capacity, under which nothing is built or contracted."""
    more, budget = max(peak - baseline._costs.capacity, 0), baseline.budget
    budget = budget.assign(
        **{name: budget[name] + more for name in ("capacity", "bed_surplus", "capacity_with_new_beds")}
    )
    return replace(baseline, budget=budget, _costs=replace(baseline._costs, capacity=baseline._costs.capacity + more))


def _impact(
    bill: Scenario,
    difference: Difference,
    total: Floats,
    unchanged: fiscal_note.Paths,
    baseline: Projection,
    capacity_known: bool,
    log: Log,
) -> Impact:
    years, costs = unchanged.years, baseline._costs
    first = int(years.months[0])

    def priced(change: Floats) -> fiscal_note.Paths:
        return replace(unchanged, scenario=unchanged.baseline + change)

    if not bill.lever:
        log.warn(f"Scenario '{bill.name}' has no levers, so it changes nothing. Write [[lever]] above each one.")
    if late := [each for each in bill.lever if (each.from_ or first) > years.months[-1]]:
        log.warn(
            f"Scenario '{bill.name}': a lever starts in {month_in_words(late[0].from_ or first)}, after the "
            "projection ends. Raise --months."
        )
    names = [f"{number}. {each.name or each.kind.replace('_', ' ')}" for number, each in enumerate(bill.lever, 1)]
    parts, gross = {}, difference(replace(bill, returns=None), Log()) if bill.returns else total
    if len(bill.lever) > 1 or bill.returns:
        parts = {
            name: difference(replace(bill, lever=(each,), returns=None), Log())
            for name, each in zip(names, bill.lever, strict=True)
        }
    if len(bill.lever) > 1:
        parts["interaction"] = (gross - sum(parts.values())).round(2) + 0.0
    if bill.returns:
        parts["returns"] = (total - gross).round(2) + 0.0
    note = fiscal_note.note_columns(priced(total), costs)

    def sensitivity() -> pd.DataFrame:
        fewer = [
            replace(each, share=Percent(0.75 * each.share), people=each.people and 0.75 * each.people)
            for each in bill.lever
        ]
        later = [
            replace(each, from_=Month((each.from_ or first) + 12), until=each.until and Month(each.until + 12))
            for each in bill.lever
        ]
        cases = {"As priced": (total, costs)}
        for name, levers in (("A quarter fewer are eligible", fewer), ("It starts a year later", later)):
            cases[name] = (difference(replace(bill, lever=tuple(levers)), Log()), costs)
        cases |= {name: (total, varied) for name, varied in fiscal_note.cost_variations(costs, capacity_known).items()}
        paths = {name: (priced(change), varied) for name, (change, varied) in cases.items()}
        for edge in baseline.monthly.filter(["low", "high"]).columns if capacity_known else ():
            scale = baseline.monthly[edge].to_numpy() / np.maximum(baseline.monthly["population"].to_numpy(), 1)
            moved = replace(
                unchanged, baseline=unchanged.baseline * scale, scenario=(unchanged.baseline + total) * scale
            )
            paths[f"The baseline at the {edge} end of its range"] = (moved, costs)
        rows = [
            (name, (path.scenario - path.baseline)[-1], fiscal_note.note_columns(path, varied)["cumulative_cost"][-1])
            for name, (path, varied) in paths.items()
        ]
        return pd.DataFrame(rows, columns=["assumption", "final_difference", "cumulative_cost"]).round(1)

    cost, invented = note["cumulative_cost"][-1], ", at illustrative prices" * bool(costs.illustrative)
    peak = total[np.abs(total).argmax()]
    most = f" ({peak:+,.0f} at most)" if abs(peak) > 1.1 * abs(total[-1]) + 1 else ""
    headline = (
        f"{bill.name}: by {month_in_words(int(years.months[-1]))} the population changes by "
        f"{round(total[-1]):+,}{most}, "
        f"and it {'saves' if cost < 0 else 'costs'} {dollars(cost)} in all{invented}.",
        fiscal_note.building_in_words(note, years.labels, costs)
        if capacity_known
        else "No capacity is given, so no construction or contract beds are priced.",
    )
    words = {name: lever_in_words(each, first) for name, each in zip(names, bill.lever, strict=True)}
    if bill.returns:
        words["returns"] = (
            f"The figures are net of returns: {bill.returns.ever_return:.0%} of those released come back, half of "
            f"them within {np.exp(bill.returns.mu):.0f} months."
        )
    return Impact(
        bill.name,
        bill.description,
        headline,
        words,
        total,
        parts | {"total": total},
        note,
        priced(total),
        cache(sensitivity),
    )
