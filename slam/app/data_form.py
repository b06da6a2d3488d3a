"""The Data tab's forms: which files are used, and how each column is read."""

from dataclasses import dataclass, field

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
OF_THE_RECORD = ("id", "weight", "date", "year", "population", "admissions", "releases", "stage", "status")


@dataclass(frozen=True)
class Contents:
    """What the input holds, as far as it could be read."""

    columns: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["column", "kind", "holds", "values"]))
    check: slam.DataCheck | None = None
    refusal: slam.InputError | None = None

    @classmethod
    def of(cls, work: Workspace) -> "Contents":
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

    @property
    def roles(self) -> dict[str, str]:
        """By column."""
        return dict(zip(self.check.columns["column"], self.check.columns["role"], strict=True)) if self.check else {}

    @property
    def stages(self) -> list[str]:
        return list(self.check.stages) if self.check else []

    @property
    def values(self) -> dict[str, tuple[str, ...]]:
        return {name: own for name, own in zip(self.columns["column"], self.columns["values"], strict=True) if own}

    @property
    def groups(self) -> dict[str, tuple[str, ...]]:
        """The columns that people can be grouped or chosen by."""
        roles = {name: self.roles.get(name, name.lower()) for name in self.values}
        return {
            name: self.values[name]
            for name, role in roles.items()
            if role not in OF_THE_RECORD
            and not role.startswith(("sentence", "minimum", "release", "jail_days"))
            and not role.endswith("_date")
        }

    @property
    def worked_out(self) -> dict[str, tuple[str, ...]]:
        """What else a lever can choose people by. Those with no values take a range."""
        roles = {*self.roles.values(), *(name.lower() for name in self.columns["column"])}
        found: dict[str, tuple[str, ...]] = {}
        for name, words in (
            ("sentence_years", "sentence"),
            ("minimum_years", "minimum"),
            ("age_now", ("age", "birth", "dob")),
        ):
            found |= (
                {name: ()}
                if (self.columns.empty and name != "age_now") or any(role.startswith(words) for role in roles)
                else {}
            )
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


def columns_form(work: Workspace, contents: Contents) -> TagList:
    if not work.has_data:
        return TagList()
    data, declared = work.run.get("data", {}), keys_of("data")
    rows = [
        _column_row(work, contents, str(row["column"]), str(row["holds"]))
        for row in contents.columns.to_dict("records")
    ]
    head = tags.tr([tags.th(name, scope="col") for name in ("Column", "Holds", "Read as", "Keep only")])
    options = [
        controls.field(declared[key], ("run", "data", key), data.get(key), label) for key, label in READING.items()
    ]
    return TagList(
        tags.h2("How each column is read") if rows else None,
        tags.table(tags.thead(head), tags.tbody(rows), class_="table table-sm columns") if rows else None,
        controls.folded(
            "Dates, sheets and units",
            controls.fields(options),
            is_open=bool(contents.refusal or data.keys() & READING.keys()),
        ),
    )


def _column_row(work: Workspace, contents: Contents, name: str, holds: str) -> Tag:
    roles, found = keys_of("data")["columns"].choices, contents.roles.get(name, "")
    given = value_at(work.run, ("data", "columns")) or {}
    chosen, found = (
        next((role for role, header in given.items() if header == name), ""),
        found if found in roles else "",
    )
    automatic = f"{in_words(found)} (found)" if found and not chosen else "(automatic)"
    options = (
        {"": automatic}
        | ({edits.LEFT_OUT: edits.LEFT_OUT} if found else {})
        | {role: in_words(role) for role in sorted(roles)}
    )
    address = ("run", "data", "where", name)
    kept, keep = as_list(value_at(work.run, address[1:])), None
    if values := contents.values.get(name, kept):
        boxes = controls.ticks(
            f"Keep only these of {name}", map(str, values), kept, asking(edits.ticked, address), seen=False
        )
        keep = controls.folded("Choose values", boxes, is_open=bool(kept), name=name)
    read_as = controls.select(options, chosen, asking(edits.role, name, found), f"Read {name} as")
    return tags.tr(tags.th(name, scope="row"), tags.td(holds), tags.td(read_as), tags.td(keep))
