"""What the input holds, as the forms need it."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

import slam
from slam.app.workspace import Workspace

OF_THE_RECORD = (
    "id|weight|date|year|month|population|admissions|stage|status|jail_days|(sentence|minimum)(_years|_months|_days)?"
    "|release.*|.*_date"
)


def _described(work: Workspace) -> pd.DataFrame:
    """Roles matter here only if the header cannot be found without them. Otherwise a new role needs no new survey."""
    chosen = work.run.get("data", {}).get("columns", {}).values()
    with suppress(slam.InputError):
        found = work.read(slam.describe, with_roles=False)
        if {part for header in chosen if header for part in header.split("+")} <= set(found["column"]):
            return found
    return work.read(slam.describe)


@dataclass(frozen=True)
class Holdings:
    """What the input holds, as far as it could be read."""

    columns: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["column", "kind", "holds", "values"]))
    check: slam.DataCheck | None = None
    refusal: slam.InputError | None = None

    @classmethod
    def of(cls, work: Workspace) -> "Holdings":
        columns = cls().columns
        try:
            if work.has_data:
                found = _described(work)
                values: dict[str, dict[str, None]] = {}  # of every file that has the column
                for name, own in zip(found["column"], found["values"], strict=True):
                    values.setdefault(name, {}).update(dict.fromkeys(own))
                columns = found.drop_duplicates("column", ignore_index=True)
                columns["values"] = pd.Series([tuple(own) for own in values.values()], dtype=object)
            return cls(columns, work.read(slam.check) if work.has_data else None)
        except slam.InputError as error:
            return cls(columns, refusal=error)

    @cached_property
    def headers(self) -> dict[str, list[str]]:
        """By role: its column, or those that are added up."""
        rows = self.check.columns.to_dict("records") if self.check else []
        return {str(row["role"]): self.parts(str(row["column"])) for row in rows}

    def parts(self, header: str) -> list[str]:
        return [header] if header in set(self.columns["column"]) else header.split("+")

    @cached_property
    def roles(self) -> dict[str, str]:
        """By column."""
        return {name: role for role, names in self.headers.items() for name in names}

    @cached_property
    def stages(self) -> list[str]:
        return list(self.check.stages) if self.check else []

    @cached_property
    def values(self) -> dict[str, tuple[str, ...]]:
        """Where groups run across the columns, their names are the values of `group`."""
        listed = {name: own for name, own in zip(self.columns["column"], self.columns["values"], strict=True) if own}
        across = self.headers.get("population", []) if self.roles.get("group") == "group" else []
        return ({"group": tuple(across)} if len(across) > 1 else {}) | listed

    @cached_property
    def groups(self) -> dict[str, tuple[str, ...]]:
        """The columns that people can be grouped or chosen by. Among counts, a column of numbers is none."""
        numbers = set(self.columns["column"][self.columns["kind"] != "text"])
        counted = numbers - self.roles.keys() if "population" in self.headers else set()
        roles = {name: self.roles.get(name, name.lower()) for name in self.values}
        return {
            name: self.values[name]
            for name, role in roles.items()
            if not re.fullmatch(OF_THE_RECORD, role) and name not in counted
        }

    @cached_property
    def worked_out(self) -> dict[str, tuple[str, ...]]:
        """What else a lever can choose people by. Those with no values take a range."""
        roles = {*self.roles.values(), *(name.lower() for name in self.columns["column"])}
        beginnings = {
            "sentence_years": ("sentence",),
            "minimum_years": ("minimum",),
            "age_now": ("age", "birth", "dob"),
        }
        names = [name for name, words in beginnings.items() if any(role.startswith(words) for role in roles)]
        if self.columns.empty:  # cohorts
            names = ["sentence_years", "minimum_years"]
        found: dict[str, tuple[str, ...]] = dict.fromkeys(names, ())
        return found | ({"previous_stage": tuple(self.stages)} if self.stages else {})

    @cached_property
    def kinds(self) -> dict[str, str]:
        return dict(zip(self.columns["column"], self.columns["kind"], strict=True))

    @cached_property
    def numeric(self) -> list[str]:
        return [name for name, kind in self.kinds.items() if kind in ("numbers", "years")]

    @cached_property
    def choosable(self) -> dict[str, tuple[str, ...]]:
        """What a bill can choose people by. Codes too rare to list can still be pasted."""
        unlisted = [
            name for name, kind in self.kinds.items() if kind == "text" and name not in (*self.values, *self.roles)
        ]
        singular = set(
            self.columns["column"][self.columns["holds"].astype(str).str.contains("^personal|mostly different")]
        )
        return self.groups | {name: () for name in unlisted if name not in singular} | self.worked_out

    def values_of(self, role: str) -> tuple[str, ...]:
        """Of the column that has a role, or its name."""
        return next(
            (
                own
                for name, own in self.values.items()
                if role in (self.roles.get(name), name.lower().replace(" ", "_"))
            ),
            (),
        )
