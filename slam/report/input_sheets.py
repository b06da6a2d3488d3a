"""The prices and the capacity, as cells that users may change, and the tables by month that formulas run over."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from slam.arrays import Floats
from slam.months import month_labels
from slam.policy.money.budget import FiscalYears, Pool
from slam.policy.money.prices import Costs
from slam.report.layout import AS_RUN, CENTS, DOLLARS, PERCENT, SIGNED, WHOLE, Cells, SheetTable

Formula = Callable[[Cells], str]
Formulas = dict[str, Formula]
INPUTS = {
    "cost_per_day": ("Full cost a day", CENTS),
    "marginal_cost_per_day": ("Marginal cost a day", CENTS),
    "unit_beds": ("Beds in a unit", WHOLE),
    "contract_cost_per_day": ("Contract bed a day", CENTS),
    "construction_cost_per_bed": ("Construction a bed", DOLLARS),
    "lead_years": ("Years to build", "General"),
    "inflation": ("Inflation a year", PERCENT),
}
# Each is the property of `Costs` that has its name.
_WORKED_OUT = {
    "low_rate": (
        "Rate a day for one person",
        CENTS,
        "IF(COUNT(marginal_cost_per_day),marginal_cost_per_day,IF(COUNT(cost_per_day),cost_per_day,"
        'IF(COUNT(contract_cost_per_day),contract_cost_per_day,"")))',
    ),
    "high_rate": ("Rate a day for a unit or more", CENTS, "IF(COUNT(cost_per_day,unit_beds)=2,cost_per_day,low_rate)"),
    "unit": ("Beds built at a time", WHOLE, "MAX(unit_beds,1)"),
    "lead_months": ("Months to build", WHOLE, "ROUND(12*lead_years,0)"),
    "builds": ("Beds are built (1 is yes)", WHOLE, "MIN(COUNT(construction_cost_per_bed,lead_years),1)"),
    "rents": ("Beds are rented (1 is yes)", WHOLE, "COUNT(contract_cost_per_day)"),
}
PAST_THE_HORIZON = (
    "The months run on past the projection, because beds are paid for a lead time before they are needed. They allow "
    "a lead time of up to five years, or the one that was given."
)
NO_LIMIT = "10^12"


def source_of(name: str, costs: Costs) -> str:
    return "Illustrative" if name in costs.illustrative else "Given" if name in costs.given else "Not given"


def capacity_name(pools: Sequence[Pool], number: int) -> str:
    return f"capacity_{number + 1}" if pools[number].label else "capacity"


def inputs_table(costs: Costs, pools: Sequence[Pool]) -> SheetTable:
    """With no `pools`, there is no baseline to set beside a capacity."""
    rows = [
        (f"Capacity, beds: {pool.label}".removesuffix(": "), pool.share * costs.capacity, source_of("capacity", costs))
        for pool in pools
    ]
    rows += [(words, getattr(costs, name), source_of(name, costs)) for name, (words, _) in INPUTS.items()]
    patterns = [WHOLE] * len(pools) + [pattern for _, pattern in INPUTS.values()]
    table = shaded(rows, patterns, [*(capacity_name(pools, number) for number in range(len(pools))), *INPUTS])
    return replace(table, range_names={"capacities": len(pools)} if pools else {})


def shaded(rows: Sequence[tuple[str, float, str]], patterns: Sequence[str], names: Sequence[str]) -> SheetTable:
    """A row has an input's words, its value, and where that came from."""
    frame = pd.DataFrame(rows, columns=["input", "value", "source"])
    return SheetTable(
        frame.assign(**{AS_RUN: frame["value"]}),
        "Inputs: change the shaded cells",
        formats={"value": patterns, AS_RUN: patterns},
        formulas={"source": lambda r: f'IF({r["value"]}={r[AS_RUN]},"{rows[r.index][2]}","Typed in")'},
        input_names=names,
        label_columns=2,
    )


def worked_out_table(costs: Costs) -> SheetTable:
    words, patterns, formulas = zip(*_WORKED_OUT.values(), strict=True)
    return SheetTable(
        pd.DataFrame({"item": words, "value": [float(getattr(costs, name)) for name in _WORKED_OUT]}),
        "Worked out from the inputs",
        formats={"value": patterns},
        formulas={"value": lambda r: formulas[r.index]},
        input_names=list(_WORKED_OUT),
    )


def room_of(pools: Sequence[Pool], number: int, end_crowding: bool) -> str:
    """The formula for `Pool.room`."""
    name = capacity_name(pools, number)
    return f"IF(COUNT({name}),{name if end_crowding else f'MAX({name},{pools[number].today:.12g})'},{NO_LIMIT})"


def priced(quantity: str, price: str, factor: str = "1") -> str:
    """The formula for `times`."""
    product = f"({quantity})*{price}*{factor}".removesuffix("*1")
    return f'IF({quantity}=0,0,IF(ISNUMBER({price}),{product},""))'


class Monthly:
    """A table with each pool's months, one pool under another; and if there are several, a table of their sums."""

    def __init__(self, pools: Sequence[Pool], years: FiscalYears, columns: Sequence[Mapping[str, Floats]]) -> None:
        self._pools, self._years, self._columns = pools, years, columns
        self._months = month_labels(years.months[0] + np.arange(len(pools[0].population)))
        self.tables: list[SheetTable] = []

    def pool(self, r: Cells) -> int:
        return r.index // len(self._months)

    def month(self, r: Cells) -> int:
        return r.index % len(self._months)

    def previous(self, r: Cells, column: str, at_first: float = 0) -> str:
        return r.previous(column) if self.month(r) else f"{at_first:.12g}"

    def a_lead_later(self, r: Cells, column: str) -> str:
        first, months = r.index - self.month(r), len(self._months)
        return f"INDEX({r.span(column, first, first + months - 1)},MIN({self.month(r) + 1}+lead_months,{months}))"

    def fill(self, headers: Mapping[str, str], formulas: Formulas) -> None:
        names = list(self._columns[0])
        frame = pd.DataFrame({name: np.concatenate([each[name] for each in self._columns]) for name in names})
        frame.insert(0, "month", self._months * len(self._pools))
        formats = dict.fromkeys(names, SIGNED)
        if len(self._pools) == 1:
            self.tables = [SheetTable(frame, "", headers, formats, formulas)]
            return
        frame["group"] = np.repeat([pool.label for pool in self._pools], len(self._months))
        each = SheetTable(frame, "Each group", headers, formats, formulas)

        def summed(name: str) -> Formula:
            return lambda r: f"SUMIF({r.span('month', table=each)},{r['month']},{r.span(name, table=each)})"

        sums = frame.groupby("month", sort=False)[names].sum().reset_index()
        self.tables = [SheetTable(sums, "Everyone", headers, formats, {name: summed(name) for name in names}), each]

    def over_year(self, function: str, column: str) -> Formula:
        """Over the row's fiscal year. With no function, its last month's value."""
        ends, lengths = self._years.ends.tolist(), self._years.lengths.tolist()

        def formula(r: Cells) -> str:
            span = r.span(
                column, ends[r.index] - (lengths[r.index] - 1 if function else 0), ends[r.index], self.tables[0]
            )
            return f"{function}({span})" if function else span

        return formula
