"""Errors that Numba drops: those on worker threads, and those of a ufunc in compiled code.

A `prange` body that holds our code puts its error in a slot, and the function that started the
loop raises it. That costs one test after the whole loop. Other loops compile as Numba has them.
"""

import copy
import functools
import sys
from typing import Any

from llvmlite import ir
from numba.core import callconv, cgutils

from .sources import links_ours

_SLOT = ir.LiteralStructType([callconv.errcode_t, callconv.excinfo_ptr_t])


def report_if_unseen(error: BaseException) -> None:
    """Print an error if no Python code stands beneath the caller to receive it."""
    if sys._getframe(1).f_back is None and sys.stderr is not None:
        sys.stderr.write(f"fastinterp: a worker thread stopped, so results are missing: {error}\n")


def call_body_and_keep_error(
    original: Any, self: Any, builder: Any, pyapi: Any, body: Any, args: Any
) -> Any:
    if not (self.is_parfors and links_ours(self.library)):
        return original(self, builder, pyapi, body, args)
    sig = self.signature
    status = self.call_conv.call_function(builder, body, sig.return_type, sig.args, args)[0]
    with builder.if_then(status.is_error, likely=False):
        slot = builder.bitcast(builder.function.args[-1], _SLOT.as_pointer())
        code, info = (cgutils.gep_inbounds(builder, slot, 0, field) for field in (0, 1))
        first = builder.cmpxchg(code, callconv.RETCODE_OK, status.code, "monotonic")
        with builder.if_then(builder.extract_value(first, 1)):
            builder.store(status.excinfoptr, info)
    return status.code, status.is_error


def launch_and_raise(original: Any, lowerer: Any, body: Any, *args: Any, **options: Any) -> None:
    original(lowerer, body, *args, **options)
    if not links_ours(body.library):
        return
    # Numba keeps a loop's body for good, so its frozen tables pass to the only code that runs it.
    vars(lowerer.library).setdefault("frozen", []).extend(vars(body.library).pop("frozen", ()))
    builder, convention = lowerer.builder, lowerer.context.call_conv
    (call,) = (
        step
        for step in builder.block.instructions
        if isinstance(step, ir.CallInstr) and body.fndesc.mangled_name in step.callee.name
    )
    with builder.goto_entry_block():
        slot = builder.alloca(_SLOT)
    builder.position_before(call)
    builder.store(_SLOT(None), slot)
    # A loop's last argument, which Numba leaves null, is handed to every worker.
    call.operands[-1] = builder.bitcast(slot, cgutils.voidptr_t)
    builder.position_at_end(builder.block)
    fields = cgutils.unpack_tuple(builder, builder.load(slot), 2)
    status = convention._get_return_status(builder, *fields)
    with builder.if_then(status.is_error, likely=False):
        convention.return_status_propagate(builder, status)


class _RaisingCalls:
    """A target context whose calling convention passes on each callee's error."""

    def __init__(self, inner: Any) -> None:
        self._inner = inner

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._inner, name)
        return _RaisingCalls(found) if name == "call_conv" else found

    def call_function(self, builder: Any, *args: Any) -> Any:
        status, result = self._inner.call_function(builder, *args)
        with builder.if_then(status.is_error, likely=False):
            self._inner.return_status_propagate(builder, status)
        return status, result


def _raising(kernel_class: Any) -> Any:
    def make(*args: Any) -> Any:
        kernel = kernel_class(*args)
        if links_ours(kernel.cres.library):
            kernel.context = _RaisingCalls(kernel.context)
        return kernel

    return functools.update_wrapper(make, kernel_class)


def lower_raising_ufunc(
    original: Any, self: Any, context: Any, builder: Any, sig: Any, args: Any
) -> Any:
    lowerer = copy.copy(self)
    lowerer.kernel = _raising(self.kernel)
    return original(lowerer, context, builder, sig, args)
