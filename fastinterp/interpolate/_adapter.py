"""What the classes with SciPy's older interfaces share. Each holds one of our interpolants."""

import functools
import importlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._compiler import kinds
from .._compiler.bridge import lazy
from .._compiler.jit import by_type, inline
from .._core.inputs.arrays import Array, exposed
from .._core.objects.stored import Stored

_PLAIN = frozenset({np.ndarray, float, np.float64, int, list})
SCALARS = frozenset({float, np.float64, int})


@functools.cache
def scipy_interpolate() -> Any:
    return importlib.import_module("scipy.interpolate")


@inline
def _unchanged(given: Any) -> Any:
    return given


@by_type(lambda _: _unchanged)
def single(given: Any) -> Any:
    """FITPACK takes an array of one entry for a number, and a whole float for an integer."""
    if type(given) is int:
        return given
    number = (
        given.item() if isinstance(given, np.ndarray | np.generic) and given.size == 1 else given
    )
    return (
        int(number)
        if isinstance(number, float) and abs(number) < 99 and number.is_integer()
        else number
    )


def values_of(curve: Any, x: Any, nu: int = 0) -> Array:
    """As SciPy gives them: an array, even for a scalar or a container."""
    evaluator = curve._evaluator
    left, right = evaluator.options
    if (result := evaluator.small(x, (nu, left, right), None, None, True)) is not None:
        return result
    return np.asanyarray(curve(x if type(x) in _PLAIN else exposed(x), nu))


class Adapter(Stored, abstract=True):
    """Programs hang their own attributes on SciPy's objects, so these take them too."""

    def _is_fixed(self, name: str) -> bool:
        derived = isinstance(getattr(self._native, name, None), lazy | property)
        return (derived or name in self._fields) and self._fields[0] in self.__dict__


@inline
def _call(self: Any, x: Any) -> Any:
    return self._curve(x)


def choose_call(self: Any, x: Any) -> Any:
    curve = kinds.field(self, "_curve")
    if kinds.is_none(curve):
        raise kinds.TypingError("compiled code needs at least two nodes, all real")
    return _call


class Formula(Adapter, abstract=True):
    """One formula for all x. Our kernels are real, so SciPy's object takes complex queries."""

    _curve: Any
    _theirs: Any

    def _needs_scipy(self, x: Any) -> bool:
        return type(x) not in SCALARS and np.iscomplexobj(x)

    @by_type(choose_call)
    def __call__(self, x: ArrayLike) -> Array:
        """Evaluate at `x`, of any shape."""
        return self._theirs(x) if self._needs_scipy(x) else values_of(self._curve, x)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}:{repr(self._curve).partition(':')[2] or ' complex nodes>'}"
