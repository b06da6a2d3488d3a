"""The SPAC simulation behind `project`, `compare` and `backtest`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from slam.arrays import Floats
from slam.errors import InputError
from slam.forecast.from_counts import one_class
from slam.forecast.hindsight import refuse_hindsight
from slam.forecast.inputs import Inputs, cross
from slam.forecast.people import STILL_INSIDE, People
from slam.forecast.segments import split_whole
from slam.io.agency import read_agency_data
from slam.io.files import FIXTURES
from slam.io.life_tables import read_life_table
from slam.io.shapes.records.details import prepare_file
from slam.log import Log
from slam.models.spac import reading as reading
from slam.models.spac.outputs import basis_of, extract
from slam.models.spac.results import SpacProjection, age_frames, age_sheets
from slam.models.spac.simulation import AGES, Simulation
from slam.months import month_in_words
from slam.policy.basis import Basis
from slam.prbfct.curves import Curves
from slam.report import frames
from slam.runs.loading import read_admissions
from slam.runs.projecting import Modelled, assemble
from slam.runs.request import Request
from slam.settings import AdjustmentSettings, AdmissionSettings, CurveSettings, Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.flows import Flows
from slam.validation.backtest import SCORED_MONTHS, Backtester, Trial

EMBEDDED = FIXTURES / "illinois_2016" / "run.toml"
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
        slam_only = settings.adjustments != AdjustmentSettings() or settings.curves != CurveSettings()
        if slam_only or settings.actuals.file or settings.data.start or "curves" in request.in_memory:
            raise InputError("The simulation takes no [curves], [adjustments], [actuals] or data.start. Remove them.")
        shown = [*settings.data.by, *columns]
        prepare = partial(prepare_file, options=settings.data)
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
        refuse_hindsight(people, shown)
        if len(people.roster_counts or ()) == 1:
            log.warn("The simulation repeats the roster's recent admissions, which are too few by those who have left.")
        self._people = people
        table = read_life_table(settings.spac.life_table, settings.spac.life_table_file, log)
        self.persons, self.chances = reading.persons_of(people, shown, table, settings.spac, log)
        self.has_ages, self.series = "age" in people.numbers, read_admissions(request)
        self.simulation = Simulation(self.persons, self.chances, people.as_of, settings, self.series, log)

    @property
    def inputs(self) -> Inputs:
        return Inputs(self._people.by_month(), self._people.as_of)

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

    def projection(self) -> SpacProjection:
        simulation = self.simulation
        (expected,), aged = simulation.count(ages=AGES if self.has_ages else ())
        flows = expected.rounded("running")
        ages, older = (
            age_frames(flows, expected.population, aged) if self.has_ages else (pd.DataFrame(), pd.DataFrame())
        )
        inside = simulation.people.released == STILL_INSIDE
        zeros = np.zeros(int(inside.sum()), np.int64)
        stock = Cohorts(zeros, simulation.admitted[inside], zeros, simulation.people.weight[inside]).counted()
        modelled = Modelled(
            flows,
            older,
            self._groups(flows),
            frames.counted_frame(simulation.history),
            self.backtesters(0)[1],
            self._assumptions(),
            simulation.as_of,
            Curves(("all",), (simulation.overall_curve(),), np.ones(1)),
            stock + one_class(expected.admissions, simulation.as_of + 1),
        )
        shared = assemble(self.request, self.accounts, modelled)
        shared = replace(shared, _own_sheets=age_sheets(shared, ages))
        return SpacProjection(**vars(shared), ages=ages, _extract=partial(extract, simulation, self.has_ages))

    def _groups(self, total: Flows) -> dict[tuple[str, ...], Flows]:
        if not (names := self.request.settings.data.by):
            return {}
        group, labels = cross([self.simulation.people.columns[name] for name in names])
        every = zip(labels, self.simulation.count(group)[0], strict=True)
        parts = {label: part for label, part in every if part.opening or part.admissions.any()}
        opening = np.array([part.opening for part in parts.values()])
        admissions = np.array([part.admissions for part in parts.values()])
        population = np.array([part.population for part in parts.values()])
        return dict(zip(parts, split_whole(total, opening, admissions, population), strict=True))

    def _assumptions(self) -> dict[str, str]:
        simulation, options = self.simulation, self.request.settings.spac
        by_group = ", or as set by group" if options.mortality_by_group else ""
        randomness = (
            "None: this is the expected value." if options.seed is None else f"One run, from seed {options.seed}."
        )
        said = {
            "Starting point": f"The people inside at the end of {month_in_words(simulation.as_of)}.",
            "Admissions": simulation.description,
            "Time served": _METHODS[simulation.method],
            "Deaths": f"{options.mortality:.0%} of the life table's chances{by_group}. They count as releases.",
            "Randomness": randomness,
        }
        if simulation.cohorts:
            said["Technical violators"] = (
                "Their stays are drawn, by class, from a past year's admissions and its closing stock."
            )
        return said


ENGINE = SpacEngine
