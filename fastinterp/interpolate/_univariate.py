"""FITPACK's classes of one variable. It makes every fit but plain interpolation; we evaluate."""

import copy
import warnings
from collections.abc import Hashable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError, MisfitError, warn
from .._compiler import kinds
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import by_type, inline, shared
from .._core.inputs.arrays import Array, as_reals, as_vector, exposed, frozen
from .._core.inputs.extrapolation import Rule, describe
from .._core.inputs.layout import SCALAR
from .._core.inputs.options import as_integer, as_option, as_real
from .._core.objects.stored import Record, State
from .._kernels.bspline.deboor import SLACK, Spline
from .._kernels.bspline.tck import curve_derivatives
from .._kernels.checks import first_disorder
from .._kernels.locate import make_locator
from .._kernels.protocol import Floats
from .._kernels.rules import EXTEND, RAISE
from ..bspline.interpolation import make_interp_spline, not_a_knot
from ..bspline.spline import BSpline
from ._adapter import SCALARS, Adapter, scipy_interpolate, single, values_of
from ._fitting import gated, padded
from ._tck import EXT_CODES, as_curve, checked, differentiated, ext_code, integral_of, zeros_of

_MODES = ("extrapolate", "zeros", "raise", "const")
_EXT: dict[Any, int] = {name: ext for ext, mode in enumerate(_MODES) for name in (mode, ext)}
_NO_BOX = (None, None)
_FIXED = -1.0  # the smoothing factor of a fit on given knots


class Fit(NamedTuple):
    """What FITPACK needs to repeat it. A derivative has no data."""

    ext: int
    residual: float
    data: Floats  # rows of x, y and perhaps w
    factors: Floats  # every s so far, since each fit goes on from the knots of the last


@shared
def _find_ext(given: Any) -> int:
    return as_option(given, "ext", _MODES)


@inline
def _numbered_ext(given: Any) -> int:
    ext_code(given, 0)
    return as_integer(given, "ext")


@by_type(lambda given: _find_ext if kinds.is_string(given) else _numbered_ext)
def _as_ext(given: Any) -> int:
    if not (isinstance(given, Hashable) and given in _EXT):
        raise ValueError(f"ext must be from 0 to 3, or one of {_MODES}, not {given!r}")
    return _EXT[given]


@shared
def _ruled(curve: Any, code: int) -> Any:
    return assemble(curve, curve._state, curve._layout, Rule(code, code, code == RAISE), None)


@inline
def _own_code(self: Any, nu: int, ext: None) -> int:
    return EXTEND if nu > 0 and self._fit.ext == 3 else self._curve._rule.left


@by_type(lambda self, nu, ext: _own_code if kinds.is_none(ext) else None)
@inline
def _code_for(self: Any, nu: int, ext: Any) -> int:
    return ext_code(_as_ext(ext), nu)


@inline(literal=True)
def _call(self: Any, x: Any, nu: int, ext: Any) -> Any:
    code = _code_for(self, nu, ext)
    return self._curve(x, nu, Rule(code, code, True))


@shared
def _derived(t: Floats, c: Floats, k: int, ext: int) -> Any:
    fit = Fit(ext, np.nan, np.empty((0, 0)), np.empty(0))
    return assemble(UnivariateSpline, as_curve(t, c, k, EXT_CODES[ext]), fit)


def _interpolating(x: Any, y: Any, w: Any, bbox: Any, k: Any, ext: int) -> Any:
    """The usual case, with little Python. None for any other, and if it meets trouble."""
    if not (w is None and bbox is _NO_BOX and x.ndim == 1 and x.shape == y.shape):
        return None
    if type(k) is not int or not 1 <= k < min(6, x.size) or first_disorder(x, 1.0, 0) >= 0:
        return None
    (t, c, _), n, code = not_a_knot(x, y[:, None], k), x.size, EXT_CODES[ext]
    if not t.size:
        return None
    state = Spline(make_locator(t[k:n], False, t[n]), t[k : n + 1], t, c, k + 1, 0, 0)
    curve = assemble(BSpline, state, SCALAR, Rule(code, code, code == RAISE), None)
    return assemble(
        InterpolatedUnivariateSpline, curve, Fit(ext, 0.0, np.array((x, y)), np.zeros(1))
    )


def _taken_over(theirs: Any, ext: int, data: Floats, factors: Floats) -> Any:
    """Their fit, in the class that SciPy has moved it to."""
    t, c, k = theirs._eval_args
    if t.size < 2 * k + 2 or not ((t[1:] >= t[:-1]).all() and t[0] < t[-1]):
        warn(UserWarning, "FITPACK failed to place the knots, so this spline is NaN: check x and s")
        t, c, factors = np.repeat([0.0, 1.0], k + 1), np.full(k + 1, np.nan), factors[:0]
    fit = Fit(ext, float(theirs.get_residual()), data, factors)
    ours = assemble(
        Adapter._public[type(theirs).__name__], as_curve(*checked(t, c, k), EXT_CODES[ext]), fit
    )
    ours.__dict__["_theirs"] = theirs
    return ours


def _rows_of(*arrays: Any) -> Floats:
    return np.array([array.ravel("F") for array in arrays if array is not None])


@inline
def _residual(self: Any) -> float:
    return self._fit.residual


@shared
def _derivatives_at(self: Any, x: Any) -> Floats:
    (t, c, k), at = self._tck, as_real(x, "x")
    if not t[k] <= at <= t[t.size - k - 1]:
        raise MisfitError("x = {} is outside the domain [{}, {}]", at, t[k], t[t.size - k - 1])
    values = np.empty(k + 1)
    curve_derivatives(t, c, k, at, values)
    return values


@shared
def _differentiated(self: Any, n: int, ext: int) -> Any:
    t, c, k = self._tck
    t, rows, k = differentiated(t, c.reshape(-1, 1), k, n)
    return _derived(t, rows.reshape(-1), k, ext)


class UnivariateSpline(Adapter):
    """A spline near the data: a drop-in for SciPy's class of this name.

    Parameters
    ----------
    x, y : array_like, shape (n,)
        x ascends, and strictly if s is 0.
    w : array_like, optional
        Positive weights.
    bbox : pair
        The domain, by default that of x.
    k : int
        The degree, from 1 to 5.
    s : float, optional
        Knots are added until the weighted squared residuals sum to this, by default n.
    ext : int or str
        Outside the domain: 0 or "extrapolate", 1 or "zeros", 2 or "raise", 3 or "const".
    check_finite : bool
        Whether to refuse NaN and inf, which otherwise spoil the whole spline.

    Examples
    --------
    >>> UnivariateSpline([0, 1, 2, 3], [0, 1, 8, 27], s=0)([1.5]).round(12)
    array([3.375])
    """

    _fields = ("_curve", "_fit")
    _curve: BSpline
    _fit: Fit
    _settable = ("ext", "_eval_args")

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        w: ArrayLike | None = None,
        bbox: Any = _NO_BOX,
        k: int = 3,
        s: float | None = None,
        ext: int | str = 0,
        check_finite: bool = False,
    ) -> None:
        x, y, w, mode = as_reals(x, "x"), as_reals(y, "y"), gated(w, "w"), _as_ext(ext)
        if s != 0 or not (new := _interpolating(x, y, w, bbox, k, mode)):
            theirs = scipy_interpolate().UnivariateSpline(x, y, w, bbox, k, s, 0, check_finite)
            new = _taken_over(
                theirs, mode, _rows_of(x, y, w), np.array([x.size if s is None else s], float)
            )
        self._move_to(new)

    def _move_to(self, new: Any) -> None:
        self._become(new)
        if type(self) is self._native is not type(new):
            object.__setattr__(self, "__class__", type(new))

    @classmethod
    def _from_tck(cls, tck: Any, ext: int | str = 0) -> Self:
        """Not public in SciPy, but widely used."""
        return cls._adopted(_derived(*checked(*tck), _as_ext(ext)))

    def _complete(self) -> None:
        if "_eval_args" in (held := self.__dict__):
            self._become(UnivariateSpline._from_tck(self._eval_args, held.get("ext", 0)))

    def _with(self, name: str, value: Any) -> "UnivariateSpline":
        if name != "ext":
            return UnivariateSpline._from_tck(value, self.ext)
        ext = _as_ext(value)
        return assemble(self, _ruled(self._curve, EXT_CODES[ext]), self._fit._replace(ext=ext))

    @lazy
    @inline
    def ext(self) -> int:
        """The rule outside the domain, as a number."""
        return self._fit.ext

    @lazy
    @shared
    def _tck(self) -> tuple[Floats, Floats, int]:
        state = self._curve._state
        return state.t[: state.t.size - SLACK], state.c.reshape(-1), state.order - 1

    @lazy
    def _eval_args(self) -> tuple[Floats, Floats, int]:
        """Not public in SciPy, but widely used."""
        t, _, k = self._tck
        return frozen(t), frozen(padded(self.get_coeffs(), t.size)), k

    @lazy
    def _theirs(self) -> Any:
        """SciPy's object after the same fits."""
        (_, _, data, factors), (t, _, k) = self._fit, self._tck
        with warnings.catch_warnings(action="ignore"):  # they were given the first time
            theirs = scipy_interpolate().UnivariateSpline(*data, bbox=t[[0, -1]], k=k, s=factors[0])
            for s in factors[1:]:
                theirs.set_smoothing_factor(s)
        return theirs

    def set_smoothing_factor(self, s: float) -> None:
        """Go on fitting from the present knots, with a new `s`."""
        ext, _, data, factors = self._fit
        if not factors.size:
            raise ValueError("this spline was not fitted to data, so has no smoothing factor")
        if factors[0] == _FIXED:
            warn(UserWarning, "the knots were given, so the smoothing factor changes nothing")
            return
        if not as_real(s, "s") >= 0.0:
            raise ValueError(f"s must not be negative, but is {s}")
        theirs = copy.deepcopy(self._theirs)
        theirs.set_smoothing_factor(s)
        self._move_to(_taken_over(theirs, ext, data, np.append(factors, s)))

    @by_type(lambda *_: _call, literal=True)
    def __call__(self, x: ArrayLike, nu: int = 0, ext: int | str | None = None) -> Array:
        """The values, or those of the derivative of order `nu`, at `x`."""
        curve, nu = self._curve, nu if type(nu) is int else as_integer(single(nu), "nu")
        if nu and not 0 <= nu < curve._state.order:
            raise ValueError(f"nu must be from 0 to k = {curve._state.order - 1}, not {nu}")
        if ext is None and not (nu and self._fit.ext == 3):
            return values_of(curve, x, nu)
        code = ext_code(_as_ext(self.ext if ext is None else ext), nu)
        return np.asanyarray(curve(exposed(x), nu, describe(Rule(code, code, None))))

    @shared
    def get_knots(self) -> Floats:
        """The knots, with each end once."""
        t, _, k = self._tck
        return frozen(t[k : t.size - k])

    @shared
    def get_coeffs(self) -> Floats:
        """The coefficients of the B-splines."""
        t, c, k = self._tck
        return frozen(c[: t.size - k - 1])

    @by_type(lambda _: _residual)
    def get_residual(self) -> float | None:
        """The sum of the weighted squared residuals, or None for a derivative."""
        return self._fit.residual if self._fit.factors.size else None

    @shared
    def integral(self, a: float, b: float) -> float:
        """The integral from `a` to `b`, counting zero outside the domain."""
        t, c, k = self._tck
        return integral_of(a, b, t, c, k, c[:0])

    @by_type(lambda *_: _derivatives_at)
    def derivatives(self, x: Any) -> Any:
        """The value and every derivative at a point in the domain; a list for several points."""
        if type(x) in SCALARS:
            return _derivatives_at(self, x)
        rows = [_derivatives_at(self, point) for point in as_vector(np.atleast_1d(x), "x")]
        return rows[0] if len(rows) == 1 else rows

    @shared
    def roots(self) -> Floats:
        """The zeros of a cubic spline in its domain."""
        t, c, k = self._tck
        if k != 3:
            raise NotImplementedError("roots takes only cubic splines: use BSpline.roots")
        return zeros_of(t, c)

    @shared
    def derivative(self, n: int = 1) -> "UnivariateSpline":
        """The n-th derivative. Outside the domain, that of a constant is zero."""
        return _differentiated(self, as_integer(n, "n"), 1 if self._fit.ext == 3 else self._fit.ext)

    @shared
    def antiderivative(self, n: int = 1) -> "UnivariateSpline":
        """The n-th antiderivative."""
        return _differentiated(self, -as_integer(n, "n"), self._fit.ext)

    _widenings = (), ("_plain",)

    @shared
    def _plain(self) -> "UnivariateSpline":
        return assemble(UnivariateSpline, self._curve, self._fit)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}:{repr(self._curve).partition(':')[2]}"

    def _export(self) -> State:
        (t, _, k), (ext, residual, data, factors) = self._tck, self._fit
        own = {"ext": ext, "residual": residual, "data": frozen(data), "factors": frozen(factors)}
        return {"t": frozen(t), "c": self.get_coeffs(), "k": k} | own

    @classmethod
    def _restore(cls, record: Record) -> Self:
        tck = (
            record.array("t", "f", None),
            record.array("c", "f", None),
            record.integer("k", 0, 2**31),
        )
        data, factors = record.array("data", "f", None, None), record.array("factors", "f", None)
        record.require(len(data) in (2, 3) or not factors.size, "'data' has the wrong shape")
        t, c, k = checked(*tck)
        if factors.size and factors[0] != _FIXED:
            covered = k < data.shape[1] and t[0] <= data[0].min() and data[0].max() <= t[-1]
            record.require(covered and 1 <= k <= 5, "'data' do not fit the spline")
            record.require((factors >= 0.0).all(), "'factors' is negative")
        fit = Fit(record.integer("ext", 0, 3), record.number("residual"), data, factors)
        return assemble(cls, as_curve(t, c, k, EXT_CODES[fit.ext]), fit)


class InterpolatedUnivariateSpline(UnivariateSpline):
    """The spline through the data: a drop-in for SciPy's class. See `UnivariateSpline`."""

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        w: ArrayLike | None = None,
        bbox: Any = _NO_BOX,
        k: int = 3,
        ext: int | str = 0,
        check_finite: bool = False,
    ) -> None:
        UnivariateSpline.__init__(self, x, y, w, bbox, k, 0, ext, check_finite)

    @staticmethod
    @shared
    def _build(
        x: Any,
        y: Any,
        w: Any = None,
        bbox: Any = _NO_BOX,
        k: int = 3,
        ext: Any = 0,
        check_finite: bool = False,
    ) -> Any:
        sites, values, mode = as_vector(x, "x"), as_vector(y, "y"), _as_ext(ext)
        if w is not None or bbox[0] is not None or bbox[1] is not None:
            raise InputError("compiled code takes no w or bbox: build this spline in Python")
        if not 1 <= k <= 5 or first_disorder(sites, 1.0, 0) >= 0:
            raise InputError("x must ascend strictly, and k = {} must be from 1 to 5", k)
        curve = _ruled(make_interp_spline(sites, values, k), EXT_CODES[mode])
        fit = Fit(mode, 0.0, np.stack((sites, values)), np.zeros(1))
        return assemble(InterpolatedUnivariateSpline, curve, fit)


class LSQUnivariateSpline(UnivariateSpline):
    """The least-squares spline on the inner knots `t`: a drop-in for SciPy's class."""

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        t: ArrayLike,
        w: ArrayLike | None = None,
        bbox: Any = _NO_BOX,
        k: int = 3,
        ext: int | str = 0,
        check_finite: bool = False,
    ) -> None:
        given, mode = (gated(x, "x"), gated(y, "y"), gated(t, "t"), gated(w, "w")), _as_ext(ext)
        theirs = scipy_interpolate().LSQUnivariateSpline(*given, bbox, k, 0, check_finite)
        self._move_to(_taken_over(theirs, mode, np.empty((2, 0)), np.full(1, _FIXED)))
