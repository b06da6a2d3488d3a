"""What levers act on in a SLAM forecast: the records themselves where it can, and otherwise its curves."""

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats
from slam.errors import InputError
from slam.forecast.inputs import Counts, Inputs, Records
from slam.forecast.model import ModelRun
from slam.forecast.records import estimation, from_records, record_history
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
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts

OLDEST = 100  # the age past which nobody is taken to live
NOTABLE_UNKNOWN = 0.01  # the share of admissions with no sentence that could show in a price


def marked_deaths(people: People) -> Flags | None:
    """None where the records do not tell deaths from releases."""
    types = people.columns.get(estimation.RELEASE_TYPE)
    return died if types is not None and (died := matching(types.labels, types.codes, DEATHS)).any() else None


def basis_of_followed(followed: Followed, needs: Needs, log: Log) -> Basis:
    """With what had to be estimated of them."""
    people = followed.people
    if followed.mortality.died is None:
        log.note("No release type marks deaths, so a life table says how many exits are deaths, which no bill moves.")
    if needs.by_sentence and (people.years_only or people.roster_counts):
        log.warn(
            "The days of release are estimated here, which blurs the share of the sentence that each person served. "
            "A change that sets a least share is overstated."
        )
    if needs.by_sentence and "sentence" in people.numbers:
        recent = people.numbers["sentence"][people.admitted > people.admitted.max() - 365]
        if (unknown := float(np.mean(~(recent > 0)))) > NOTABLE_UNKNOWN:
            log.warn(
                f"{unknown:.0%} of last year's admissions have no sentence, and changes to sentences leave them out."
            )
    return basis_from_people(followed, needs)


def follow(
    people: People, inputs: Inputs, settings: Settings, model_run: ModelRun, schedule: Floats, moves: Moves | None
) -> Followed | None:
    """None if the user has chosen other curves than the records give."""
    chosen = settings.curves.release_type or settings.curves.weights != "none" or inputs.weights
    if not isinstance(inputs.data, Records) or model_run.hazard is None or chosen:
        return None
    table = read_life_table(settings.spac.life_table, None, Log())
    chances = np.append(settings.spac.mortality * table.of(ages=OLDEST), 1.0)[None]
    return Followed(
        people,
        estimation.observation_window(settings, model_run.history, Log()),
        from_records.mix_months(inputs.data.stays, model_run.history, settings),
        record_history.first_month_with_flows(model_run.history),
        schedule,
        SentenceClasses.from_bounds(settings.curves.classes).with_unknown(),
        Mortality(chances, np.zeros(len(people.admitted), np.int64), marked_deaths(people)),
        stock_factor=settings.adjustments.status_factor if model_run.expected.start == inputs.as_of else 1.0,
        moves=moves,
    )


def basis_of_model_run(
    people: People | None, inputs: Inputs, settings: Settings, model_run: ModelRun, needs: Needs, log: Log
) -> Basis:
    if not model_run.has_flows:
        raise InputError(
            "a lever needs admissions and time served, and these counts have a population but no recent "
            "admissions or releases. Add them, or give --curves."
        )
    if needs.by_sentence and isinstance(inputs.data, Cohorts):
        log.note("This input has classes, not sentences, so the middle of each class stands in for them.")
    if needs.by_shape and isinstance(inputs.data, Counts) and (not inputs.curves or inputs.curves.means_only):
        return basis_from_turnover(inputs, settings, model_run, needs)
    if needs.by_shape and mean_months(model_run.curves.overall()) < SHORT_MONTHS:
        log.warn("These curves count month ends, not days, so a change of some days in short stays is mispriced.")
    return basis_from_curves(inputs, settings, model_run, needs, _jail_credits(people))


def _jail_credits(people: People | None) -> dict[float, float]:
    """The mean months of it for each sentence."""
    numbers = people.numbers if people else {}
    if not {"sentence", "jail credit"} <= numbers.keys():
        return {}
    months = pd.Series(np.nan_to_num(numbers["jail credit"]) / DAYS_A_MONTH).groupby(numbers["sentence"]).mean()
    return dict(zip(months.index.tolist(), months.tolist(), strict=True))
