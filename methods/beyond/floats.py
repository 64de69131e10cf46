"""What `kernels.lanes` lacks for vectors of float32."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from ..kernels.lanes import WIDTH


@intrinsic
def floor(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [values[0].type])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.floor.v{WIDTH}f32"), values
        )

    return vector(vector), emit


def _chooser(sign: str) -> Any:
    @intrinsic
    def choose(_: Any, one: Any, other: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return builder.select(builder.fcmp_ordered(sign, *values), *values)

        return one(one, other), emit

    return choose


#: Both take two vectors, and give the second where the first is NaN.
smaller, larger = _chooser("<"), _chooser(">")
