"""What LLVM is told about a user's function that looks values up."""

import ctypes
import functools
from collections.abc import Iterator
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types

from .bridge import MethodType, ObjectType
from .fragment import Bitcode
from .views import View

# LLVM's usual limit is 250. A lookup is merged into the function that makes it, and must not stop
# that function being merged into its caller's loop in turn. This allows for the largest lookups.
_INLINE_LIMIT = 8000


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


@functools.cache
def _list_accessors() -> Bitcode:
    """LLVM's own copies of the two C functions that Numba calls for each item of a typed list.

    One gives the address of a field, and the other reads a field. Their offsets are found by
    calling each on a block of memory in which every word holds its own offset.
    """
    block = (ctypes.c_int64 * 32)(*range(0, 256, 8))
    call = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)
    size = call(binding.address_of_symbol("numba_list_size_address"))(block)
    items = call(binding.address_of_symbol("numba_list_base_ptr"))(block)
    module = binding.parse_assembly(f"""
        define available_externally i64 @numba_list_size_address(ptr %list) alwaysinline {{
          %field = getelementptr i8, ptr %list, i64 {size - ctypes.addressof(block)}
          %address = ptrtoint ptr %field to i64
          ret i64 %address
        }}
        define available_externally ptr @numba_list_base_ptr(ptr %list) alwaysinline {{
          %field = getelementptr i8, ptr %list, i64 {items}
          %items = load ptr, ptr %field
          ret ptr %items
        }}""")
    return Bitcode("list accessors", module.as_bitcode())


def inline_list_access(library: Any, kinds: Any) -> None:
    """Spare a function with these types two calls an item, which would cost as much as a lookup."""
    if any(isinstance(kind, types.ListType) for kind in kinds):
        library.add_linking_library(_list_accessors())


def _records_among(context: Any, kind: Any) -> Iterator[Any]:
    """For each LLVM argument that this type becomes, the record that it points to, or None."""
    if isinstance(kind, MethodType):
        yield from _records_among(context, kind.this)
    elif isinstance(kind, ObjectType):
        yield from (None, kind.record)
    elif isinstance(kind, View):
        yield kind.target
    elif isinstance(kind, types.BaseTuple):
        for item in kind:
            yield from _records_among(context, item)
    else:
        yield from [None] * len(context.get_arg_packer([kind]).argument_types)


def mark_records_constant(context: Any, function: Any, kinds: Any) -> None:
    """An argument's record is always readable and never written, so its loads may leave loops.

    This is said of arguments alone, which outlive the call. Marking the loads themselves as
    invariant would let LLVM delay one until after its record is freed.
    """
    records = [record for kind in kinds for record in _records_among(context, kind)]
    if all(record is None for record in records):
        return
    for argument, record in zip(context.call_conv.get_arguments(function), records, strict=True):
        if record is not None:
            layout = context.get_value_type(record)
            argument.add_attribute("noalias")
            set.add(argument.attributes, "readonly")
            argument.attributes.dereferenceable = context.get_abi_sizeof(layout)
            argument.attributes.align = 8
