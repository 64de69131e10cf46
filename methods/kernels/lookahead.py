"""What the rest of a long recording settles for each of its blocks.

A segment may last to the end of the file, so copies of the bands read that far first. They note a few bytes
for each pixel and block, in a temporary file once that is much.
"""

from collections.abc import Iterator
from copy import deepcopy
from tempfile import SpooledTemporaryFile

import numpy as np

from ...common.compiled import in_parallel
from ...datasets.stream import SpikeStream
from .bands import Band, Workspace
from .lanes import WIDTH
from .stretches import plan_for
from .tallies import AGE, ELAPSED, Future

_MEMORY = 1 << 25
_NONE = np.empty(0, np.int64)


def skim(bands: list[Band], packed: np.ndarray) -> None:
    """Take in frames of which no picture is wanted."""
    workspace, plan = Workspace(), plan_for(len(packed), _NONE)
    in_parallel(lambda band: band.skim(packed, plan, workspace), bands)


def _lanes(bits: np.ndarray) -> np.ndarray:
    return np.unpackbits(bits.view(np.uint8), bitorder="little").reshape(-1, WIDTH)


def _summarise(bands: list[Band], packed: np.ndarray) -> np.ndarray:
    """How a block changes the future that passes back through it.

    The rows are the rate of its first segment; whether that ends before the last spike; whether there is a
    spike at all; and whether the first one cuts.
    """
    workspace, plan, parts = Workspace(), plan_for(len(packed), _NONE), {}

    def work(band: Band) -> None:
        future, tallies = band.skim(packed, plan, workspace), band.tallies()
        ends, fires = tallies[:, ELAPSED] < len(packed), tallies[:, AGE] < len(packed)
        rows = future.current, ends, fires, _lanes(future.pending)
        parts[band.top] = np.array(rows, band.dtype)

    in_parallel(work, bands)
    return np.concatenate([parts[band.top] for band in bands], axis=1)


def futures(bands: list[Band], stream: SpikeStream, blocks: list[tuple[int, int]]) -> Iterator[list[Future]]:
    """The bands' futures for each of `blocks` but the last, which are the frames that they have not seen."""
    if len(blocks) < 2:
        return
    scouts = [deepcopy(band, memo={id(band.rule): band.rule}) for band in bands]
    skim(scouts, stream[slice(*blocks[0])].packed)
    with SpooledTemporaryFile(_MEMORY) as file:
        for start, stop in blocks[1:]:
            summary = _summarise(scouts, stream[start:stop].packed)
            file.write(summary.data)

        def read(index: int) -> np.ndarray:
            file.seek(index * summary.nbytes)
            return np.frombuffer(file.read(summary.nbytes), summary.dtype).reshape(summary.shape)

        endings = [scout.ending() for scout in scouts]
        current = np.concatenate([ending.current for ending in endings])
        pending = np.ones(current.shape, bool)
        for index in reversed(range(len(blocks) - 1)):
            rate, *flags = read(index)
            ends, fires, first_cuts = np.not_equal(flags, 0)
            current = np.where(ends | (pending & fires), rate, current)
            pending = np.where(fires, first_cuts, pending)
            file.seek(index * summary.nbytes)
            file.write(np.array([current, pending], summary.dtype).data)

        borders = np.cumsum([len(ending.current) for ending in endings])[:-1]
        for index in range(len(blocks) - 1):
            yield [
                ending._replace(
                    current=part[0].copy(),
                    pending=np.packbits(part[1] != 0, bitorder="little").view(np.uint32),
                )
                for ending, part in zip(endings, np.split(read(index), borders, axis=1), strict=True)
            ]
