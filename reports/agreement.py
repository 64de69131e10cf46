"""How well the no-reference metrics rank methods, judged by the metrics that know the truth."""

import numpy as np
import pandas as pd

from .summary import interval
from .table import EMPTY, Cell, Table

_REFERENCES = ("psnr", "ssim")
_COLUMNS = [
    *("condition", "metric", "reference", "spearman", "ci_low", "ci_high"),
    *("same_winner", "count", "simulated", "interval"),
]


def rank_agreement(scores: pd.DataFrame) -> pd.DataFrame:
    """Spearman's correlation over methods within a scene, averaged over scenes. 1 is the same order."""
    done = scores.dropna(subset="value")
    merit = done.assign(value=done["value"].where(done["better"] == "higher", -done["value"]))
    correlations = []
    for (condition, _), scene in merit.groupby(["condition", "scene"]):
        table = scene.pivot(index="method", columns="metric", values="value")
        for metric in scene["metric"].unique():
            for reference in (name for name in _REFERENCES if name in table and metric not in _REFERENCES):
                both = table[[metric, reference]].dropna()
                rho = both.rank().corr(min_periods=3).iloc[0, 1]
                if not np.isnan(rho):
                    correlations.append(
                        (
                            condition,
                            scene["scene_group"].iloc[0],
                            metric,
                            reference,
                            rho,
                            both[metric].idxmax() == both[reference].idxmax(),
                        )
                    )
    each = pd.DataFrame(
        correlations, columns=["condition", "scene_group", "metric", "reference", "rho", "same"]
    )
    groups = pd.concat([each.assign(condition="all"), each]).groupby(
        ["condition", "metric", "reference"], sort=False
    )
    rows = [
        dict(zip(_COLUMNS, key, strict=False))
        | interval(own.groupby("scene_group")["rho"].mean().to_numpy(float))
        | {
            "spearman": own["rho"].mean(),
            "same_winner": own["same"].mean(),
            "count": len(own),
            "simulated": True,
        }
        for key, own in groups
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def agreement_table(agreement: pd.DataFrame) -> Table:
    def cell(rows: pd.DataFrame) -> Cell:
        if rows.empty:
            return Cell(EMPTY)
        row = rows.iloc[0]
        return Cell(f"{row.spearman:+.2f} ({row['count']})")

    conditions = list(agreement["condition"].unique())
    rows = [
        [
            metric.upper(),
            reference.upper(),
            *(cell(own[own["condition"] == condition]) for condition in conditions),
        ]
        for (metric, reference), own in agreement.groupby(["metric", "reference"], sort=False)
    ]
    caption = "Rank agreement over methods on simulated scenes: mean Spearman correlation (scenes)."
    return Table(caption, ["Metric", "Against", *conditions], rows, text_columns=2)
