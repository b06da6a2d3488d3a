"""The settings of a run that has no data, since its bills count their own people."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from slam.errors import InputError
from slam.log import Log
from slam.months import fiscal_year, fiscal_year_end, month_in_words, month_number
from slam.policy.scenario import Scenario
from slam.schema import Month
from slam.settings import Settings

TITLE = "Fiscal note"


def settled_without_data(settings: Settings, bills: Sequence[Scenario], log: Log) -> Settings:
    """The as-of month is the one before the first bill begins."""
    needless = {"enacted laws": settings.enacted, "a previous forecast": settings.previous, "groups": settings.data.by}
    for words in (words for words, given in needless.items() if given):
        raise InputError(f"There is no data, and so no baseline for {words}. Give a data file, or leave that out.")
    if settings.budget.capacity is not None:
        log.warn("There is no data to set beside the capacity, so no construction or contract beds are counted.")
    dates = [lever.from_ for bill in bills for lever in bill.lever]
    dates += [each.from_ for bill in bills for each in (*bill.cost, *bill.revenue)]
    as_of = settings.data.as_of or min(filter(None, dates), default=0) - 1
    if as_of < 0:
        first_month = settings.projection.fiscal_year_start
        as_of = fiscal_year_end(fiscal_year(month_number(f"{date.today():%Y-%m}"), first_month), first_month)
        log.warn(f"The bill has no date, so it is taken to begin in {month_in_words(as_of + 1)}.", "Give it a 'from'.")
    return replace(
        settings,
        title=TITLE if settings.title == Settings().title else settings.title,
        data=replace(settings.data, as_of=Month(as_of)),
        budget=replace(settings.budget, capacity=None),
    )
