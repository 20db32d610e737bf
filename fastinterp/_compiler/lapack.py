"""LAPACK from a kernel, through the binding that Numba has to SciPy's copy."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from .lanes import I32, I64


@intrinsic
def lapack_solve(
    _: Any, n: Any, pitch: Any, matrix: Any, pivots: Any, count: Any, sides: Any
) -> Any:
    """`dgesv`, for columns that lie `pitch` apart. Returns 0 unless the matrix is singular."""

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        a, swaps, b = (
            builder.bitcast(
                context.make_array(sig.args[k])(context, builder, args[k]).data, cgutils.voidptr_t
            )
            for k in (2, 3, 5)
        )
        given = ir.IntType(8)(ord("d")), args[0], args[4], a, args[1], swaps, b, args[1]
        signature = ir.FunctionType(I32, [item.type for item in given])
        function = cgutils.get_or_insert_function(builder.module, signature, "numba_xgesv")
        return builder.sext(builder.call(function, given), I64)

    return types.int64(types.int64, types.int64, matrix, pivots, types.int64, sides), emit
