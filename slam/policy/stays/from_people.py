"""A basis from records, by the day: those inside, and recent admissions as a sample of those to come.

Someone who has left keeps their own stay. For the others it is drawn from the shares of the sentence that like
people have served, given what they have served so far. Death is drawn apart, so that no lever moves it.
"""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from slam.arrays import EVEN_STRIDES, Flags, Floats, Ints, combinations, even_ranks, tally
from slam.forecast.records.estimation import RELEASE_TYPE
from slam.forecast.records.people import STILL_INSIDE
from slam.life_tables import days_to_death
from slam.months import DAYS_A_MONTH, DAYS_A_YEAR, last_day
from slam.policy.stays.basis import Basis, Draws, Needs, ShareTrend
from slam.policy.stays.filters import AGE_NOW, PREVIOUS_STAGE
from slam.policy.stays.followed import Followed
from slam.policy.stays.hazards import ROUNDING, CumulativeHazards, estimate_hazards
from slam.policy.stays.stay_mix import FOR_EVER, LIFELONG, StayMix
from slam.prbfct.classes import DEATH, LIFE

# In all, and of one person: a judgment between noise and speed.
DRAWS_OF_ADMISSIONS, DRAWS_OF_THOSE_INSIDE, MOST_EACH = 24_000, 36_000, 120
THIRD_STRIDE = 2**0.5 - 1  # unrelated to the other two
AT_MINIMUM = 7  # days past a minimum within which a release is taken to have waited for it. A judgment
MOST_STRATA = 16  # with hazards of their own, beyond those that the levers' filters make
SAMPLED_EXTRA = 4  # times its share of draws, for a pattern too large to draw whole, as sampling adds noise. A judgment


def basis_from_people(followed: Followed, needs: Needs) -> Basis:
    kinds, kind, kind_today = followed.kinds(needs)
    # Age today is not known at admission, so it cannot choose a hazard.
    matched = [where.without(AGE_NOW).among(kinds).astype(np.int64) for where in needs.filters]
    matched += [pd.factorize(kinds[PREVIOUS_STAGE])[0]] if followed.moves else []
    pattern = combinations(np.zeros(len(kinds), np.int64), *matched)[0][kind]
    stratum = _strata(followed, pattern, needs.by)
    ways = list(product(("", *needs.ways_out), ("", *(followed.moves.destinations if followed.moves else ()))))
    hazards, failing, release_types = _hazards(followed, stratum, needs.ways_out, len(ways))
    cell = stratum * len(followed.hazard_classes.labels) + followed.group

    reached = followed.inside[needs.reached_inside(kinds)[kind_today[followed.inside]]]
    new, new_each = _repeats(followed.recent, pattern, DRAWS_OF_ADMISSIONS)
    old, old_each = _repeats(reached, pattern, DRAWS_OF_THOSE_INSIDE)
    admissions = _drawn(followed, hazards, failing, cell, kind, new, new_each, are_inside=False)
    admissions = replace(
        admissions, people=admissions.people / (admissions.people.sum() or 1.0), schedule=followed.schedule
    )
    inside = _drawn(followed, hazards, failing, cell, kind_today, old, old_each, are_inside=True)
    inside = replace(inside, people=inside.people * followed.stock_factor, draw=inside.draw + len(new))

    rows, waits = np.append(new, old), followed.people.numbers.get("wait")
    draws = Draws(
        np.append(new_each, old_each),
        cell[rows],
        followed.scale[rows] / DAYS_A_MONTH,
        followed.head_start[rows] / DAYS_A_MONTH,
        np.full(len(rows), np.nan) if waits is None else waits[rows] / DAYS_A_MONTH,
        hazards,
        failing,
        tuple(name for name, _ in ways),
        tuple(stage for _, stage in ways),
        release_types,
    )
    span, counted = followed.people.as_of + 1 - followed.first_month, followed.month >= followed.first_month
    came = (kind[counted], followed.month[counted] - followed.first_month, followed.weight[counted])

    def admitted(flags: Flags) -> Floats:
        return tally(came[1], came[2] * flags[came[0]], span)

    behind = followed.people.as_of + 0.5 - float(followed.mix_months.mean())
    trend = ShareTrend(admitted, admitted(np.ones(len(kinds), np.bool_)), behind)
    return Basis(followed.people.as_of + 1, kinds, admissions, inside, followed.details, needs.by, draws, trend=trend)


def _strata(followed: Followed, pattern: Ints, by: tuple[str, ...]) -> Ints:
    """Each pattern of filters has its own hazards, and so have the largest groups within them."""
    finer = [followed.people.columns[name].codes for name in by]
    finer += [] if followed.stratum is None else [followed.stratum]
    if not finer:
        return pattern
    stratum = combinations(pattern, *finer)[0]
    largest = np.argsort(-np.bincount(stratum[followed.seen]), kind="stable")[:MOST_STRATA]
    return combinations(pattern, np.where(np.isin(stratum, largest), stratum, -1))[0]


def _hazards(
    followed: Followed, stratum: Ints, ways_out: tuple[str, ...], ways: int
) -> tuple[CumulativeHazards, CumulativeHazards | None, tuple[str, ...]]:
    """Those of ordinary exits, and of any revocations; and the release types of all who left alive."""
    rows, types = followed.seen, followed.people.columns.get(RELEASE_TYPE)
    released = followed.ended & ~followed.died[rows]
    way = np.zeros(len(rows), np.int64)
    found: tuple[str, ...] = ()
    if types is not None:
        numbers = {name: number for number, name in enumerate(ways_out, 1)}
        way = np.array([numbers.get(label.casefold(), 0) for label in types.labels])[types.codes[rows]]
        found = tuple(types.labels[code] for code in np.flatnonzero(np.bincount(types.codes[rows][released])).tolist())
    years = followed.hazard_classes.typical_years()
    years = np.where(years < LIFE, years, np.nan)
    if moves := followed.moves:
        way = way * (len(moves.destinations) + 1) + moves.went_to[rows]
    cells, sizes, failed = (stratum[rows], followed.group[rows]), (int(stratum.max()) + 1, ways), followed.failed[rows]
    hazards = estimate_hazards(followed.exposed, *cells, np.where(released & ~failed, way, -1), sizes, years)
    if not (released & failed).any():
        return hazards, None, found
    exposed = replace(followed.exposed, hidden_deaths=None)
    return (
        hazards,
        estimate_hazards(exposed, *cells, np.where(released & failed, way, -1), sizes, years, by_term=False),
        found,
    )


def _repeats(rows: Ints, pattern: Ints, draws: int) -> tuple[Ints, Floats]:
    """Each row several times, and how many. The patterns share the draws evenly; a very large one is sampled."""
    rows = rows[np.argsort(pattern[rows], kind="stable")]
    sizes = np.bincount(pattern[rows])
    each = draws / max(int((sizes > 0).sum()), 1) / sizes[pattern[rows]]
    each = np.where(each >= 1, np.minimum(np.floor(each), MOST_EACH), np.minimum(SAMPLED_EXTRA * each, 1))
    copies = np.diff(np.cumsum(each).round(), prepend=0).astype(np.int64)
    return np.repeat(rows, copies), np.repeat(each, copies)


def _drawn(
    followed: Followed,
    hazards: CumulativeHazards,
    failing: CumulativeHazards | None,
    cells: Ints,
    kind: Ints,
    rows: Ints,
    each: Floats,
    are_inside: bool,
) -> StayMix:
    people, cell, years = followed.people, cells[rows], followed.years[rows]
    stay_rank, death_rank = (even_ranks(len(rows), stride) for stride in EVEN_STRIDES)
    planned = np.full(len(rows), np.nan) if followed.planned is None else followed.planned[rows]
    # What became of an admission counts only if all of it lies in the window.
    in_window = (people.admitted[rows] > last_day(followed.window.parts[-1].first - 1)) & (
        followed.window.last == people.as_of
    )
    known = are_inside | (in_window & np.isnan(planned))
    served = np.where(known, followed.served[rows], 0.0)
    over = known & (people.released[rows] != STILL_INSIDE)
    died = over & followed.died[rows]
    failed = over & followed.failed[rows]
    released = over & ~died & ~failed

    def days_at(level: Floats, hazards: CumulativeHazards = hazards) -> Floats:
        days = hazards.share_at(cell, level) * followed.scale[rows] - followed.head_start[rows]
        return np.where(followed.has_term[rows], days, np.floor(days + ROUNDING))

    # A stay ends at the later of the usual release and the minimum, so time under a minimum tells nothing of the first.
    least = followed.least[rows]
    level = hazards.level_at(cell, followed.share(rows, served)) * ((served > least) | (least == 0)) - np.log1p(
        -stay_rank
    )
    level = np.where(released, hazards.level_of_exit(cell, followed.share(rows, served), stay_rank), level)
    free = np.where(np.isnan(planned), days_at(level), planned)
    stay = np.where(released, served, np.minimum(np.maximum(free, np.maximum(served, least)), LIFELONG * DAYS_A_MONTH))
    if (at_minimum := released & (least > 0) & (served < least + AT_MINIMUM)).any():
        sooner = -np.log1p(stay_rank * np.expm1(-hazards.level_at(cell, followed.share(rows, served))))
        free = np.where(at_minimum, days_at(sooner), free)
    bound = np.where(released, at_minimum, least > np.maximum(free, served))
    held = np.where(bound, np.maximum(stay - np.maximum(free, served * are_inside), 0), 0.0)

    revocations = {}
    if failing is not None:
        rank, so_far = even_ranks(len(rows), THIRD_STRIDE), followed.share(rows, served)
        height = np.where(
            failed, failing.level_of_exit(cell, so_far, rank), failing.level_at(cell, so_far) - np.log1p(-rank)
        )
        days = np.where(failed, served, np.maximum(days_at(height, failing), served + over))
        revocations = {"failing": np.minimum(days / DAYS_A_MONTH, LIFELONG), "failing_level": height}

    age = followed.age[rows]
    ahead = days_to_death(
        followed.death_chances, followed.mortality.table[rows], age + served / DAYS_A_YEAR, death_rank
    )
    months = np.where(years == DEATH, FOR_EVER, stay / DAYS_A_MONTH)
    sentence = np.select([followed.has_term[rows], (years == LIFE) | (years == DEATH)], [12 * years, np.inf], np.nan)
    credit = followed.credit[rows] / DAYS_A_MONTH
    return StayMix.of(
        kind[rows],
        (followed.month[rows] - people.as_of - 1) * are_inside,
        months,
        followed.weight[rows] / each,
        entered=(0.5 - served) / DAYS_A_MONTH if are_inside else np.full(len(rows), np.nan),
        sentence=sentence,
        credit=credit,
        expires=np.maximum(np.where(np.isnan(sentence), np.inf, sentence - credit), months),
        minimum=12 * followed.minimum[rows],
        held=held / DAYS_A_MONTH,
        life=np.where(died, served, served + ahead) / DAYS_A_MONTH,
        age=age,
        draw=np.arange(len(rows)),
        level=level,
        **revocations,
    )
