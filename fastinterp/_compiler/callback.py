"""Calling Python from compiled code, for warnings and for what SciPy does off the hot path."""

from typing import Any

from numba.core import cgutils, types
from numba.extending import models, register_model

from .parallel import report_if_unseen
from .routine import Routine


def _run(function: Any, *args: Any) -> None:
    try:
        function(*args)
    except Exception as error:
        report_if_unseen(error)
        raise


class Callback(Routine):
    def signature(self, args: Any, kws: Any) -> Any:
        return types.none(*(types.unliteral(arg) for arg in args))

    def lower(self, context: Any, builder: Any, sig: Any, args: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        environment = context.get_env_manager(builder)
        boxed = []
        for kind, value in zip(sig.args, args, strict=True):
            context.nrt.incref(builder, kind, value)  # boxing takes a reference
            boxed.append(python.from_native_value(kind, value, environment))
        run, function = (
            python.unserialize(python.serialize_object(f)) for f in (_run, self.function)
        )
        result = python.call_function_objargs(run, [function, *boxed])
        for reference in (result, run, function, *boxed):
            python.decref(reference)
        python.gil_release(lock)
        with builder.if_then(cgutils.is_null(builder, result), likely=False):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()


register_model(Callback)(models.OpaqueModel)
