"""Shocks in words, and the other way to read the latest."""

from dataclasses import replace
from typing import Literal

from slam.arrays import Floats
from slam.forecast.inputs import SETTLING_MONTHS, History, Shock
from slam.forecast.population.refilling import pandemic_grip
from slam.log import Log
from slam.months import month_in_words, month_label
from slam.settings import Settings, shock_months

MONTHS_TOLD = 120  # older shocks hardly touch a forecast


def duration_of(shock: Shock) -> str:
    return "lasting" if shock.lasting else "temporary"


def _opposite(shock: Shock) -> Literal["temporary", "lasting"]:
    return "temporary" if shock.lasting else "lasting"


def latest_shock(history: History) -> Shock | None:
    """The one whose reading still bears on the forecast."""
    for shock in reversed(history.shocks):
        if history.last - shock.last < SETTLING_MONTHS or (shock.pandemic and pandemic_grip(shock, history.last) > 0):
            return shock
    return None


def read_the_other_way(settings: Settings, shock: Shock) -> Settings:
    marks = dict(settings.projection.shocks)
    own = [
        key for key in marks if key != "all" and shock.marked and shock.first - 12 < shock_months(key)[0] <= shock.last
    ]
    marks |= dict.fromkeys(own or [month_label(shock.first)], _opposite(shock))
    return replace(settings, projection=replace(settings.projection, shocks=marks))


def shock_in_words(shock: Shock, as_of: int) -> str:
    moves = [
        f"{name.replace('releases', 'releases' if shock.pandemic or shock.marked else 'the rate of release')} "
        f"{'fell' if change < 0 else 'rose'} {abs(change):.0%}"
        for name, change in shock.changes.items()
        if abs(change) >= 0.005
    ]
    shock = replace(shock, last=shock.peak or shock.last)
    going_on = shock.in_flows and (shock.lasting or shock.last >= as_of)
    when = f"from {month_in_words(shock.first)}" + ("" if going_on else f" to {month_in_words(shock.last)}")
    when = f"in {month_in_words(shock.first)}" if shock.first == shock.last and not going_on else when
    what = "The pandemic" if shock.pandemic else "The shock that you marked" if shock.marked else "A break"
    return f"{what}, {when}: {', '.join(moves) or 'nothing moved'}."


def tell_of_shocks(history: History, projected: Floats, other: Floats | None, log: Log) -> None:
    """`other` is the population if the latest is read the other way."""
    latest = latest_shock(history)
    for shock in (shock for shock in history.shocks if history.last - shock.last < MONTHS_TOLD):
        words = (
            f"{shock_in_words(shock, history.last)} It is read as {duration_of(shock)}, "
            "and kept out of trends, seasons and curves."
        )
        if shock is latest and other is not None:
            month = min(len(projected), 60)
            words += (
                f" If it is {_opposite(shock)}, the population in {month_in_words(history.last + month)} would be "
                f"{other[month - 1]:,.0f}, not {projected[month - 1]:,.0f}"
                + ("." if shock.settled else "; it is too soon to tell, so the range covers both.")
            )
        if shock.marked:
            log.note(words)
        else:
            log.warn(
                words, f"To change that, give --shock {month_label(shock.first)}={_opposite(shock)}, or =ordinary."
            )
