"""Sampling a user's function, whether or not it takes arrays."""

import contextlib
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from ..._kernels.protocol import Floats
from .arrays import Array, as_numbers
from .layout import as_columns
from .limits import Patch, limit_patch

_FAILED = object()
_PROOF = 16  # points in an array call that, once verified, vouches for later ones


def _shown(point: tuple[float, ...]) -> str:
    return repr(point if len(point) > 1 else point[0])


class Sampler:
    """Calls f on a whole array if that gives what single floats give, and else on each float.

    Where f is not finite at a point of `domain` but has a limit, it gives the limit. With no
    `domain`, f takes several arguments, and a point is a row of them.
    """

    def __init__(
        self,
        f: Callable[..., Any],
        domain: Any,
        name: str = "f",
        real_scalar: bool = True,
    ) -> None:
        if not callable(f):
            raise TypeError(f"{name} must be a function, not {type(f).__name__}")
        self._f, self._domain, self._name, self.real_scalar = f, domain, name, real_scalar
        self._takes_arrays, self._verified = True, isinstance(f, np.ufunc)
        self._patches: dict[float, Patch | None] = {}
        self._refusals: dict[tuple[float, ...], ValueError] = {}
        self.count = 0
        self.layout: Any = None  # of the values, once `columns` has seen some

    def _all_at_once(self, x: Floats) -> Any:
        try:
            values = self._f(*(x.T if x.ndim > 1 else x[None]).copy())  # f may write to them
            shape = np.shape(values)
        except Exception:  # a real fault shows itself again, on a single point
            return None
        return values if shape[:1] == x.shape[:1] and len(x) not in shape[1:] else None

    def _is_pointwise(self, x: Floats, values: Array) -> bool:
        """Whether values stay the same in other company. A sum over all of x, say, does not."""
        n, tolerance = len(x), 1e-12
        rows = [n // 7, n // 2, n - 1 - n // 5]
        try:
            others = [np.asarray([self._f(*point) for point in x[rows].reshape(3, -1).tolist()])]
        except Exception:  # it may take nothing but arrays
            rows, others, tolerance = [], [], 1e-5
        owns, some = [values[rows]], slice(1, n, max(2, n // 64))
        if (part := self._all_at_once(x[some])) is not None:
            owns, others = [*owns, values[some]], [*others, np.asarray(part)]
        if not others or any(other.shape[1:] != values.shape[1:] for other in others):
            return not others
        own, other = np.concatenate(owns), as_numbers(np.concatenate(others), f"{self._name}(x)")
        if (own == other).all():
            return True
        sizes = np.abs(np.where(np.isfinite(own), own * 1.0, 0))
        close = np.abs(own * 1.0 - other) <= tolerance * (sizes + 1e-3 * sizes.max(initial=0))
        return bool((close | ~(np.isfinite(own) | np.isfinite(other))).all())

    def _raw(self, x: Floats) -> Array:
        name, self.count = f"{self._name}(x)", self.count + len(x)
        values = self._all_at_once(x) if self._takes_arrays and len(x) > 1 else None
        if values is not None:
            values = np.array(as_numbers(values, name))  # f may reuse its result's memory
            if not (self._verified or self._is_pointwise(x, values)):
                values = None
            self._verified = self._verified or len(x) >= _PROOF
        if values is None:
            self._takes_arrays = self._takes_arrays and len(x) < 2
            each = list(map(self._at, *(x.T if x.ndim > 1 else x[None]).tolist()))
            shape = next((np.shape(value) for value in each if value is not _FAILED), ())
            values = as_numbers([np.full(shape, np.nan) if v is _FAILED else v for v in each], name)
        if self.real_scalar and (values.ndim != 1 or values.dtype.kind == "c"):
            found = "complex numbers" if values.ndim == 1 else f"arrays of shape {values.shape[1:]}"
            raise ValueError(f"{self._name} must return one real number a point, not {found}")
        return np.asarray(values, np.complex128 if values.dtype.kind == "c" else np.float64)

    def _at(self, *point: float) -> Any:
        try:
            return self._f(*point)
        except (ZeroDivisionError, OverflowError):
            return _FAILED
        except (TypeError, AttributeError, IndexError) as error:
            try:  # it may take nothing but arrays
                return np.asarray(self._f(*np.array(point)[:, None]))[0]
            except Exception:
                raise error from None
        except ValueError as error:  # as from math.log(0), where there may yet be a limit
            error.add_note(f"while evaluating {self._name} at x = {_shown(point)}")
            if len(self._refusals) <= 64:
                self._refusals[point] = error
            if len(self._refusals) > 64 and len(point) == 1:
                raise next(iter(self._refusals.values())) from None
            return _FAILED

    def unchecked(self, x: Floats) -> Array:
        """The values at the points, finite or not."""
        with np.errstate(all="ignore"):
            values = self._raw(x)
            if self._domain is None:
                return values
            finite = np.isfinite(values)
            for point in () if finite.all() else x[np.unique(np.nonzero(~finite)[0])].tolist():
                if point not in self._patches:
                    self._patches[point] = limit_patch(self._raw, point, *self._domain)
                if self._patches[point] is None:
                    break
            for patch in filter(None, self._patches.values()):
                patch.apply(x, values)
        return values

    def look_for_gaps(self, *points: float) -> None:
        """Try the ends, 0 and these points, for a method that samples near them but not on them."""
        low, high = self._domain
        for point in (low, high, *[0.0] * (low < 0.0 < high), *points):
            with contextlib.suppress(Exception):  # a real fault shows itself again
                self.unchecked(np.array([point]))

    def refuse(self, point: Any, value: Any) -> NoReturn:
        place = tuple(np.ravel(point).astype(float).tolist())
        message = f"{self._name} must be finite, but is {value} at x = {_shown(place)}"
        raise self._refusals.get(place, ValueError(message))

    def __call__(self, x: Floats) -> Array:
        values = self.unchecked(x)
        if not np.isfinite(values).all():
            index = tuple(np.argwhere(~np.isfinite(values))[0])
            self.refuse(x[index[0]], values[index])
        return values

    def columns(self, x: Floats) -> Floats:
        """The values as rows of float64."""
        values = self(x)
        if self.layout is not None and self.layout.dtype.kind == "c":
            values = values.astype(np.complex128)
        columns, layout = as_columns(values, 0, self._name)
        if self.layout not in (None, layout):
            raise ValueError(f"{self._name} must keep to one shape, and to real or complex values")
        self.layout = layout
        return columns


def weight_sampler(weight: Any, domain: tuple[float, float]) -> Sampler | None:
    return None if weight is None else Sampler(weight, domain, "weight")


def as_error_weight(weight: Any, domain: tuple[float, float]) -> Sampler | str | None:
    """The `weight` of a best approximation: None, a function, or "relative"."""
    if not isinstance(weight, str):
        return weight_sampler(weight, domain)
    if weight != "relative":
        raise ValueError(f"weight must be a function or 'relative', not {weight!r}")
    return weight
