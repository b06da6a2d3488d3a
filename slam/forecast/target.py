"""Where records, rosters and monthly counts all end: the forecast from flows, blended with that from the counts alone.

docs/accuracy.md says which data the constants were chosen on.
"""

from dataclasses import replace

import numpy as np

from slam.arrays import Floats, Ints, ratio
from slam.forecast.inputs import History, Inputs, without_laws
from slam.forecast.model import ModelRun
from slam.forecast.population.combination import Combination
from slam.forecast.population.past import USUAL_VARIATION, PopulationPast
from slam.forecast.release_rate import Exits
from slam.forecast.shocks import recovery
from slam.forecast.shocks.detection import with_shocks
from slam.prbfct.curves import mean_months
from slam.settings import Settings
from slam.slam2.cohorts import expected_population

EVEN_STAY = 9  # months: where people stay this long, the flows start with half the weight
LEAST_ODDS = 3 / 7  # on the flows, however fast the place turns over
DECISIVENESS, PRIOR_TRIALS = 4, 4  # a part loses weight by this power of its past errors, once there are many
MOST_TRIALS, MONTHS_APART, FEWEST_MONTHS = 8, 6, 6


def at_todays_pace(outlook: ModelRun, exits: Exits) -> ModelRun:
    """After a temporary shock to releases, the population fades from that path to the one at the usual pace."""
    history, as_of, expected = outlook.history, outlook.as_of, outlook.expected
    first, months = as_of + 1 - exits.months, len(expected.population)

    def path_at(chosen: Ints) -> Floats:
        return expected_population(exits.paced(outlook.curves, chosen, as_of), outlook.cohorts, as_of, months)

    if len(today := recovery.months_of_today(history, "releases", first)) == 0:
        return outlook
    population = in_train = path_at(today)
    shock = recovery.under_way(history, "releases")
    if shock and len(before := recovery.months_before(shock, history, "releases", first)):
        population = in_train + (path_at(before) - in_train) * recovery.way_back(shock, as_of, months)
    paced = expected.plus(np.zeros(months), population - expected.population)
    return replace(outlook, expected=paced, by_stays=paced.population - in_train, paced=True)


def blended(outlook: ModelRun, exits: Exits, inputs: Inputs, settings: Settings) -> ModelRun:
    """Like the flows, the counts are forecast as they would have been without any enacted laws."""
    history, laws, expected = without_laws(outlook.history, inputs.enacted), inputs.enacted, outlook.expected
    alone, months = counts_alone(history, settings), len(expected.population)
    past = PopulationPast(alone)
    if not len(past.yearly_growth):
        return outlook
    shown = laws.since(inputs.as_of - 1, months + 1, "in_records") if laws else np.zeros(months + 1)
    from_flows = np.maximum(expected.population - shown[1:], 0)
    from_counts = Combination().forecast(past, months) * (expected.opening - shown[0]) / past.population
    weight = weight_of_flows(exits, outlook.history, alone, mean_months(outlook.curves.overall()))
    moved = expected.plus(np.zeros(months), (1 - weight) * (from_counts - from_flows))
    by_stays = outlook.by_stays + moved.population - expected.population
    return replace(outlook, expected=moved, by_stays=by_stays, weight_of_flows=weight)


def counts_alone(history: History, settings: Settings) -> History:
    """Without the years in which the records were still filling."""
    unknown = np.full(len(history.population), np.nan)
    population = np.where(history.months >= min(history.filled, history.last), history.population, np.nan)
    alone = replace(history, admissions=unknown, releases=unknown, population=population)
    marks = settings.projection.shocks
    found = with_shocks(alone, {key: reading for key, reading in marks.items() if reading == "ordinary"})
    # A shock that the flows have explained is read as they read it.
    explained = [
        shock
        for shock in history.shocks
        if shock.marked
        or (shock.settled and not shock.lasting and not shock.pandemic and "population" in shock.changes)
    ]
    own = [
        shock
        for shock in found.shocks
        if all(shock.last < each.first or shock.first > each.felt_until for each in explained)
    ]
    return replace(alone, shocks=tuple(sorted([*own, *explained], key=lambda shock: shock.first)))


def weight_of_flows(exits: Exits, counted: History, alone: History, mean_stay: float) -> float:
    """By how fast the place turns over, and how each part has done a year ahead, outside any shock."""
    # In a small place today's count is partly chance, which only the flows can see past.
    by_chance = -np.expm1(-12 / max(mean_stay, 1)) / max(counted.population[-1], 1) / USUAL_VARIATION**2
    first = counted.last + 1 - exits.months
    origins = np.arange(counted.last - 12, max(first + FEWEST_MONTHS, counted.filled + 12) - 1, -MONTHS_APART)
    known = alone.population > 0
    origins = origins[known[origins - alone.last - 1] & known[origins + 11 - alone.last]][:MOST_TRIALS]
    for shock in (shock for shock in alone.shocks if "population" in shock.changes):
        origins = origins[(origins + 12 < shock.first) | (origins > shock.last)]
    learned = len(origins) / (len(origins) + PRIOR_TRIALS)

    def weight(advantage: float) -> float:
        odds = (
            max(mean_stay / EVEN_STAY, LEAST_ODDS)
            * (1 + by_chance) ** (1 - learned)
            * advantage ** (DECISIVENESS * learned)
        )
        return float(odds / (1 + odds))

    if not len(origins):
        return weight(1.0)

    def from_counts(origin: int) -> float:
        then = replace(alone.until(origin), shocks=tuple(shock for shock in alone.shocks if shock.last <= origin))
        return float(Combination().forecast(PopulationPast(then), 12)[-1])

    tried = ((exits.a_year_on(origins - first), counted), (np.array(list(map(from_counts, origins.tolist()))), alone))
    by_flows, by_counts = (
        float(np.abs(ratio(guess, history.population[origins + 11 - history.last], 1.0) - 1).mean()) + 1e-6
        for guess, history in tried
    )
    return weight(by_counts / by_flows)
