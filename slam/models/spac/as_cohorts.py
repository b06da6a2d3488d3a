"""A simulation in SLAM's terms, as curves and cohorts, which is how a forecast is saved and its revision explained."""

import numpy as np

from slam import survival
from slam.arrays import Floats, ratio, tally
from slam.forecast.records.people import STILL_INSIDE
from slam.models.spac.simulation import Simulation
from slam.months import month_of_day
from slam.prbfct.classes import UNKNOWN, SentenceClasses
from slam.prbfct.curves import Curves
from slam.prbfct.stays import Stays, Window
from slam.slam2.cohorts import Cohorts
from slam.slam2.spread import spread_totals


def curves_and_cohorts(simulation: Simulation, admissions: Floats) -> tuple[Curves, Cohorts]:
    """By class of sentence. Each curve is that of the simulated people themselves, from today on."""
    people, as_of, seed = simulation.people, simulation.as_of, simulation.options.seed
    classes = SentenceClasses.from_bounds().with_unknown()
    group, size = classes.classify(np.nan_to_num(people.sentence, nan=UNKNOWN)), len(classes.labels)
    exits, at_risk = np.zeros((2, size, survival.CURVE_MONTHS))
    for batch, since in ((simulation.stock(seed), as_of + 1), (simulation.intake(seed), 0)):
        stays = Stays.of(
            group[batch.person], simulation.admitted[batch.person], month_of_day(batch.leaving), batch.weight
        )
        found = survival.count_exposure(stays, Window(since, as_of + 2 * survival.CURVE_MONTHS), size)
        exits, at_risk = exits + found.exits, at_risk + found.at_risk
    by_class = survival.survival_from(np.minimum(ratio(exits, at_risk), survival.MAX_HAZARD))
    everyone = Cohorts(group, simulation.admitted, 0 * group, people.weight)
    recent = everyone.where(simulation.recent)
    curves = Curves(classes.labels, tuple(by_class), tally(recent.group, recent.count, size))
    return curves, everyone.where(people.released == STILL_INSIDE).counted() + spread_totals(
        recent, as_of, admissions, False
    )
