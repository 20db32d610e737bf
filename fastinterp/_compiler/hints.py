"""What LLVM is told about a user's function that looks values up."""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from .bridge import MethodType, ObjectType

# LLVM's usual limit is 250. A lookup is merged into the function that makes it, and must not stop
# that function being merged into its caller's loop in turn. This allows for about five lookups.
_INLINE_LIMIT = 4000


def favour_inlining(function: Any) -> None:
    """Raise the size up to which LLVM merges this function into its callers.

    LLVM gives up counting at its usual limit unless it has met a call with a bonus, so an empty one
    comes first. The bonuses of merged callees add up, and the second attribute then caps them.
    """
    builder = ir.IRBuilder()
    builder.position_at_start(function.blocks[0])
    nothing = ir.FunctionType(ir.VoidType(), [])
    call = builder.call(
        cgutils.get_or_insert_function(function.module, nothing, "llvm.sideeffect"), []
    )
    # llvmlite refuses attributes that it does not know, unless they are added as to a plain set.
    set.add(call.attributes, f'"call-threshold-bonus"="{_INLINE_LIMIT}"')
    set.add(function.attributes, f'"function-inline-threshold"="{_INLINE_LIMIT}"')


def _record_flags(context: Any, kind: Any) -> Iterator[bool]:
    """For each LLVM argument that a value of this type becomes, whether it is a record's address."""
    if isinstance(kind, ObjectType | MethodType):
        yield from (False, True)
    elif isinstance(kind, types.BaseTuple):
        for item in kind:
            yield from _record_flags(context, item)
    else:
        yield from [False] * len(context.get_arg_packer([kind]).argument_types)


def mark_records_constant(context: Any, function: Any, kinds: Any) -> None:
    """Nothing writes to the record of an argument, so its loads may be moved out of loops.

    This is said of arguments alone, which outlive the call. Marking the loads themselves as
    invariant would let LLVM delay one until after its record is freed.
    """
    flags = [flag for kind in kinds for flag in _record_flags(context, kind)]
    for argument, is_record in zip(context.call_conv.get_arguments(function), flags, strict=True):
        if is_record:
            argument.add_attribute("noalias")
