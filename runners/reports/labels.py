"""What methods, metrics and data sets are called in tables and figures, and how scores are written."""

from collections import Counter
from typing import Any

import pandas as pd

from ..evaluation.results import in_order

SET_TITLES = {"pku": "PKU-Spike-High-Speed", "spikecity": "SpikeCityPCL", "reds": "Spike-REDS"}
NOT_FROM_THE_PAPER = "† Not from the paper."
_DECIMALS = {"brisque": 1, "ssim": 3}


def method_labels(table: pd.DataFrame) -> dict[tuple[str, str], str]:
    """By method and variant, in the order of the tables."""
    rows = list(in_order(table.drop_duplicates(["method", "variant"]), "method", "variant").itertuples())
    uses = Counter(row.title for row in rows)
    labels = {}
    for row in rows:
        label = row.title + ("" if row.origin == "paper" else " †")
        if uses[row.title] > 1:
            label += f" ({row.variant or row.method})"
        elif "locally trained" in row.variant:
            label += " (locally trained)"
        labels[row.method, row.variant] = label
    return labels


def metric_label(row: Any) -> str:
    return f"{row.metric_title} {'↑' if row.better == 'higher' else '↓'}"


def set_label(name: str, simulated: bool) -> str:
    return SET_TITLES.get(name, name) + (" (simulated)" if simulated else "")


def number(metric: str, value: float) -> str:
    return f"{value:.{_DECIMALS.get(metric, 2)}f}"


def method_notes(table: pd.DataFrame) -> list[str]:
    """What the mark means, and which form of each method ran."""
    labels = method_labels(table)
    forms = [
        f"{label}: {variant}"
        for (_, variant), label in labels.items()
        if variant and "window=" not in variant
    ]
    marked = any("†" in label for label in labels.values())
    return [NOT_FROM_THE_PAPER] * marked + [f"Variants. {'; '.join(forms)}."] * bool(forms)
