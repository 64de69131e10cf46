"""The course of a run: its loss and its validation PSNR, as tables and as a plot."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ..common.atomic import write_text
from ..reports.csv_files import write_csv
from ..reports.style import COLUMN_INCHES, drawing

_PANEL_INCHES = 1.7
# The loss of single steps is noisy, so a running mean over this share of them is drawn on top.
_SMOOTHING = 0.05


def write_history(folder: Path, losses: Sequence[float], scores: Mapping[int, float]) -> pd.DataFrame:
    """Write `loss.csv`, `history.csv` and the plot. Step 0 has a score but no loss."""
    rows = (f"{step},{loss:.6g}\n" for step, loss in enumerate(losses, 1))
    write_text(folder / "loss.csv", "step,loss\n" + "".join(rows))
    columns = {"loss": dict(enumerate(losses, 1)), "psnr": dict(scores)}
    history = pd.DataFrame(columns, dtype=float).sort_index().rename_axis("step").reset_index()
    write_csv(folder / "history.csv", history)
    _plot(folder / "history", history.set_index("step"))
    return history


def _plot(stem: Path, history: pd.DataFrame) -> None:
    losses, scores = history["loss"].dropna(), history["psnr"].dropna()
    panels = 2 if len(scores) else 1
    with drawing(stem, COLUMN_INCHES, panels * _PANEL_INCHES + 0.3) as figure:
        axes = figure.subplots(panels, sharex=True, squeeze=False)[:, 0]
        smooth = losses.rolling(max(1, int(_SMOOTHING * len(losses))), min_periods=1, center=True).mean()
        axes[0].plot(losses, color="C0", alpha=0.25, linewidth=0.5)
        axes[0].plot(smooth, color="C0", linewidth=1)
        axes[0].set_ylabel("Training loss")
        if 0 < 10 * losses.min() < losses.max():
            axes[0].set_yscale("log")
            axes[0].yaxis.set_major_locator(LogLocator(subs=(1, 3)))
            axes[0].yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axes[0].yaxis.set_minor_formatter(NullFormatter())
        if len(scores):
            best = scores.idxmax()
            axes[1].plot(scores, color="C1", marker=".", linewidth=1)
            label = f"best: {scores[best]:.2f} dB at step {best}"
            axes[1].plot(best, scores[best], "o", color="black", fillstyle="none", label=label)
            axes[1].set_ylabel("Validation PSNR (dB)")
            axes[1].legend()
        axes[-1].set_xlabel("Step")
        axes[-1].xaxis.set_major_locator(MaxNLocator(6, integer=True))
