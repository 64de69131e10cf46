"""How the bits of a `.dat` file map to pixels."""

from dataclasses import dataclass

import numpy as np

REVERSED_BITS = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little")
_BLOCK_BITS = 1 << 25

#: Height, width and padding of the forms in use, the standard one first.
KNOWN_FORMS = [(250, 400, 0), (250, 400, 16), (360, 640, 0), (500, 800, 0), (1000, 1000, 24)]
#: The optical-flow sets of this size are stored top row first, unlike the cameras' own files.
UPRIGHT_SIZE = (500, 800)


@dataclass(frozen=True)
class DatLayout:
    """Frames of `height` rows, each of `width` pixels and `padding` other bits.

    A frame fills whole bytes, unless `run_on` says that the next begins within its last byte.
    """

    height: int = 250
    width: int = 400
    padding: int = 0
    flip: bool = True
    bit_order: str = "little"
    run_on: bool = False

    @property
    def row_bits(self) -> int:
        return self.width + self.padding

    @property
    def frame_bytes(self) -> int:
        return -(-self.height * self.row_bits // 8)

    @property
    def frame_bits(self) -> int:
        return self.height * self.row_bits if self.run_on else 8 * self.frame_bytes

    def frames_in(self, size: int) -> tuple[int, int]:
        """How many whole frames `size` bytes hold, and how many whole bytes are left."""
        frames, bits = divmod(8 * size, self.frame_bits)
        return frames, bits // 8

    @property
    def in_halves(self) -> bool:
        """The 1000x1000 camera's rows: twice 500 pixels and 12 other bits."""
        return (self.width, self.padding) == (1000, 24)

    @property
    def name(self) -> str:
        padded = f" in rows of {self.row_bits} bits" if self.padding else ""
        return f"{self.width}x{self.height}{padded}{' with no gap between frames' * self.run_on}"

    def __str__(self) -> str:
        rows = "bottom" if self.flip else "top"
        bits = "lowest" if self.bit_order == "little" else "highest"
        return f"{self.name}, {rows} row first, {bits} bit first"

    def decode(self, stored: np.ndarray, skip: int = 0) -> np.ndarray:
        """Flat bytes as `SpikeStream.packed`: a view, if rows are whole bytes with the lowest bit first.

        The first frame begins after `skip` bits, fewer than 8. A last part-frame is left out.
        """
        length = (8 * len(stored) - skip) // self.frame_bits
        if self.bit_order == "big":
            stored = REVERSED_BITS[stored]
        if self.width % 8 == 0 and self.padding % 8 == 0 and not self.in_halves:
            frames = stored[: length * self.frame_bytes].reshape(length, self.height, self.row_bits // 8)
            rows = frames[:, :, : self.width // 8]
        else:
            rows = self._repack(stored, skip, length)
        return rows[:, ::-1] if self.flip else rows

    def _repack(self, stored: np.ndarray, skip: int, length: int) -> np.ndarray:
        rows = np.empty((length, self.height, -(-self.width // 8)), np.uint8)
        step = max(1, _BLOCK_BITS // self.frame_bits)
        for start in range(0, length, step):
            first, lead = divmod(skip + start * self.frame_bits, 8)
            count = min(step, length - start) * self.frame_bits
            bits = np.unpackbits(stored[first:], count=lead + count, bitorder="little")[lead:]
            frames = bits.reshape(-1, self.frame_bits)[:, : self.height * self.row_bits]
            pixels = self.without_padding(frames.reshape(-1, self.height, self.row_bits))
            rows[start : start + step] = np.packbits(pixels, axis=-1, bitorder="little")
        return rows

    def without_padding(self, rows: np.ndarray) -> np.ndarray:
        if self.in_halves:
            return np.concatenate([rows[..., :500], rows[..., 512:1012]], axis=-1)
        return rows[..., : self.width]


STANDARD = DatLayout()
TAGGED = DatLayout(1000, 1000, 24)
