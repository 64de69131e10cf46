"""Open packed `.dat` files: one, or numbered parts."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...common.errors import SpikeReconError
from ..saving import Saved
from ..stream import SpikeStream
from .dat_evidence import average
from .dat_inference import infer_layout
from .dat_layout import TAGGED, DatLayout
from .dat_measurement import SAMPLE_BYTES
from .dat_source import DatSource, Extent, FileBytes
from .dat_tags import first_frame, whole_runs
from .options import ReadOptions
from .recording import Findings, Recording
from .spikecv import declared_size


def open_dat(path: Path, parts: list[Path], options: ReadOptions, saved: Saved | None) -> Recording:
    """`path` is the one file in `parts`, or their folder. `saved` is what we noted if we wrote the first."""
    findings = Findings()
    if len(parts) > 1:
        _require_consecutive(path, parts)
        findings.reasons.append(f"{len(parts)} parts, {parts[0].name} to {parts[-1].name}, joined in order")
    if given := options.given():
        findings.reasons.append("given: " + ", ".join(f"{name}={value}" for name, value in given.items()))
    extents = [Extent(part, 0, part.stat().st_size) for part in parts]
    if offset := options.offset or 0:
        if offset >= extents[0].size:
            raise SpikeReconError(f"offset {offset} is past the end of {parts[0]}; give a smaller one")
        extents[0] = Extent(parts[0], offset, extents[0].size - offset)
    declared = None if saved or (options.height and options.width) else declared_size(parts[0])

    def infer(stored: FileBytes, findings: Findings) -> tuple[DatLayout, int]:
        if saved:
            return _as_saved(path, stored, saved, options, findings)
        return infer_layout(str(path), stored.read, stored.size, options, findings, declared=declared)

    stored, inferred = FileBytes(extents), Findings()
    layout, start = infer(stored, inferred)
    if not layout.in_halves and (mended := _without_cut_frames(extents, layout, findings)) != extents:
        stored, inferred = FileBytes(mended), Findings()  # the cut had blurred the evidence
        layout, start = infer(stored, inferred)
    findings.reasons += inferred.reasons
    findings.warnings += inferred.warnings
    if layout.frame_bytes == TAGGED.frame_bytes and first_frame(stored.read, start) == start:
        stored = _without_broken_frames(path, stored, start, findings)
    elif start or layout.in_halves:
        stored = FileBytes(
            _without_cut_frames(stored.only([range(start, stored.size)]).extents, layout, findings)
        )
    length, leftover = layout.frames_in(stored.size)
    if leftover:
        findings.warnings.append(cut_short(length, leftover))
    source = DatSource(stored, layout)
    settled = ReadOptions(
        height=layout.height,
        width=layout.width,
        padding=layout.padding,
        offset=offset + start,
        flip=layout.flip,
        bit_order=layout.bit_order,
    )
    frames = source.frames_by_file() if len(parts) > 1 else {}
    return Recording(SpikeStream(source), f"packed bits, {layout}", settled.given(), findings, frames)


def cut_short(length: int, leftover: int) -> str:
    return f"cut mid-frame; {length:,} whole frames are kept and {leftover:,} bytes dropped"


def _as_saved(
    path: Path, stored: FileBytes, saved: Saved, options: ReadOptions, findings: Findings
) -> tuple[DatLayout, int]:
    written = ReadOptions(
        height=saved.height, width=saved.width, padding=-saved.width % 8, flip=True, bit_order="little"
    )
    asked = replace(written, **options.given())
    if replace(asked, flip=True, axes=None, key=None, bayer=None) != written:
        return infer_layout(str(path), stored.read, stored.size, asked, findings)
    findings.reasons.append(f"{saved.width}x{saved.height}, as spikerecon noted when it wrote the file")
    return DatLayout(saved.height, saved.width, -saved.width % 8, bool(asked.flip)), 0


def _without_broken_frames(path: Path, stored: FileBytes, start: int, findings: Findings) -> FileBytes:
    runs = whole_runs(stored.read, stored.size, start)
    if not runs:
        raise SpikeReconError(f"{path} has no whole frame, by its tags; fetch it again")
    if stored.size - runs[-1].stop < TAGGED.frame_bytes:
        runs[-1] = range(runs[-1].start, stored.size)  # a cut at the end, which is reported as such
    if lost := stored.size - start - sum(map(len, runs)):
        findings.warnings.append(
            f"its tags show that data was lost; {lost:,} bytes of broken frames are dropped, "
            f"the first after {len(runs[0]) // TAGGED.frame_bytes:,} frames"
        )
    return stored.only(runs)


def _require_consecutive(folder: Path, parts: list[Path]) -> None:
    for before, after in pairwise(parts):
        if int(after.stem) != int(before.stem) + 1:
            raise SpikeReconError(
                f"{folder}: part {after.name} follows {before.name}, so one is missing or doubled; "
                "restore it, or open the files singly (in a data set, dataset.join=false)"
            )


def _without_cut_frames(extents: list[Extent], layout: DatLayout, findings: Findings) -> list[Extent]:
    """A part that ends mid-frame goes on in the next, unless the pictures show a fresh start."""
    if layout.run_on:
        return extents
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
                earlier, *later = (average(each, 8 * step) for each in (before, continued, afresh))
                apart = [np.square(each - earlier).mean() for each in later]
                if apart[1] < 0.8 * apart[0]:
                    kept[-1] = kept[-1]._replace(size=kept[-1].size - spare)
                    findings.warnings.append(
                        f"part {kept[-1].path.name} is cut mid-frame; its last {spare:,} bytes are dropped"
                    )
        kept.append(extents[index])
    return kept
