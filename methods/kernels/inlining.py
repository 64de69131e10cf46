"""The small functions that kernels are written in, compiled only as parts of their callers.

`numba.extending.register_jitable` would do, but it optimises each function on its own and makes machine code
that is never run, and does so again for every constant that the function is given. That would double the wait
on a first run.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from numba import types
from numba.core import compiler, cpu
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin


class _Part(JITCodeLibrary):
    """LLVM code that is only ever linked into a kernel, which optimises it and makes its machine code."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def _compiled(
    function: Callable[..., Any], kinds: tuple[Any, ...], copied: bool, fastmath: frozenset[str]
) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.forceinline, flags.nrt, flags.error_model = copied, False, "numpy"
    flags.fastmath = cpu.FastMathOptions(set(fastmath))
    typing, target = cpu_target.typing_context, cpu_target.target_context
    part = _Part(target.codegen(), function.__name__)
    return compiler.compile_extra(typing, target, function, kinds, None, flags, locals={}, library=part)


def inlined(
    function: Callable[..., Any], *, for_bytes: Callable[..., Any] | None = None, copied: bool = True
) -> Callable[..., Any]:
    """Let kernels call `function`, with arguments by position. It cannot allocate.

    It is as free with floats as the kernel that calls it.
    """

    def compiled(kinds: tuple[Any, ...]) -> Any:
        chosen = for_bytes if for_bytes and kinds[0].dtype == types.uint8 else function
        fastmath = frozenset(ConfigStack().top().fastmath.flags)
        return _compiled(chosen, tuple(map(types.unliteral, kinds)), copied, fastmath)

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = compiled(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)

    define(function, lambda *kinds: compiled(kinds).signature, call)
    return function


def or_for_bytes(for_bytes: Callable[..., Any]) -> Callable[..., Any]:
    """As `inlined`, with another function that takes its place where the first argument holds uint8."""
    return partial(inlined, for_bytes=for_bytes)


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `inlined`, for a long function with several callers, which share one copy of it."""
    return inlined(function, copied=False)


def define(
    name: Callable[..., Any], signature: Callable[..., Any], emit: Callable[..., Any], *first: Any
) -> None:
    """Give a function or an operator a meaning in kernels, for arguments whose types begin with `first`."""

    class Typing(AbstractTemplate):
        key = name

        def generic(self, kinds: tuple[Any, ...], _: Any) -> Any:
            return signature(*kinds) if all(map(isinstance, kinds, first)) else None

    infer_global(name, types.Function(Typing))
    lower_builtin(name, *first, types.VarArg(types.Any))(emit)
