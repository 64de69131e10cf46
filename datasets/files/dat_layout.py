"""How the bits of a `.dat` file map to pixels."""

from dataclasses import dataclass

import numpy as np

_REVERSED_BITS = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little")
_BLOCK_BITS = 1 << 25

#: Height, width and padding of the forms in use, the standard one first.
KNOWN_FORMS = [(250, 400, 0), (250, 400, 16), (360, 640, 0), (500, 800, 0), (1000, 1000, 24)]
#: The optical-flow sets of this size are stored top row first, unlike the cameras' own files.
UPRIGHT_SIZE = (500, 800)


@dataclass(frozen=True)
class DatLayout:
    """Frames of `height` rows, each of `width` pixels and `padding` other bits. A frame fills whole bytes."""

    height: int = 250
    width: int = 400
    padding: int = 0
    flip: bool = True
    bit_order: str = "little"

    @property
    def row_bits(self) -> int:
        return self.width + self.padding

    @property
    def frame_bytes(self) -> int:
        return -(-self.height * self.row_bits // 8)

    @property
    def in_halves(self) -> bool:
        """The 1000x1000 camera's rows: twice 500 pixels and 12 other bits."""
        return (self.width, self.padding) == (1000, 24)

    @property
    def name(self) -> str:
        padded = f" in rows of {self.row_bits} bits" if self.padding else ""
        return f"{self.width}x{self.height}{padded}"

    def __str__(self) -> str:
        rows = "bottom" if self.flip else "top"
        bits = "lowest" if self.bit_order == "little" else "highest"
        return f"{self.name}, {rows} row first, {bits} bit first"

    def whole_frames(self, stored: np.ndarray) -> np.ndarray:
        """Flat bytes as (frames, frame_bytes), without a last part-frame."""
        return stored[: len(stored) - len(stored) % self.frame_bytes].reshape(-1, self.frame_bytes)

    def decode(self, stored: np.ndarray) -> np.ndarray:
        """Flat bytes as `SpikeStream.packed`: a view, if rows are whole bytes with the lowest bit first."""
        frames = self.whole_frames(stored)
        if self.bit_order == "big":
            frames = _REVERSED_BITS[frames]
        if self.width % 8 == 0 and self.padding % 8 == 0 and not self.in_halves:
            rows = frames.reshape(len(frames), self.height, self.row_bits // 8)[:, :, : self.width // 8]
        else:
            rows = self._repack(frames)
        return rows[:, ::-1] if self.flip else rows

    def _repack(self, frames: np.ndarray) -> np.ndarray:
        rows = np.empty((len(frames), self.height, -(-self.width // 8)), np.uint8)
        count = self.height * self.row_bits
        step = max(1, _BLOCK_BITS // count)
        for start in range(0, len(frames), step):
            bits = np.unpackbits(frames[start : start + step], axis=1, count=count, bitorder="little")
            pixels = self.without_padding(bits.reshape(-1, self.height, self.row_bits))
            rows[start : start + step] = np.packbits(pixels, axis=-1, bitorder="little")
        return rows

    def without_padding(self, rows: np.ndarray) -> np.ndarray:
        if self.in_halves:
            return np.concatenate([rows[..., :500], rows[..., 512:1012]], axis=-1)
        return rows[..., : self.width]
