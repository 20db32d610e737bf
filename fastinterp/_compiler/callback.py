"""Calling Python from compiled code, for warnings and for what SciPy does off the hot path."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.core import cgutils, types
from numba.extending import models, register_model

from .routine import Routine

F = TypeVar("F", bound=Callable[..., None])


class _Callback(Routine):
    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        return types.none(*(types.unliteral(arg) for arg in args))

    def lower(self, context: Any, builder: Any, sig: Any, args: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        environment = context.get_env_manager(builder)
        boxed = []
        for kind, value in zip(sig.args, args, strict=True):
            context.nrt.incref(builder, kind, value)  # boxing takes a reference
            boxed.append(python.from_native_value(kind, value, environment))
        function = python.unserialize(python.serialize_object(self.function))
        result = python.call_function_objargs(function, boxed)
        for reference in (result, function, *boxed):
            python.decref(reference)
        python.gil_release(lock)
        with builder.if_then(cgutils.is_null(builder, result), likely=False):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()


register_model(_Callback)(models.OpaqueModel)


def in_python(function: F) -> F:
    """Let `shared` code call a function that stays Python. It writes its results to arguments."""
    function._numba_type_ = _Callback(function, lambda: None)  # type: ignore[attr-defined]
    return function
