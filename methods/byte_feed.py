"""Cut the bytes of a standard `.dat` file, arriving in pieces of any size, into upright packed frames."""

import numpy as np

from ..common.errors import SpikeReconError, require_integer
from ..datasets.files.dat_layout import DatLayout

_LEAST_ROWS = 8  # in fewer, dead pixels could pass for padding
_MISSING_SPIKES = 30  # so many do not stay away from the rows' ends by chance


class ByteFeed:
    def __init__(self, height: int, width: int, padding: int | None) -> None:
        if padding is not None:
            require_integer("padding", padding, least=0)
        self._layout = DatLayout(height, width, int(padding or 0))
        self._height, self._width, self._frame_bytes = height, width, self._layout.frame_bytes
        self.unread = b""
        self._may_be_padded = padding is None and width % 8 != 0 and height >= _LEAST_ROWS
        self._bytes_seen = self._spikes_seen = 0

    def frames(self, given: bytes | np.ndarray) -> np.ndarray:
        """The frames that these bytes complete, as `SpikeStream.packed`."""
        data = self._flat(given)
        if self._may_be_padded:
            self._refuse_padded_rows(data)
        if self.unread:
            data = np.append(np.frombuffer(self.unread, np.uint8), data)
        whole = len(data) // self._frame_bytes * self._frame_bytes
        self.unread = data[whole:].tobytes()
        return self._layout.decode(data[:whole])

    def _flat(self, given: bytes | np.ndarray) -> np.ndarray:
        if isinstance(given, bytes | bytearray | memoryview):
            return np.frombuffer(given, np.uint8)
        if not isinstance(given, np.ndarray) or given.dtype != np.uint8:
            raise SpikeReconError(
                "push takes packed bytes or a uint8 array; for 0/1 use SpikeStream.from_array"
            )
        row = given.shape[-1] if given.ndim > 1 else None
        if row == self._width > 1 and (
            given.ndim > 2 or row != self._frame_bytes or len(given) == self._height
        ):
            raise SpikeReconError(
                "push takes packed bits, 8 pixels a byte; for 0/1 use SpikeStream.from_array"
            )
        if row == -(-self._layout.row_bits // 8) != self._frame_bytes:
            raise SpikeReconError(
                f"nothing tells which way up packed rows of shape {given.shape} are; "
                "push the stream itself, or a file's bytes as array.reshape(-1)"
            )
        return given.reshape(-1)

    def _refuse_padded_rows(self, data: np.ndarray) -> None:
        """Rows may also end on a byte, as `simulate` writes them. Then those bytes' high bits stay empty."""
        row_bytes, spare = -(-self._width // 8), -self._width % 8
        if (data[(-1 - self._bytes_seen) % row_bytes :: row_bytes] >> 8 - spare).any():
            self._may_be_padded = False
            return
        self._bytes_seen += len(data)
        self._spikes_seen += int(np.count_nonzero(np.unpackbits(data)))
        rows = self._bytes_seen // row_bytes
        if rows >= self._height and self._spikes_seen * spare > _MISSING_SPIKES * self._width:
            raise SpikeReconError(
                f"these rows of {self._width} pixels seem to end in {spare} unused bits; "
                f"give Live padding={spare}, or padding=0 if they do not"
            )
