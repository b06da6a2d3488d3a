"""Which basis a run's levers act on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats
from slam.errors import InputError
from slam.forecast.inputs import Counts, Records
from slam.forecast.outlook import Outlook
from slam.forecast.records import from_records
from slam.forecast.records.people import People
from slam.forecast.records.short_stays import SHORT_MONTHS
from slam.io.life_tables import read_life_table
from slam.io.shapes.records.details import DEATHS, matching
from slam.log import Log
from slam.months import DAYS_A_MONTH
from slam.policy.stays.basis import Basis, Needs
from slam.policy.stays.followed import Followed, Mortality
from slam.policy.stays.from_curves import basis_from_curves
from slam.policy.stays.from_people import basis_from_people
from slam.policy.stays.from_turnover import basis_from_turnover
from slam.policy.stays.moves import Moves
from slam.prbfct.classes import SentenceClasses
from slam.prbfct.curves import mean_months
from slam.runs.loading import Run
from slam.runs.looking_ahead import longer
from slam.slam2.cohorts import Cohorts


def marked_deaths(people: People, log: Log) -> Flags | None:
    """None where the records do not tell deaths from releases."""
    types = people.columns.get(from_records.RELEASE_TYPE)
    if types is not None and (died := matching(types.labels, types.codes, DEATHS)).any():
        return died
    log.note("No release type marks deaths, so a life table says how many exits are deaths, which no lever moves.")
    return None


def note_what_is_estimated(people: People, needs: Needs, log: Log) -> None:
    if needs.by_sentence and (people.years_only or people.roster_counts):
        log.warn(
            "The days of release are estimated here, which blurs the share of the sentence that each person served. "
            "A lever that sets a least share is overstated."
        )
    if needs.by_sentence and "sentence" in people.numbers:
        recent = people.numbers["sentence"][people.admitted > people.admitted.max() - 365]
        if (unknown := float(np.mean(~(recent > 0)))) > 0.01:
            log.warn(
                f"{unknown:.0%} of last year's admissions have no sentence, and levers on sentences leave them out."
            )


@dataclass(frozen=True)
class SlamBases:
    run: Run
    outlook: Outlook  # run on past the horizon
    moves: Moves | None = None
    depends_on: object = None  # all that the outlook does, if the people who are followed may be kept

    def of(self, needs: Needs) -> Basis:
        inputs, settings, log = self.run.inputs, self.run.settings, self.run.request.log
        if not self.outlook.has_flows:
            raise InputError(
                "a lever needs admissions and time served, and these counts have a population but no recent "
                "admissions or releases. Add them, or give --curves."
            )
        if self.followed:
            note_what_is_estimated(self.followed.people, needs, log)
            return basis_from_people(self.followed, needs)
        if needs.by_sentence and isinstance(inputs.data, Cohorts):
            log.note("This input has classes, not sentences, so the middle of each class stands in for them.")
        if needs.by_shape and isinstance(inputs.data, Counts) and not inputs.curves:
            basis = basis_from_turnover(inputs, settings, self.outlook, needs)
        else:
            basis = basis_from_curves(inputs, settings, self.outlook, needs, self.credits)
            if needs.by_shape and mean_months(self.outlook.curves.overall()) < SHORT_MONTHS:
                log.warn(
                    "These curves count month ends, not days, so a change of some days in short stays is mispriced."
                )
        return replace(basis, admissions=replace(basis.admissions, schedule=self.schedule))

    @cached_property
    def schedule(self) -> Floats:
        """If the outlook stops at the horizon, its last year's admissions go on."""
        known = self.outlook.expected.after(self.outlook.as_of).admissions
        return np.append(known, np.resize(known[-12:], longer(self.run.settings).projection.months - len(known)))

    @cached_property
    def credits(self) -> dict[float, float]:
        numbers = self.run.people.numbers if self.run.people else {}
        if not {"sentence", "jail credit"} <= numbers.keys():
            return {}
        months = pd.Series(np.nan_to_num(numbers["jail credit"]) / DAYS_A_MONTH).groupby(numbers["sentence"]).mean()
        return dict(zip(months.index.tolist(), months.tolist(), strict=True))

    @cached_property
    def followed(self) -> Followed | None:
        """The records themselves, unless the user has chosen other curves than they give."""
        if self.moves or self.depends_on is None:
            return self._follow(self.run.request.log)
        return self.run.request.recall("followed", self.depends_on, lambda own: self._follow(own.log))

    def _follow(self, log: Log) -> Followed | None:
        people, inputs, settings, outlook = self.run.people, self.run.inputs, self.run.settings, self.outlook
        chosen = settings.curves.release_type or settings.curves.weights != "none" or inputs.weights
        if people is None or not isinstance(inputs.data, Records) or outlook.hazard is None or chosen:
            return None
        first, as_of = from_records.first_flows(outlook.history), inputs.as_of
        table = read_life_table(settings.spac.life_table, None, Log())
        chances = np.append(settings.spac.mortality * table.of(ages=100), 1.0)[None]
        return Followed(
            people,
            from_records.window_for(settings, outlook.history, Log()),
            from_records.mix_months(inputs.data.stays, outlook.history, settings),
            first,
            self.schedule,
            SentenceClasses.from_bounds(settings.curves.classes).with_unknown(),
            Mortality(chances, np.zeros(len(people.admitted), np.int64), marked_deaths(people, log)),
            stock_factor=settings.adjustments.status_factor if outlook.expected.start == as_of else 1.0,
            moves=self.moves,
        )
