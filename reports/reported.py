"""The figures that Zhang et al. and Spike-Zoo report. They are theirs, never a measurement of ours."""

from pathlib import Path

import pandas as pd

PAPER_METHODS = ("tfi", "tfp32", "tfp64", "spk2img", "ssml", "snm", "tfstp", "fsr", "ssr")


def reported(source: str = "paper") -> pd.DataFrame:
    """Columns dataset, method, metric, value; and the paper's table and scene, where they apply."""
    path = Path(__file__).parents[1] / "results" / f"{source}_reported.csv"
    return pd.read_csv(path, comment="#", keep_default_na=False, encoding="utf-8")
