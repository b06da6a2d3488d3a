"""The fiscal note of one bill, or of several side by side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from slam.months import month_in_words, month_labels
from slam.policy.money import headline
from slam.policy.money.impact import Impact
from slam.report.documents.parts import (
    DOLLARS,
    SIGNED,
    SIGNED_TENTHS,
    TENTHS,
    Bullets,
    Document,
    DocumentTable,
    Part,
    Picture,
    plain,
    section,
    spread,
    with_all_others,
)
from slam.report.impact_frames import reached_frame
from slam.report.layout import Chart, SheetTable
from slam.report.results import Comparison, record_of, workings_of

YEARS_LISTED, GROUPS_LISTED, GROUP_YEARS, LINES_DRAWN = 11, 8, 4, 7
FEW_PEOPLE = 100  # with fewer, their tenths are shown
Bill = Sequence[Impact]  # in each stage


def _bills(result: Comparison) -> list[Bill]:
    return list(zip(*(workings_of(each).impacts for each in result.stages.values() or [result]), strict=True))


def fiscal_note(result: Comparison) -> Document:
    first, *others = bills = _bills(result)
    if others:
        title = f"Fiscal note: {len(bills)} bills"
        parts = [*side_by_side(result), _chart({each[0].name: each[0] for each in bills}), *_whom(bills), *_what(bills)]
    else:
        number = getattr(record_of(result).settings, "bill_number", "")
        title = f"Fiscal note: {', '.join(dict.fromkeys(filter(None, [number, first[0].name])))}"
        parts = _of_one(first)
    assumed = [*_assumptions(result, first[0]), *result.warnings]
    return Document.of(
        result, title, [*parts, *section("Assumptions and warnings", Bullets(list(map(plain, assumed))))], True
    )


def _of_one(bill: Bill) -> list[Part]:
    main = bill[0]
    moved = [each for each in bill if each is main or each.difference.any()]
    return [
        plain(headline.sentences(bill)[0]),
        *section("What the bill does", main.bill.description, Bullets(list(map(plain, main.assumptions.values())))),
        *_whom([bill]),
        *section(
            "Beds and dollars" if main.baseline.costs.priced else "Beds",
            _by_year(bill, moved),
            " ".join(headline.sentences(bill)[1:]),
            _chart({each.baseline.stage.capitalize(): each for each in moved}),
            _by_group(main),
        ),
    ]


def _pattern(people: "np.typing.ArrayLike") -> str:
    return SIGNED_TENTHS if np.abs(np.asarray(people)).max() < FEW_PEOPLE else SIGNED


def _by_year(bill: Bill, moved: Bill) -> DocumentTable:
    main, lone = bill[0], len(moved) == 1
    frame, columns = pd.DataFrame({"year": main.baseline.years.labels}), {"year": ("Fiscal year", "")}

    def add(header: str, values: "np.typing.ArrayLike", pattern: str) -> None:
        name = f"column {len(columns)}"
        frame[name], columns[name] = np.asarray(values), (header, pattern)

    for each in moved:
        add(
            "Beds" if lone else f"People: {each.baseline.stage}",
            each.note["beds"],
            _pattern([one.note["beds"] for one in moved]),
        )
    if main.baseline.costs.priced:
        if lone:
            add("Rate a day", main.note["rate"], "${:,.2f}")
        payers = {
            name: line for name, line in headline.by_payer(bill).items() if line.recurring.any() or line.one_time.any()
        }
        for name, line in payers.items():
            add(f"Recurring: {name}", line.recurring, DOLLARS)
            if line.one_time.any():
                add(f"One-time: {name}", line.one_time, DOLLARS)
    rows = spread(len(frame), YEARS_LISTED, [headline.headline_year(main, np.nan_to_num(main.note["recurring_cost"]))])
    return DocumentTable.of(
        "The change on an average day, and in each year's costs"
        if main.baseline.costs.priced
        else "The change on an average day",
        frame.iloc[rows],
        columns,
    )


def _chart(lines: dict[str, Impact]) -> Picture:
    lines = dict(list(lines.items())[:LINES_DRAWN])
    first = next(iter(lines.values()))
    months = first.baseline.years.months
    frame = pd.DataFrame(
        {"month": month_labels(months)} | {f"line {at}": each.difference for at, each in enumerate(lines.values())}
    )
    table = SheetTable(frame, headers=dict(zip(frame.columns[1:], lines, strict=True)))
    chart = Chart("Change in population", table, "month", list(frame.columns[1:]), "People")
    if len(lines) == 1 and first.width is not None and first.width.any():
        frame = frame.assign(low=first.difference - first.width, high=first.difference + first.width)
        chart = replace(
            chart, table=replace(table, frame=frame), band=("low", "high", f"{first.baseline.level:g}% range")
        )
    ends = "; ".join(f"{name}, {headline.people_in_words(each.difference[-1])}" for name, each in lines.items())
    return Picture(
        chart, f"A line chart of the change in population. By {month_in_words(int(months[-1]))}: {ends}.", 2.1
    )


def _by_group(impact: Impact) -> DocumentTable | None:
    if not impact.groups:
        return None
    years = impact.baseline.years
    shown = np.unique(np.linspace(0, len(years.ends) - 1, GROUP_YEARS).round().astype(np.int64))
    labels = [years.labels[row] for row in shown]
    paths = pd.DataFrame(
        {", ".join(filter(None, name)): path[years.ends[shown]] for name, path in impact.groups.items()}, labels
    ).T
    paths = paths.loc[paths.abs().sum(axis=1).sort_values(ascending=False).index]
    paths = with_all_others(paths, GROUPS_LISTED)
    columns = {"index": ("Group", "")} | {label: (label, _pattern(paths)) for label in labels}
    return DocumentTable.of("The change in each group, at year's end", paths.reset_index(), columns)


def _whom(bills: Sequence[Bill]) -> list[Part]:
    frames = [reached_frame([each]).assign(bill=each.name) for bill in bills for each in bill]
    frame = pd.concat([each for each in frames if len(each)] or frames, ignore_index=True)
    several = len(bills) > 1
    frame["what"] = (frame["bill"] + ": " if several else "") + frame["lever"].map(plain)
    people = TENTHS if frame["people"].max() < FEW_PEOPLE else "{:,.0f}"
    columns = {"what": ("Change in the law", ""), "who": ("Reaches", ""), "people": ("People", people)}
    columns |= {"months_before": ("Mean stay, months", TENTHS), "months_after": ("With the bill", TENTHS)}
    columns |= {"stay_longer": ("Stay longer", people), "stay_shorter": ("Stay shorter", people)}
    return section(
        f"Whom {'they reach' if several else 'it reaches'}",
        DocumentTable.of("", frame, columns) if len(frame) else None,
    )


def _what(bills: Sequence[Bill]) -> list[Part]:
    said = [f"{each.name}: {plain(' '.join(each.assumptions.values()))}" for each, *_ in bills]
    return section("What the bills do", Bullets(said))


def side_by_side(result: Comparison) -> list[Part]:
    bills = _bills(result)
    baseline, rows = bills[0][0].baseline, []
    for bill in bills:
        main, total = bill[0], headline.total_of(list(headline.by_payer(bill).values()))
        row, to_date = headline.headline_year(main, total.recurring), slice(baseline.last_year + 1)
        money = [total.recurring[row], total.recurring[to_date].sum(), total.one_time[to_date].sum()]
        priced = baseline.costs.priced and not np.isnan(main.note["recurring_cost"]).any()
        rows.append(
            (
                main.name,
                baseline.years.labels[row],
                main.note["beds"][row],
                main.note["rate"][row] if priced else np.nan,
                *(money if priced else [np.nan] * 3),
            )
        )
    frame = pd.DataFrame(rows, columns=["bill", "year", "beds", "rate", "recurring", "in_all", "once"])
    last = baseline.years.labels[baseline.last_year]
    columns = {"bill": ("Bill", ""), **({"year": ("Highest year", "")} if baseline.highest_of else {})}
    columns |= {
        "beds": ("Beds", _pattern(frame["beds"])),
        "rate": ("Rate a day", "${:,.2f}"),
        "recurring": ("Recurring cost", DOLLARS),
    }
    columns |= {"in_all": ("Recurring, in all", DOLLARS), "once": ("One-time, in all", DOLLARS)}
    return [
        DocumentTable.of(
            f"Each bill on its own{'' if baseline.highest_of else f', in {last}'}. Totals are to {last}", frame, columns
        )
    ]


def _assumptions(result: Comparison, impact: Impact) -> list[str]:
    costs, said = impact.baseline.costs, []
    if result.baseline:
        main = next(iter(result.baseline.stages.values()), result.baseline)
        when = month_in_words(int(impact.baseline.years.months[0]) - 1)
        said.append(f"Changes are from a forecast without the bill, from {main.opening:,} people at the end of {when}.")
    if impact.bill.on_their_own:
        said.append("The numbers of cases and their stays are taken as they are stated.")
    if costs.priced:
        inflation = (
            f"grow by {100 * costs.inflation:g}% a year"
            if costs.inflation > 0
            else "are today's"
            if not costs.inflation < 0
            else f"fall by {-100 * costs.inflation:g}% a year"
        )
        said.append(
            f"Prices {inflation}{', and are illustrative' if costs.illustrative else ''}. A minus sign is a saving."
        )
    return [*said, "Courts, prosecutors and parole boards are taken to go on acting as they do now."]
