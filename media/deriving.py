"""Write derived scenes as a folder that any program can read, and that `evaluate` opens with no options."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..common.compiled import spans
from ..common.console import progress
from ..common.errors import SpikeReconError
from ..common.file_names import file_name
from ..common.folder_swap import replacing_files
from ..datasets.base import Scene
from ..datasets.derived.note import DerivedNote, note_path, read_note, truth_path
from ..datasets.derived.scenes import Derivation, DerivedRecording
from ..datasets.saving import save
from ..datasets.sidecar import fingerprint
from .writers import require_space

_FRAMES_AT_ONCE = 32


def write_derived(real: Scene, derivation: Derivation, folder: Path) -> Scene:
    """The recording, its note, and in `gt` a truth for every frame, all at once."""
    path = folder / f"{file_name(real.name, '/')}.dat"
    if real.truth_source == "derived":
        raise SpikeReconError(f"{real.name} is derived already; derive from the real recording")
    for existing in (path, truth_path(path)):
        if existing.exists() and not (read_note(path) if path.exists() else note_path(path).exists()):
            raise SpikeReconError(f"{existing} exists and is not derived; choose another folder")
    scene = derivation.scene(real)
    stream = scene.open()
    assert isinstance(scene.open, DerivedRecording) and scene.truth_limits
    values = np.prod(stream.shape) * (3 if stream.bayer else 1)
    require_space(path, 6.2 * values, "or cut a clip first, with spikerecon reconstruct -o CLIP.dat")
    noise = truth_path(path, ".noise").relative_to(path.parent).as_posix()
    with replacing_files(path.parent, lambda: [noise], marker=path.name) as staging:
        save(stream, recording := staging / path.name)
        _write_truths(scene.open, len(stream), recording, with_noise=derivation.binning > 1)
        note = DerivedNote(
            scene.gain, scene.simulated, scene.truth_limits.warning, fingerprint(truth_path(recording))
        )
        note_path(recording).write_text(note.to_json(asdict(derivation), recording), "utf-8")
    return scene


def _write_truths(derived: DerivedRecording, length: int, recording: Path, with_noise: bool) -> None:
    truth_path(recording).parent.mkdir()
    for start, stop in progress(spans(length, _FRAMES_AT_ONCE), "writing truths", unit="chunk", leave=False):
        truths = derived.truths(start, stop - start)
        _append(truth_path(recording), truths, length)
        if with_noise:  # which only sets the ceiling, and so needs few digits
            noise = derived.truths(start, stop - start, with_noise=True) - truths
            _append(truth_path(recording, ".noise"), noise.astype(np.float16), length)


def _append(path: Path, frames: np.ndarray, length: int) -> None:
    with path.open("ab") as file:
        if not file.tell():
            header = {"descr": frames.dtype.str, "fortran_order": False, "shape": (length, *frames.shape[1:])}
            np.lib.format.write_array_header_1_0(file, header)
        file.write(frames.data)
