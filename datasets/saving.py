"""Write a stream as `.dat` or `.npz`, with the facts that let `load` read it back equal."""

import json
import math
import os
import zipfile
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..common.atomic import replacing
from ..common.errors import SpikeReconError, describe, require_choice, require_integer, require_positive
from ..common.folder_swap import replacing_files
from .files.limits import MAX_ARRAY_BYTES, MAX_SIDE
from .mosaic import PATTERNS
from .sidecar import fingerprint, read_sidecar
from .simulation.note import SimulationNote, note_path, read_note
from .stream import SpikeStream

VERSION = 1
#: The one array of a saved `.npz`: uint8 (T, H, W), upright.
NPZ_KEY = "spikes"


@dataclass(frozen=True)
class Saved:
    """What `save` or the simulator recorded of a file. `gain` is None unless it is simulated.

    Such a `.dat` file has the bottom row first, the lowest bit first, and rows padded to whole bytes.
    """

    height: int
    width: int
    bayer: str | None = None
    gain: float | None = None

    def __post_init__(self) -> None:
        require_integer("height", self.height, most=MAX_SIDE)
        require_integer("width", self.width, most=MAX_SIDE)
        if self.bayer is not None:
            require_choice("bayer pattern", self.bayer, PATTERNS)
        if self.gain is not None:
            require_positive("gain", self.gain)


def save(stream: SpikeStream, path: str | os.PathLike[str]) -> None:
    """Write spikes as `.dat` or `.npz`, in bounded memory. `load(path)` gives them back with no options.

    A `.dat` file is laid out as a camera's. It has no header, so its size and colour pattern go in a small
    JSON file beside it. An `.npz` file holds `spikes`, uint8 (T, H, W), and needs nothing beside it.
    """
    if not isinstance(stream, SpikeStream):
        raise SpikeReconError(
            f"save takes a SpikeStream and then a path, not {type(stream).__name__}; "
            "see SpikeStream.from_array"
        )
    if not isinstance(path, str | os.PathLike):
        raise SpikeReconError(f"save takes a path, not {type(path).__name__}; give one such as 'clip.dat'")
    target = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises for "~name")
    write = {".dat": _write_dat, ".npz": _write_npz}.get(target.suffix.lower())
    if write is None:
        raise SpikeReconError(f"cannot write {target}: spikes are saved as .dat or .npz; choose one")
    if len(stream) == 0:
        raise SpikeReconError(f"cannot write {target}: the stream has no frames; check the slice")
    if max(stream.shape[1:]) > MAX_SIDE:
        raise SpikeReconError(f"cannot write {target}: a side is past the limit of {MAX_SIDE}; crop it")
    for source in stream._files():
        with suppress(OSError):
            if target.samefile(source):
                raise SpikeReconError(f"{target} is the recording itself; choose another name")
    _, height, width = map(int, stream.shape)
    write(stream, target, Saved(height, width, stream.bayer, stream.simulated_gain))


def layout_path(recording: Path) -> Path:
    return recording.parent / f"{recording.stem}.layout.json"


def read_saved(recording: Path) -> Saved | None:
    """What is recorded of a file that `save` or the simulator wrote; None for any other."""

    def parse(content: dict[str, Any]) -> Saved | None:
        return _parse(content) if content["file"] == fingerprint(recording) else None

    if recording.suffix.lower() == ".npz":
        return _read_comment(recording)
    if saved := read_sidecar(layout_path(recording), recording, VERSION, parse):
        return saved
    note = read_note(recording)
    return Saved(note.height, note.width, note.bayer, note.gain) if note else None


def _parse(content: dict[str, Any]) -> Saved:
    return Saved(content["height"], content["width"], content["bayer"], content["gain"])


def _write_dat(stream: SpikeStream, path: Path, saved: Saved) -> None:
    descriptions = [layout_path(path).name, note_path(path).name]
    with replacing_files(path.parent, lambda: descriptions, marker=path.name) as staging:
        recording = staging / path.name
        with recording.open("wb") as file:
            for block in stream._blocks():
                file.write(np.ascontiguousarray(block.packed[:, ::-1]).data)
        if saved.gain is None:
            content = {"version": VERSION, **asdict(saved), "file": fingerprint(recording)}
            layout_path(recording).write_text(json.dumps(content, indent=2) + "\n", "utf-8")
        else:
            note = SimulationNote(saved.height, saved.width, saved.gain, saved.bayer)
            note_path(recording).write_text(note.to_json({}, recording), "utf-8")


def _write_npz(stream: SpikeStream, path: Path, saved: Saved) -> None:
    if math.prod(stream.shape) > MAX_ARRAY_BYTES:
        raise SpikeReconError(
            f"cannot write {path}: an array may hold {MAX_ARRAY_BYTES >> 30} GiB at most; save it as .dat"
        )
    with (
        replacing(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        # As the archive's comment, so that `np.load` shows the one array.
        archive.comment = json.dumps({"spikerecon": {"version": VERSION, **asdict(saved)}}).encode()
        with archive.open(f"{NPZ_KEY}.npy", "w", force_zip64=True) as member:
            _write_npy(stream, member)


def _write_npy(stream: SpikeStream, file: IO[bytes]) -> None:
    header = {"descr": "|u1", "fortran_order": False, "shape": tuple(map(int, stream.shape))}
    np.lib.format.write_array_header_1_0(file, header)
    for block in stream._blocks():
        file.write(block.to_array().tobytes())


def _read_comment(path: Path) -> Saved | None:
    try:
        with zipfile.ZipFile(path) as archive:
            content = json.loads(archive.comment)["spikerecon"]
    except Exception:  # someone else's file, or a damaged one, of which the reader will say more
        return None
    try:
        if content["version"] == VERSION:
            return _parse(content)
    except (KeyError, TypeError, SpikeReconError) as error:
        raise SpikeReconError(f"{path} is damaged ({describe(error)}); save it again") from error
    raise SpikeReconError(f"{path} has version {content['version']!r}, not {VERSION}; upgrade spikerecon")
