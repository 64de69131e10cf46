"""On a first run, compile the later methods in a second process while this one is busy with the earlier.

Numba compiles one function at a time in a process, and the two processes meet in its cache on disk.
"""

import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from ..common.compiled import before_compiling, thread_count
from ..datasets.stream import SpikeStream
from ..methods.api import reconstruct

# These take long to compile and share no kernel with the other methods, so no work is done twice.
_INDEPENDENT = ("asr", "lite", "realtime")


@contextmanager
def compiling_ahead(names: Iterable[str]) -> Iterator[None]:
    """Nothing is started unless this process finds something to compile. A failure only loses the gain."""
    later = [name for name in list(names)[1:] if name in _INDEPENDENT]
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if later and not started and thread_count() > 1:
            quiet = subprocess.DEVNULL
            command = [sys.executable, "-P", "-m", __name__, *later]
            with suppress(OSError):
                started.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))

    before_compiling.append(start)
    try:
        yield
    finally:
        before_compiling.remove(start)
        for process in started:
            process.kill()
            process.wait()


def main(names: Iterable[str]) -> None:
    stream = SpikeStream.from_array(np.random.default_rng(0).random((64, 64, 64)) < 0.3)
    for name in names:
        reconstruct(stream, name, frames=32, dtype="float32")


if __name__ == "__main__":
    main(sys.argv[1:])
