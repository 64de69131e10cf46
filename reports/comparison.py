"""Two methods, scene by scene: where one is better than the other, and whether that could be chance."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..common.errors import SpikeReconError
from .labels import counted, main_metric, method_labels, metric_label, set_labels, truth_notes, wrapped
from .rows import select_rows
from .summary import SCENES_FOR_TEST, independent, paired_test, scene_means

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMED = 24  # scenes along the plot's axis
_NAME_COLUMNS = 30


def pair_p_value(units: pd.DataFrame, first: Any, second: Any) -> float:
    """From `independent` means. NaN if too few scenes have both."""
    differences = (units[first] - units[second]).to_numpy()
    differences = differences[np.isfinite(differences)]
    return paired_test(differences) if len(differences) >= SCENES_FOR_TEST else np.nan


def compare(scores: pd.DataFrame, a: str, b: str, metric: str | None = None) -> pd.DataFrame:
    """`Results.compare` explains the columns."""
    keys, labels = [one_method(scores, name) for name in (a, b)], method_labels(scores)
    chosen = select_rows(scores, metrics=metric or main_metric(scores))
    if chosen["metric"].nunique() > 1:
        raise SpikeReconError(f"{metric!r} matches several metrics; name one")
    sign, parts = {"higher": 1, "lower": -1}.get(chosen["better"].iloc[0], 0), []
    for dataset, rows in chosen.groupby("dataset", sort=False):
        means = scene_means(rows).reindex(columns=list(dict.fromkeys(keys)))
        part = pd.DataFrame({"a": means[keys[0]], "b": means[keys[1]]}).reindex(rows["scene"].unique())
        part["difference"] = (part["a"] - part["b"]).mask(part["a"] == part["b"], 0)
        lead = (sign or np.nan) * part["difference"]
        part["winner"] = np.select(
            [lead > 0, lead < 0, lead == 0], [*(labels[key] for key in keys), "tie"], ""
        )
        part["p_value"] = pair_p_value(independent(means, rows), *keys)
        part = part.loc[((sign or 1) * part["difference"]).sort_values(kind="stable").index]
        about = {"dataset": dataset, "metric": rows["metric"].iloc[0], "truth": rows["truth"].max()}
        parts.append(part.rename_axis("scene").reset_index().assign(**about))
    columns = ["dataset", "scene", "metric", "a", "b", "difference", "winner", "p_value", "truth"]
    comparison = pd.concat(parts, ignore_index=True)[columns]
    if not comparison["difference"].count():
        raise SpikeReconError(
            f"no scene has {chosen['metric_title'].iloc[0]} for both {a} and {b}; name others"
        )
    return comparison


def one_method(scores: pd.DataFrame, name: str) -> tuple[str, str]:
    """The method and variant of the row with this label, name or title."""
    labels = method_labels(scores)
    keys = [key for key, label in labels.items() if label == name]
    keys = keys or list(method_labels(select_rows(scores, methods=name)))
    if len(keys) > 1:
        raise SpikeReconError(
            f"{name!r} is several rows; choose from {', '.join(labels[key] for key in keys)}"
        )
    return keys[0]


def draw_comparison(scores: pd.DataFrame, a: str, b: str, metric: str | None = None) -> "Figure":
    from .style import COLOURS, COLUMN_INCHES, new_figure

    comparison = compare(scores, a, b, metric).dropna(subset="difference")
    first, second = (method_labels(scores)[one_method(scores, name)] for name in (a, b))
    about = next(scores[scores["metric"] == comparison["metric"].iloc[0]].itertuples())
    sets = list(comparison.groupby("dataset", sort=False))
    name_lines = max(len(wrapped(scene, _NAME_COLUMNS).splitlines()) for scene in comparison["scene"])
    heights = [
        1.3 + ((0.03 + 0.11 * name_lines) * len(rows) if len(rows) <= _MOST_NAMED else 1.5)
        for _, rows in sets
    ]
    with new_figure(COLUMN_INCHES, sum(heights), dpi=300) as figure:
        panels = figure.subfigures(len(sets), squeeze=False, height_ratios=heights)[:, 0]
        for panel, (dataset, rows) in zip(panels, sets, strict=True):
            axes, finite = panel.subplots(), rows[np.isfinite(rows["difference"])]
            colours = finite["winner"].map({first: COLOURS[0], second: COLOURS[1]}).fillna(COLOURS[-1])
            is_named = len(rows) <= _MOST_NAMED
            axes.barh(range(len(finite)), finite["difference"], 0.75 if is_named else 1, color=list(colours))
            axes.axvline(0, color="black", lw=0.6)
            if is_named:
                axes.set_yticks(
                    range(len(finite)), [wrapped(scene, _NAME_COLUMNS) for scene in finite["scene"]], size=6.5
                )
            else:
                axes.set(yticks=[], ylabel=f"{len(finite)} scenes, in order")
            axes.invert_yaxis()
            axes.set_xlabel(wrapped(f"{metric_label(about)}: {first} minus {second}", 36))
            lines = [set_labels(scores)[dataset], _tally(rows, first, second)]
            panel.suptitle("\n".join(wrapped(line, 56) for line in lines), size=7.5)
            if notes := truth_notes(scores[scores["dataset"] == dataset], brief=True):
                panel.supxlabel(wrapped(notes[0], 70), size=6)
    return figure


def _tally(rows: pd.DataFrame, first: str, second: str) -> str:
    wins, p_value = rows["winner"].value_counts(), rows["p_value"].iloc[0]
    test = "paired p < 0.001" if p_value < 0.001 else f"paired p = {p_value:.2g}"
    if np.isnan(p_value):
        test = "too few to test"
    if "" in wins:  # the metric has no direction
        return f"{counted(len(rows), 'scene')}; {test}"
    outcome = f"{first} wins {wins.get(first, 0)} and loses {wins.get(second, 0)}"
    return f"{outcome} of {counted(len(rows), 'scene')}; {test}"
