"""Compile kernels with numba, cache them on disk, and run them on threads.

Kernels release the GIL and run on plain threads. Numba's own `parallel=True` is avoided, since its
OpenMP layer aborts in a forked child and its fallback aborts when two threads call it at once.
"""

import gc
import logging
import os
import zlib
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from .errors import require_integer

Item = TypeVar("Item")

_SHARED = Path(__file__).parents[1] / "methods" / "kernels"

#: These are called whenever a kernel is not in the cache.
before_compiling: list[Callable[[], None]] = []


@cache
def _sources(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.py"))


@cache
def source_checksum(*paths: Path) -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in paths))


@cache
def _announce() -> None:
    """Once in a process. Where logging is not set up, Python prints a warning's text on stderr."""
    logging.getLogger("spikerecon").warning("Compiling for this processor; later runs will not have to wait.")


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Numba would optimise each function here, and then do it all again with the whole module."""
        module.data_layout = self.codegen._data_layout


class _VectorLibrary(_Library):
    """For kernels that spell out their vectors. Unrolling them gains nothing, and doubles LLVM's time."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.add("optsize")
        super().add_ir_module(module)


class _Compiler(Compiler):
    """Numba's compiler without its needless work. It runs only for kernels that are not in the cache."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        _announce()
        for callback in before_compiling:
            callback()
        library = _Library if self.state.flags.nrt else _VectorLibrary
        self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        # Compiling makes millions of objects that all stay alive, so looking for garbage is time lost.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """`numba.njit` without the GIL, cached wherever a folder is writable."""
    if function is None:
        return lambda function: kernel(function, **options)
    # Numba watches only a kernel's own file. The name makes it notice the code that it may inline.
    beside = _sources(Path(function.__code__.co_filename).parent)
    function.__qualname__ += f"_{source_checksum(*_sources(_SHARED), *beside):08x}"
    options = {
        "nogil": True,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "pipeline_class": _Compiler,
        **options,
    }
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the user's cache can be written
        return numba.njit(**options)(function)


def thread_count() -> int:
    """SPIKERECON_THREADS or NUMBA_NUM_THREADS if set, otherwise the cores that this process may use."""
    for variable in ("SPIKERECON_THREADS", "NUMBA_NUM_THREADS"):
        if text := os.environ.get(variable):
            require_integer(variable, int(text) if text.isdecimal() else text)
            return int(text)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _helpers(count: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(count, thread_name_prefix="spikerecon")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helpers.cache_clear)  # threads do not survive a fork


def in_parallel(work: Callable[[Item], object], items: Iterable[Item]) -> None:
    """Call `work` on every item. Each thread, the caller included, takes the next item when it is free."""
    listed, threads = list(items), thread_count()
    # Neighbours tend to share cache lines and pages, so items that run at the same time are taken far apart.
    share = max(1, -(-len(listed) // threads))
    waiting = [item for first in range(share) for item in listed[first::share]][::-1]

    def drain() -> None:
        try:
            while True:
                try:
                    item = waiting.pop()
                except IndexError:
                    return
                work(item)
        finally:
            waiting.clear()  # an error or Ctrl-C stops the other threads too

    futures = [_helpers(threads - 1).submit(drain) for _ in range(min(threads, len(waiting)) - 1)]
    try:
        drain()
    finally:
        started = [future for future in futures if not future.cancel()]
        wait(started)
    for future in started:
        future.result()


def spans(length: int, size: int) -> list[tuple[int, int]]:
    """Cut `range(length)` into (start, stop) pairs of `size` items; the last may be shorter."""
    return [(start, min(start + size, length)) for start in range(0, length, size)]
