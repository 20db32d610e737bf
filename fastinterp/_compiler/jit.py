"""The decorators that compile fastinterp's code. docs/architecture.md says which to use."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, Protocol, TypeVar, cast, overload

import numpy as np
from numba import typeof
from numba.core import types
from numba.core.caching import NullCache
from numba.core.registry import CPUDispatcher

from .cache import KernelCache
from .callback import Callback
from .entry import Flat, check_offsets, is_read_in_place
from .fragment import Fragment
from .pipeline import KernelCompiler, compiling, target_options
from .routine import Routine

F = TypeVar("F", bound=Callable[..., Any])
P = ParamSpec("P")
R = TypeVar("R", covariant=True)
VARIES = object()  # in a kernel's `takes`, for an argument that `entry_for` is given


def _entry_type(example: Any) -> Any:
    """The type of an argument like this one. A kernel reads any array, read-only or not, alike."""
    if isinstance(example, Flat):
        return example
    if isinstance(example, tuple):
        return types.BaseTuple.from_types([*map(_entry_type, example)], type(example))
    kind = typeof(example)
    return kind.copy(readonly=False) if isinstance(kind, types.Array) else kind


class _Kernel(CPUDispatcher):
    """Machine code for Python callers, and a fragment for compiled ones."""

    def __init__(self, function: Callable[..., Any], small: bool, takes: tuple[Any, ...]) -> None:
        options = target_options(allocates=False, merge=False)
        super().__init__(function, targetoptions=options, pipeline_class=KernelCompiler)
        self._cache = KernelCache(function)
        self.fragment, self.takes = Fragment(function, small=small), takes
        self._entries: tuple[Callable[..., Any], ...] = ()  # for calls with exact types
        self._entries_for: dict[Any, Callable[..., Any]] = {}

    def __call__(self, *args: Any) -> Any:
        for entry in self._entries:
            if (result := entry(*args)) is not NotImplemented:
                return result
        result = super().__call__(
            *(np.asarray(a) if isinstance(a, np.ndarray) else a for a in args)
        )
        if result is NotImplemented:
            raise TypeError(f"the kernel {self.__name__} cannot read its arguments in place")
        return result

    def compile(self, signature: Any) -> Any:
        check_offsets()
        with compiling():
            entry = super().compile(signature)
            self._entries = tuple(
                result.entry_point
                for args, result in self.overloads.items()
                if all(is_read_in_place(arg) and not isinstance(arg, Flat) for arg in args)
            )
            return entry

    def _compiled_for(self, *varying: Any) -> Callable[..., Any]:
        given = iter(varying)
        signature = tuple(_entry_type(next(given) if e is VARIES else e) for e in self.takes)
        self.compile(signature)
        return cast(Callable[..., Any], self.overloads[signature].entry_point)

    @functools.cached_property
    def entry(self) -> Callable[..., Any]:
        """The machine code for the arguments that it `takes`. It declines any others."""
        return self._compiled_for()

    def entry_for(self, state: Any, *kinds: Any) -> Callable[..., Any]:
        """`entry`, given an example of each argument that `VARIES`.

        The first is a named tuple. If its class does not settle its type, its `form` does.
        """
        key = type(state), getattr(state, "form", None), kinds
        if (entry := self._entries_for.get(key)) is None:
            entry = self._entries_for[key] = self._compiled_for(state, *kinds)
        return entry

    def uncached(self) -> "_Kernel":
        """A copy that compiles afresh, so that `inspect_asm` has something to show."""
        copy = _Kernel(self.py_func, self.fragment.small, self.takes)
        copy._cache = NullCache()
        return copy

    @functools.cached_property
    def _routine(self) -> Routine:
        return Routine(self.py_func, lambda *_: self.fragment)

    _numba_type_ = property(lambda self: self._routine)


class _WithEntry(Protocol[P, R]):
    """A kernel that says what it `takes`, as a type checker sees it."""

    entry: Callable[..., Any]
    entry_for: Callable[..., Callable[..., Any]]

    def __call__(self, *args: P.args, **options: P.kwargs) -> R: ...


class _Decorator:
    """Lets a decorator be used bare or with options."""

    def __init__(self, decorate: Callable[..., Any]) -> None:
        self._decorate, self.__doc__ = decorate, decorate.__doc__

    @overload
    def __call__(self, function: F, /) -> F: ...
    @overload
    def __call__(
        self, /, *, takes: tuple[Any, ...], small: bool = ...
    ) -> Callable[[Callable[P, R]], _WithEntry[P, R]]: ...
    @overload
    def __call__(self, /, **options: bool) -> Callable[[F], F]: ...
    def __call__(self, function: Any = None, /, **options: Any) -> Any:
        decorate = functools.partial(self._decorate, **options)
        return decorate if function is None else decorate(function)


@_Decorator
def kernel(function: F, small: bool = False, takes: tuple[Any, ...] = ()) -> F:
    """A loop over arrays. If `small`, it is not unrolled, so that it compiles sooner.

    `takes` has an example or a `Flat` type for each argument of its `entry`, by which Python
    reaches it most quickly.
    """
    return cast(F, _Kernel(function, small, takes))


def _typed(function: F, routine: Routine) -> F:
    function._routine = routine  # type: ignore[attr-defined]
    return function


@_Decorator
def inline(function: F, literal: bool = False, allocates: bool = False) -> F:
    """A piece that is merged into its compiled callers. It must say if it `allocates` itself."""
    fragment = Fragment(function, allocates=allocates, merge=True)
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
        routine = getattr(function, "_routine", None)
        if routine is None:
            return _typed(function, Routine(function, choose, literal))
        own = routine.choose
        routine.choose = functools.cache(lambda *args: choose(*args) or own())
        return function

    return decorate


def compiled_as(twin: Any) -> Callable[[F], F]:
    """For a class method, whose compiled callers get `twin` and pass it no class."""
    return lambda function: _typed(function, twin._routine)


def in_python(function: F) -> F:
    """Let `shared` code call a function that stays Python. It writes its results to arguments."""
    return _typed(function, Callback(function, lambda: None))


class generic:
    """An operation whose kernel depends on the class of its first argument, a named tuple."""

    def __init__(self, declaration: Callable[..., Any]) -> None:
        self.kernels: dict[type, Any] = {}
        self.__doc__ = declaration.__doc__
        self._numba_type_ = self._routine = Routine(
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
