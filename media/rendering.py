"""From a recording through the methods to an output, a picture at a time."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..common.console import progress, tell
from ..common.errors import SpikeReconError, require_integer, require_positive, warn
from ..datasets.discovery import inner_folder, numbered_parts
from ..datasets.files.formats import open_recording
from ..datasets.files.options import ReadOptions
from ..datasets.saving import save
from ..datasets.simulation.camera import require_fit
from ..datasets.stream import SpikeStream
from .exposure import darkness_hint
from .folders import require_no_truth
from .look import Look, Picture, sample_rates
from .montage import Arrangement, contact_sheet, video_columns
from .panels import Panel
from .selection import Selection, spread, step_for
from .writers import CLIP, Output

_VIDEOS = (".mp4", ".gif")
_LONG_SECONDS = 60
_MOST_ON_A_SHEET = 400


@dataclass(frozen=True)
class Rendering:
    """What `reconstruct` makes of any recording. `sheet` is the number of frames on a contact sheet."""

    panels: list[Panel]
    selection: Selection
    look: Look
    duration: float | None = None
    sheet: int | None = None
    arrangement: Arrangement = field(default_factory=Arrangement)

    def __post_init__(self) -> None:
        self.arrangement.require_suits(self.panels)
        if self.duration is not None:
            require_positive("--duration", self.duration)
        if self.sheet is not None:
            require_integer("--contact-sheet", self.sheet, most=_MOST_ON_A_SHEET)

    def check(self, output: Output) -> None:
        """Refuse what no recording could make right."""
        if self.sheet and output.form != ".png":
            raise SpikeReconError(f"a contact sheet is one picture; end {output.path} in .png")
        if self.duration and output.form in (".png", CLIP):
            raise SpikeReconError(f"--duration is a video's playing time; for {output.path} use --frames")
        if output.form == CLIP and not self.selection.consecutive:
            raise SpikeReconError(
                f"{output.path} holds consecutive frames; give --frames START:STOP, and no --step"
            )

    def frames(self, name: str, length: int, output: Output) -> np.ndarray:
        if output.form == ".png" and not self.selection.given and not self.sheet:
            return np.array([length // 2])
        self.selection.require_within(name, length)
        frames = self.selection.within(0, length)
        if self.sheet:
            return spread(frames, _MOST_ON_A_SHEET if self.selection.listed else self.sheet)
        if output.form == ".png" and len(frames) > 1:
            raise one_picture(output)
        if self.duration:
            step = step_for(len(frames), self.duration * output.fps)
            frames = frames[::step]
            tell(f"--step {step} makes it play for {_as_time(len(frames) / output.fps)}")
        return frames

    def write(self, columns: Sequence[Iterable[Picture]], output: Output, total: int | None) -> int:
        """Write each panel's pictures together, and return the number of frames."""
        arrangement, written = self._arrangement_for(output), 0

        def joined() -> Iterator[Picture]:
            nonlocal written
            for pictures in zip(*columns, strict=True):
                picture = arrangement.join(pictures, self.panels)
                # A view would keep its whole chunk in memory until the sheet is made.
                yield Picture(picture.frame, np.array(picture.shown())) if self.sheet else picture
                written += 1
                bar.update()

        with progress(None, "reconstructing", total=total, unit="frame") as bar:
            output.write([contact_sheet(list(joined()))] if self.sheet else joined())
        return written

    def render(self, path: Path, options: ReadOptions, output: Output) -> int:
        """Returns the number of frames written."""
        recording = open_recording(path, options)
        if recording.parts:
            tell(f"{path}: its {len(recording.parts)} numbered files are joined into one recording")
        stream = recording.stream
        frames = self.frames(str(path), len(stream), output)
        if output.form == CLIP:
            output.require_space(len(frames) * stream.shape[1] * stream.shape[2])
            save(stream[frames[0] : frames[-1] + 1], output.path)
            return len(frames)
        self.require_suitable(str(path), stream)
        output.require_space(len(frames) * self._values_in_a_frame(stream, output))
        for panel in self.panels:
            panel.method.prepare()
        look = self.exposed(stream, frames)
        self._announce(len(frames), output)
        columns = [look.pictures(stream, panel.method, frames) for panel in self.panels]
        return self.write(columns, output, len(frames))

    def _arrangement_for(self, output: Output) -> Arrangement:
        """Only a video gets a grid unasked, since programs cut the other outputs apart by position."""
        if output.form in _VIDEOS and self.arrangement.columns is None:
            return replace(self.arrangement, columns=video_columns(len(self.panels)))
        return self.arrangement

    def _values_in_a_frame(self, stream: SpikeStream, output: Output) -> int:
        """Measured on blank pictures, so that it cannot disagree with what is written."""
        blank = Picture(0, np.zeros(stream.shape[1:], np.uint8))
        blanks = [blank.enlarged(panel.method.magnification) for panel in self.panels]
        size = self._arrangement_for(output).join(blanks, self.panels).pixels.size
        return 3 * size if self.look.motion or stream.bayer else size

    def require_suitable(self, name: str, stream: SpikeStream) -> None:
        self.arrangement.require_fits(name, stream.shape[1], stream.shape[2], self.panels)
        if self.look.camera:
            require_fit(self.look.camera, stream.shape[1:], name)
        if self.look.white_balance and not stream.bayer:
            raise SpikeReconError(f"--white-balance needs colour, and {name} is read as grey; give --bayer")

    def exposed(self, stream: SpikeStream, frames: np.ndarray) -> Look:
        look, methods = self.look.exposed(stream, frames), [panel.method for panel in self.panels]
        if self.look.gain is None:
            tell(f"--gain auto is {look.gain:g}")
        for method in methods if look.gain != 1 else ():
            if not method.radiometric:
                warn(f"{method.title} gives brightness, not rates, so --gain is ignored")
        untouched = self.look.plain and any(method.radiometric for method in methods)
        if untouched and (hint := darkness_hint(sample_rates(stream, frames))):
            tell(f"hint: {hint}")
        return look

    def _announce(self, frames: int, output: Output) -> None:
        if output.form in _VIDEOS and not self.duration and frames / output.fps >= _LONG_SECONDS:
            quicker = ", and --fast encodes sooner" if output.form == ".mp4" and not output.fast else ""
            tell(
                f"note: {frames:,} frames will play for {_as_time(frames / output.fps)}, and encoding them "
                f"takes most of the time; --duration 20 keeps enough for 20 seconds{quicker}"
            )


def _as_time(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:,.0f} minutes"


def one_picture(output: Output) -> SpikeReconError:
    return SpikeReconError(
        f"{output.path} holds one picture; give --frames one number, add --contact-sheet, "
        "or write to a folder/"
    )


def require_other_than(output: Output, recordings: Collection[Path]) -> None:
    """Refuse an output that would replace one of these recordings, or one of their parts or truths."""
    if not output.path.is_file():
        return
    require_no_truth(output.path, recordings)
    for path in recordings:
        for file in numbered_parts(inner_folder(path)) if path.is_dir() else [path]:
            with suppress(OSError):
                if output.path.samefile(file):
                    raise SpikeReconError(
                        f"{output.path} is the recording itself, or another of its folder; "
                        "choose another output"
                    )
