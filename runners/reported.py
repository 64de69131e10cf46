"""The figures that Zhang et al. report. They are the paper's, never a measurement of ours."""

from pathlib import Path

import pandas as pd

PAPER_METHODS = ("tfi", "tfp32", "tfp64", "spk2img", "ssml", "snm", "tfstp", "fsr", "ssr")


def reported() -> pd.DataFrame:
    """Columns table, dataset, scene, method, metric, value. A column that does not apply is empty."""
    path = Path(__file__).parents[1] / "results" / "paper_reported.csv"
    return pd.read_csv(path, comment="#", keep_default_na=False, encoding="utf-8")
