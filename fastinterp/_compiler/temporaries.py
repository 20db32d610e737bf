"""Keeping a small result on the stack when its caller only reads it.

In `p, e, c = table((rho, t))` the array never leaves the function, and allocating it would cost
more than the lookup. For such a call, the argument `out=None` is replaced by a `Scratch`: room in
the caller's frame, which the callee uses if the result fits.
"""

from collections import Counter
from typing import Any

from numba.core import cgutils, ir, types
from numba.extending import intrinsic, models, register_model

from .flow import Flow
from .lanes import F64, I64
from .memory import view_of
from .records import POINTER, helper_function

_ROOM = 64  # floats for each of two arrays, as `value_and_gradient` returns


class Scratch(types.NoneType):
    """To every function but `scratch_array` it is None. Its value is the address of the room."""


register_model(Scratch)(models.OpaqueModel)
SCRATCH = Scratch("scratch")


def new_scratch(builder: Any) -> Any:
    with builder.goto_entry_block():
        return builder.bitcast(builder.alloca(F64, 2 * _ROOM), POINTER)


@intrinsic
def scratch_array(_: Any, out: Any) -> Any:
    """The room that a `Scratch` offers, as a vector. For any other `out` it is empty."""
    result = types.Array(types.float64, 1, "C")

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        data, size = (args[0], _ROOM) if out == SCRATCH else (POINTER(None), 0)
        return view_of(context, builder, result, data, [I64(size)], None)

    return result(out), emit


@intrinsic
def as_pair(_: Any, out: Any) -> Any:
    """An `out` for each of two results, from a pair of them, None or a `Scratch`."""
    if isinstance(out, types.BaseTuple):
        return out(out), lambda _, __, ___, args: args[0]
    result = types.UniTuple(out, 2)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        second = builder.gep(args[0], [I64(8 * _ROOM)]) if out == SCRATCH else args[0]
        return context.make_tuple(builder, result, [args[0], second])

    return result(out), emit


def _has_array(kind: Any) -> bool:
    return isinstance(kind, types.Array) or (
        isinstance(kind, types.BaseTuple) and any(map(_has_array, kind))
    )


def _only_reads(statement: Any, names: set[str], typemap: Any) -> bool:
    """Whether a statement keeps no reference to the arrays in these variables."""
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        return isinstance(typemap[statement.target.name], types.Array)  # which copies the numbers
    expr = statement.value if isinstance(statement, ir.Assign) else None
    if not isinstance(expr, ir.Expr):
        return False
    if expr.op == "inplace_binop":
        return expr.lhs.name not in names and isinstance(typemap[expr.lhs.name], types.Array)
    if expr.op in ("arrayexpr", "binop"):  # arithmetic on arrays makes a new one
        return not any(isinstance(typemap[v.name], types.BaseTuple) for v in expr.list_vars())
    if expr.op == "call":
        return getattr(typemap[expr.func.name], "typing_key", None) is len
    result = typemap[statement.target.name]
    items = result if isinstance(result, types.BaseTuple) else [result]
    picks = expr.op in ("getitem", "static_getitem", "exhaust_iter", "getattr")
    return picks and all(isinstance(item, types.Number) for item in items)


def _renames(statement: Any, typemap: Any) -> bool:
    """Whether a statement only names a variable, an item of a tuple, or a row of an array."""
    if not isinstance(statement, ir.Assign):
        return False
    value = statement.value
    if getattr(value, "op", None) not in ("getitem", "static_getitem", "exhaust_iter"):
        return isinstance(value, ir.Var)
    return isinstance(typemap[value.value.name], types.BaseTuple | types.Array)


def temporary_names(call: Any, flow: Flow, typemap: Any) -> set[str]:
    """The variables that hold the arrays which this assignment gets, if those arrays are only read,
    and only before it runs again. Otherwise there are none."""
    homes = [label for label, block in flow.blocks.items() if any(s is call for s in block.body)]
    if not (homes and _has_array(typemap[call.target.name])):
        return set()
    names = {call.target.name}
    waiting = [step for step in flow.statements if step is not call]
    while uses := [step for step in waiting if flow.reads(step) & names]:
        waiting = [step for step in waiting if not flow.reads(step) & names]
        for step in uses:
            if _renames(step, typemap):
                names |= {step.target.name} if _has_array(typemap[step.target.name]) else set()
            elif not _only_reads(step, names, typemap):
                return set()
    assignments = Counter(s.target.name for s in flow.statements if isinstance(s, ir.Assign))
    is_fresh = all(assignments[name] == 1 for name in names)
    return names if is_fresh and not names & flow.needed_by[homes[0]] else set()


def skip_if_on_stack(count: Any) -> None:
    """Test for a null count before this call of `NRT_incref` or `NRT_decref`, rather than in it."""
    callee = count.callee
    name = f"unless_null_{callee.name}"
    function, builder = helper_function(count.module, name, *callee.ftype.args, merge=True)
    if builder:
        on_heap, done = function.append_basic_block("on_heap"), function.append_basic_block()
        test = builder.cbranch(cgutils.is_null(builder, function.args[0]), done, on_heap)
        test.set_weights([1000, 1])
        builder.position_at_end(on_heap)
        builder.call(callee, function.args)
        builder.branch(done)
        builder.position_at_end(done)
        builder.ret_void()
    count.callee = function
