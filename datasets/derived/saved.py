"""A derived scene in a folder, as `spikerecon derive` writes it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from ...common.errors import SpikeReconError
from ..base import EveryFrame, Scene, TruthLimits
from ..sidecar import fingerprint
from ..stream import SpikeStream
from .border import inside_border
from .note import DerivedNote, truth_path


def saved_scene(
    name: str, path: Path, note: DerivedNote, load: Callable[[], SpikeStream], gain: float | None
) -> Scene:
    """`gain` is another white than the one that the truths were written with."""
    truths, noise, gain = truth_path(path), truth_path(path, ".noise"), gain or note.gain
    if not truths.is_file() or fingerprint(truths) != note.truths:
        error = SpikeReconError(f"{truths} is missing or has changed; run spikerecon derive again")
        return Scene.unreadable(name, error, note.simulated, "derived")
    length, height, width = np.load(truths, mmap_mode="r").shape[:3]
    with_noise = partial(_read, [truths, noise], note.gain / gain) if noise.is_file() else None
    return Scene(
        name,
        load,
        EveryFrame(length, partial(_read, [truths], note.gain / gain)),
        float(gain),
        note.simulated,
        truth_source="derived",
        truth_limits=TruthLimits(inside_border(height, width), with_noise, note.warning),
    )


def _read(paths: list[Path], factor: float, frame: int) -> np.ndarray:
    parts = np.array([np.load(path, mmap_mode="r")[frame] for path in paths], np.float32)
    return parts.sum(axis=0) * factor
