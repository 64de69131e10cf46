"""Choose a `.dat` file's layout from the options and from what its content shows."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...common.errors import SpikeReconError
from .dat_evidence import Seam, likely_bit_order, picture_goes_on, silent_columns
from .dat_layout import KNOWN_FORMS, STANDARD, TAGGED, UPRIGHT_SIZE, DatLayout
from .dat_measurement import RECURRING, Measurement, Sample, contradicts, measure, measure_rows
from .dat_tags import ReadBytes, first_frame
from .options import ReadOptions
from .recording import Findings
from .spikecv import DeclaredSize

_SETTLE = "give height and width, and padding if rows have any (--height, --width, --padding)"
_FEWEST_PIXELS = 1024  # a smaller frame holds too little to contradict anything
_LIT_SHARE = 0.1  # of a column's pixels, without which the silent ones beside it may be dark too


def candidates(options: ReadOptions) -> list[DatLayout]:
    """The listed layouts that the options leave open, the most usual first, or those of the given size."""
    forms = [
        DatLayout(height, width, padding if options.padding is None else options.padding)
        for height, width, padding in KNOWN_FORMS
        if options.height in (None, height) and options.width in (None, width)
    ]
    if options.height and options.width:
        paddings = [0, -options.width % 8] if options.padding is None else [options.padding]
        forms += [DatLayout(options.height, options.width, padding) for padding in paddings]
        forms += [replace(form, run_on=True) for form in forms if form.height * form.row_bits % 8]
    return list(dict.fromkeys(forms))


def infer_layout(
    name: str,
    read: ReadBytes,
    size: int,
    options: ReadOptions,
    findings: Findings,
    *,
    complete: bool = True,
    declared: DeclaredSize | None = None,
) -> tuple[DatLayout, int]:
    """The layout, and the byte at which the first whole frame begins.

    `complete` is false if the `size` bytes are only the start, whose length then tells nothing.
    """
    inference = _Inference(name, Sample(read, size), options, findings, complete)
    if declared:
        sized = replace(
            options, height=options.height or declared.height, width=options.width or declared.width
        )
        as_declared = _Inference(name, inference.sample, sized, findings, complete)
        says = f"{declared.path} gives {declared.width}x{declared.height}"
        if as_declared.is_contradicted():
            findings.warnings.append(f"{says}, which the content contradicts, so that size is not used")
        else:
            findings.reasons.append(says)
            inference = as_declared
    if TAGGED in inference.listed and (start := first_frame(read)) is not None:
        findings.reasons.append(f"{TAGGED.name}, since its half-rows end in that camera's tags")
        layout = replace(TAGGED, bit_order=options.bit_order or "little")
        if start and options.offset is not None:
            findings.warnings.append(
                f"by its tags a frame begins at byte {start + options.offset}; leave offset (--offset) out"
            )
            start = 0
    else:
        layout, start = inference.layout()
    if start + layout.frame_bytes > size:
        raise inference.too_short(layout)
    if start:
        findings.warnings.append(f"it starts mid-frame, so its first {start:,} bytes are skipped")
    if layout.in_halves:
        findings.warnings.append("the 1000x1000 form is untried on a real file, so check the picture")
    flip = (layout.height, layout.width) != UPRIGHT_SIZE if options.flip is None else bool(options.flip)
    if options.flip is None:
        usage = "the cameras write" if flip else "the optical-flow sets of this size are stored"
        findings.reasons.append(f"content cannot show a flip, so rows are taken as {usage}")
    return replace(layout, flip=flip), start


class _Inference:
    def __init__(
        self, name: str, sample: Sample, options: ReadOptions, findings: Findings, complete: bool
    ) -> None:
        self._name, self.sample, self._options = name, sample, options
        self._findings, self._complete = findings, complete
        self._sized = bool(options.height and options.width)
        self.listed = candidates(options)

    @cached_property
    def _found(self) -> list[Measurement]:
        small = self._sized and self.listed[0].height * self.listed[0].width < _FEWEST_PIXELS
        return [] if small else list(measure(self.sample, self.listed, self._complete))

    def is_contradicted(self) -> bool:
        """Whether the content clearly shows a size, and not the given one."""
        clear = [shown for shown in self._found if shown.basis and shown.rows]
        fits = (any(map(shown.fits, self.listed)) or self._open_to_options(shown) for shown in clear)
        return bool(clear) and not any(fits)

    def layout(self) -> tuple[DatLayout, int]:
        choose = self._given if self._sized else self._measured
        layout, shown = choose(self._found)
        if not shown:
            return replace(layout, bit_order=self._options.bit_order or "little"), 0
        start = self._start(layout) if shown.rows else 0
        bit_order = self._bit_order(layout, start)
        if bit_order == "big" and shown.rows and not self._sized:
            # Rows that end within a byte show themselves only once the bits are in order.
            again = measure_rows(self.sample, self.listed, shown.frame_bits, shown.basis, bit_order)
            if again.rows and not again.fits(layout):
                layout, shown = choose([again])[0], again
        layout = replace(layout, bit_order=bit_order)
        if not self._sized and self._options.padding is None and shown.rows:
            layout = self._with_measured_padding(layout, start)
        if shown.rows:
            agree = f"neighbouring rows agree in the time-averaged picture ({shown.agreement:.2f})"
            self._explain(layout, f"{shown.basis}, and {agree}" if shown.basis else agree)
        else:
            self._explain(layout, shown.basis)
        return layout, start

    def too_short(self, layout: DatLayout) -> SpikeReconError:
        size = self.sample.size
        return SpikeReconError(
            f"{self._name} has {size:,} byte{'s' * (size != 1)}, less than one whole {layout.name} frame of "
            f"{layout.frame_bytes:,}; it is a placeholder or a failed download, so fetch it again"
        )

    def _explain(self, layout: DatLayout, reason: str) -> None:
        self._findings.reasons.append(f"{layout.name}, since {reason}")

    def _fitting(self) -> list[DatLayout]:
        size = self.sample.size
        held = [each for each in self.listed if each.frame_bytes <= size]
        return [each for each in held if not self._complete or not each.frames_in(size)[1]]

    def _given(self, found: list[Measurement]) -> tuple[DatLayout, Measurement | None]:
        """Height and width win over the content, which is left to settle the padding."""
        for shown in found:
            for layout in [each for each in self.listed if shown.fits(each)] or self._open_to_options(shown):
                return layout, shown
        for shown in found:  # the picture's rows are less sure than its frames
            for layout in self.listed:
                if layout.frame_bits == shown.frame_bits:
                    self.listed = [layout]
        fitting = self._fitting()
        layout = (fitting or self.listed)[0]
        if layout.frame_bytes > self.sample.size:
            raise self.too_short(layout)
        self._explain(layout, "it is the size that was given")
        if found:
            self._findings.warnings.append(
                f"it looks scrambled as {layout.name}{self._figures(found[0])}; "
                "leave height and width out to have them measured"
            )
        elif (
            len({each.padding for each in fitting if not each.run_on}) > 1
            and layout.width % 8
            and self.sample.picture(layout.frame_bits).any()
        ):
            self._findings.warnings.append(
                f"read as {layout.name}, though rows that end on a byte fit as well; give padding (--padding)"
            )
        return layout, None

    @staticmethod
    def _figures(shown: Measurement) -> str:
        if len(shown.rows) != 1 or not shown.basis:
            return ""
        (row,) = shown.rows
        return f": its rows seem to be {row} bits long, and its frames {shown.frame_bits // row} rows high"

    def _open_to_options(self, shown: Measurement) -> list[DatLayout]:
        """The layouts of the measured rows that have the given sides."""
        height, width, padding = self._options.height, self._options.width, self._options.padding
        rows = shown.rows
        if not rows and height:
            rows = [shown.frame_bits // height]
        elif not rows and width:
            rows = [width + (padding or 0)] + [width + -width % 8] * (padding is None)
        layouts = []
        for row in dict.fromkeys(rows):
            pixels = width or row - (padding or 0)
            if 0 < pixels <= row and padding in (None, row - pixels) and 2 * pixels > row:
                run_on = shown.frame_bits % 8 > 0
                layouts.append(DatLayout(shown.frame_bits // row, pixels, row - pixels, run_on=run_on))
        return [each for each in layouts if shown.fits(each) and height in (None, each.height)]

    def _measured(self, found: list[Measurement]) -> tuple[DatLayout, Measurement | None]:
        if not found:
            return self._by_size_alone(), None
        for shown in found:
            for layout in (each for each in self.listed if shown.fits(each)):
                if not shown.rows:
                    self._warn_of_no_picture(layout)
                elif (shown is not found[0] and shown.basis) or self._repeats_along(shown, layout):
                    self._findings.warnings.append(
                        f"read as {layout.name}, though its picture repeats within that frame; {_SETTLE}"
                    )
                return layout, shown
        shown = found[0]
        layouts = self._open_to_options(shown)
        if len(layouts) == 1:
            if shown.basis == RECURRING and not self._options.height:
                self._findings.warnings.append(
                    f"read as {layouts[0].name}, but its height is unsure, since its pixels do not pause "
                    f"after a spike as a camera's do; check a picture, or {_SETTLE}"
                )
            return layouts[0], shown
        if layouts:
            cause = "several row lengths fit its picture equally well"
        elif shown.rows:
            cause = f"the options do not fit its content{self._figures(shown)}"
        else:
            cause = "its picture is too plain or too dark to show where rows end"
        raise SpikeReconError(f"cannot tell the layout of {self._name}: {cause}; {_SETTLE}")

    @staticmethod
    def _repeats_along(shown: Measurement, layout: DatLayout) -> bool:
        return any(row < layout.row_bits and layout.row_bits % row == 0 for row in shown.rows)

    def _by_size_alone(self) -> DatLayout:
        if self.listed and self.sample.size < self.listed[0].frame_bytes:
            raise self.too_short(self.listed[0])
        fitting = self._fitting()
        if contradicts(self.sample, (self.listed or [STANDARD])[0]):
            cause = "it holds a picture of no known size, and does not show where frames end"
        elif not fitting or fitting[0] != self.listed[0]:
            cause = (
                f"it shows no picture, and is no whole number of {(self.listed or [STANDARD])[0].name} frames"
            )
        else:
            self._explain(fitting[0], "it fits the file's size, and the content shows no other")
            self._warn_of_no_picture(fitting[0])
            return fitting[0]
        raise SpikeReconError(f"cannot tell the layout of {self._name}: {cause}; {_SETTLE}")

    def _warn_of_no_picture(self, layout: DatLayout) -> None:
        self._findings.warnings.append(
            f"it looks scrambled or blank as {layout.name}, since neighbouring rows share no detail, so its "
            f"size and bit order are unsure; if the size is wrong, {_SETTLE}"
        )

    def _start(self, layout: DatLayout) -> int:
        """A file that is no whole number of frames was cut at its end, at its start, or at both."""
        frames, leftover = layout.frames_in(self.sample.size)
        cut = bool(leftover) and self._complete
        if self._options.offset is not None or layout.height < 32 or layout.run_on:
            return 0
        seam = Seam(self.sample.picture(layout.frame_bits), layout)
        lead = seam.lead_of(leftover) if cut else -1
        if lead > 0:
            return leftover
        start = seam.byte()
        if start and (cut or not self._complete) and frames > 1:
            return start
        if start or lead == 0 or (cut and seam.is_inside()):
            self._findings.warnings.append(
                "it may start mid-frame, which would split the picture; skip to the first whole frame with "
                "offset (--offset), or give offset 0 if the picture is right"
            )
        return 0

    def _bit_order(self, layout: DatLayout, start: int) -> str:
        period = min(math.lcm(layout.frame_bits, 8), 8 * (self.sample.size - start))  # whole bytes
        given, likely = self._options.bit_order, likely_bit_order(self.sample.picture(period, start), layout)
        if given:
            if likely not in (None, given):
                self._findings.warnings.append(f"it looks scrambled with bit_order {given}; try {likely}")
        elif likely == "big":
            self._findings.warnings.append(
                "read with the highest bit first, which is unusual but makes neighbouring pixels agree "
                "clearly better; bit_order (--bit-order) settles it"
            )
        elif likely is None:
            self._findings.warnings.append(
                "its bit order is unsure, since it is too dark, plain or short to show one; it is read with "
                "the lowest bit first, as is usual, and bit_order (--bit-order) settles it"
            )
        return given or likely or "little"

    def _with_measured_padding(self, layout: DatLayout, start: int) -> DatLayout:
        if self._options.width:
            return layout
        picture = self.sample.picture(layout.frame_bits, start, layout.bit_order)
        rows = picture[: layout.height * layout.row_bits].reshape(layout.height, -1)
        is_listed = replace(layout, bit_order="little") in self.listed
        silent = silent_columns(rows)
        padding = layout.padding
        if is_listed and padding:
            goes_on = picture_goes_on(rows, 500 if layout.in_halves else layout.width)
            if goes_on:
                padding = silent if silent < 8 else 0
            elif goes_on is None and not layout.in_halves:
                self._findings.warnings.append(
                    f"read as {layout.name}, though the last {padding} bits of its rows vary; "
                    "if they are pixels, give padding (--padding) 0"
                )
        elif is_listed:
            if 0 < silent < 8:
                self._warn_of_silent(silent)
        elif (layout.row_bits, silent) == (416, 16) or (silent < 8 and layout.row_bits % 8 == 0):
            padding = silent
            if silent and np.mean(rows[:, -silent - 1] != rows[0, -1]) < _LIT_SHARE:
                self._findings.warnings.append(
                    f"its last {silent} columns are taken for padding, though its picture is dark there; "
                    "if they are pixels, give padding (--padding) 0"
                )
        elif silent:
            self._warn_of_silent(silent)
        return replace(layout, width=layout.row_bits - padding, padding=padding)

    def _warn_of_silent(self, columns: int) -> None:
        self._findings.warnings.append(
            f"its last {columns} columns never change; "
            f"if they are no pixels, give padding (--padding) {columns}"
        )
