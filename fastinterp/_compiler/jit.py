"""The decorators that compile fastinterp's code, and the one place that sets their flags.

`kernel`    a loop over arrays, called from Python or from compiled code
`inline`    a piece of a kernel, merged into its callers
`outlined`  a piece of a kernel that stays a function of its own
`seldom`    like `outlined`, for rare cases: its loops are not unrolled, so it compiles sooner
`shared`    checks, allocation and calls to kernels: runs as Python, and compiles for `@njit`
`merged`    like `shared`, for small checks that are merged into their callers
`by_type`   a Python function with compiled twins, chosen by the types of the arguments
`recursive` an inline piece that unrolls over a tuple
`generic`   one operation, with a kernel for each representation

Kernels and inline pieces neither allocate nor raise, and do no reference counting. No
fast-math flag is set: NaN tests survive, and a kernel asks for `fma` where it wants one, so
scalar and vector code round alike.
"""

import functools
import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import typeof
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from .cache import KernelCache
from .fragment import Fragment
from .pipeline import KernelCompiler, target_options
from .routine import Routine

F = TypeVar("F", bound=Callable[..., Any])


class _Kernel(CPUDispatcher):
    """Machine code for Python callers, and a fragment for compiled ones."""

    def __init__(self, function: Callable[..., Any]) -> None:
        options = target_options(allocates=False, merge=False)
        super().__init__(function, targetoptions=options, pipeline_class=KernelCompiler)
        self._cache = KernelCache(function)
        self.fragment = Fragment(function)

    @global_compiler_lock
    def compile(self, signature: Any) -> Any:
        # Compiling makes so many objects that Python would scan the whole heap again and again.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            if collecting:
                gc.enable()

    @functools.cached_property
    def _numba_type_(self) -> Routine:
        return Routine(self.py_func, lambda *_: self.fragment)


class _Piece(Fragment):
    @functools.cached_property
    def _numba_type_(self) -> Routine:
        return Routine(self.function, lambda *_: self)


def kernel(function: F) -> F:
    return cast(F, _Kernel(function))


def entry_point(function: Any, *example: Any) -> Callable[..., Any]:
    """A kernel's machine code for arguments like these. Calling it skips every type check."""
    signature = tuple(typeof(argument) for argument in example)
    function.compile(signature)
    return cast(Callable[..., Any], function.overloads[signature].entry_point)


def inline(function: F) -> F:
    return cast(F, _Piece(function, merge=True))


def checked_inline(function: F) -> F:
    """An inline piece that calls something that may raise."""
    return cast(F, _Piece(function, merge=True, raises=True))


def outlined(function: F) -> F:
    return cast(F, _Piece(function))


def seldom(function: F) -> F:
    return cast(F, _Piece(function, small=True))


def twin(function: F) -> F:
    """Compiled code that may allocate and raise, for `by_type` to choose."""
    return cast(F, _Piece(function, allocates=True, raises=True))


def by_type(choose: Callable[..., Any], literal: bool = False) -> Callable[[F], F]:
    """Give a Python function the compiled form that `choose(*argument types)` returns."""

    def decorate(function: F) -> F:
        function._numba_type_ = Routine(function, choose, literal)  # type: ignore[attr-defined]
        return function

    return decorate


def _share(function: F, literal: bool) -> F:
    compiled = twin(function)
    return by_type(lambda *_: compiled, literal)(function)


def shared(function: F) -> F:
    return _share(function, literal=False)


def shared_literal(function: F) -> F:
    """Like `shared`, where the type of the result depends on a constant argument."""
    return _share(function, literal=True)


def merged(function: F) -> F:
    """Like `shared_literal`, for a small function that neither allocates nor returns an array."""
    compiled = checked_inline(function)
    return by_type(lambda *_: compiled, literal=True)(function)


def recursive(last: Any, length: int) -> Callable[[F], F]:
    """An inline piece that calls itself on the rest of a tuple, its first argument, which is how
    a loop over dimensions unrolls. `last` takes over when the tuple has `length` items."""

    def decorate(function: F) -> F:
        step = inline(function)
        return by_type(lambda items, *_: last if len(items) == length else step)(function)

    return decorate


class generic:
    """An operation whose kernel depends on the class of its first argument, a named tuple."""

    def __init__(self, declaration: Callable[..., Any]) -> None:
        self.kernels: dict[type, Any] = {}
        self.__doc__ = declaration.__doc__
        self._numba_type_ = Routine(
            declaration, lambda state, *_: self.kernels[state.instance_class]
        )

    def __call__(self, state: Any, *args: Any) -> Any:
        return self.kernels[type(state)](state, *args)

    def register(self, state_class: type) -> Callable[[F], F]:
        def decorate(function: F) -> F:
            self.kernels[state_class] = function
            return function

        return decorate
