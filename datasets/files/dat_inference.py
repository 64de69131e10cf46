"""Choose a `.dat` file's layout from the options and a sample of its frames."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...errors import SpikeReconError
from .dat_evidence import Reading
from .dat_layout import KNOWN_FORMS, UPRIGHT_SIZE, DatLayout
from .options import ReadOptions
from .recording import Findings

#: 64 standard frames. Every reading averages the same stretch, and so sees the same motion.
SAMPLE_BYTES = 800_000
_PROBE_BYTES = 50_000
_CLEAR_LEAD = 2
_SETTLE = "give height and width, and padding if rows have any (--height, --width, --padding)"

ReadBytes = Callable[[int, int], np.ndarray]


def candidates(name: str, options: ReadOptions) -> list[DatLayout]:
    """The layouts that the options leave open, the most usual first."""
    sizes = [
        (height, width)
        for height, width, _ in KNOWN_FORMS
        if options.height in (None, height) and options.width in (None, width)
    ]
    if options.height and options.width:
        sizes = [(options.height, options.width)]
    if not sizes:
        raise SpikeReconError(f"{name}: no known frame size has that side; give both height and width")
    layouts = []
    for height, width in dict.fromkeys(sizes):
        known = [padding for *size, padding in KNOWN_FORMS if size == [height, width]]
        unknown = [0, -width % 8] if options.height and options.width else []
        flip = (height, width) != UPRIGHT_SIZE if options.flip is None else bool(options.flip)
        for padding in dict.fromkeys(known + unknown) if options.padding is None else [options.padding]:
            layouts.append(DatLayout(height, width, padding, flip, options.bit_order or "little"))
    return layouts


def infer_layout(
    name: str, read: ReadBytes, size: int, options: ReadOptions, findings: Findings, *, complete: bool = True
) -> DatLayout:
    """`complete` is false if the `size` bytes are only the start, whose length then tells nothing."""
    allowed = candidates(name, options)
    start = _busiest_stretch(read, size)
    readings = [
        Reading(layout, _sample(read, start, layout.frame_bytes))
        for layout in allowed
        if layout.frame_bytes <= size
    ]
    if not readings:
        raise SpikeReconError(
            f"{name} has {size:,} byte{'s' * (size != 1)}, less than one {allowed[0].name} frame of "
            f"{allowed[0].frame_bytes:,}; it is a placeholder or a failed download, so fetch it again"
        )
    fitting = [each for each in readings if not complete or size % each.layout.frame_bytes == 0]
    sized = bool(options.height and options.width)
    chosen, reason = _choose(name, allowed[0], readings, fitting, sized)
    findings.reasons.append(f"{chosen.layout.name}, since {reason}")
    if doubt := _doubt(chosen, readings, fitting, sized):
        findings.warnings.append(doubt)
    layout = _with_bit_order(chosen, options, findings)
    if layout.in_halves:
        findings.warnings.append("the 1000x1000 form is untried on a real file, so check the picture")
    if (layout.in_halves or chosen not in fitting) and (seam := chosen.seam()):
        leftover = size % layout.frame_bytes
        seam = leftover if abs(seam - leftover) < layout.row_bits // 8 else seam
        findings.warnings.append(
            "it seems to start mid-frame, which splits the picture; "
            f"skip about {seam + (options.offset or 0)} bytes with offset (--offset)"
        )
    if options.flip is None:
        usage = "the cameras write" if layout.flip else "the optical-flow sets of this size are stored"
        findings.reasons.append(f"content cannot show a flip, so rows are taken as {usage}")
    return layout


def _choose(
    name: str, usual: DatLayout, readings: list[Reading], fitting: list[Reading], sized: bool
) -> tuple[Reading, str]:
    """The reading to use, and why. `sized` says that height and width were given."""
    rivals = [each for each in readings if not any(each.joins_rows_of(other.layout) for other in readings)]
    best = _clear_winner(rivals)
    if best and (sized or best in fitting or not best.objection):
        others = "".join(f"; {each.layout.name}: {each.agreement:.2f}" for each in rivals if each is not best)
        return (
            best,
            f"its neighbouring rows agree in the time-averaged picture ({best.agreement:.2f}{others})",
        )
    if not best and fitting and (sized or fitting[0].layout == usual):
        return fitting[0], "it fits the file's size, and no other reading is clearly better"
    if sized:
        return readings[0], "it is the size that was given"
    cause = max(rivals, key=lambda each: each.shared).objection or "no known layout clearly shows a picture"
    sizes = " or ".join(each.layout.name for each in fitting) or "no known frame size"
    raise SpikeReconError(f"cannot tell the layout of {name}: {cause}, and it fits {sizes}; {_SETTLE}")


def _clear_winner(rivals: list[Reading]) -> Reading | None:
    best, *others = sorted(rivals, key=lambda each: -each.shared)
    if not best.shows_a_picture:
        return None
    # Pixels that fire in step lend a wrong reading detail too, but it still shows the true row length.
    for other in others:
        if (
            other.layout.row_bits == best.other_row_bits
            and other.shows_a_picture
            and not other.other_row_bits
        ):
            return other
    close = [other for other in others if _CLEAR_LEAD * other.shared >= best.shared]
    return best if not close or (not best.objection and all(other.objection for other in close)) else None


def _doubt(chosen: Reading, readings: list[Reading], fitting: list[Reading], sized: bool) -> str | None:
    name = chosen.layout.name
    if chosen.objection:
        return f"it looks scrambled as {name}: {chosen.objection}; {_SETTLE}"
    for other in readings:
        ahead = other.shows_a_picture and other.frames_averaged >= 8 and other.shared > 1.2 * chosen.shared
        if ahead and other is not chosen and not other.objection:
            return (
                f"it may be scrambled as {name}, since {other.layout.name} reads a little better; {_SETTLE}"
            )
    if chosen.shows_a_picture:
        return None
    if not sized:
        return (
            f"it looks scrambled or blank as {name}, since neighbouring rows share no detail; "
            f"if that size is wrong, {_SETTLE}"
        )
    if chosen.layout.width % 8 and len(fitting) > 1 and chosen.picture.any():
        return f"read as {name}, though rows that end on a byte fit as well; give padding (--padding)"
    return None


def _with_bit_order(chosen: Reading, options: ReadOptions, findings: Findings) -> DatLayout:
    better = chosen.better_bit_order()
    if better is None or better == chosen.layout.bit_order:
        return chosen.layout
    if options.bit_order is not None:
        findings.warnings.append(f"it looks scrambled with bit_order {options.bit_order}; try {better}")
        return chosen.layout
    findings.warnings.append(
        "read with the highest bit first, which is unusual but makes neighbouring pixels agree clearly "
        "better; bit_order (--bit-order) settles it"
    )
    return replace(chosen.layout, bit_order=better)


def _busiest_stretch(read: ReadBytes, size: int) -> int:
    """Where to sample, since a recording may begin or end in the dark."""
    starts = [max(0, size - _PROBE_BYTES) * eighth // 8 for eighth in range(9)]
    probes = (read(start, start + _PROBE_BYTES) for start in starts)
    changes = [np.count_nonzero(probe[1:] != probe[:-1]) for probe in probes]
    busy = next(start for start, count in zip(starts, changes, strict=True) if 2 * count >= max(changes))
    return min(busy, max(0, size - SAMPLE_BYTES))


def _sample(read: ReadBytes, start: int, frame_bytes: int) -> np.ndarray:
    first = start - start % frame_bytes
    return read(first, first + max(SAMPLE_BYTES, frame_bytes))
