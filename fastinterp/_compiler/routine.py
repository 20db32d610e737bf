"""The Numba type of a fastinterp function, and how compiled code calls one.

Compared with `numba.extending.overload`, a routine is compiled once whatever its caller's
flags, is cached on disk, and lets a `TypingError` through as it was written.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

from numba import typeof
from numba.core import types, typing
from numba.core.errors import TypingError
from numba.extending import lower_builtin, models, register_model

from .sources import BOUNDS_CHECKED
from .temporaries import SCRATCH, new_scratch


def _plain(numba_type: Any) -> Any:
    """The type without its literal values, so that one compiled form serves them all."""
    if isinstance(numba_type, types.BaseAnonymousTuple):
        return types.Tuple([_plain(item) for item in numba_type])
    return types.unliteral(numba_type)


def _present(numba_type: Any) -> Any:
    return numba_type.type if isinstance(numba_type, types.Optional) else numba_type


@functools.cache
def _register(routine: "Routine") -> None:
    lower_builtin(routine, types.VarArg(types.Any))(routine.lower)


class NeedsCounting(Exception):
    """A function that was being compiled without reference counts turns out to get a new value."""


def require_counting(context: Any) -> None:
    if not context.enable_nrt:
        raise NeedsCounting


class Constant(NamedTuple):
    """The result of a call that the types of its arguments settle."""

    value: Any


class Routine(types.Callable, types.Opaque):
    """A callable whose `choose` maps argument types to the fragment that serves them.

    `literal` keeps constant arguments in the types. A call to a fragment that cannot raise
    has no error path.
    """

    def __init__(self, function: Any, choose: Callable[..., Any], literal: bool = False) -> None:
        self.function, self.choose, self.literal = function, functools.cache(choose), literal
        super().__init__(f"{function.__module__}.{function.__qualname__}")

    @property
    def key(self) -> Any:
        return self.function

    @property
    def modules(self) -> tuple[str, ...]:
        return (getattr(self.function, "_home", self.function.__module__),)

    @functools.cached_property
    def parameters(self) -> inspect.Signature:
        return inspect.signature(self.function)

    def resolve(self, *args: Any) -> Any:
        """The fragment or constant for these types. `choose` may name any of our functions."""
        chosen = self.choose(*args)
        if isinstance(chosen, Constant) or hasattr(chosen, "build"):
            return chosen
        return chosen._routine.resolve(*args)

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        """An Optional that it cannot take as such must hold a value, or the call raises."""
        _register(self)
        try:
            return self.signature(args, kws)
        except TypingError:
            if not any(isinstance(arg, types.Optional) for arg in (*args, *dict(kws).values())):
                raise
        return self.signature(
            [*map(_present, args)], {k: _present(v) for k, v in dict(kws).items()}
        )

    def signature(self, args: Any, kws: Any) -> Any:
        convert = (lambda numba_type: numba_type) if self.literal else _plain
        try:
            self.parameters.bind(*args, **kws)
        except TypeError as error:
            raise TypingError(f"{self.function.__qualname__}(): {error}") from None
        folded = typing.fold_arguments(
            self.parameters,
            args,
            kws,
            lambda _, __, given: convert(given),
            lambda _, __, default: convert(types.maybe_literal(default) or typeof(default)),
            lambda _, __, rest: types.StarArgTuple([convert(item) for item in rest]),
        )
        if isinstance(chosen := self.resolve(*folded), Constant):
            return typeof(chosen.value)(*folded).replace(pysig=self.parameters)
        return chosen.build(tuple(folded)).signature.replace(pysig=self.parameters)

    def get_call_signatures(self) -> tuple[tuple[()], bool]:
        return (), False

    def get_impl_key(self, sig: Any) -> "Routine":
        return self

    def call(self, context: Any, builder: Any, kinds: Any, args: Any) -> Any:
        return self.lower(context, builder, self.signature(kinds, {}), args)

    def lower(self, context: Any, builder: Any, sig: Any, args: Any) -> Any:
        if vars(builder).pop("result_is_temporary", False) and "out" in self.parameters.parameters:
            at = list(self.parameters.parameters).index("out")
            if sig.args[at] == types.none:
                sig = sig.replace(args=(*sig.args[:at], SCRATCH, *sig.args[at + 1 :]))
                args = [*args[:at], new_scratch(builder), *args[at + 1 :]]
        fragment = self.resolve(*sig.args)
        if isinstance(fragment, Constant):
            return context.get_constant_generic(builder, sig.return_type, fragment.value)
        compiled = fragment.build(tuple(sig.args))
        is_counted = compiled.library.counts_result
        if is_counted and context.data_model_manager[sig.return_type].contains_nrt_meminfo():
            require_counting(context)
        context.add_linking_libs([compiled.library])
        callee = context.declare_function(builder.module, compiled.descriptor)
        attributes = None if fragment.merge else ("noinline",)
        status, result = context.call_conv.call_function(
            builder, callee, sig.return_type, sig.args, args, attrs=attributes
        )
        if compiled.library.raises or BOUNDS_CHECKED:
            with builder.if_then(status.is_error, likely=False):
                context.call_conv.return_status_propagate(builder, status)
        if not is_counted and context.enable_nrt:
            context.nrt.incref(builder, sig.return_type, result)
        return result


register_model(Routine)(models.OpaqueModel)
