"""The experiment's tables and charts."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from slam.arrays import Floats, ratio
from slam.models.contagion import rates
from slam.models.contagion.experiment import GROUPS, STARTS, Outcome, sentences_of
from slam.models.contagion.settings import ContagionSettings
from slam.report.layout import CHANCE, PERCENT, Chart, SheetTable

KINDS = ("short", "long")
_WORDS = {
    "spells": "number of spells",
    "age": "age at release",
    "sentence": "months of sentence",
    "months_out": "months since release",
}


def prevalence_frame(outcome: Outcome, level: float) -> pd.DataFrame:
    table = pd.DataFrame({f"prevalence_{kind}": runs.mean(axis=0) for kind, runs in outcome.prevalence.items()})
    for kind, runs in outcome.prevalence.items():
        table[f"{kind}_low"], table[f"{kind}_high"] = np.quantile(runs, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return table.round(6).reset_index(names="month")


def layout(
    table: pd.DataFrame, outcome: Outcome, monthly: Floats, network: Mapping[str, int], settings: ContagionSettings
) -> tuple[dict[str, SheetTable], tuple[Chart, ...]]:
    means, starts = (settings.sentences.short_mean, settings.sentences.long_mean), STARTS[settings.simulation.start][0]
    months = table["month"].to_numpy()
    mean_field = {
        f"mean_field_{kind}": rates.mean_field(outcome.transmissions, mean, share, months.astype(np.float64))
        for kind, mean, share in zip(KINDS, means, starts, strict=True)
    }
    chances, returns = transmission_frame(monthly, sentences_of(settings.sentences)), _returns_frame(outcome.returns)
    tables = {
        "Prevalence": SheetTable(table, formats=dict.fromkeys(table.columns[1:], "0.000%")),
        "Returns": SheetTable(returns, formats=dict.fromkeys(KINDS, PERCENT)),
        "Transmission": SheetTable(chances, formats=dict.fromkeys(chances.columns[1:], CHANCE)),
        "Mean field": SheetTable(
            pd.DataFrame({"month": months} | mean_field)[::12], formats=dict.fromkeys(mean_field, "0.000%")
        ),
        "Network": SheetTable(pd.DataFrame([{**network, "living_at_start": outcome.living_at_start}])),
    }
    return tables, _charts(table, returns, means)


def transmission_frame(monthly: Floats, sentences: Mapping[str, Floats]) -> pd.DataFrame:
    """Tables 1 and 2 of the paper, by the prisoner's sex."""
    chances = {"monthly": monthly} | {
        kind: rates.chances_over_a_sentence(monthly, shares) for kind, shares in sentences.items()
    }
    columns = {
        f"{name}_{sex}": values[:, at] for name, values in chances.items() for at, sex in enumerate(("women", "men"))
    }
    return pd.DataFrame({"relation": rates.RELATIONS, **columns})


def _returns_frame(returns: Mapping[str, Floats]) -> pd.DataFrame:
    rows = [(_WORDS[factor], low) for factor, edges in GROUPS.items() for low in edges]
    return pd.DataFrame(rows, columns=["by", "from"]).assign(
        **{kind: ratio(back, everyone, np.nan) for kind, (back, everyone) in returns.items()}
    )


def _charts(table: pd.DataFrame, returns: pd.DataFrame, means: Sequence[float]) -> tuple[Chart, ...]:
    names = {
        key: f"{mean:g}-month sentences"
        for kind, mean in zip(KINDS, means, strict=True)
        for key in (kind, f"prevalence_{kind}")
    }
    band = ("long_low", "long_high", "Range of runs, longer sentences")
    series = [f"prevalence_{kind}" for kind in KINDS]
    charts = [
        Chart(
            "Share of the population inside",
            SheetTable(table, headers=names),
            "month",
            series,
            "Share inside",
            "Months",
            band=band,
            y_format="0.0%",
            y_range=(0, None),
        )
    ]
    for words, rows in returns.groupby("by", sort=False):
        y_title = "Share of those who return" if words == _WORDS["months_out"] else "Back within three years"
        charts.append(
            Chart(
                f"Returns by {words}",
                SheetTable(rows, headers=names),
                "from",
                KINDS,
                y_title,
                f"{str(words).capitalize()}, from",
                "bar",
                y_format="0%",
            )
        )
    return tuple(charts)
