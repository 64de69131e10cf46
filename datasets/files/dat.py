"""Open packed `.dat` files: one, or numbered parts."""

from dataclasses import asdict, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...errors import SpikeReconError
from ..simulation.note import note_path, read_note
from ..stream import SpikeStream
from .dat_evidence import Reading
from .dat_inference import SAMPLE_BYTES, infer_layout
from .dat_layout import DatLayout
from .dat_source import DatSource, Extent, FileBytes
from .options import ReadOptions
from .recording import Findings, Recording
from .spikecv import declared_size


def open_dat(path: Path, parts: list[Path], options: ReadOptions) -> Recording:
    """`path` is the one file in `parts`, or their folder."""
    findings = Findings()
    if len(parts) > 1:
        _require_consecutive(path, parts)
        findings.reasons.append(f"{len(parts)} parts, {parts[0].name} to {parts[-1].name}, joined in order")
    options = _with_declared_size(parts[0], options, findings)
    extents = [Extent(part, 0, part.stat().st_size) for part in parts]
    if offset := options.offset or 0:
        if offset >= extents[0].size:
            raise SpikeReconError(f"offset {offset} is past the end of {parts[0]}; give a smaller one")
        extents[0] = Extent(parts[0], offset, extents[0].size - offset)
    stored = FileBytes(extents)
    layout = infer_layout(str(path), stored.read, stored.size, options, findings)
    if len(parts) > 1:
        stored = FileBytes(_without_cut_frames(extents, layout, findings))
    length, leftover = divmod(stored.size, layout.frame_bytes)
    if leftover:
        findings.warnings.append(cut_short(length, leftover))
    stream = SpikeStream(DatSource(stored, layout))
    return Recording(stream, f"packed bits, {layout}", {**asdict(layout), "offset": offset}, findings)


def cut_short(length: int, leftover: int) -> str:
    return f"cut mid-frame; {length:,} whole frames are kept and {leftover:,} bytes dropped"


def _with_declared_size(path: Path, options: ReadOptions, findings: Findings) -> ReadOptions:
    if given := options.given():
        findings.reasons.append("given: " + ", ".join(f"{name}={value}" for name, value in given.items()))
    if note := read_note(path):
        findings.reasons.append(f"{note_path(path).name} says that it is simulated, at gain {note.gain:g}")
        written = DatLayout(note.height, note.width, -note.width % 8)
        return ReadOptions(**{**asdict(written), **given})
    if not (options.height and options.width) and (declared := declared_size(path)):
        findings.reasons.append(f"{declared.path} gives {declared.width}x{declared.height}")
        return replace(
            options, height=options.height or declared.height, width=options.width or declared.width
        )
    return options


def _require_consecutive(folder: Path, parts: list[Path]) -> None:
    for before, after in pairwise(parts):
        if int(after.stem) != int(before.stem) + 1:
            raise SpikeReconError(
                f"{folder}: part {after.name} follows {before.name}, so one is missing or doubled; "
                "restore it, or open the files singly (in a data set, dataset.join=false)"
            )


def _without_cut_frames(extents: list[Extent], layout: DatLayout, findings: Findings) -> list[Extent]:
    """A part that ends mid-frame goes on in the next, unless the pictures show a fresh start."""
    step = layout.frame_bytes
    span = max(1, SAMPLE_BYTES // step) * step
    kept = [extents[0]]
    for index in range(1, len(extents)):
        end = sum(extent.size for extent in kept)
        spare = end % step
        if 0 < spare <= kept[-1].size:
            joined = FileBytes([*kept, *extents[index:]])
            before, continued, afresh = (
                joined.read(max(0, stop - span), stop)
                for stop in (end - spare, end - spare + step + span, end + span)
            )
            if min(map(len, (before, continued, afresh))) >= step:
                earlier = Reading(layout, before).picture
                apart = [
                    np.square(Reading(layout, each).picture - earlier).mean() for each in (continued, afresh)
                ]
                if apart[1] < 0.8 * apart[0]:
                    kept[-1] = kept[-1]._replace(size=kept[-1].size - spare)
                    findings.warnings.append(
                        f"part {kept[-1].path.name} is cut mid-frame; its last {spare:,} bytes are dropped"
                    )
        kept.append(extents[index])
    return kept
