"""The Data tab's forms: which files are used, and how each column is read."""

import json
import re
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd
from htmltools import Tag, TagList, tags

import slam
from slam.app import controls, edits
from slam.app.controls import asking, button, in_words
from slam.app.keys import as_list, keys_of, value_at
from slam.app.workspace import EXAMPLES, Workspace

READING = {
    "as_of": "Last month to use",
    "sheet": "Sheets",
    "dates": "Dates",
    "sentence_unit": "Unit of sentences",
    "minimum_unit": "Unit of minimums",
    "decimal": "Decimal mark",
    "encoding": "Text encoding",
    "max_unusable": "Unusable rows allowed",
}
ADDABLE = ("population", "admissions", "releases")
OF_THE_RECORD = (
    "id|weight|date|year|month|population|admissions|stage|status|jail_days|(sentence|minimum)(_years|_months|_days)?"
    "|release.*|.*_date"
)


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
                found = work.call(slam.describe)
                values: dict[str, dict[str, None]] = {}  # of every file that has the column
                for name, own in zip(found["column"], found["values"], strict=True):
                    values.setdefault(name, {}).update(dict.fromkeys(own))
                columns = found.drop_duplicates("column", ignore_index=True)
                columns["values"] = pd.Series([tuple(own) for own in values.values()], dtype=object)
            return cls(columns, work.call(slam.check) if work.has_data else None)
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


def examples() -> Tag:
    return tags.div([button(title, asking(edits.example, title)) for title in EXAMPLES], class_="buttons stacked")


def files_form(work: Workspace) -> TagList:
    parts = TagList()
    if work.tables:
        parts.append(
            controls.ticks(
                "Files: tick those to read together",
                work.tables,
                [name for name in work.in_use if name in work.tables],
                asking(edits.files),
            )
        )
        idle = [name for name in work.tables if name not in work.in_use]
        parts.append(
            tags.div([button(f"Use only {name}", asking(edits.only_file, name)) for name in idle], class_="buttons")
        )
    if previous := work.run.get("previous"):
        remove = button("Remove", asking(edits.removed, ("run", "previous")), spoken="Remove the previous forecast")
        parts.append(tags.p(f"Previous forecast: {previous} ", remove))
    return parts


def columns_form(work: Workspace, holdings: Holdings) -> TagList:
    if not work.has_data:
        return TagList()
    data = work.run.get("data", {})
    holds = dict(zip(holdings.columns["column"], holdings.columns["holds"], strict=True))
    holds |= {name: "" for name in (*holdings.values, *data.get("where", {})) if name not in holds}
    rows = [_column_row(work, holdings, name, words) for name, words in holds.items()]
    head = tags.tr([tags.th(name, scope="col") for name in ("Column", "Holds", "Read as", "Keep only")])
    options = controls.section("data", ("run", "data"), data, READING)
    return TagList(
        tags.h2("How each column is read") if rows else None,
        tags.table(tags.thead(head), tags.tbody(rows), class_="table table-sm columns") if rows else None,
        controls.folded(
            "Dates, sheets and units",
            controls.fields(options),
            is_open=bool(holdings.refusal or data.keys() & READING.keys()),
        ),
    )


@dataclass(frozen=True)
class _ColumnRole:
    """One column among the roles. Each choice says which roles get which headers, as `--column` would."""

    name: str
    role: str  # empty if it has none
    given: dict[str, list[str]]  # by role, the headers that the user chose
    headers: dict[str, list[str]]  # the same, with those that were found

    @classmethod
    def of(cls, work: Workspace, holdings: Holdings, name: str) -> "_ColumnRole":
        roles = keys_of("data")["columns"].choices
        given = {role: holdings.parts(text) for role, text in (value_at(work.run, ("data", "columns")) or {}).items()}
        headers = {role: names for role, names in (holdings.headers | given).items() if role in roles}
        own = next((role for role, names in (given | headers).items() if name in names), "")
        return cls(name, own, given, headers)

    @property
    def without_it(self) -> dict[str, str]:
        """What is left of its role once this column is taken out."""
        others = (each for each in self.headers.get(self.role, []) if each != self.name)
        return {self.role: "+".join(others)} if self.role else {}

    def choice(self, role: str, headers: list[str]) -> str:
        return json.dumps({own: text for own, text in self.without_it.items() if text} | {role: "+".join(headers)})

    def options(self) -> dict[str, str]:
        is_given = self.role in self.given
        options = {"": f"{in_words(self.role)} (found)" if self.role and not is_given else "(automatic)"}
        if self.role:
            options[json.dumps(self.without_it)] = "(not used)"
        for role in sorted(keys_of("data")["columns"].choices):
            headers = self.headers[role] if role == self.role and is_given else [self.name]
            options[self.choice(role, headers)] = in_words(role)
        return options | self._additions()

    def _additions(self) -> dict[str, str]:
        roles = [role for role in ADDABLE if any(self.headers.get(role, [])) and role != self.role]
        return {self.choice(role, [*self.headers[role], self.name]): f"Add to the {role}" for role in roles}


def _role_list(work: Workspace, holdings: Holdings, name: str) -> Tag:
    column = _ColumnRole.of(work, holdings, name)
    chosen = column.choice(column.role, column.given[column.role]) if column.role in column.given else ""
    return controls.select(column.options(), chosen, asking(edits.role, name), f"Read {name} as")


def _column_row(work: Workspace, holdings: Holdings, name: str, holds: str) -> Tag:
    address = ("run", "data", "where", name)
    kept, keep = as_list(value_at(work.run, address[1:])), None
    if values := holdings.values.get(name, kept):
        boxes = controls.ticks(
            f"Keep only these of {name}", map(str, values), kept, asking(edits.ticked, address), seen=False
        )
        keep = controls.folded("Choose values", boxes, is_open=bool(kept), name=name)
    read_as = _role_list(work, holdings, name) if holds else None
    return tags.tr(tags.th(name, scope="row"), tags.td(holds), tags.td(read_as), tags.td(keep))
