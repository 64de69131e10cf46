"""How many UltraScale+ memory blocks an array takes."""

from dataclasses import dataclass
from typing import NamedTuple

from .design import ceil_div

# Table III's figures are whole numbers of blocks when a megabit is 1000 Kb.
URAM_MB = 0.288
BRAM_MB = 0.036
# Shallow, wide blocks waste fewer bits and need more multiplexing. yosys trades the two at about this rate.
_SELECTED_BITS_PER_BLOCK = 512


class _Shape(NamedTuple):
    """One way to use a primitive: `depth` rows of `lanes` separately written pieces of `lane_bits`."""

    depth: int
    lanes: int
    lane_bits: int
    blocks: float


_HALF_BRAM = [(16384, 1, 1), (8192, 1, 2), (4096, 1, 4), (2048, 1, 9), (1024, 2, 9), (512, 4, 9)]
_SHAPES = {
    "uram": [_Shape(4096, 9, 8, 1), _Shape(4096, 8, 9, 1)],
    "bram": [
        *(_Shape(depth, lanes, bits, 0.5) for depth, lanes, bits in _HALF_BRAM),
        *(_Shape(2 * depth, lanes, bits, 1) for depth, lanes, bits in _HALF_BRAM),
    ],
}


@dataclass(frozen=True)
class Store:
    """An array with one write port and one read port, in blocks of `kind` "uram" or "bram"."""

    name: str
    kind: str
    depth: int
    width: int

    @property
    def slot(self) -> int:
        """The bits that an entry takes in a row. Packed entries are written by byte enables."""
        return self.width if self.kind == "bram" else 8 * ceil_div(self.width, 8)

    @property
    def per_row(self) -> int:
        """A URAM has one width only, so narrow entries share a row."""
        return 1 if self.kind == "bram" else 1 << max(0, (64 // self.slot).bit_length() - 1)

    @property
    def rows(self) -> int:
        return ceil_div(self.depth, self.per_row)

    def _layout(self) -> tuple[float, int]:
        """Blocks and selected bits in the cheapest of the primitive's shapes.

        A block's spare lanes hold pieces of other rows, so 64-bit rows leave no ninth byte of a URAM idle.
        """
        layouts = []
        for shape in _SHAPES[self.kind]:
            stacked = ceil_div(self.rows, shape.depth) * self.per_row
            lanes = stacked * ceil_div(self.slot, shape.lane_bits)
            layouts.append((ceil_div(lanes, shape.lanes) * shape.blocks, self.width * (stacked - 1)))
        return min(layouts, key=lambda layout: layout[0] + layout[1] / _SELECTED_BITS_PER_BLOCK)

    @property
    def blocks(self) -> float:
        """URAMs of 288 Kb, or BRAMs of 36 Kb, which come in halves."""
        return self._layout()[0]

    @property
    def selected_bits(self) -> int:
        """The size of the read multiplexer over stacked blocks and packed entries."""
        return self._layout()[1]
