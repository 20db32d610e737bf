"""The decorators that compile fastinterp's code, and the one place that sets their flags.

`kernel`    a loop over arrays, called from Python or from compiled code
`inline`    a piece of a kernel, merged into its callers
`outlined`  a piece of a kernel that stays a function of its own
`shared`    checks, allocation and calls to kernels: runs as Python, and compiles for `@njit`
`by_type`   a Python function with compiled twins, chosen by the types of the arguments
`generic`   one operation, with a kernel for each representation

Kernels and inline pieces neither allocate nor raise, and do no reference counting. No
fast-math flag is set: NaN tests survive, and a kernel asks for `fma` where it wants one, so
scalar and vector code round alike.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import typeof
from numba.core.registry import CPUDispatcher

from .cache import KernelCache
from .pipeline import KernelCompiler
from .routine import Routine

F = TypeVar("F", bound=Callable[..., Any])


class Compiled(CPUDispatcher):
    """A lazily compiled, disk-cached function."""

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        allocates: bool = False,
        raises: bool = False,
        merge: bool = False,
        from_python: bool = False,
    ) -> None:
        # Numba takes any flag left unset from the caller.
        options = {
            "nopython": True,
            "nogil": True,
            "fastmath": False,
            "error_model": "numpy",
            "_nrt": allocates,
            "forceinline": merge,
            "no_cpython_wrapper": not from_python,
            "no_cfunc_wrapper": True,
        }
        super().__init__(function, targetoptions=options, pipeline_class=KernelCompiler)
        self.raises, self.out_of_line = raises, from_python
        name = f"{function.__module__}.{function.__qualname__}"
        self._cache = KernelCache(name.removeprefix("fastinterp."))
        self._routine: Routine | None = None

    @property
    def _numba_type_(self) -> Routine:
        return self._routine or super()._numba_type_

    def expose(self) -> "Compiled":
        self._routine = Routine(self.py_func, lambda *_: self)
        return self


def kernel(function: F) -> F:
    return cast(F, Compiled(function, from_python=True).expose())


def entry_point(function: Any, *example: Any) -> Callable[..., Any]:
    """A kernel's machine code for arguments like these. Calling it skips every type check."""
    signature = tuple(typeof(argument) for argument in example)
    function.compile(signature)
    return cast(Callable[..., Any], function.overloads[signature].entry_point)


def inline(function: F) -> F:
    return cast(F, Compiled(function, merge=True).expose())


def checked_inline(function: F) -> F:
    """An inline piece that may raise."""
    return cast(F, Compiled(function, merge=True, raises=True).expose())


def outlined(function: F) -> F:
    """A piece of a kernel that is large or seldom reached, so is kept out of line."""
    compiled = Compiled(function).expose()
    compiled.out_of_line = True
    return cast(F, compiled)


def twin(function: F, merge: bool = False) -> F:
    """Compiled code that may allocate and raise, for `by_type` to choose."""
    return cast(F, Compiled(function, allocates=True, raises=True, merge=merge).expose())


def by_type(choose: Callable[..., Any], literal: bool = False) -> Callable[[F], F]:
    """Give a Python function the compiled form that `choose(*argument types)` returns."""

    def decorate(function: F) -> F:
        function._numba_type_ = Routine(function, choose, literal)  # type: ignore[attr-defined]
        return function

    return decorate


def _share(function: F, literal: bool) -> F:
    compiled = functools.cache(lambda: twin(function))  # made on first use, for a quick import
    return by_type(lambda *_: compiled(), literal)(function)


def shared(function: F) -> F:
    return _share(function, literal=False)


def shared_literal(function: F) -> F:
    """Like `shared`, where the type of the result depends on a constant argument."""
    return _share(function, literal=True)


def merged(function: F) -> F:
    """Like `shared_literal`, for a small function that neither allocates nor returns an array."""
    compiled = functools.cache(lambda: checked_inline(function))
    return by_type(lambda *_: compiled(), literal=True)(function)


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
