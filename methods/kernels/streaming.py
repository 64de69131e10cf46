"""Write pictures past the cache, with non-temporal stores.

An ordinary store first reads its cache line from memory, though all of it is about to be replaced. A
processor without such stores gets ordinary ones from LLVM.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .inlining import inlined
from .lanes import copy, item_pointer, item_size

CACHE_LINE = 64


@intrinsic
def _stream_line(_: Any, target: Any, to: Any, source: Any, start: Any) -> Any:
    """Copy one cache line's worth of items. `target[to]` must begin a line."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        line = ir.VectorType(ir.IntType(64), CACHE_LINE // 8)
        written = item_pointer(context, builder, signature.args[:2], values[:2], line)
        read = item_pointer(context, builder, signature.args[2:], values[2:], line)
        stored = builder.store(builder.load(read, align=1, typ=line), written, align=CACHE_LINE)
        stored.set_metadata("nontemporal", builder.module.add_metadata([ir.IntType(32)(1)]))

    return types.none(target, to, source, start), emit


@inlined
def stream_out(target: np.ndarray, to: int, source: np.ndarray, start: int, count: int) -> None:
    """As `lanes.copy`. Only whole cache lines can go past the cache, so the two ends are copied as usual."""
    size = item_size(target)
    gap, step = -(np.intp(target.ctypes.data) + to * size) % CACHE_LINE, CACHE_LINE // size
    # Items that lie askew in memory never begin a line.
    head = min(gap // size, count) if gap % size == 0 else count
    tail = head + (count - head) // step * step
    for done in range(head, tail, step):
        _stream_line(target, to + done, source, start + done)
    copy(target, to, source, start, head)
    copy(target, to + tail, source, start + tail, count - tail)


@intrinsic
def finish_streaming(_: Any) -> Any:
    """Streamed stores are weakly ordered. After this fence, a thread that is told of them sees them."""

    def emit(context: Any, builder: Any, *_: Any) -> None:
        if builder.module.triple.startswith("x86_64"):  # LLVM's own fence promises nothing for them there
            kind = ir.FunctionType(ir.VoidType(), [])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.sse.sfence"), [])
        else:
            builder.fence("seq_cst")

    return types.none(), emit
