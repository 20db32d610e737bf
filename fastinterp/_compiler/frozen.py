"""Objects as globals and closure variables, whose records become constants in the code.

As Numba does, this copies small arrays into the code, so that the function can be cached, and
points into those over 1 MB. Each large array gets a reference count, so that it lives as long as
the code, or any object or view that leaves the code.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_constant
from numba.core.runtime import _nrt_python, rtsys
from numba.core.runtime.nrt import MemInfo

from .bridge import MethodType, ObjectType
from .lanes import I64
from .records import POINTER, make_handle
from .sources import links_ours

_MOST_COPIED = 10**6  # bytes
_CALLBACKS: list[Any] = []


class _Freezer:
    """Turns the values of one record into an LLVM constant."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder
        self.points_outside = False  # whether any array was too large to copy

    def count_for(self, value: Any) -> int:
        """The address of a new reference count, held by the code, that keeps `value` alive."""
        rtsys.initialize(self.context)
        address = _nrt_python.meminfo_new(0, value)
        vars(self.context.active_code_library).setdefault("frozen", []).append(MemInfo(address))
        return int(address)

    def array(self, kind: Any, array: Any) -> Any:
        model = self.context.data_model_manager[kind]
        if array.nbytes > _MOST_COPIED or kind.layout == "A":
            self.points_outside = True
            count = I64(self.count_for(array)).inttoptr(POINTER)
            data = I64(array.ctypes.data).inttoptr(POINTER)
        else:
            content = cgutils.make_bytearray(array.tobytes(kind.layout))
            count, data = POINTER(None), self.define("frozen_array", content)
        data_type = model.get_value_type().elements[model.get_field_position("data")]
        extents = ir.ArrayType(I64, array.ndim)
        members = {
            "meminfo": count,
            "parent": POINTER(None),
            "nitems": I64(array.size),
            "itemsize": I64(array.itemsize),
            "data": data.bitcast(data_type),
            "shape": extents(list(array.shape)),
            "strides": extents(list(array.strides)),
        }
        return model.get_value_type()([members[name] for name in model._fields])

    def constant(self, kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Array):
            return self.array(kind, np.asarray(value))
        if isinstance(kind, types.BaseTuple):
            items = [self.constant(*pair) for pair in zip(kind, value, strict=True)]
            return self.context.get_value_type(kind)(items)
        return self.context.get_constant_generic(self.builder, kind, value)

    def define(self, name: str, constant: Any) -> Any:
        variable = cgutils.global_constant(self.builder, name, constant)
        variable.align, variable.unnamed_addr = 64, True  # so equal copies are merged
        return variable


@lower_constant(ObjectType)
def _lower_object(context: Any, builder: Any, this: ObjectType, instance: Any) -> Any:
    values, freezer = instance._record_values_as(this.tag), _Freezer(context, builder)
    record = freezer.define("frozen_record", freezer.constant(this.record, values))
    if not freezer.points_outside:
        return make_handle(builder, POINTER(None), record)
    # A dynamic address also tells Numba that it must not cache this function.
    owner = context.add_dynamic_addr(builder, freezer.count_for(values), "meminfo")
    return make_handle(builder, owner, record)


@lower_constant(MethodType)
def _lower_method(context: Any, builder: Any, method: MethodType, bound: Any) -> Any:
    return _lower_object(context, builder, method.this, bound.__self__)


def compile_and_keep(original: Any, callback: Any) -> None:
    """C code holds a `cfunc` by its address alone, so nothing tells when it is done with."""
    original(callback)
    if callback._library.has_dynamic_globals and links_ours(callback._library):
        _CALLBACKS.append(callback._library)
