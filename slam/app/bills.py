"""The page's bills, each held as its scenario file's keys."""

import re
import tomllib
from collections.abc import Sequence
from functools import cache

from slam.app.keys import Values, as_list, keys_of
from slam.app.shipped import COOKBOOK

LAW = "already_law"  # the page's own key. A run file says it by naming the bill under `enacted`
RATES = ("within_one_year", "within_three_years")
COOKBOOK_YEAR = "2017"  # the first that its example projects
LABELS = {
    "where": "Only for those whose",
    "unless": "But not for those whose",
    "to": "Move them to those whose",
    "return_to": "They return as those whose",
    "within_one_year": "Back within one year, %",
    "within_three_years": "Back within three years, %",
    "ever_return": "Back some day, %",
}
OF_CASES = {"people": "People a year", "stay": "Stay under the bill"}  # which it needs, unless it has a table


def file_of(number: int) -> str:
    return f"bill-{number + 1}.toml" if number else "bill.toml"


def names_of(bills: Sequence[Values]) -> list[str]:
    """No two are the same."""
    names: list[str] = []
    for number, bill in enumerate(bills, 1):
        name = bill.get("name") or (f"Bill {number}" if number > 1 else "The bill")
        while name in names:
            name = f"{name} ({number})"
        names.append(name)
    return names


def is_begun(bill: Values) -> bool:
    return any(bill.get(key) for key in ("lever", "cost", "revenue"))


def needs_data(bill: Values) -> bool:
    return any(lever["kind"] != "cases" for lever in bill.get("lever", []))


def label_of(name: str, kind: str = "") -> str:
    return (LABELS | OF_CASES if kind == "cases" else LABELS).get(name, name.replace("_", " ").capitalize())


def still_needed(bill: Values) -> list[str]:
    """An unfinished condition would otherwise be priced as if it were not there."""
    needs = []
    for number, lever in enumerate(bill.get("lever", []), 1):
        counts_its_own = lever["kind"] == "cases" and "table" not in lever
        for name, key in keys_of("lever", lever["kind"]).items():
            if (key.required or (counts_its_own and name in OF_CASES)) and lever.get(name) in (None, {}):
                needs.append(f"change {number}: fill in '{label_of(name, key.kind)}'.")
            tables = as_list(lever.get(name)) if key.type == "filter" else []
            blank = [column for table in tables for column, wanted in table.items() if wanted == {}]
            needs += [f"change {number}: choose values of {column}." for column in blank]
    returns = bill.get("returns", {})
    if returns and "mu" not in returns:
        needs += [f"returns: fill in '{LABELS[name]}'." for name in RATES if name not in returns]
    return needs


@cache
def _recipes() -> dict[str, str]:
    texts = [path.read_text(encoding="utf-8") for path in COOKBOOK.glob("*.toml")]
    return dict(sorted((tomllib.loads(text)["name"], text) for text in texts))


def cookbook(has_data: bool) -> list[str]:
    return [name for name, text in _recipes().items() if has_data or not needs_data(tomllib.loads(text))]


def from_cookbook(name: str, first_year: int) -> Values:
    """Without its description, which would go on telling of the numbers that the user is about to change."""
    bill = tomllib.loads(re.sub(f'"{COOKBOOK_YEAR}-', f'"{first_year}-', _recipes()[name]))
    return {key: value for key, value in bill.items() if key not in ("version", "description")}
