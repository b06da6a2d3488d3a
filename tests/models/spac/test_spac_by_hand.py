import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import floats
from pytest import approx

from slam.forecast.inputs import Series
from slam.forecast.records.people import STILL_INSIDE
from slam.life_tables import days_to_death
from slam.log import Log
from slam.models.spac import outputs, stays
from slam.models.spac.persons import Persons
from slam.models.spac.simulation import AGES, RANKS_IN_ALL, Simulation
from slam.months import last_day, month_number
from slam.prbfct.stays import Window
from slam.schema import update
from slam.settings import Settings

AS_OF = month_number("2018-12")
TODAY = last_day(AS_OF)
IMMORTAL = np.zeros((1, 400))


def day(text):
    return int(np.datetime64(text, "D").astype(int))


def persons(*rows):
    usual = {"released": STILL_INSIDE, "preliminary": 0.0, "offense_class": 0, "stratum": 0, "violator": False}
    usual |= {"died": False, "discharge": np.nan, "age": 30.0, "mortality": 0, "weight": 1.0, "sentence": 2.0}
    rows = [usual | {"minimum": 0.0} | row for row in rows]
    return Persons(**{name: np.array([row[name] for row in rows]) for name in rows[0]}, columns={})


def simulation(*rows, chances=IMMORTAL, series=None, months=24, **spac):
    """With a weightless stay on the first of each month since 2015, to set the calendar."""
    firsts = [last_day(month) + 1 for month in range(AS_OF - 48, AS_OF)]
    filler = [{"admitted": first, "released": first, "weight": 0.0, "stratum": 9} for first in firsts]
    settings = update(
        Settings(),
        {"projection": {"months": months, "shocks": {"all": "ordinary"}}, "spac": {"adjustment": "published", **spac}},
    )
    return Simulation(persons(*rows, *filler), chances, AS_OF, settings, series, Log())


def test_the_stock_leaves_and_admissions_repeat_on_their_anniversaries():
    found = simulation(
        {"admitted": day("2014-03-10"), "preliminary": day("2019-03-01") - day("2014-03-10"), "weight": 7.0},
        {"admitted": day("2016-02-29"), "released": day("2016-04-01"), "preliminary": 32, "weight": 6.0},
        {"admitted": day("2018-12-31"), "preliminary": 31, "weight": 3.0},
        {"admitted": day("2019-01-01"), "preliminary": 31, "weight": 900.0},
    )
    (flows,), _ = found.count()
    assert flows.opening == approx(10)
    assert flows.admissions == approx([0, 2, *[0] * 9, 1] * 2)
    assert flows.population == approx([7, 9, 2, *[0] * 8, 1, 0, 2, 2, *[0] * 8, 1])
    assert found.overall_curve()[:3] == approx([1, 2 / 3, 0], abs=1e-9)
    assert len(found.overall_curve()) == 960
    came = outputs.extract(
        simulation(*[{"admitted": day("2016-02-29"), "released": day("2016-03-02")}], sample="all"),
        True,
        "admissions",
        "2019-12",
    )
    assert came[["admission_date", "weight"]].to_numpy().tolist() == [["2019-02-28", 0.333333]]


def test_given_admissions_set_the_pace():
    series = Series("path", True, AS_OF + 1 + np.arange(24), {"admissions": floats(0, 8, *[0] * 11, 20, *[0] * 10)})
    found = simulation({"admitted": day("2017-02-05"), "released": day("2017-02-06"), "weight": 4.0}, series=series)
    assert found.count()[0][0].admissions == approx(series.columns["admissions"])
    assert not any("no admissions to copy" in text for text in found.log.warnings)


def test_minimums_hold_and_the_overdue_leave_at_once():
    found = simulation(
        {"admitted": TODAY - 100, "preliminary": 150, "minimum": 1.0},
        {"admitted": TODAY - 100, "preliminary": 100, "weight": 3.0},
        {"admitted": TODAY - 100, "preliminary": 101},
    )
    stock = found.stock(0)
    assert stock.stay.tolist() == [366, 101, 101]
    assert any(text.startswith("3 people are inside past") for text in found.log.warnings)
    assert found.intake(None).stay.max() == 366 and 100 in found.intake(None).stay


def test_ages_deaths_and_groups():
    certain_at_61 = np.append(np.zeros(61), np.ones(9))[None]
    found = simulation(
        {"admitted": TODAY - 3653, "preliminary": np.inf, "age": 49.8, "weight": 2.0},  # 59.8 today
        {"admitted": TODAY - 3653, "preliminary": 3700, "age": 20.0},
        {"admitted": TODAY - 40, "released": TODAY - 39, "weight": 1e-9},
        chances=certain_at_61,
    )
    (old, young), aged = found.count(np.append(0, np.ones(len(found.people.age) - 1, int)), (25, 60))
    assert young.population[:3] == approx([1, 0, 0], abs=1e-6)
    assert old.population[[12, 13, 18]] == approx([2, 2, 0], abs=1e-6)
    assert aged[:, [0, 1, 2, 3, 20]] == approx(np.array([[3, 3, 2, 2, 0], [0, 0, 0, 2, 0]]), abs=1e-6)
    people = outputs.extract(found, True, "population", "2019-01-20")
    assert people[["simulated_id", "exit_type", "age"]].to_numpy().tolist() == [[1, "death", 59], [2, "release", 30]]
    assert len(outputs.extract(found, True, "population", "2019-02-15")) == 2
    assert len(outputs.extract(found, True, "population", "2019-02-16")) == 1
    exits = [outputs.extract(found, True, "exits", when).query("weight > 0.1") for when in ("2020-02-15", "2020-02-16")]
    assert (exits[0]["exit_date"].tolist(), len(exits[1])) == (["2019-02-16"], 0)


def test_days_to_death_at_a_steady_rate():
    chances = np.array([np.full(200, 1 - math.exp(-0.1)), np.full(200, 1 - math.exp(-0.5))])
    days = days_to_death(chances, np.array([0, 1, 1]), floats(30.5, 40, 40), floats(0.5, 0.5, 0))
    assert days.tolist() == [math.ceil(3652.5 * math.log(2)), math.ceil(730.5 * math.log(2)), 0]


def test_a_random_third_stands_for_three_years():
    found = simulation(*[{"admitted": TODAY - 9 * n, "released": TODAY - 9 * n} for n in range(99)])
    assert (len(found.intake(3).weight), found.intake(3).weight.max()) == (45, 3)
    evenly = found.intake(None)
    assert (len(evenly.weight), evenly.weight.sum()) == (135 * (RANKS_IN_ALL // 135), approx(99))


def test_violators_draw_from_their_own_year():
    end = TODAY - 730
    rows = [(end - 365, end + 5), (end - 364, end), (end, STILL_INSIDE), (end + 1, end + 9), (end - 1, STILL_INSIDE)]
    people = persons(
        *({"admitted": came, "released": left, "violator": True} for came, left in rows), {"admitted": end}
    )
    people = replace(people, discharge=floats(0, 0, np.nan, 0, TODAY + 50, 0))
    new, inside = stays.violator_cohorts(people, end, TODAY)
    assert (new.days.tolist(), inside.days.tolist()) == ([364, 731, 781], [5, 731, 780])
    cohort = stays.Cohort(np.array([0, 1, 1]), floats(5, 20, 30))
    assert cohort.draw(np.array([0, 1, 7]), floats(0.99, 0.6, 0.7)).tolist() == [5, 20, 20]


def test_a_violator_inside_has_the_old_cohorts_time_left():
    end = last_day(AS_OF - 24)
    found = simulation(
        {"admitted": TODAY - 10, "violator": True, "minimum": 5.0},
        {"admitted": end - 20, "released": end + 30, "violator": True},
    )
    assert found.stock(0).stay.tolist() == [40]
    assert set(found.intake(None).stay[found.intake(None).weight > 0]) == {50}


@pytest.mark.parametrize(("days", "adjusted"), [(301, 10), (315, 10), (316, 20), (331, 22), (361, 25), (366, 0)])
def test_the_narrowest_band_with_fifteen_exits(days, adjusted):
    def exits(count, preliminary, surplus, **more):
        return [{"admitted": 0, "released": preliminary + surplus, "preliminary": preliminary, **more}] * count

    rows = exits(15, 310, 10) + exits(5, 325, 50) + exits(5, 340, 30) + exits(5, 100, 40)
    rows += exits(9, 310, 99, died=True) + exits(9, 310, 99, violator=True) + exits(9, 310, -300)
    assert stays.published_adjustment(persons({"admitted": 0, "preliminary": days}, *rows), 11)[0] == approx(adjusted)


def test_a_draw_from_a_curve_given_the_time_served():
    spread = stays.Spread(np.array([0, 1]), -np.log(floats(0.9, 0.8, 0.7, 0.8, 0.4, 0.2).reshape(2, 3)))
    size, admitted = 4000, day("2019-01-21")
    ranks = (np.arange(size) + 0.5) / size
    for served, expected in ((0, [0.2, 0.4, 0.2, 0.2]), (1, [0, 0.5, 0.25, 0.25]), (2, [0, 0, 0.5, 0.5])):
        days = spread.draw(np.ones(size, int), np.full(size, admitted), served, ranks)
        month = np.searchsorted([11, 39, 70], days, side="right")
        assert np.bincount(month) / size == approx(expected, abs=1e-3)
        assert np.isinf(days[month == 3]).all()
        assert set(days[month == 2]) == set(range(39, 70)) and days.min() == (0, 11, 39)[served]


def test_each_cell_learns_from_its_own_exits_but_not_from_deaths():
    came = day("2018-03-05")
    rows = [{"admitted": came, "released": came + 31, "preliminary": 100}] * 15
    rows += [{"admitted": came, "released": came + 31, "preliminary": 100, "died": True}] * 5
    rows += [{"admitted": came, "released": came + 31, "preliminary": 100, "violator": True}] * 9
    rows += [{"admitted": came, "preliminary": 100}] * 10
    rows += [
        {"admitted": came, "preliminary": days, "stratum": stratum}
        for days, stratum in ((900, 1), (950, 2), (2000, 1), (np.inf, 1))
    ]
    spread = stays.survival_spread(persons(*rows), Window(AS_OF - 35, AS_OF))
    assert np.exp(-spread.hazard[spread.cell[0], :2]) == approx([1, 0.5])
    assert len(set(spread.cell[:-4])) == 1 and len(set(spread.cell)) == 4 and spread.cell[-4] == spread.cell[-3]


def test_an_earlier_extract_knows_no_later_release_death_or_projected_date():
    people = persons(
        {"admitted": 1, "released": 5, "discharge": 9.0},
        {"admitted": 2, "released": 20, "died": True},
        {"admitted": 30},
    )
    assert people.as_known(30).discharge[0] == 9 and np.isnan(people.as_known(25).discharge).all()
    known = people.as_known(10)
    assert (known.released.tolist(), known.died.tolist()) == ([5, STILL_INSIDE], [False, False])


def test_the_bands_of_age():
    ages = [24, 25, 29, 30, 39, 40, 49, 50, 59, 60, 69, 70]
    rows = [{"admitted": TODAY, "preliminary": 99, "age": age + 0.5} for age in ages]
    assert simulation(*rows).count(None, AGES)[1][:, 0] == approx([11, 9, 7, 5, 3, 1])


def test_a_cell_without_exits_borrows_at_the_same_share_of_its_estimate():
    came = day("2016-01-05")
    rows = [
        {"admitted": came, "released": came + 31 * months, "preliminary": 365}
        for months in (9, 12, 15)
        for _ in range(20)
    ]
    spread = stays.survival_spread(persons(*rows, {"admitted": TODAY, "preliminary": 1460}), Window(AS_OF - 35, AS_OF))
    staying = np.exp(-spread.hazard[spread.cell[-1]])
    assert staying[34] > 0.95 and 0.2 < staying[44] < 0.7 and staying[75] < 0.05


def test_a_short_history_is_averaged_by_the_month_of_the_year():
    firsts = [last_day(month) + 1 for month in range(AS_OF - 15, AS_OF)]
    people = persons(*({"admitted": first, "released": first + 1} for first in firsts))
    found = Simulation(people, IMMORTAL, AS_OF, update(Settings(), {"projection": {"months": 12}}), None, Log())
    assert found.pace.tolist() == [1] * 9 + [0.5] * 3
