"""What methods, metrics and data sets are called in tables and figures, and how numbers are written."""

import math
import textwrap
import unicodedata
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
_DECIMALS = {"brisque": 1, "piqe": 1, "niqe": 2, "pi": 2, "te": 2, "psnr": 2, "tpsnr": 2, "flicker": 2}
_MAIN_METRICS = ("psnr", "brisque", "niqe", "te")
#: Follows a PSNR that is near the ceiling of a made truth.
NEAR_MARK = "‡"
#: How near that is, in dB. A method's own error is then smaller than the truth's.
NEAR_CEILING = 3.0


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


def main_metric(scores: pd.DataFrame) -> str:
    """The first of PSNR, BRISQUE, NIQE and TE that has values, or else any that has."""
    names = list(scores.dropna(subset="value")["metric"].unique()) or list(scores["metric"].unique())
    return next((name for name in _MAIN_METRICS if name in names), names[0])


def set_label(name: str, simulated: bool, title: str = "", truth: str = "") -> str:
    origin = ["simulated" if simulated else "", f"{truth} truth" if truth not in ("", "given") else ""]
    label = title or SET_TITLES.get(name, name)
    return f"{label} ({', '.join(filter(None, origin))})" if any(origin) else label


def set_labels(table: pd.DataFrame, with_origin: bool = True) -> dict[str, str]:
    return {
        name: set_label(
            name,
            with_origin and rows["simulated"].any(),
            rows["dataset_title"].max(),
            rows["truth"].max() if with_origin else "",
        )
        for name, rows in table.groupby("dataset", sort=False)
    }


def truth_notes(scores: pd.DataFrame, brief: bool = False) -> list[str]:
    """For each set whose truth was made from its recordings, what that means, and the ceiling."""
    sets, notes = set_labels(scores, with_origin=False), []
    for (name, truth), rows in scores[~scores["truth"].isin(["", "given"])].groupby(
        ["dataset", "truth"], sort=False
    ):
        ceilings = rows.groupby("scene")["ceiling"].mean().dropna()
        ceiling = f"{ceilings.mean():.1f} dB" if len(ceilings) else "unknown"
        if len(ceilings) > 1:
            ceiling += f" ({ceilings.min():.1f} to {ceilings.max():.1f} by scene)"
        meaning = {
            "derived": "derived from the recordings, for a coarser camera, so scores only rank the methods",
            "still": "the mean of each recording's other frames, where nothing moves",
        }.get(truth, truth)
        subject = f"The truth of {sets[name]}" if len(sets) > 1 else "The truth"
        lead = f"{truth.title()} truth, whose" if brief else f"{subject} is {meaning}. Its"
        notes.append(f"{lead} own noise sets a ceiling of {ceiling}.")
    if not brief and is_near_ceiling(scores).any():
        notes.append(
            f"{NEAR_MARK} marks a PSNR within {NEAR_CEILING:g} dB of the ceiling. "
            "Two such scores cannot be told apart."
        )
    return notes


def is_near_ceiling(rows: pd.DataFrame) -> pd.Series:
    return (rows["metric"] == "psnr") & (rows["value"] > rows["ceiling"] - NEAR_CEILING)


def decimals(metric: str, column: Iterable[float]) -> int:
    """The metric's usual ones, or else enough for four digits of the largest value."""
    largest = max((abs(value) for value in column if math.isfinite(value)), default=0) or 1
    if "ssim" in metric:
        return 3
    return _DECIMALS.get(metric, 3 if 0.05 <= largest <= 1 else max(0, 3 - math.floor(math.log10(largest))))


def number(metric: str, value: float, column: Iterable[float] = ()) -> str:
    return f"{value:.{decimals(metric, (value, *column))}f}"


def wrapped(text: str, columns: int) -> str:
    """For a figure, with nothing cut. Chinese characters are twice as wide."""
    is_wide = any(unicodedata.east_asian_width(character) in "WF" for character in text)
    return "\n".join(textwrap.wrap(text, max(1, columns * 3 // 5) if is_wide else columns))


def figure(value: float) -> str:
    """Three significant digits, or all before the point."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_and_more(names: Iterable[str]) -> str:
    first, *others = dict.fromkeys(names)
    return f"{first} and {len(others)} more" if others else first


def variant_notes(table: pd.DataFrame) -> list[str]:
    """Which form of each method ran."""
    forms = [f"{label}: {variant}" for (_, variant), label in method_labels(table).items() if variant]
    return [f"Variants. {'; '.join(forms)}."] if forms else []
