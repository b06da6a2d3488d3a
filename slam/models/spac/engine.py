"""The SPAC simulation behind `project`, `compare` and `backtest`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from slam.arrays import Floats, combinations, ratio, tally
from slam.errors import InputError
from slam.forecast.inputs import Inputs, Series, cross
from slam.forecast.records.from_records import first_flows, history_of
from slam.forecast.records.hindsight import check_groups
from slam.forecast.records.people import People
from slam.forecast.segments import GroupPath, split_whole, trending_shares
from slam.forecast.shocks.explaining import latest_shock, read_the_other_way
from slam.io.agency import read_agency_data
from slam.io.files import FIXTURES
from slam.io.life_tables import read_life_table
from slam.io.shapes.account import FileAccount
from slam.io.shapes.records.details import prepare_file
from slam.log import Log
from slam.models.spac import reading as reading
from slam.models.spac.as_cohorts import curves_and_cohorts
from slam.models.spac.outputs import extract
from slam.models.spac.persons import Persons
from slam.models.spac.results import SpacProjection, age_frames, age_sheets
from slam.models.spac.simulation import AGES, Simulation
from slam.months import month_in_words
from slam.policy.stays.basis import Basis, Needs
from slam.policy.stays.followed import Followed, Mortality
from slam.policy.stays.from_people import basis_from_people
from slam.policy.stays.moves import Moves
from slam.prbfct.classes import SentenceClasses
from slam.report import frames
from slam.runs.bases import marked_deaths, note_what_is_estimated
from slam.runs.enacted import effect_of_laws, enacted_laws
from slam.runs.loading import Run, read_admissions, what_is_read
from slam.runs.looking_ahead import Ahead, longer
from slam.runs.projecting import Modelled, assemble
from slam.runs.request import Request
from slam.runs.whole_years import to_years_end
from slam.settings import AdjustmentSettings, AdmissionSettings, CurveSettings, Settings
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


def _read(
    request: Request[Settings], shown: Sequence[str]
) -> tuple[People, list[FileAccount], Persons, Floats, Series | None]:
    settings, log = request.settings, request.log
    prepare = partial(prepare_file, options=settings.data, shown=shown, log=log)
    found = read_agency_data(
        request.opened or request.tables,
        settings.data,
        log,
        wanted=shown,
        progress=request.progress,
        further_roles=reading.ROLES,
        prepare=prepare,
        keep_ids=request.stage is not None,
    )
    people = found.data
    if not isinstance(people, People):
        raise InputError("The simulation follows people, so it needs records, not counts. Use `slam project`.")
    check_groups(people, shown, log)
    if len(people.roster_counts or ()) == 1:
        log.warn("The simulation repeats the roster's recent admissions, which are too few by those who have left.")
    table = read_life_table(settings.spac.life_table, settings.spac.life_table_file, log)
    persons, chances = reading.persons_of(people, shown, table, settings.spac, log)
    return people, found.accounts, persons, chances, read_admissions(request)


class SpacEngine:
    moves: Moves | None = None

    def __init__(self, request: Request[Settings], columns: Sequence[str] | None) -> None:
        settings, log = request.settings, request.log
        slam_only = settings.adjustments != AdjustmentSettings() or settings.curves != CurveSettings()
        if slam_only or settings.actuals.file or settings.data.start or "curves" in request.in_memory:
            raise InputError("The simulation takes no [curves], [adjustments], [actuals] or data.start. Remove them.")
        if request.forecasters:
            raise InputError(
                "The simulation follows people, and takes no forecaster of the population. Use the model 'slam'."
            )
        laws = enacted_laws(request)
        shown = [*settings.data.by, *(columns or ()), *laws.needs.columns]
        self.people, self.accounts, self.persons, self.chances, self.series = request.recall(
            "load for SPAC", what_is_read(settings, shown), lambda own: _read(own, shown)
        )
        self.request = request = to_years_end(request, self.people.as_of)
        self.has_ages = "age" in self.people.numbers
        run = Run(request, self.inputs, self.accounts, self.people) if laws.lever else None
        self.enacted = effect_of_laws(laws, run) if run else None
        self.simulation = self._simulation(request.settings, log)

    def _simulation(self, settings: Settings, log: Log) -> Simulation:
        return Simulation(self.persons, self.chances, self.people.as_of, settings, self.series, log, self.enacted)

    def _with_laws(self, flows: Flows) -> Flows:
        """In whole people, with what enacted laws do to stays that the simulation has not yet seen."""
        if self.enacted:
            population = np.maximum(flows.population + self.enacted.since(flows.start, len(flows.months), "unseen"), 0)
            flows = Flows.from_population(flows.start, flows.opening, flows.admissions, population)
        return flows.rounded("running")

    @property
    def inputs(self) -> Inputs:
        return Inputs(self.people.by_month(), self.people.as_of)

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
                def simulated(settings: Settings) -> Simulation:
                    return Simulation(
                        self.persons, self.chances, origin, settings, self.series if admissions else None, Log()
                    )

                past, other = simulated(settings), None
                if (shock := latest_shock(past.history)) and not shock.settled:
                    other = simulated(read_the_other_way(settings, shock)).count()[0][0].rounded("running").population
                curve = past.overall_curve()

                def admissions_effect(extra: Floats) -> Floats:
                    return np.convolve(extra, curve)[: len(extra)]

                return Trial(past.count()[0][0].rounded("running"), past.history, admissions_effect, other)

            return Backtester(refit, self.simulation.history, at_once=min(os.cpu_count() or 1, 4))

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
            self.people,
            simulation.window,
            simulation.base_months,
            first_flows(simulation.history),
            self._further_flows.admissions,
            SentenceClasses.from_bounds().with_unknown(),
            Mortality(self.chances, persons.mortality, marked_deaths(self.people, self.request.log), fitted=False),
            combinations(persons.stratum, persons.violator.astype(np.int64))[0],
            planned,
            moves=self.moves,
        )

    def basis(self, needs: Needs) -> Basis:
        note_what_is_estimated(self.people, needs, self.request.log)
        return basis_from_people(self._followed, needs)

    def projection(self) -> SpacProjection:
        simulation = self.simulation
        (expected,), aged = simulation.count(ages=AGES if self.has_ages else ())
        flows = self._with_laws(expected)
        ages, older = (
            age_frames(flows, expected.population, aged) if self.has_ages else (pd.DataFrame(), pd.DataFrame())
        )
        ahead = self._with_laws(self._further_flows)
        pooled = self._groups(self.further, ahead) if self.request.settings.budget.capacity_by_group else {}
        modelled = Modelled(
            flows,
            older,
            self._groups(simulation, flows),
            frames.counted_frame(simulation.history),
            self.backtesters(0)[1],
            self._assumptions(),
            simulation.as_of,
            *curves_and_cohorts(simulation, expected.admissions),
            Ahead(ahead, np.zeros(1), pooled),
            lambda other: self._with_laws(self._simulation(other, Log()).count()[0][0]).population,
            self.enacted,
        )
        shared = assemble(self.request, self.accounts, modelled)
        shared = replace(shared, _own_sheets=age_sheets(shared, ages))
        return SpacProjection(**vars(shared), ages=ages, _extract=partial(extract, simulation, self.has_ages))

    def _groups(self, simulation: Simulation, total: Flows) -> dict[tuple[str, ...], GroupPath]:
        if not (names := self.request.settings.data.by):
            return {}
        group, labels = cross([simulation.people.columns[name] for name in names])
        stays, everyone = replace(simulation.stays, group=group).counted(), simulation.history
        histories = [
            replace(
                history_of(stays.where(stays.group == number), first_flows(everyone), everyone.last),
                shocks=everyone.shocks,
            )
            for number in range(len(labels))
        ]
        shares = tally(group[simulation.recent], simulation.people.weight[simulation.recent], len(labels))
        behind = everyone.last + 0.5 - float(simulation.base_months.mean())
        trends = ratio(trending_shares(shares, histories, everyone, simulation.months, behind), shares[:, None])
        every = enumerate(simulation.told_apart_by(group).count(group, trends=trends)[0])
        parts = {number: part for number, part in every if part.opening or part.admissions.any()}
        columns = (
            np.array([getattr(part, name) for part in parts.values()])
            for name in ("opening", "admissions", "population")
        )
        flows = split_whole(total, *columns)
        return {labels[number]: GroupPath(own, histories[number]) for number, own in zip(parts, flows, strict=True)}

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
