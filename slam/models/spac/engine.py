"""The SPAC simulation behind `project`, `compare` and `backtest`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from slam.arrays import Floats, combinations
from slam.errors import InputError
from slam.forecast.from_counts import one_class
from slam.forecast.hindsight import check_groups
from slam.forecast.inputs import Inputs, cross
from slam.forecast.people import STILL_INSIDE, People
from slam.forecast.segments import split_whole
from slam.io.agency import read_agency_data
from slam.io.files import FIXTURES
from slam.io.life_tables import read_life_table
from slam.io.shapes.records.details import prepare_file
from slam.log import Log
from slam.models.spac import reading as reading
from slam.models.spac.outputs import extract
from slam.models.spac.results import SpacProjection, age_frames, age_sheets
from slam.models.spac.simulation import AGES, Simulation
from slam.months import month_in_words
from slam.policy.bases.followed import Followed, Mortality
from slam.policy.bases.from_people import basis_from_people
from slam.policy.basis import Basis, Needs
from slam.prbfct.classes import SentenceClasses
from slam.prbfct.curves import Curves
from slam.report import frames
from slam.runs.bases import marked_deaths, note_what_is_estimated
from slam.runs.loading import read_admissions
from slam.runs.looking_ahead import Ahead, longer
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
    def __init__(self, request: Request[Settings], columns: Sequence[str] | None) -> None:
        self.request, settings, log = request, request.settings, request.log
        slam_only = settings.adjustments != AdjustmentSettings() or settings.curves != CurveSettings()
        if slam_only or settings.actuals.file or settings.data.start or "curves" in request.in_memory:
            raise InputError("The simulation takes no [curves], [adjustments], [actuals] or data.start. Remove them.")
        shown = [*settings.data.by, *(columns or ())]
        prepare = partial(prepare_file, options=settings.data, shown=shown, log=log)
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
        check_groups(people, shown, log)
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

    @cached_property
    def further(self) -> Simulation:
        return self.simulation.run_on(longer(self.request.settings), self.series)

    @cached_property
    def _further_flows(self) -> Flows:
        return self.further.count()[0][0]

    @cached_property
    def _followed(self) -> Followed:
        """With the simulation's own admissions, strata and mortality, and the paper's stays if they were asked for."""
        simulation, persons = self.simulation, self.persons
        planned = np.where(persons.violator, np.nan, simulation.published) if simulation.method == "published" else None
        return Followed(
            self._people,
            simulation.window,
            simulation.window.first,
            self._further_flows.admissions,
            SentenceClasses.from_bounds().with_unknown(),
            Mortality(self.chances, persons.mortality, marked_deaths(self._people, self.request.log), fitted=False),
            combinations(persons.stratum, persons.violator.astype(np.int64))[0],
            planned,
        )

    def basis(self, needs: Needs) -> Basis:
        note_what_is_estimated(self._people, needs, self.request.log)
        return basis_from_people(self._followed, needs)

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
        ahead = self._further_flows.rounded("running")
        pooled = self._groups(self.further, ahead) if self.request.settings.budget.capacity_by_group else {}
        modelled = Modelled(
            flows,
            older,
            self._groups(simulation, flows),
            frames.counted_frame(simulation.history),
            self.backtesters(0)[1],
            self._assumptions(),
            simulation.as_of,
            Curves(("all",), (simulation.overall_curve(),), np.ones(1)),
            stock + one_class(expected.admissions, simulation.as_of + 1),
            Ahead(ahead, np.zeros(1), pooled),
        )
        shared = assemble(self.request, self.accounts, modelled)
        shared = replace(shared, _own_sheets=age_sheets(shared, ages))
        return SpacProjection(**vars(shared), ages=ages, _extract=partial(extract, simulation, self.has_ages))

    def _groups(self, simulation: Simulation, total: Flows) -> dict[tuple[str, ...], Flows]:
        if not (names := self.request.settings.data.by):
            return {}
        group, labels = cross([simulation.people.columns[name] for name in names])
        every = zip(labels, simulation.count(group)[0], strict=True)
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
