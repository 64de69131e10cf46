"""The paper's methods ranked by derived truth, and whether Table I's metrics agree with that."""

from dataclasses import replace

import pandas as pd

from ...reports.labels import method_labels, set_labels
from ...reports.reported import reported
from ...reports.table import EMPTY, Table
from ..results import Results

_LEAST_RANKED = 3
_AGREES, _DISAGREES = 0.8, 0.4  # Spearman's correlation


def ranking_tables(derived: Results, table1: pd.DataFrame) -> list[Table]:
    scores = derived.table(label="tab:derived")
    if not derived.scores["value"].count():
        return [scores]
    scores = replace(
        scores, notes=[*scores.notes, "SNM and TFSTP run without their display forms here, to give rates."]
    )
    theirs = reported().query("table == 'table1'")
    labels = {method: label for (method, _), label in method_labels(derived.summary).items()}
    rows = []
    for dataset, title in set_labels(derived.scores, with_origin=False).items():
        own = derived.summary[(derived.summary["dataset"] == dataset) & (derived.summary["metric"] == "psnr")]
        psnr = own.set_index("method")["value"].dropna()
        for metric, ours in table1[table1["dataset"] == dataset].groupby("metric", sort=False):
            sign = 1 if ours["better"].iloc[0] == "higher" else -1
            printed = theirs[(theirs["dataset"] == dataset) & (theirs["metric"] == metric)]
            for source, values in (("our Table I", ours), ("the paper's Table I", printed)):
                merit = sign * values.set_index("method")["value"].astype(float).reindex(psnr.index).dropna()
                if len(merit):
                    name = f"{ours['metric_title'].iloc[0]} in {source}"
                    winners = [labels[ranked.idxmax()] for ranked in (merit, psnr[merit.index])]
                    rows.append([title, name, *winners, *_agreement(merit, psnr)])
    header = ["Data set", "Ranking", "Its best", "Best by derived PSNR", "Agrees", "Spearman", "Methods"]
    note = (
        f"It agrees from a correlation of {_AGREES}, and partly from {_DISAGREES}. The paper's figures are "
        "means over its whole sets, which may hold more scenes than ours."
    )
    caption = "Whether Table I ranks the methods as derived PSNR does."
    return [scores, Table(caption, header, rows, [note], text_columns=5, label="tab:derived-agreement")]


def _agreement(merit: pd.Series, psnr: pd.Series) -> list[str]:
    rho = merit.rank().corr(psnr[merit.index].rank()) if len(merit) >= _LEAST_RANKED else float("nan")
    if pd.isna(rho):
        return ["too few to tell", EMPTY, str(len(merit))]
    return [
        "yes" if rho >= _AGREES else "partly" if rho >= _DISAGREES else "no",
        f"{rho:+.2f}",
        str(len(merit)),
    ]
