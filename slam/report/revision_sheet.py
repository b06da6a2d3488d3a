"""This forecast beside the last one, and why it moved."""

from slam.report.layout import SIGNED, WHOLE, Block, Chart, Sheet, SheetTable
from slam.report.results import Projection, Tracking
from slam.validation.tracking import REASONS

YEARS_SHOWN = 15
_HEADERS = {
    "old": "Previous forecast",
    "new": "This forecast",
    "revision": "Change",
    "opening_stock": "From the count at the start",
    "admissions": "From the number of admissions",
    "sentence_mix": "From the mix of sentences",
    "time_served": "From time served",
    "adjustments_and_rounding": "From adjustments and rounding",
    "projected": "Previous forecast",
    "over": "Over (under)",
}


def revision_sheet(projection: Projection, previous: Tracking) -> Sheet:
    since = previous.monthly.reindex(columns=["month", "actual", "projected"]).rename(columns={"projected": "old"})
    ahead = previous.revision.reindex(columns=["month", "old", "new"])
    both = since.astype({"month": str}).merge(ahead.astype({"month": str}), how="outer", on=["month", "old"])
    series = [name for name in ("actual", "new", "old") if both[name].notna().any()]
    chart = Chart("This forecast and the previous one", SheetTable(both, headers=_HEADERS), "month", series, "People")
    blocks: list[Block] = [f"Previous: {previous.title}.", *previous.headline, chart]
    if len(previous.revision):
        yearly = projection.annual[["fiscal_year", "month"]].merge(previous.revision).head(YEARS_SHOWN)
        shown = (
            yearly.filter(["fiscal_year", *_HEADERS])
            if len(yearly)
            else previous.revision.tail(1).filter(["month", *_HEADERS])
        )
        shown = shown.round()
        shown["adjustments_and_rounding"] = shown["revision"] - shown[list(REASONS)].sum(axis=1, skipna=False)
        formats = dict.fromkeys(_HEADERS, SIGNED)
        blocks.append(SheetTable(shown.dropna(axis=1, how="all"), "At each year's end", _HEADERS, formats))
        if previous.revision["admissions"].isna().all():
            blocks.append("One of the two was made without admissions or releases, so no reasons can be given.")
        else:
            blocks.append(previous.assumptions.set_index("topic")["assumption"]["Revision"])
    if len(previous.monthly):
        lately = previous.monthly.filter(["month", "projected", "actual", "over", "status"]).tail(12)
        formats = {"projected": WHOLE, "actual": WHOLE, "over": SIGNED}
        blocks.append(SheetTable(lately, "How the previous forecast has done", _HEADERS, formats))
    return Sheet("Revision", "This forecast beside the last, and why it moved", blocks)
