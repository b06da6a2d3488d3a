"""A message, with the page's controls where the terminal has flags."""

import re

from slam.app.data_form import READING

CONTROLS = {
    "--column": "'Read as'",
    "--where": "'Keep only'",
    "--expect": "'Our official count'",
    "--by": "'Also show by'",
    "--months": "'Months ahead'",
    "--level": "'Range'",
    "--shock": "'Read the shock as'",
    "--capacity": "'Capacity'",
} | {f"--{key.replace('_', '-')}": f"'{label}'" for key, label in READING.items()}
_FLAG = re.compile(r"(?<![\w-])(--[a-z][a-z-]*)( (\S*=\S*[^\s.,]|[A-Z][A-Z-]{2,}\b))?")


def for_the_page(message: str) -> str:
    """A warning's remedy is left out if the page has no control for it."""
    if any(flag not in CONTROLS for flag, *_ in _FLAG.findall(getattr(message, "remedy", ""))):
        message = getattr(message, "finding", message)
    message = re.sub(r"(?<= )lever(?=s?[ .,:])", "change", message)
    return _FLAG.sub(lambda found: CONTROLS.get(found[1], found[0]), message)
