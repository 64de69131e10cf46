"""How large a recording may be. Sizes are checked before anything is allocated."""

from pathlib import Path

from ...common.errors import SpikeReconError

#: Pixels along either side of a frame. The largest spike camera has 1,000.
MAX_SIDE = 8192
#: An array's size once decompressed: 8 s of 400x250 at 20 kHz as bytes. `.dat` files have no limit.
MAX_ARRAY_BYTES = 16 << 30
#: What must be decompressed in one piece: one slice of an array.
MAX_PIECE_BYTES = 4 << 30


def require_within(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise SpikeReconError(
            f"{path} would decompress to {size >> 30:,} GiB, past the limit of {limit >> 30} GiB; "
            "split it, or store it as a .dat file, which may have any length"
        )
