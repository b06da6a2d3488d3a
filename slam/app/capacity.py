"""A capacity belongs to a system of a certain size, and a file may bring its own."""

import copy
import re
from collections.abc import Iterable
from contextlib import suppress

import slam
from slam.app.keys import Values
from slam.app.workspace import Workspace

VERY_DIFFERENT = 1.5  # times as many people, or as few
MOST_OFFERED = 3
KEYS = ("capacity", "capacity_by_group")


def _given(work: Workspace) -> Values:
    return {key: value for key, value in work.run.get("budget", {}).items() if key in KEYS and value}


def has_capacity(work: Workspace) -> bool:
    return bool(_given(work))


def review_capacity(work: Workspace) -> bool:
    """It is held back, for the user to keep or forget, while the data are of another size. True if it moved."""
    given, held = _given(work), work.sized.get("held", False)
    if not given and not held:
        work.sized = {}
    if not work.has_data or not (given or held):
        return False
    try:
        people = work.today().opening
    except slam.InputError:
        return False
    if given and (held or given != work.sized.get("keys")):
        work.sized = {"keys": copy.deepcopy(given), "people": people}
        return False
    fewer, more = sorted((people, work.sized["people"]))
    work.sized |= {"held": more > VERY_DIFFERENT * fewer, "now": people}
    if work.sized["held"]:
        work.run["budget"] = {key: value for key, value in work.run.get("budget", {}).items() if key not in KEYS}
    elif held:
        work.run.setdefault("budget", {}).update(copy.deepcopy(work.sized["keys"]))
    return bool(work.sized["held"] != held)


def capacities_in(work: Workspace, numeric_columns: Iterable[str]) -> dict[str, int]:
    """Each column of capacity, added up on the day of the count just as the population is."""
    found = {}
    names = [name for name in numeric_columns if re.search("capacit|beds", name, re.I)]
    for name in [name for name in names if not re.search("%|percent|pct|rate\\b|ratio\\b", name, re.I)][:MOST_OFFERED]:
        with suppress(slam.InputError):
            people = work.today()
            chosen = work.run.get("data", {}).get("columns", {}) | {
                "population": name,
                "admissions": "",
                "releases": "",
            }
            beds = work.today(columns=chosen)
            if beds.as_of == people.as_of and beds.opening:
                found[name] = beds.opening
    return found
