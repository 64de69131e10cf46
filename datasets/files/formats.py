"""Open a recording, in whichever form it comes."""

import os
from dataclasses import replace
from pathlib import Path

from ...common.errors import SpikeReconError
from ..derived.note import read_note as read_derived_note
from ..discovery import are_separate, children, inner_folder, is_recording, numbered_parts
from ..mosaic import mosaic_hint
from ..saving import NPZ_KEY, Saved, read_saved
from ..simulation.note import note_path
from ..stream import SpikeStream
from .arrays import open_array
from .dat import open_dat
from .options import ReadOptions
from .recording import Recording
from .sniff import kind_of


def load(
    path: str | os.PathLike[str],
    *,
    height: int | None = None,
    width: int | None = None,
    padding: int | None = None,
    offset: int | None = None,
    flip: bool | None = None,
    bit_order: str | None = None,
    axes: str | None = None,
    key: str | None = None,
    bayer: str | None = None,
) -> SpikeStream:
    """Open a `.dat`, `.npy`, `.npz`, `.h5` or `.mat` file, or a folder of parts `0.dat`, `1.dat`, ...

    What the options leave open is inferred from the content. Where that is in doubt, this warns
    (`SpikeReconWarning`) or raises (`SpikeReconError`), and names the option that settles it.

    Args:
        height: rows in a frame.
        width: pixels in a row.
        padding: bits after each row's pixels in a `.dat` file; 16 for 400x250 in rows of 416.
        offset: bytes to skip at the start of a `.dat` file.
        flip: whether the bottom row is stored first, as it is in a camera's `.dat` file.
        bit_order: "little" if a `.dat` file has the leftmost pixel in a byte's lowest bit, or "big".
        axes: an array's axes in order, such as "THW" or "HWT".
        key: the array's name in a file that holds several.
        bayer: the colour filter over the upright picture's top left 2x2 pixels: "rggb", "bggr", "grbg" or
            "gbrg". With it, every method gives RGB.
    """
    options = ReadOptions(
        height=height,
        width=width,
        padding=padding,
        offset=offset,
        flip=flip,
        bit_order=bit_order,
        axes=axes,
        key=key,
        bayer=bayer,
    )
    return open_recording(path, options).stream


def open_recording(path: str | os.PathLike[str], options: ReadOptions) -> Recording:
    """As `load`, with the layout and the reasons for it."""
    recording = open_quietly(path, options)
    recording.findings.warn(path)
    return recording


def open_quietly(path: str | os.PathLike[str], options: ReadOptions) -> Recording:
    """As `open_recording`, but what is doubtful only stands in the findings."""
    if not isinstance(path, str | os.PathLike):
        raise SpikeReconError(f"load takes a path, not {type(path).__name__}; see SpikeStream.from_array")
    try:
        return _open(Path(os.path.expanduser(path)), options)  # noqa: PTH111 (Path's raises for "~name")
    except OSError as error:
        raise SpikeReconError(f"cannot read {path}: {error.strerror or error}; check the path") from error


def _open(path: Path, options: ReadOptions) -> Recording:
    if not path.exists():
        raise SpikeReconError(f"{path} does not exist; check the path")
    if path.is_dir():
        folder = inner_folder(path)
        parts = numbered_parts(folder)
        if len(parts) > 1:
            return _open_parts(path, parts, options)
        inside = parts or [entry for entry in children(folder) if is_recording(entry)]
        if len(inside) != 1:
            raise SpikeReconError(
                f"{path} is a folder with {len(inside) or 'no'} recordings and no parts 0.dat, 1.dat, ...; "
                "name one file, or evaluate a whole folder with dataset=folder"
            )
        path = inside[0]
    if not path.is_file():
        raise SpikeReconError(f"{path} is not a regular file; pipe live data to spikerecon reconstruct -")
    saved = read_saved(path)
    kind = ("npz" if path.suffix.lower() == ".npz" else "dat") if saved else kind_of(path)
    if kind == "dat":
        recording = open_dat(path, [path], options, saved)
        if read_derived_note(path):
            recording.findings.reasons.append("its note says that it is derived from another recording")
        if not saved and os.path.isfile(note := note_path(path)):  # noqa: PTH113 (Path's raises for a long name)
            recording.findings.warnings.append(
                f"{note.name} describes another file and is ignored; delete it"
            )
    else:
        if saved:
            options = replace(options, key=options.key or NPZ_KEY, axes=options.axes or "THW")
        recording = open_array(path, kind, options)
    return _with_colour_and_origin(recording, options, saved)


def _open_parts(path: Path, parts: list[Path], options: ReadOptions) -> Recording:
    if not (saved := read_saved(parts[0])):
        _check_parts(parts)
    recording = open_dat(path, parts, options, saved)
    if are_separate(parts):
        recording.findings.warnings.append(
            f"its {len(parts)} numbered files are joined, though each was simulated or saved by itself; "
            "name one file to open it alone"
        )
    return _with_colour_and_origin(recording, options, saved)


def _with_colour_and_origin(recording: Recording, options: ReadOptions, saved: Saved | None) -> Recording:
    bayer = options.bayer or (saved.bayer if saved else None)
    stream = recording.stream.with_bayer(bayer)
    if saved and saved.gain is not None:
        stream = stream.as_simulated(saved.gain)
        recording.findings.reasons.append(f"its note says that it is simulated, at gain {saved.gain:g}")
    elif hint := mosaic_hint(stream):
        recording.findings.warnings.append(hint)
    if not bayer:
        return replace(recording, stream=stream)
    settled = {**recording.options, "bayer": bayer}
    return replace(recording, stream=stream, layout=f"{recording.layout}, bayer {bayer}", options=settled)


def _check_parts(parts: list[Path]) -> None:
    # A recorder that is stopped may leave its last part empty.
    for part in parts if parts[-1].stat().st_size else parts[:-1]:
        if kind_of(part) != "dat":
            raise SpikeReconError(f"{part} is an array file, not a part of packed spikes; open it by itself")
        if part.stat().st_size == 1 and part != parts[-1]:
            raise SpikeReconError(f"{part} is a placeholder of 1 byte; fetch it again")
