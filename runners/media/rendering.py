"""From a recording, or standard input, through a method to an output, a batch at a time."""

import io
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ...datasets.files.dat_pipe import DatPipe
from ...datasets.files.formats import open_recording
from ...datasets.files.options import ReadOptions
from ...datasets.stream import SpikeStream
from ...errors import SpikeReconError, warn
from ...methods.api import reconstruct_chunks
from ...methods.base import Method, to_pixels
from ...methods.lookup import get_method
from ..console import progress, tell
from .exposure import darkness_hint
from .selection import Selection
from .writers import Batch, Output

_STDIN = "standard input"
_HINT_FRAMES = 128


@dataclass(frozen=True)
class Look:
    gain: float
    gamma: float
    motion: bool

    def __post_init__(self) -> None:
        for flag, value in (("--gain", self.gain), ("--gamma", self.gamma)):
            if not 1e-6 <= value <= 1e6:
                raise SpikeReconError(f"{flag} must be a number from 0.000001 to 1000000, not {value:g}")

    @property
    def plain(self) -> bool:
        return self.gain == 1 and self.gamma == 1


def render(
    file: str,
    options: ReadOptions,
    method: tuple[str | Method, dict[str, Any]],
    selection: Selection,
    look: Look,
    output: Output,
) -> int:
    """Returns the number of frames written."""
    if file == "-":
        batches, total = _from_standard_input(options, method, selection, look, output), None
    else:
        chosen = get_method(method[0], **method[1])
        stream = open_recording(file, options).stream
        frames = _frames(file, len(stream), selection, output)
        output.require_space(len(frames) * stream.shape[1] * stream.shape[2] * (3 if look.motion else 1))
        chosen.prepare()
        sample = stream[frames[0] : frames[0] + _HINT_FRAMES]
        if look.plain and chosen.radiometric and (hint := darkness_hint(sample.counts() / len(sample))):
            tell(f"hint: {hint}")
        batches, total = _from_stream(stream, chosen, frames, look), len(frames)

    written = 0

    def counted(batches: Iterable[Batch]) -> Iterator[Batch]:
        nonlocal written
        for batch in batches:
            yield batch
            written += len(batch.frames)
            bar.update(len(batch.frames))

    with progress(None, "reconstructing", total=total, unit="frame") as bar:
        output.write(counted(batches))
    return written


def _frames(file: str, length: int, selection: Selection, output: Output) -> np.ndarray:
    with suppress(OSError):
        if output.path.is_file() and output.path.samefile(file):
            raise SpikeReconError(f"{output.path} is the recording itself; choose another output")
    if output.form == ".png" and not selection.given:
        return np.array([length // 2])
    selection.require_within(file, length)
    frames = selection.within(0, length)
    if output.form == ".png" and len(frames) > 1:
        raise _one_picture(output)
    return frames


def _one_picture(output: Output) -> SpikeReconError:
    return SpikeReconError(
        f"{output.path} holds one picture; give --frames one number, or write to a folder/"
    )


def _from_stream(stream: SpikeStream, method: Method, frames: np.ndarray, look: Look) -> Iterator[Batch]:
    gain = look.gain
    if gain != 1 and not method.radiometric:
        warn(f"{method.title} gives brightness, not rates, so --gain is ignored")
        gain = 1
    done = 0
    for chunk in reconstruct_chunks(
        stream, method, frames=frames, dtype="uint8" if look.plain else "float32"
    ):
        some, moving = frames[done : done + len(chunk)], None
        done += len(chunk)
        if look.motion:
            from ...methods.motion import motion_mask

            moving = motion_mask(stream, some)
        yield Batch(some, chunk if look.plain else to_pixels(chunk, gain, look.gamma), moving)


def _from_standard_input(
    options: ReadOptions,
    method: tuple[str | Method, dict[str, Any]],
    selection: Selection,
    look: Look,
    output: Output,
) -> Iterator[Batch]:
    from ...methods.live import Live

    name, method_options = method
    if look.motion or not isinstance(name, str):
        subject = "--motion" if look.motion else "a method of your own"
        raise SpikeReconError(f"{subject} does not work on {_STDIN}; save the recording and give its path")
    if output.form == ".png" and not selection.single:
        raise _one_picture(output)
    if sys.stdin is None or sys.stdin.isatty():
        raise SpikeReconError(f"nothing is piped to {_STDIN}; pipe packed frames in, or give a path")
    get_method(name, **method_options)  # a mistake shows before the wait for input
    pipe = DatPipe(_STDIN, cast(io.BufferedIOBase, sys.stdin.buffer), options)
    live = Live(name, height=pipe.layout.height, width=pipe.layout.width, **method_options)
    levels = to_pixels(np.arange(256) / np.float32(255), look.gain, look.gamma)

    def finished() -> Iterator[np.ndarray]:
        yield from map(live.push, pipe)
        yield live.finish()

    length = 0
    for pixels in finished():
        frames = selection.within(length, length + len(pixels))
        if len(frames):
            kept = pixels if len(frames) == len(pixels) else pixels[frames - length]
            yield Batch(frames, kept if look.plain else levels[kept])
        length += len(pixels)
        if selection.stop is not None and length >= selection.stop:
            return
    selection.require_within(_STDIN, length)
