"""The SPAC simulation behind `project`, `compare` and `backtest`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from slam.api.loading import read_admissions
from slam.api.options import Request
from slam.api.projecting import shared_fields
from slam.arrays import Floats
from slam.errors import InputError
from slam.forecast.people import People
from slam.io import persons as reading
from slam.io.agency import read_agency_data
from slam.io.life_tables import read_life_table
from slam.log import Log
from slam.models.spac.outputs import basis_of, extract
from slam.models.spac.persons import NOT_YET
from slam.models.spac.simulation import AGES, Simulation
from slam.months import month_in_words, month_labels
from slam.policy.basis import Basis
from slam.prbfct.curves import Curves
from slam.report import frames
from slam.report.results import SpacProjection
from slam.settings import AdjustmentSettings, AdmissionSettings, CurveSettings, Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.from_counts import one_class
from slam.slam2.inputs import History, cross
from slam.slam2.segments import apportion, split_whole
from slam.validation.backtest import SCORED_MONTHS, Backtester, Trial
from slam.validation.tracking import SavedForecast

_METHODS = {
    "published": "The paper's: each preliminary stay plus the mean adjustment of like exits in the last three years.",
    "survival": (
        "Drawn from curves for the paper's groups, which learn from the last three years' exits and from those "
        "still inside."
    ),
}


class SpacEngine:
    def __init__(self, request: Request[Settings], columns: Sequence[str]) -> None:
        self.request, settings, log = request, request.settings, request.log
        if (settings.adjustments, settings.curves, settings.actuals.file, settings.data.start) != (
            AdjustmentSettings(),
            CurveSettings(),
            None,
            None,
        ):
            raise InputError("The simulation takes no [curves], [adjustments], [actuals] or data.start. Remove them.")
        shown = [*settings.data.by, *columns]
        prepare = partial(reading.prepare_file, options=settings.data)
        found = read_agency_data(
            request.tables,
            settings.data,
            log,
            wanted=shown,
            progress=request.progress,
            further_roles=reading.ROLES,
            prepare=prepare,
        )
        people, self.accounts = found.data, found.accounts
        if not isinstance(people, People):
            raise InputError("The simulation follows people, so it needs records, not counts. Use `slam project`.")
        for name in (name for name in shown if name not in people.columns):
            raise InputError(
                f"'{name}' is read as a number here, and cannot also make groups. Copy it to another column."
            )
        if len(people.roster_counts or ()) == 1:
            log.warn("The simulation repeats the roster's recent admissions, which are too few by those who have left.")
        table = read_life_table(settings.spac.life_table, settings.spac.life_table_file, log)
        self.persons, self.chances = reading.persons_of(people, shown, table, settings.spac, log)
        self.has_ages, self.series = "age" in people.numbers, read_admissions(request)
        self.simulation = Simulation(self.persons, self.chances, people.as_of, settings, self.series, log)

    def backtesters(self, months: int) -> tuple[Backtester, Backtester]:
        def tester(admissions: bool) -> Backtester:
            settings = self.request.settings
            settings = replace(
                settings,
                projection=replace(settings.projection, months=max(months, SCORED_MONTHS)),
                spac=replace(settings.spac, violator_year_end=None),
                admissions=settings.admissions if admissions or self.series is None else AdmissionSettings(),
            )

            def refit(origin: int) -> Trial:
                past = Simulation(
                    self.persons, self.chances, origin, settings, self.series if admissions else None, Log()
                )

                def admissions_effect(extra: Floats) -> Floats:
                    return np.convolve(extra, past.overall_curve())[: len(extra)]

                return Trial(past.count()[0][0].rounded("running"), past.history, admissions_effect)

            return Backtester(refit, self.simulation.history)

        learner = tester(admissions=False)
        return learner if self.series is None else tester(admissions=True), learner

    def basis(self, names: tuple[str, ...], by_sentence: bool) -> Basis:
        return basis_of(self.simulation, names)

    def projection(self, announce: bool = True) -> SpacProjection:
        settings, simulation = self.request.settings, self.simulation
        (expected,), aged = simulation.count(ages=AGES if self.has_ages else ())
        flows, groups = expected.rounded("running"), {}
        if settings.data.by:
            group, labels = cross([simulation.people.columns[name] for name in settings.data.by])
            parts = {
                label: part
                for label, part in zip(labels, simulation.count(group)[0], strict=True)
                if part.opening or part.admissions.any()
            }
            paths = (
                np.array([getattr(part, name) for part in parts.values()])
                for name in ("opening", "admissions", "population")
            )
            groups = dict(zip(parts, split_whole(flows, *paths), strict=True))
        ages, extra = pd.DataFrame(), {}
        if self.has_ages:
            bands = -np.diff(np.vstack([expected.population, aged[:, 1:]]), axis=0, append=0)
            bands = np.array(
                [apportion(total, shares) for total, shares in zip(flows.population, bands.T, strict=True)]
            )
            names = [
                f"under_{AGES[0]}",
                *(f"{low}_to_{high - 1}" for low, high in pairwise(AGES)),
                f"{AGES[-1]}_plus",
            ]
            ages = pd.DataFrame(frames.whole(bands), columns=[f"aged_{name}" for name in names])
            extra = {f"aged_{age}_plus": ages.iloc[:, AGES.index(age) + 1 :].sum(axis=1) for age in (50, 60, 70)}
            ages.insert(0, "month", month_labels(flows.months))
        options = settings.spac
        said = {
            "Starting point": f"The people inside at the end of {month_in_words(simulation.as_of)}.",
            "Admissions": simulation.description,
            "Time served": _METHODS[simulation.method],
            "Deaths": (
                f"{options.mortality:.0%} of the life table's "
                f"chances{', or as set by group' * bool(options.mortality_by_group)}. They count as releases."
            ),
            "Randomness": "None: this is the expected value."
            if options.seed is None
            else f"One run, from seed {options.seed}.",
        }
        if simulation.cohorts:
            said["Technical violators"] = (
                "Their stays are drawn, by class, from a past year's admissions and its closing stock."
            )
        shared = shared_fields(
            self.request, self.accounts, flows, extra, groups, self.backtesters(0)[1], said, announce
        )
        inside = simulation.people.released == NOT_YET
        zeros = np.zeros(int(inside.sum()), np.int64)
        stock = Cohorts(zeros, simulation.admitted[inside], zeros, simulation.people.weight[inside]).counted()
        saved = SavedForecast(
            settings.title,
            settings.label,
            simulation.as_of,
            flows.opening,
            settings.projection.level,
            shared["monthly"],
            simulation.as_of,
            Curves(("all",), (simulation.overall_curve(),), np.ones(1)),
            stock + one_class(expected.admissions, simulation.as_of + 1),
        )
        history: History = simulation.history
        return SpacProjection(
            **shared,
            history=frames.counted_frame(history),
            ages=ages,
            _saved=saved,
            _extract=partial(extract, simulation, self.has_ages),
        )
