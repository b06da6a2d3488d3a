"""The SPAC simulation, as one of the models that a run can use."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from slam.arrays import Floats, combinations, ratio, tally
from slam.errors import InputError
from slam.forecast.drivers import Drivers, effect_of_admissions
from slam.forecast.groups import GroupForecasts, trending_shares
from slam.forecast.history import Enacted, History, without_laws
from slam.forecast.inputs import Inputs, Series, cross
from slam.forecast.records.leakage import check_for_leakage
from slam.forecast.records.people import People
from slam.forecast.records.record_history import first_month_with_flows, history_of
from slam.io.agency import read_agency_data, refuse_groups_of_one
from slam.io.files import FIXTURES
from slam.io.life_tables import read_life_table
from slam.io.shapes.account import FileAccount
from slam.io.shapes.records.details import prepare_file
from slam.life_tables import LifeTable
from slam.log import Log
from slam.models.spac import reading
from slam.models.spac.as_cohorts import curves_and_cohorts
from slam.models.spac.outputs import extract
from slam.models.spac.persons import Persons
from slam.models.spac.results import SpacProjection, age_frames, age_sheets
from slam.models.spac.settings import SpacSettings
from slam.models.spac.simulation import AGES, Simulation
from slam.months import month_in_words, month_label, month_of_day
from slam.policy.stays.basis import Basis, Needs
from slam.policy.stays.followed import Followed, Mortality
from slam.policy.stays.moves import Moves
from slam.prbfct.classes import SentenceClasses
from slam.questions import Choice
from slam.report import frames
from slam.report.results import Projection, workings_of
from slam.runs.models import ModelTables
from slam.runs.request import Request
from slam.runs.settling import DataRequest
from slam.runs.slam_basis import basis_of_followed, marked_deaths
from slam.runs.slam_inputs import read_admissions
from slam.settings import AdjustmentSettings, AdmissionSettings, CurveSettings, Settings
from slam.slam2.flows import Flows
from slam.validation.backtest import SCORED_MONTHS, Backtester, Trial

MOST_THREADS = 4  # past forecasts made side by side
EMBEDDED = FIXTURES / "illinois_2016" / "run.toml"
_METHODS = {
    "published": "The paper's: each preliminary stay plus the mean adjustment of like exits in the last three years.",
    "survival": (
        "Drawn from curves for the paper's groups, which learn from the last three years' exits and from those "
        "still inside."
    ),
}


def read_data(request: DataRequest, columns: Sequence[str] | None, keep_ids: bool, log: Log) -> "SpacData":
    settings, options = request.settings, request.settings.spac
    slam_only = settings.adjustments != AdjustmentSettings() or settings.curves != CurveSettings()
    if slam_only or settings.actuals.file or settings.data.start or "curves" in request.in_memory:
        raise InputError("The simulation takes no [curves], [adjustments], [actuals] or data.start. Remove them.")
    if request.forecasters:
        raise InputError(
            "The simulation follows people, and takes no forecaster of the population. Use the model 'slam'."
        )
    shown = [*settings.data.by, *(columns or ())]
    found = read_agency_data(
        request.tables,
        settings.data,
        log,
        wanted=shown,
        progress=request.progress,
        further_roles=reading.ROLES,
        prepare=partial(prepare_file, options=settings.data, shown=shown, log=log),
        keep_ids=keep_ids,
    )
    people = found.data
    if not isinstance(people, People):
        raise InputError("The simulation follows people, so it needs records, not counts. Use `slam project`.")
    refuse_groups_of_one(people, settings.data.by)
    check_for_leakage(people, shown, log)
    if len(people.roster_counts or ()) == 1:
        log.warn("The simulation repeats the roster's recent admissions, which are too few by those who have left.")
    table = read_life_table(options.life_table, options.life_table_file, log)
    persons, chances = reading.persons_of(people, shown, table, options, log)
    return SpacData(
        people, found.accounts, persons, chances, read_admissions(request, log), table, options, found.others
    )


@dataclass(frozen=True)
class SpacData:
    people: People
    accounts: Sequence[FileAccount]
    persons: Persons
    chances: Floats  # of death, by each person's `mortality` and age
    admissions: Series | None
    life_table: LifeTable
    options: SpacSettings
    other_readings: Sequence[Choice]

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs(self.people.by_month(), self.people.as_of, admissions=self.admissions)

    def as_known(self, month: int) -> "SpacData":
        if month < (first := int(month_of_day(self.people.admitted).min())):
            raise InputError(f"the data begin only in {month_label(first)}. Give earlier data, or leave that law out.")
        people = self.people.as_known(month)
        persons, chances = reading.persons_of(people, list(self.persons.columns), self.life_table, self.options, Log())
        return replace(self, people=people, persons=persons, chances=chances, admissions=None)

    def forecast(
        self, settings: Settings, beyond: int, laws: Enacted | None, moves: Moves | None, log: Log
    ) -> "SpacForecast":
        to_horizon = Simulation(self.persons, self.chances, self.people.as_of, settings, self.admissions, log, laws)
        to_horizon.stock(settings.spac.seed)  # which tells of anyone who is overdue
        simulation = to_horizon.run_on(settings.for_months(settings.projection.months + beyond), self.admissions)
        (expected,), aged = simulation.count(ages=AGES if "age" in self.people.numbers else ())
        return SpacForecast(self, settings, simulation, expected, expected, aged, moves)

    def backtesters(self, settings: Settings, log: Log) -> tuple[Backtester, Backtester]:
        history = Simulation(self.persons, self.chances, self.people.as_of, settings, self.admissions, log).history
        learner = self.backtester(settings, history, None)
        return learner if self.admissions is None else self.backtester(settings, history, self.admissions), learner

    def backtester(self, settings: Settings, history: History, admissions: Series | None) -> Backtester:
        settings = replace(
            settings.for_months(max(settings.projection.months, SCORED_MONTHS)),
            spac=replace(settings.spac, violator_year_end=None),
            admissions=settings.admissions if admissions is self.admissions else AdmissionSettings(),
        )

        def refit(origin: int) -> Trial:
            past = Simulation(self.persons, self.chances, origin, settings, admissions, Log())
            curve = past.overall_curve()

            def admissions_effect(extra: Floats) -> Floats:
                return np.convolve(extra, curve)[: len(extra)]

            return Trial(past.count()[0][0].rounded("running"), past.history, admissions_effect)

        return Backtester(refit, history, threads=min(os.cpu_count() or 1, MOST_THREADS))


@dataclass(frozen=True)
class SpacForecast:
    data: SpacData
    settings: Settings
    simulation: Simulation
    simulated: Flows
    expected: Flows  # the same, with any enacted laws
    aged: Floats  # how many of the simulated are at or over each of `AGES`, from the as-of month on
    moves: Moves | None

    @cached_property
    def flows(self) -> Flows:
        return self.expected.rounded("running")

    @property
    def contract_beds(self) -> Floats:
        return np.zeros(1)

    @property
    def history(self) -> History:
        return self.simulation.history

    def head(self, months: int) -> "SpacForecast":
        simulated, expected = self.simulated.head(months), self.expected.head(months)
        simulation, aged = self.simulation.head(months), self.aged[:, : months + 1]
        return replace(self, simulation=simulation, simulated=simulated, expected=expected, aged=aged)

    def with_laws(self, laws: Enacted) -> "SpacForecast":
        return replace(self, expected=laws.added_to(self.expected, self.simulation.as_of))

    def admissions_beyond_calibrated(self) -> Floats:
        return np.zeros(0)  # The simulation is not calibrated.

    def groups(self) -> GroupForecasts:
        simulation, everyone = self.simulation, self.history
        group, labels = cross([simulation.people.columns[name] for name in self.settings.data.by])
        stays = replace(simulation.stays, group=group).counted()
        histories = [
            replace(
                history_of(stays.where(stays.group == number), first_month_with_flows(everyone), everyone.last),
                shocks=everyone.shocks,
            )
            for number in range(len(labels))
        ]
        shares = tally(group[simulation.recent], simulation.people.weight[simulation.recent], len(labels))
        behind = everyone.last + 0.5 - float(simulation.base_months.mean())
        trends = ratio(trending_shares(shares, histories, everyone, simulation.months, behind), shares[:, None])
        every = enumerate(simulation.told_apart_by(group).count(group, trends=trends)[0])
        parts = {number: part for number, part in every if part.opening or part.admissions.any()}
        return GroupForecasts(
            {labels[number]: histories[number] for number in parts},
            np.array([part.opening for part in parts.values()]),
            np.array([part.admissions for part in parts.values()]),
            np.array([part.population for part in parts.values()]),
        )

    def drivers(self) -> Drivers:
        simulation, admitted = self.simulation, self.simulated.admissions
        history = without_laws(self.history, simulation.enacted)
        curve = simulation.overall_curve()
        from_admissions = effect_of_admissions(admitted, simulation.level, history, simulation.as_of, curve)
        return Drivers.of(self.flows, from_admissions, self.flows)  # The simulation's stays never change.

    def basis(self, needs: Needs, log: Log) -> Basis:
        return basis_of_followed(self._followed, needs, log)

    @cached_property
    def _followed(self) -> Followed:
        """With the simulation's own admissions, strata and mortality, and the paper's stays if they were asked for."""
        simulation, people, persons = self.simulation, self.data.people, self.data.persons
        planned = np.where(persons.violator, np.nan, simulation.published) if simulation.method == "published" else None
        return Followed(
            people,
            simulation.window,
            simulation.base_months,
            first_month_with_flows(simulation.history),
            self.expected.admissions,
            SentenceClasses.from_bounds().with_unknown(),
            Mortality(self.data.chances, persons.mortality, marked_deaths(people), fitted=False),
            combinations(persons.stratum, persons.violator.astype(np.int64))[0],
            planned,
            moves=self.moves,
        )

    def past_forecasts(self) -> Backtester:
        return self.data.backtester(self.settings.for_months(SCORED_MONTHS), self.history, None)

    @cached_property
    def _ages(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """By band, and the older ones."""
        if not len(self.aged):
            return pd.DataFrame(), pd.DataFrame()
        return age_frames(self.flows, self.simulated.population, self.aged)

    def tables(self, settings: Settings) -> ModelTables:
        simulation = self.simulation
        return ModelTables(
            self._ages[1],
            frames.counted_frame(self.history),
            self._assumptions(),
            simulation.as_of,
            *curves_and_cohorts(simulation, self.expected.admissions),
        )

    def completed(self, projection: Projection, request: Request[Settings]) -> SpacProjection:
        ages = self._ages[0]
        workings = replace(workings_of(projection), own_sheets=age_sheets(projection, ages))
        return SpacProjection(
            **vars(replace(projection, _workings=workings)),
            ages=ages,
            _extract=partial(extract, self.simulation, not ages.empty),
        )

    def _assumptions(self) -> dict[str, str]:
        simulation, options = self.simulation, self.settings.spac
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
