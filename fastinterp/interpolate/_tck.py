"""Functions of a spline given as FITPACK's (t, c, k), or as a `BSpline`, ours or SciPy's."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError, refuse, warn
from .._compiler import kinds
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, inline, shared
from .._compiler.memory import window
from .._core.calls.queries import split_mask
from .._core.inputs.arrays import Array, as_reals, as_vector, exposed, flat
from .._core.inputs.extrapolation import Rule
from .._core.inputs.layout import SCALAR, as_columns, rows_first
from .._core.inputs.options import as_integer, as_real
from .._kernels.bspline.deboor import on_knots
from .._kernels.bspline.knots import differentiate_coefficients, integrate_coefficients
from .._kernels.bspline.tck import FINE, cubic_roots, curve_integral, curve_point, curve_values
from .._kernels.protocol import Floats
from .._kernels.rules import CLAMP, EXTEND, RAISE, ZERO
from ..bspline.spline import BSpline, as_degree, as_knots, with_coefficients
from ..conversion import from_scipy
from ._adapter import SCALARS, scipy_interpolate, single

EXT_CODES = EXTEND, ZERO, RAISE, CLAMP
_NONE = np.empty(0)
_FEW = 600  # points that do not repay building a locator
_ORDER = "the order of the derivative must be from 0 to k = {}, not {}"


def _as_bspline(tck: Any, scalar: bool = False) -> Any:
    """Our `BSpline` if it is anyone's, and else None."""
    if isinstance(tck, tuple | list):
        return None
    theirs = getattr(sys.modules.get("scipy.interpolate"), "BSpline", BSpline)
    if not isinstance(tck, BSpline | theirs):
        if np.iterable(tck):
            return None
        raise TypeError(f"tck must be (t, c, k) or a BSpline, not {type(tck).__name__}")
    if scalar and tck.c.ndim > 1:
        raise ValueError("this function takes a BSpline of scalar values: use its own methods")
    return tck if isinstance(tck, BSpline) else from_scipy(tck)


def _each_curve(tck: Any, work: Callable[[Any, Any, Any], Any]) -> Any:
    """work(t, c, k), or a list of them if c has a row for each coordinate of a curve."""
    t, c, k = tck
    if hasattr(c, "__len__") and len(c) and np.ndim(c[0]):
        return [_each_curve((t, row, k), work) for row in c]
    return work(np.ravel(t) if np.shape(t)[1:] == (1,) else t, c, single(k))


@shared
def checked(t: Any, c: Any, k: Any) -> tuple[Floats, Floats, int]:
    degree = as_degree(k)
    knots, coef = as_knots(t, degree), as_vector(c, "c")
    if coef.size < knots.size - degree - 1:
        message = "c must have at least len(t) - k - 1 = {} coefficients, but has {}"
        raise InputError(message, knots.size - degree - 1, coef.size)
    return knots, coef, degree


@inline
def ext_code(ext: Any, nu: int) -> int:
    """As in FITPACK, the derivative of a spline that is held at its ends goes on past them."""
    if not 0 <= ext <= 3:
        refuse("ext must be 0, 1, 2 or 3, not {}", ext)
    return EXTEND if ext == 3 and nu > 0 else EXT_CODES[ext]


@shared
def as_curve(t: Floats, c: Floats, k: int, code: int) -> BSpline:
    """The `BSpline` on valid knots, with this rule at both ends."""
    state = with_coefficients(on_knots(t, k), c[: t.size - k - 1].reshape(-1, 1))
    return assemble(BSpline, state, SCALAR, Rule(code, code, code == RAISE), None)


@shared
def _explain(t: Floats, c: Floats, k: int, nu: int, x: float) -> None:
    checked(t, c, k)
    if not 0 <= nu <= k:
        raise InputError(_ORDER, k, nu)
    raise InputError("x = {} is outside the domain [{}, {}]", x, t[k], t[t.size - k - 1])


@shared
def _at_points(x: Any, tck: Any, der: int, ext: int) -> Array:
    t, c, k = as_vector(tck[0], "t"), as_vector(tck[1], "c"), as_integer(tck[2], "k")
    xs, nu = as_reals(x, "x"), as_integer(der, "der")
    code, out = ext_code(as_integer(ext, "ext"), nu), np.empty(xs.shape)
    status = curve_values(t, c, k, flat(xs), nu, code, flat(out))
    if status != FINE:
        _explain(t, c, k, nu, flat(xs)[status] if status >= 0 else 0.0)
    return out


@shared
def _at_many(x: Any, tck: Any, der: int, ext: int) -> Array:
    xs = as_reals(x, "x")
    if xs.size < _FEW + len(tck[0]) // 8 or not 0 <= der <= tck[2]:
        return _at_points(xs, tck, der, ext)
    t, c, k = checked(tck[0], tck[1], tck[2])
    return as_curve(t, c, k, ext_code(as_integer(ext, "ext"), der))(xs, der)


@inline
def _at_point(x: Any, tck: Any, der: int, ext: int) -> float:
    (t, c, k), at = (
        (window(tck[0], 0, tck[0].size), window(tck[1], 0, tck[1].size), tck[2]),
        np.float64(x),
    )
    done, value = curve_point(t, c, k, at, der, ext_code(ext, der))
    if not done:
        _explain(t, c, k, der, at)
    return value


@shared
def _at_converted_point(x: Any, tck: Any, der: int, ext: int) -> float:
    return _at_point(x, (as_vector(tck[0], "t"), as_vector(tck[1], "c"), tck[2]), der, ext)


@shared
def _on_spline(x: Any, tck: Any, der: int, ext: int) -> Any:
    if ext != 0:
        raise InputError("a BSpline takes only ext=0, not {}", ext)
    return tck(x, der, True)


@shared
def _on_each_row(x: Any, tck: Any, der: int, ext: int) -> Any:
    values = [splev(x, (tck[0], tck[1][0], tck[2]), der, ext)]
    for row in range(1, len(tck[1])):
        values.append(splev(x, (tck[0], tck[1][row], tck[2]), der, ext))
    return values


def _choose_splev(x: Any, tck: Any, *_: Any) -> Any:
    if getattr(tck, "owner", None) is BSpline:
        return _on_spline
    if not (kinds.is_tuple(tck) and len(tck) == 3 and kinds.is_array(tck[0])):
        raise kinds.TypingError(f"tck must be a BSpline or a tuple (t, c, k) of arrays, not {tck}")
    if not (kinds.is_array(tck[1]) and tck[1].ndim == 1):
        return _on_each_row
    plain = all(a.layout == "C" and a.ndim == 1 and kinds.dtype_of(a).char == "d" for a in tck[:2])
    return _at_many if not kinds.is_real(x) else _at_point if plain else _at_converted_point


@by_type(_choose_splev)
def splev(x: ArrayLike, tck: Any, der: int = 0, ext: int = 0) -> Any:
    """The spline's values, or those of its derivative of order `der`, at x.

    Outside the domain, `ext` of 0 continues it, 1 gives zero, 2 raises and 3 holds the end value.
    A curve from `splprep` gives a list with an array for each coordinate.

    Examples
    --------
    >>> splev([0.5, 3], ([0, 0, 2, 2], [1, 5], 1), ext=3)
    array([2., 5.])
    """
    if type(tck) is tuple and type(ext) is int and 0 <= ext < 3 and type(der) is int:
        q: Any = x
        (t, c, k), kind = tck, type(q)
        shape = q.shape if kind is np.ndarray else (len(q),) if kind is list else ()
        if (kind is np.ndarray and q.size < _FEW) or kind is list or kind in SCALARS:
            out = np.empty(shape)
            if curve_values.entry(t, c, k, q, der, EXT_CODES[ext], out) == FINE:
                return out
    if s := _as_bspline(tck, True):
        return np.asanyarray(_on_spline(exposed(x), s, der, ext))
    xs, mask = split_mask(x, "x")

    def evaluate(t: Any, c: Any, k: Any) -> Array:
        values = np.asarray(_at_many(xs, (t, c, k), single(der), ext))
        return values if mask is None else np.ma.MaskedArray(values, mask.copy())

    return _each_curve(tck, evaluate)


@shared
def integral_of(a: Any, b: Any, t: Floats, c: Floats, k: int, areas: Floats) -> float:
    valid, total = curve_integral(t, c, k, as_real(single(a), "a"), as_real(single(b), "b"), areas)
    if not valid:
        checked(t, c, k)
    return total


def splint(a: float, b: float, tck: Any, full_output: int = 0) -> Any:
    """The integral from `a` to `b`, counting zero outside the domain.

    With `full_output`, also the integral of each B-spline.
    """
    if type(tck) is tuple and not full_output and type(a) in SCALARS and type(b) in SCALARS:
        outcome = curve_integral.entry(*tck, a, b, _NONE)
        if outcome is not NotImplemented and outcome[0]:
            return outcome[1]
    if s := _as_bspline(tck, True):
        return np.asarray(s.integrate(a, b, False))

    def integrate(t: Any, c: Any, k: Any) -> Any:
        areas = np.zeros(len(t))
        total = integral_of(a, b, *checked(t, c, k), areas)
        return (total, areas) if full_output and c is tck[1] else total

    return _each_curve(tck, integrate)


@shared
def zeros_of(t: Floats, c: Floats) -> Floats:
    room = np.empty(10 * t.size)
    count = cubic_roots(t, c, room)
    if count < 0:
        checked(t, c, 3)
    return room[:count].copy()


def sproot(tck: Any, mest: int = 10) -> Any:
    """The zeros of a cubic spline in its domain, ascending. It warns if it leaves out any beyond
    the first `mest`."""

    def find(t: Any, c: Any, k: Any) -> Floats:
        if k != 3:
            raise ValueError(f"sproot takes only cubic splines, not k = {k}: use BSpline.roots")
        zeros = zeros_of(as_vector(t, "t"), as_vector(c, "c"))
        if zeros.size > mest:
            warn(RuntimeWarning, f"there are {zeros.size} zeros, which is more than mest = {mest}")
        return zeros[:mest]

    return _each_curve(s.tck if (s := _as_bspline(tck, True)) else tck, find)


@shared
def differentiated(t: Floats, rows: Floats, k: int, n: int) -> tuple[Floats, Floats, int]:
    """The n-th derivative, or antiderivative if n < 0, with a row of coefficients for each knot."""
    if n > k:
        raise InputError(_ORDER, k, n)
    as_degree(k - n)
    for _ in range(n):
        if (t[k + 1 : -1] == t[1 : -k - 1]).any():
            raise InputError("the spline has repeated knots, so has no derivative of order {}", n)
        source, rows = rows, np.zeros((t.size - 2, rows.shape[1]))
        differentiate_coefficients(t, source, k, rows)
        t, k = t[1:-1], k - 1
    for _ in range(-n):
        source, rows = rows, np.zeros((t.size + 2, rows.shape[1]))
        integrate_coefficients(t, source, k, rows)
        t, k = np.concatenate((t[:1], t, t[-1:])), k + 1
    return t, rows, k


def splder(tck: Any, n: int = 1) -> Any:
    """The n-th derivative, or antiderivative if n is negative, in the form that `tck` has."""
    if s := _as_bspline(tck):
        return s.derivative(n)
    t, c, k = tck
    degree, (rows, layout) = as_degree(single(k)), as_columns(c, 0, "c")
    knots = as_knots(t, degree)
    if len(rows) < knots.size - degree - 1:
        checked(knots, np.empty(len(rows)), degree)
    knots, rows, degree = differentiated(knots, rows, degree, as_integer(n, "n"))
    return knots, rows_first(rows, (len(rows),), layout), degree


def splantider(tck: Any, n: int = 1) -> Any:
    """The n-th antiderivative, in the form that `tck` has."""
    return splder(tck, -as_integer(n, "n"))


def insert(x: float, tck: Any, m: int = 1, per: int = 0) -> Any:
    """SciPy's function of this name, which here takes and gives our `BSpline` too."""
    if not isinstance(tck, BSpline):
        return scipy_interpolate().insert(x, tck, m, per)
    theirs = scipy_interpolate().BSpline(*tck.tck)
    return from_scipy(scipy_interpolate().insert(x, theirs, m, per))
