"""Hold kernels, BLAS and torch to a number of threads."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from .errors import require_integer

_VARIABLES = ("SPIKERECON_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@contextmanager
def thread_limit(threads: int | None) -> Iterator[None]:
    """The variables reach libraries that load later, and threadpoolctl those that have loaded."""
    if threads is None:
        yield
        return
    require_integer("threads", threads)
    earlier = {name: os.environ[name] for name in _VARIABLES if name in os.environ}
    os.environ.update(dict.fromkeys(_VARIABLES, str(threads)))
    try:
        with threadpool_limits(threads):
            yield
    finally:
        for name in _VARIABLES:
            os.environ.pop(name, None)
        os.environ.update(earlier)
