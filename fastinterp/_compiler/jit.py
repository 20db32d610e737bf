"""The decorators that compile fastinterp's code. docs/architecture.md says which to use."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numpy as np
from numba import typeof
from numba.core.caching import NullCache
from numba.core.registry import CPUDispatcher

from .cache import KernelCache
from .callback import Callback
from .entry import Flat, is_read_in_place
from .fragment import Fragment
from .pipeline import KernelCompiler, compiling, target_options
from .routine import Routine

F = TypeVar("F", bound=Callable[..., Any])


class _Kernel(CPUDispatcher):
    """Machine code for Python callers, and a fragment for compiled ones."""

    def __init__(self, function: Callable[..., Any], small: bool) -> None:
        options = target_options(allocates=False, merge=False)
        super().__init__(function, targetoptions=options, pipeline_class=KernelCompiler)
        self._cache = KernelCache(function)
        self.fragment = Fragment(function, small=small)
        self._entries: tuple[Callable[..., Any], ...] = ()

    def __call__(self, *args: Any) -> Any:
        for entry in self._entries:
            try:
                return entry(*args)
            except TypeError:
                pass
        return super().__call__(*(np.asarray(a) if isinstance(a, np.ndarray) else a for a in args))

    def compile(self, signature: Any) -> Any:
        with compiling():
            entry = super().compile(signature)
            self._entries = tuple(
                result.entry_point
                for args, result in self.overloads.items()
                if all(is_read_in_place(arg) and not isinstance(arg, Flat) for arg in args)
            )
            return entry

    def uncached(self) -> "_Kernel":
        """A copy that compiles afresh, so that `inspect_asm` has something to show."""
        copy = _Kernel(self.py_func, self.fragment.small)
        copy._cache = NullCache()
        return copy

    @functools.cached_property
    def _numba_type_(self) -> Routine:
        return Routine(self.py_func, lambda *_: self.fragment)


class _Decorator:
    """Lets a decorator be used bare or with options."""

    def __init__(self, decorate: Callable[..., Any]) -> None:
        self._decorate, self.__doc__ = decorate, decorate.__doc__

    @overload
    def __call__(self, function: F, /) -> F: ...
    @overload
    def __call__(self, /, **options: bool) -> Callable[[F], F]: ...
    def __call__(self, function: Any = None, /, **options: bool) -> Any:
        decorate = functools.partial(self._decorate, **options)
        return decorate if function is None else decorate(function)


@_Decorator
def kernel(function: F, small: bool = False) -> F:
    """A loop over arrays. If `small`, it is not unrolled, so that it compiles sooner."""
    return cast(F, _Kernel(function, small))


def _typed(function: F, routine: Routine) -> F:
    function._numba_type_ = routine  # type: ignore[attr-defined]
    return function


@_Decorator
def inline(function: F, literal: bool = False) -> F:
    """A piece that is merged into its compiled callers, and does not allocate."""
    fragment = Fragment(function, merge=True)
    return _typed(function, Routine(function, lambda *_: fragment, literal))


@_Decorator
def shared(function: F, literal: bool = False) -> F:
    """Checks and allocation: plain Python for a Python caller, compiled for a compiled one."""
    fragment = Fragment(function, allocates=True)
    return _typed(function, Routine(function, lambda *_: fragment, literal))


def by_type(choose: Callable[..., Any], literal: bool = False) -> Callable[[F], F]:
    """Compiled callers get the twin that `choose(*argument types)` returns.

    None stands for the function itself, which must then be `inline` or `shared`.
    """

    def decorate(function: F) -> F:
        routine = getattr(function, "_numba_type_", None)
        if routine is None:
            return _typed(function, Routine(function, choose, literal))
        own = routine.choose
        routine.choose = functools.cache(lambda *args: choose(*args) or own())
        return function

    return decorate


def compiled_as(twin: Any) -> Callable[[F], F]:
    """For a class method, whose compiled callers get `twin` and pass it no class."""
    return lambda function: _typed(function, twin._numba_type_)


def in_python(function: F) -> F:
    """Let `shared` code call a function that stays Python. It writes its results to arguments."""
    return _typed(function, Callback(function, lambda: None))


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
        """Call it from the module of `state_class`, on whose source the cache is keyed."""

        def decorate(function: F) -> F:
            self.kernels[state_class] = function
            return function

        return decorate


class Entries(dict[Any, Callable[..., Any]]):
    """The entry point of each kernel, compiled on first use for the examples given here."""

    def __init__(self, examples: dict[Any, tuple[Any, ...]]) -> None:
        self._examples = examples

    def __missing__(self, function: Any) -> Callable[..., Any]:
        return self.setdefault(function, entry_point(function, *self._examples[function]))


def entry_point(function: Any, *example: Any) -> Callable[..., Any]:
    """A kernel's machine code for arguments like these, or of these `Flat` types."""
    signature = tuple(item if isinstance(item, Flat) else typeof(item) for item in example)
    function.compile(signature)
    return cast(Callable[..., Any], function.overloads[signature].entry_point)
