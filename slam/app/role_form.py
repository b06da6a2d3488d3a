"""What a column can be read as. Each choice says which roles get which headers, as `--column` would."""

import json
import re
from dataclasses import dataclass

from htmltools import TagChild, tags

from slam.app import controls, edits
from slam.app.controls import FEW_TICKS, asking, button, in_words
from slam.app.holdings import Holdings
from slam.app.keys import keys_of, value_at
from slam.app.workspace import Workspace

ADDABLE = ("population", "admissions", "releases")
_LABELS = "group|.*_type|status|offense_class|violent|sex|race|stage"
SUITED = {
    "dates": "(.*_)?date|period_.*|year",
    "years": "year|date|population|admissions|releases",
    "numbers": "population|admissions|releases|(sentence|minimum)(_years|_months|_days)?|id|weight"
    "|jail_days|age(_now)?",
    "text": f"id|sentence|minimum|{_LABELS}",
}


@dataclass(frozen=True)
class _ColumnRole:
    name: str
    role: str  # empty if it has none
    given: dict[str, list[str]]  # by role, the headers that the user chose
    headers: dict[str, list[str]]  # the same, with those that were found

    def others_in(self, role: str) -> list[str]:
        return [each for each in self.headers.get(role, []) if each and each != self.name]

    @property
    def without_it(self) -> dict[str, str]:
        """What is left of its role once this column is taken out."""
        return {self.role: "+".join(self.others_in(self.role))} if self.role else {}

    def choice(self, role: str, headers: list[str]) -> str:
        return json.dumps({own: text for own, text in self.without_it.items() if text} | {role: "+".join(headers)})

    def options(self, roles: list[str]) -> dict[str, str]:
        options = {"": f"{in_words(self.role)} (found)" if self.role and self.role not in self.given else "(automatic)"}
        if self.role:
            options[json.dumps(self.without_it)] = "(not used)"
        for role in roles:
            if role == self.role:
                options[self.choice(role, self.headers[role])] = in_words(role)
            else:
                is_second = role in ADDABLE and self.others_in(role)
                options[edits.ASK + role if is_second else self.choice(role, [self.name])] = in_words(role)
        return options


def role_lists(work: Workspace, holdings: Holdings) -> dict[str, TagChild]:
    roles = sorted(keys_of("data")["columns"].choices)
    given = {role: holdings.parts(text) for role, text in (value_at(work.run, ("data", "columns")) or {}).items()}
    headers = {role: names for role, names in (holdings.headers | given).items() if role in roles}
    lists: dict[str, TagChild] = {}
    for name, kind in holdings.kinds.items():
        own = next((role for role, names in (given | headers).items() if name in names), "")
        column, asked = (
            _ColumnRole(name, own, given, headers),
            work.asked[1] if work.asked and work.asked[0] == name else None,
        )
        is_coded = kind == "numbers" and 0 < len(holdings.values.get(name, ())) <= FEW_TICKS
        pattern = _LABELS + "|" + SUITED[kind] if is_coded else SUITED.get(kind, "")
        offered = [role for role in roles if asked == "" or role == own or re.fullmatch(pattern, role)]
        options = column.options(offered) | ({} if asked == "" else {edits.ASK: "(show every role)"})
        chosen = column.choice(own, headers[own]) if own in given else ""
        listed = controls.select(options, chosen, asking(edits.role, name), f"Read {name} as")
        lists[name] = [listed, _question(column, asked) if asked else None]
    return lists


def _question(column: _ColumnRole, role: str) -> TagChild:
    others = column.others_in(role)
    answers = {"Add them up": [*others, column.name], f"Use only {column.name}": [column.name]}
    return tags.div(
        tags.p(f"The {role} is now read from {' + '.join(others)}. Add {column.name} to that?"),
        [
            button(words, asking(edits.settle_role, column.choice(role, names), column.name))
            for words, names in answers.items()
        ],
        button("Leave it", asking(edits.redraw)),
        class_="alert alert-info buttons",
        role="alert",
    )
