"""`RectBivariateSpline` and `bisplev`, over `NdBSpline`. Both hold queries at the edge."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError, refuse
from .._compiler import kinds
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import by_type, inline, shared
from .._core.calls.queries import Points, Reader
from .._core.inputs.arrays import Array, as_reals, as_vector, copy_in_order, flat, frozen
from .._core.inputs.layout import SCALAR
from .._core.inputs.options import as_integer, as_real
from .._core.objects.multivariate import VALUES
from .._core.objects.stored import Record, State
from .._kernels.bspline.tck import FINE
from .._kernels.bspline.tensor import (
    MOST_SURFACE_DEGREE,
    UNSORTED,
    clamped,
    pair_up,
    surface_integral,
    surface_points,
    surface_values,
)
from .._kernels.protocol import Floats
from .._kernels.rules import EXTEND
from ..bspline.spline import as_knots
from ..grid.tensor_spline import NdBSpline, tensor_spline
from ._adapter import SCALARS, Adapter, scipy_interpolate, single
from ._fitting import interpolated

_NO_BOX = (None,) * 4
_FEW = 500  # points that do not repay the table and its slower call
_ORDERS = "dx and dy must be from 0 to less than the degrees ({}, {}), not {} and {}"


@shared
def _checked(tx: Any, ty: Any, c: Any, kx: Any, ky: Any) -> tuple[Floats, Floats, Floats, int, int]:
    degrees = as_integer(single(kx), "kx"), as_integer(single(ky), "ky")
    if not 1 <= min(degrees) <= max(degrees) <= MOST_SURFACE_DEGREE:
        raise InputError("kx and ky must be from 1 to 5, not {}: use NdBSpline", degrees)
    down, across, coef = as_knots(tx, degrees[0]), as_knots(ty, degrees[1]), as_vector(c, "c")
    size = (down.size - degrees[0] - 1) * (across.size - degrees[1] - 1)
    if coef.size < size:
        raise InputError("c must have {} coefficients for these knots, but has {}", size, coef.size)
    return down, across, coef[:size], degrees[0], degrees[1]


@inline
def _require_orders(kx: int, ky: int, dx: int, dy: int) -> None:
    if not (0 <= dx < kx and 0 <= dy < ky):
        refuse(_ORDERS, kx, ky, dx, dy)


@shared
def _on_grid(tck: Any, x: Any, y: Any, dx: int, dy: int) -> Floats:
    tx, ty, c = as_vector(tck[0], "tx"), as_vector(tck[1], "ty"), as_vector(tck[2], "c")
    kx, ky = as_integer(single(tck[3]), "kx"), as_integer(single(tck[4]), "ky")
    xs, ys, across, down = (
        flat(as_reals(x, "x")),
        flat(as_reals(y, "y")),
        as_integer(dy, "dy"),
        as_integer(dx, "dx"),
    )
    out = np.empty((xs.size, ys.size))
    status = surface_values(tx, ty, c, kx, ky, xs, ys, down, across, flat(out))
    if status == UNSORTED:
        raise InputError("x and y must ascend to make a grid: for separate points use grid=False")
    if status != FINE:
        _checked(tx, ty, c, kx, ky)
        raise InputError(_ORDERS, kx, ky, down, across)
    return out


def _length(x: Any) -> int:
    """Of a query that the kernel may take as it is."""
    kind = type(x)
    return (
        x.size if kind is np.ndarray else len(x) if kind is list else 1 if kind in SCALARS else -1
    )


def _grid_from_python(tck: Any, x: Any, y: Any, dx: int, dy: int) -> Floats:
    if min(shape := (_length(x), _length(y))) >= 0:
        out = np.empty(shape)
        if surface_values.entry(*tck, x, y, dx, dy, out) == FINE:
            return out
    return _on_grid(tck, x, y, dx, dy)


@shared
def _grid_corner(x: Any, y: Any, tck: Any, dx: int, dy: int) -> float:
    return _on_grid(tck, x, y, dx, dy)[0, 0]


@shared
def _grid_row(x: Any, y: Any, tck: Any, dx: int, dy: int) -> Floats:
    return _on_grid(tck, x, y, dx, dy)[0]


@shared
def _whole_grid(x: Any, y: Any, tck: Any, dx: int, dy: int) -> Floats:
    return _on_grid(tck, x, y, dx, dy)


def _choose_bisplev(x: Any, y: Any, tck: Any, *_: Any) -> Any:
    if not (kinds.is_tuple(tck) and len(tck) == 5):
        raise kinds.TypingError(f"tck must be a tuple (tx, ty, c, kx, ky), not {tck}")
    return _whole_grid if not kinds.is_real(x) else _grid_corner if kinds.is_real(y) else _grid_row


@by_type(_choose_bisplev)
def bisplev(x: ArrayLike, y: ArrayLike, tck: Any, dx: int = 0, dy: int = 0) -> Any:
    """The values of the surface (tx, ty, c, kx, ky) on the product of ascending x and y.

    One x gives a row, and with one y too a number.

    Examples
    --------
    >>> bisplev(0.5, [0, 1], ([0, 0, 1, 1], [0, 0, 2, 2], [0, 2, 10, 12], 1, 1))
    array([5., 6.])
    """
    if len(tck) != 5:
        raise ValueError(f"tck must be (tx, ty, c, kx, ky), but has {len(tck)} entries")
    if type(x) not in SCALARS or type(y) not in SCALARS:
        x, y = as_reals(x, "x"), as_reals(y, "y")
        if max(x.ndim, y.ndim) > 1:
            raise ValueError(
                f"x and y must be one-dimensional, but have shapes {x.shape}, {y.shape}"
            )
    z = _grid_from_python(tck, x, y, dx, dy)
    return z if len(z) != 1 else z[0] if z.size != 1 else z[0, 0]


@inline
def _no_slope(self: Any, point: Any, dx: Any, dy: Any) -> float:
    return self._spline(point)


@by_type(
    lambda self, point, dx, dy: (
        _no_slope if kinds.constant_of(dx) == kinds.constant_of(dy) == 0 else None
    ),
    literal=True,
)
@inline
def _with_slopes(self: Any, point: Any, dx: int, dy: int) -> float:
    sizes = self._spline._sizes
    _require_orders(sizes[0][1], sizes[1][1], dx, dy)
    return self._spline(point, (dx, dy))


@inline(literal=True)
def _at_point(self: Any, xi: Any, yi: Any, dx: int, dy: int) -> float:
    box = self._box
    x, y = clamped(np.float64(xi), box[0], box[1]), clamped(np.float64(yi), box[2], box[3])
    return _with_slopes(self, (x, y), dx, dy)


@shared
def _at_points(self: Any, xi: Any, yi: Any, dx: int, dy: int) -> Array:
    sizes, (x, y) = self._spline._sizes, _stretched(as_reals(xi, "xi"), as_reals(yi, "yi"))
    _require_orders(sizes[0][1], sizes[1][1], as_integer(dx, "dx"), as_integer(dy, "dy"))
    points = np.empty(x.shape + (2,))
    pair_up(flat(x), flat(y), self._box, flat(points))
    return self._spline(points, (dx, dy)) if dx or dy else self._spline(points)


@shared
def _stretched(x: Array, y: Array) -> tuple[Array, Array]:
    shape = np.broadcast_shapes(x.shape, y.shape)
    return as_reals(np.broadcast_to(x, shape), "xi"), as_reals(np.broadcast_to(y, shape), "yi")


def _choose_ev(self: Any, xi: Any, yi: Any, *_: Any) -> Any:
    return _at_point if kinds.is_real(xi) and kinds.is_real(yi) else _at_points


@inline(literal=True)
def _call_at_point(self: Any, x: Any, y: Any, dx: int, dy: int, grid: Any) -> float:
    return _at_point(self, x, y, dx, dy)


@shared
def _call_at_points(self: Any, x: Any, y: Any, dx: int, dy: int, grid: Any) -> Array:
    return _at_points(self, x, y, dx, dy)


@shared
def _call_on_grid(self: Any, x: Any, y: Any, dx: int, dy: int, grid: Any) -> Floats:
    return _on_grid(self._tck, x, y, dx, dy)


def _choose_call(self: Any, x: Any, y: Any, dx: Any, dy: Any, grid: Any) -> Any:
    if (product := kinds.constant_of(grid)) is kinds.UNKNOWN:
        raise kinds.TypingError("grid must be a constant, as it settles the shape of the result")
    single = _choose_ev(self, x, y) is _at_point
    return _call_on_grid if product else _call_at_point if single else _call_at_points


class _Pairs(Points):
    """Points that are moved into a box as they are read."""

    def __init__(self, x: Any, y: Any, box: tuple[float, float, float, float]) -> None:
        super().__init__((x, y), 2)
        self.box, self.ready = box, None
        self.vectors = [
            flat(
                as_reals(
                    part if part.shape == self.shape else np.broadcast_to(part, self.shape), "x"
                )
            )
            for part in self.parts
        ]

    def reader(self) -> Reader:
        def read(start: int, stop: int) -> Floats:
            x, y = (vector[start:stop] for vector in self.vectors)
            pair_up(x, y, self.box, flat(rows := np.empty((x.size, 2))))
            return rows

        return read


def _at_any_points(self: Any, x: Any, y: Any) -> Array:
    points = _Pairs(x, y, self._box)
    if (size := points.vectors[0].size) >= _FEW + self._tck[2].size // 50 and (
        evaluator := self._spline._table_evaluator(VALUES)
    ):
        return evaluator.general(points, None, None)
    tx, ty, c, kx, ky = self._tck
    surface_points(
        tx, ty, c, kx, ky, points.vectors[0], points.vectors[1], values := np.empty(size)
    )
    return np.asanyarray(points.finished(values.reshape(points.shape)))


def _surface(tck: Any, residual: float | None) -> "RectBivariateSpline":
    """It takes over the coefficients."""
    tx, ty, c, kx, ky = tck
    spline = tensor_spline((tx, ty), c.reshape(-1, 1), (kx, ky), SCALAR, EXTEND)
    box = tx.item(kx), tx.item(-kx - 1), ty.item(ky), ty.item(-ky - 1)
    return assemble(
        RectBivariateSpline, spline, box, np.array([] if residual is None else [residual])
    )


def _interpolating(x: Floats, y: Floats, z: Floats, kx: int, ky: int) -> Any:
    across = interpolated(y, _transposed(z), ky) if z.shape == (x.size, y.size) else None
    down = across and interpolated(x, _transposed(across[1]), kx)
    return across and down and _surface((down[0], across[0], down[1], kx, ky), 0.0)


def _transposed(matrix: Floats) -> Floats:
    copy = np.empty(matrix.shape[::-1])
    copy_in_order(matrix.T, copy)
    return copy


@shared
def _integral(self: Any, xa: Any, xb: Any, ya: Any, yb: Any) -> float:
    tx, ty, c, kx, ky = self._tck
    limits = (
        as_real(single(xa), "xa"),
        as_real(single(xb), "xb"),
        as_real(single(ya), "ya"),
        as_real(single(yb), "yb"),
    )
    return surface_integral(tx, ty, c, kx, ky, *limits)


class RectBivariateSpline(Adapter):
    """A spline through or near the values on a grid: a drop-in for SciPy's class of this name.

    Outside the domain it has the values, and the derivatives, of the nearest point on the edge.

    Parameters
    ----------
    x, y : array_like
        Strictly increasing axes.
    z : array_like, shape (len(x), len(y))
    bbox : sequence
        The domain (xa, xb, ya, yb), by default that of the axes.
    kx, ky : int
        The degrees, from 1 to 5.
    s : float
        Knots are added until the squared residuals sum to this, in at most `maxit` steps each.

    Examples
    --------
    >>> RectBivariateSpline([0, 1], [0, 2], [[0, 2], [10, 12]], kx=1, ky=1).ev(0.5, [1, 9])
    array([6., 7.])
    """

    _fields = ("_spline", "_box", "_residual")
    _spline: NdBSpline
    _box: tuple[float, float, float, float]
    _residual: Floats  # which a derivative lacks
    _settable = ("tck", "degrees", "fp")

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        bbox: Any = _NO_BOX,
        kx: int = 3,
        ky: int = 3,
        s: float | None = 0,
        maxit: int = 20,
    ) -> None:
        x, y, z = flat(as_reals(x, "x")), flat(as_reals(y, "y")), as_reals(z, "z")
        if z.ndim < 2:
            raise ValueError(f"z must have shape {x.size, y.size}, not {z.shape}")
        if s != 0 or bbox is not _NO_BOX or not (new := _interpolating(x, y, z, kx, ky)):
            steps = {} if maxit == 20 else {"maxit": maxit}  # SciPy 1.15 has no such argument
            theirs = scipy_interpolate().RectBivariateSpline(x, y, z, bbox, kx, ky, s, **steps)
            new = _surface(_checked(*(*theirs.tck, kx, ky)), theirs.fp)
        self._become(new)

    @classmethod
    def _from_tck(cls, tck: Any, residual: float | None = None) -> Self:
        """Not public in SciPy, but widely used."""
        tx, ty, c, kx, ky = _checked(*tck)
        return cls._adopted(_surface((tx, ty, c.copy(), kx, ky), residual))

    def _complete(self) -> None:
        if {"tck", "degrees"} <= (held := self.__dict__).keys():
            self._become(
                RectBivariateSpline._from_tck((*self.tck[:3], *self.degrees), held.get("fp"))
            )

    def _with(self, name: str, value: Any) -> "RectBivariateSpline":
        given = {
            "tck": self.tck,
            "degrees": self.degrees,
            "fp": getattr(self, "fp", None),
            name: value,
        }
        return RectBivariateSpline._from_tck((*given["tck"][:3], *given["degrees"]), given["fp"])

    @lazy
    @shared
    def _tck(self) -> tuple[Floats, Floats, Floats, int, int]:
        state, ((size, kx), (_, ky)) = self._spline._tensor, self._spline._sizes
        return state.knots[:size], state.knots[size:], flat(state.coef), kx, ky

    @lazy
    @shared
    def tck(self) -> tuple[Floats, Floats, Floats]:
        """The knots of each axis, and the coefficients as a vector."""
        tx, ty, c, _, _ = self._tck
        return frozen(tx), frozen(ty), frozen(c)

    @lazy
    @shared
    def degrees(self) -> tuple[int, int]:
        """(kx, ky)."""
        return self._tck[3:]

    @lazy
    @shared
    def fp(self) -> float:
        """The sum of the squared residuals."""
        if not self._residual.size:
            raise AttributeError("this spline was not fitted to data, so has no residual")
        return float(self._residual[0])

    @shared
    def get_residual(self) -> float:
        """`fp`."""
        return self.fp

    @shared
    def get_knots(self) -> tuple[Floats, Floats]:
        """The knots of each axis."""
        return self.tck[:2]

    @shared
    def get_coeffs(self) -> Floats:
        """The coefficients, as a vector."""
        return self.tck[2]

    @by_type(_choose_call, literal=True)
    def __call__(
        self, x: ArrayLike, y: ArrayLike, dx: int = 0, dy: int = 0, grid: bool = True
    ) -> Array:
        """The values, or a derivative's, on the product of ascending x and y, or else at the
        points that they give when broadcast together."""
        if grid:
            return _grid_from_python(self._tck, x, y, dx, dy)
        if dx or dy:
            kept = self._derivatives.get((dx, dy)) if type(dx) is type(dy) is int else None
            return (kept or self.partial_derivative(dx, dy))(x, y, 0, 0, False)
        first: Any = x
        second: Any = y
        kind = type(x)
        plain = kind is np.ndarray is type(y) and first.shape == second.shape and first.size < _FEW
        if plain or (kind in SCALARS and type(y) in SCALARS):
            result = np.empty(first.shape if plain else ())
            if surface_points.entry(*self._tck, x, y, result) is not NotImplemented:
                return result
        return _at_any_points(self._snapshot(), x, y)

    @by_type(_choose_ev, literal=True)
    def ev(self, xi: ArrayLike, yi: ArrayLike, dx: int = 0, dy: int = 0) -> Array:
        """The values, or a derivative's, at the points that xi and yi give when broadcast."""
        return self.__call__(xi, yi, dx=dx, dy=dy, grid=False)

    @by_type(lambda *_: _integral)
    def integral(self, xa: float, xb: float, ya: float, yb: float) -> float:
        """The integral over a rectangle, counting zero outside the domain."""
        if {type(xa), type(xb), type(ya), type(yb)} <= SCALARS:
            total = surface_integral.entry(*self._tck, xa, xb, ya, yb)
            if total is not NotImplemented:
                return total
        return _integral(self, xa, xb, ya, yb)

    def partial_derivative(self, dx: int, dy: int) -> "RectBivariateSpline":
        """The derivative of order dx along x and dy along y."""
        _require_orders(*self.degrees, as_integer(dx, "dx"), as_integer(dy, "dy"))
        if not (dx or dy):
            return self
        if (dx, dy) not in (kept := self._derivatives):
            kept[dx, dy] = assemble(self, self._spline.derivative((dx, dy)), self._box, np.empty(0))
        return assemble(self, *kept[dx, dy]._field_values)

    @lazy
    def _derivatives(self) -> dict[tuple[int, int], "RectBivariateSpline"]:
        return {}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}:{repr(self._spline).partition(':')[2]}"

    def _export(self) -> State:
        arrays = dict(zip(("tx", "ty", "c"), self.tck, strict=True))
        return arrays | {"k": np.array(self.degrees), "residual": frozen(self._residual)}

    @classmethod
    def _restore(cls, record: Record) -> Self:
        arrays, residual = (
            (record.array(name, "f", None) for name in ("tx", "ty", "c")),
            record.array("residual", "f", None),
        )
        return cls._from_tck(
            (*arrays, *record.array("k", "i", 2)), residual[0] if residual.size else None
        )
