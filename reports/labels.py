"""What methods, metrics and data sets are called in tables and figures, and how numbers are written."""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from .rows import ROW, row_differences

SET_TITLES = {
    "pku": "PKU-Spike-High-Speed",
    "spikecity": "SpikeCityPCL",
    "reds": "Spike-REDS",
    "szdata": "SZData",
    "sreds": "SREDS",
    "uhsr": "UHSR",
}
_DECIMALS = {"brisque": 1, "piqe": 1, "niqe": 2, "pi": 2, "te": 2, "psnr": 2}


def method_labels(table: pd.DataFrame) -> dict[tuple[str, str], str]:
    """By method and variant, in the table's order. Rows that share a title say how they differ."""
    rows = table.drop_duplicates(ROW).reindex(
        columns=[*ROW, "title", "options", "weights", "origin", "locally_trained"]
    )
    rows = rows.astype(object).fillna("")
    labels = {}
    for title, same in rows.groupby("title"):
        numbered = [f"{row.method} #{place}" for place, row in enumerate(same.itertuples(), 1)]
        names = [
            name.removeprefix(f"{title} ").strip("()") if name != title else "" for name in same["method"]
        ]
        choices = ([""] * len(same), row_differences(same), list(same["variant"]), names, numbered)
        texts = next(texts for texts in choices if len(set(texts)) == len(same))
        for row, text in zip(same.itertuples(), texts, strict=True):
            if not text and row.locally_trained and row.origin != "external":
                text = "locally trained"
            labels[row.method, row.variant] = f"{title} ({text})" if text else title
    if "enlarged" in table:
        for key in (
            table.loc[table["enlarged"].eq(True), ROW].drop_duplicates().itertuples(index=False, name=None)
        ):
            labels[key] += " + bicubic"
    return {key: labels[key] for key in rows[ROW].itertuples(index=False, name=None)}


def metric_label(row: Any) -> str:
    return f"{row.metric_title} {dict(higher='↑', lower='↓').get(row.better, '')}".strip()


def set_label(name: str, simulated: bool, title: str = "") -> str:
    return (title or SET_TITLES.get(name, name)) + (" (simulated)" if simulated else "")


def set_labels(table: pd.DataFrame) -> dict[str, str]:
    return {
        name: set_label(name, rows["simulated"].any(), rows["dataset_title"].max())
        for name, rows in table.groupby("dataset", sort=False)
    }


def number(metric: str, value: float, column: Iterable[float] = ()) -> str:
    """With the metric's usual decimals, or else with four digits of the largest in its `column`."""
    largest = max((abs(other) for other in (value, *column) if math.isfinite(other)), default=0) or 1
    decimals = _DECIMALS.get(
        metric, 3 if 0.05 <= largest <= 1 else max(0, 3 - math.floor(math.log10(largest)))
    )
    return f"{value:.{3 if 'ssim' in metric else decimals}f}"


def figure(value: float) -> str:
    """Three significant digits, or all before the point."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * bool(count != 1)}"


def first_and_more(names: Iterable[str]) -> str:
    first, *others = dict.fromkeys(names)
    return f"{first} and {len(others)} more" if others else first


def variant_notes(table: pd.DataFrame) -> list[str]:
    """Which form of each method ran."""
    forms = [f"{label}: {variant}" for (_, variant), label in method_labels(table).items() if variant]
    return [f"Variants. {'; '.join(forms)}."] * bool(forms)
