"""The tables beside a run file: cohorts, admissions, actual counts and weights."""

from collections.abc import Sequence

import numpy as np

from slam.arrays import Floats, Ints
from slam.errors import InputError
from slam.forecast.inputs import Series
from slam.io.lookup import Lookup
from slam.io.saved.curve_files import class_numbers
from slam.io.tables.sources import Tabular
from slam.log import Log
from slam.prbfct.weights import YearWeights
from slam.settings import DataSettings
from slam.slam2.cohorts import Cohorts


def read_cohorts(item: Tabular, labels: Sequence[str], options: DataSettings, log: Log) -> Cohorts:
    table = Lookup(item, ["class", "month", "count"], ["minimum_months"], options, log)
    minimum = np.zeros(len(table.table.rows), np.int64)
    if "minimum_months" in table:
        minimum = np.nan_to_num(table.numbers("minimum_months", 0, 12000, blanks=True)).round().astype(np.int64)
    return Cohorts(class_numbers(table, labels), table.months("month"), minimum, table.numbers("count", 0, 1e9))


def read_admissions(item: Tabular, predictors: Sequence[str], options: DataSettings, log: Log) -> Series:
    table = Lookup(item, predictors, ["fiscal_year", "month", "admissions"], options, log)
    if ("month" in table) == ("fiscal_year" in table):
        raise InputError(f"{table.name} needs one column of periods, named either 'fiscal_year' or 'month'.")
    key = "month" if "month" in table else "fiscal_year"
    periods = table.months(key) if key == "month" else table.fiscal_years(key)
    columns = {name: table.numbers(name, blanks=True) for name in predictors}
    if "admissions" in table:
        columns["admissions"] = table.numbers("admissions", 0, 1e9, blanks=True)
    return _series(table, key, periods, columns)


def read_actuals(item: Tabular, options: DataSettings, log: Log) -> Series:
    names = ["population", "contract_beds", "backlog"]
    table = Lookup(item, ["month"], names, options, log)
    columns = {name: table.numbers(name, 0, 1e9, blanks=True).round() for name in names if name in table}
    if not columns:
        table.require("population")
    return _series(table, "month", table.months("month"), columns)


def _series(table: Lookup, key: str, periods: Ints, columns: dict[str, Floats]) -> Series:
    table.refuse_repeats(key, periods)
    order = np.argsort(periods)
    return Series(table.name, key == "month", periods[order], {name: v[order] for name, v in columns.items()})


def read_weights(item: Tabular, options: DataSettings, log: Log) -> YearWeights:
    table = Lookup(item, ["year"], ["weight", "admissions"], options, log)
    years = table.whole_numbers("year", 1800, 2300)
    table.refuse_repeats("year", years)
    name = "admissions" if "admissions" in table and "weight" not in table else "weight"
    values = dict(zip(years.tolist(), table.numbers(name, 1e-9, 1e9).tolist(), strict=True))
    return YearWeights(values) if name == "weight" else YearWeights.inverse(values)
