"""`RBFInterpolator`."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import warn
from .._compiler import kinds
from .._compiler.jit import by_type, compiled_as, inline, shared
from .._compiler.memory import reinterpret
from .._compiler.views import in_place
from .._core.calls.compiled_points import at_coordinates
from .._core.calls.evaluator import Kernel
from .._core.inputs.arrays import Array, as_reals, frozen, require_finite
from .._core.inputs.layout import Layout, require_finite_columns
from .._core.inputs.options import as_finite, as_option, as_whole
from .._core.objects.multivariate import VALUES, compiled_kernel, kernel_in_python
from .._core.objects.stored import Record, State
from .._kernels.protocol import Floats
from .._kernels.scattered.protocol import Values, register_scheme
from .._kernels.scattered.radial import (
    MULTIQUADRIC,
    Expansion,
    fill_basis,
)
from ..plans.plan import ANY, Plan
from .base import NO_FILL, Scattered, listed_plan
from .centres import Centres, centres_of, global_fit, local_values, local_weights, with_coefficients
from .sites import checked_sites

_KERNELS = (
    "linear",
    "thin_plate_spline",
    "cubic",
    "quintic",
    "multiquadric",
    "inverse_multiquadric",
    "inverse_quadratic",
    "gaussian",
)
_LEAST_DEGREES = 0, 1, 1, 2, 0, -1, -1, -1
_MANY_COLUMNS, _MOST_BASIS = (
    16,
    2**17,
)  # from which BLAS multiplies, and the entries it gets at once
_NO_PLAN = "a global fit is not local, so it has no plan: use with_values, or give neighbors"


def _centres(
    y: Any, neighbors: Any, smoothing: Any, kernel: Any, epsilon: Any, degree: Any
) -> Centres:
    points, damping = checked_sites(as_reals(y, "y"), "y").copy(), as_reals(smoothing, "smoothing")
    if damping.shape not in ((), points.shape[:1]):
        raise ValueError(
            f"smoothing must be a number or have shape {points.shape[:1]}, not {damping.shape}"
        )
    require_finite(damping := np.full(len(points), damping), "smoothing")
    phi = as_option(kernel.lower() if isinstance(kernel, str) else kernel, "kernel", _KERNELS)
    if epsilon is None and phi >= MULTIQUADRIC:
        raise ValueError(
            f"the kernel {kernel!r} needs an epsilon, such as 1 / the spacing of the sites"
        )
    if (epsilon := as_finite(1.0 if epsilon is None else epsilon, "epsilon")) == 0:
        raise ValueError("epsilon must not be 0")
    degree = max(_LEAST_DEGREES[phi], 0) if degree is None else as_whole(degree, "degree", -1)
    count = None if neighbors is None else as_whole(neighbors, "neighbors", 1)
    return centres_of(points, damping, count, phi, epsilon, degree)


class _Local(NamedTuple):
    """The state of a fit around each point. Its kernels allocate, so they are `shared`."""

    centres: Centres
    values: Values


@shared
def _local_points(state: _Local, xs: Floats, slopes: bool, out: Floats) -> None:
    local_values(state.centres, state.values, xs, slopes, out)


@shared
def _local_point(state: _Local, x: Floats, slopes: bool, row: Floats) -> None:
    out = np.empty((1, row.size))
    _local_points(state, reinterpret(x, (1, x.size), np.float64), slopes, out)
    for i in range(row.size):
        row[i] = out[0, i]


register_scheme(_Local, _local_point, _local_points)


@inline
def _local_state(self: Any) -> _Local:
    return _Local(self._sites, self._values)


@inline
def _global_state(self: Any) -> Expansion:
    return in_place(self)._fit


@shared
def _local_plan(self: Any, xs: Floats, shape: Any) -> Plan:
    return listed_plan(local_weights(self._sites, xs), len(self._sites.points), shape, ANY)


def _choose_local(local: Any, complaint: str) -> Any:
    def choose(self: Any, *_: Any) -> Any:
        if not kinds.is_none(kinds.field(self, "_fit")):
            raise kinds.TypingError(complaint)
        return local

    return by_type(choose)


class RBFInterpolator(Scattered):
    """A sum of radial basis functions and a polynomial: a drop-in for SciPy's class of this name.

    Parameters
    ----------
    y : array_like, shape (n, d)
        The sites.
    d : array_like, shape (n, ...)
        Their values, real or complex.
    neighbors : int, optional
        Fit only so many sites around each point. A fit of all takes O(n³) time and 8 n² bytes.
    smoothing : float or array_like of shape (n,)
        0 interpolates. Large values tend to the polynomial of least squares.
    kernel : str
        "thin_plate_spline", "linear", "cubic" or "quintic"; or with an `epsilon`, "multiquadric",
        "inverse_multiquadric", "inverse_quadratic" or "gaussian".
    epsilon : float, optional
        Multiplies each distance.
    degree : int, optional
        Of the polynomial, or -1 for none. By default the least that the kernel needs, or 0.

    Examples
    --------
    >>> s = RBFInterpolator([[0, 0], [1, 0], [0, 1], [1, 1]], [0, 1, 2, 5])
    >>> s([[0.5, 0.5], [1, 1]]).round(9)
    array([2., 5.])
    """

    _sites: Centres
    _fit: Any  # the `Expansion` of a global fit, or None

    def __init__(
        self,
        y: ArrayLike,
        d: ArrayLike,
        neighbors: int | None = None,
        smoothing: ArrayLike = 0.0,
        kernel: str = "thin_plate_spline",
        epsilon: float | None = None,
        degree: int | None = None,
    ) -> None:
        centres = _centres(y, neighbors, smoothing, kernel, epsilon, degree)
        if -1 < centres.degree < (least := _LEAST_DEGREES[centres.phi]):
            warn(
                UserWarning,
                f"with a degree below {least}, the kernel {kernel!r} may have no unique fit",
            )
        self._hold(centres, d, NO_FILL, None, "d")

    @_choose_local(kinds.Constant(None), "call with_values of a global fit in Python")
    def _fitted(
        self, centres: Centres, values: Values, layout: Layout, fit: Any
    ) -> Expansion | None:
        if centres.cloud is not None:
            return None
        require_finite_columns(values.rows, layout, "d")
        return global_fit(centres, values)

    @compiled_as(at_coordinates)
    def __call__(self, x: Any, *coordinates: Any, out: Array | None = None) -> Any:
        """Evaluate at the rows of `x`, at one point given as a tuple, or at coordinates that are
        given as separate arguments. `out` receives the result."""
        return self._evaluate(self._one_query((x, *coordinates), out), None, out)

    @property
    @by_type(
        lambda self: _local_state if kinds.is_none(kinds.field(self, "_fit")) else _global_state
    )
    def _state(self) -> Any:
        return self._fit or _local_state(self)

    @staticmethod
    def _one_query(args: tuple[Any, ...], out: Any = None) -> Any:
        """As in SciPy, a tuple of sequences holds points, not coordinates, and a vector is refused
        unless there is an `out` to show what it stands for."""
        x = Scattered._one_query(args)
        least_ndim = 2 if out is None else 1
        if len(args) > 1 or (type(x) is np.ndarray and x.ndim >= least_ndim):
            return x
        if isinstance(x, tuple) and all(type(c) is float or not np.ndim(c) for c in x):
            return x
        if np.ndim(x) < 2:
            raise ValueError(f"x must have a row for each point, but has shape {np.shape(x)}")
        return list(x) if isinstance(x, tuple) else x

    def _cost(self) -> float:
        n, d, columns = self._sites.count, self._sites.points.shape[1], self._layout.columns
        return 30 + n * (1 + 0.1 * (d + columns) if self._fit else 10.0 * n + columns)

    def _kernel(self, wanted: int) -> tuple[Kernel, Any]:
        if not self._fit:
            return kernel_in_python(_local_points), self._state
        compiled = compiled_kernel(self._fit, wanted)
        if wanted != VALUES or self._layout.columns < _MANY_COLUMNS:
            return compiled, self._fit
        by_blas = kernel_in_python(_multiply)

        def kernel(state: Expansion, request: None, points: Any, *rest: Any) -> Any:
            few = type(points) is tuple or (type(points) is np.ndarray and len(points) < 4)
            return (compiled if few else by_blas)(state, request, points, *rest)

        return kernel, self._fit

    @_choose_local(_local_plan, _NO_PLAN)
    def _planned(self, xs: Floats, shape: Any) -> Plan:
        if self._fit:
            raise ValueError(_NO_PLAN)
        return _local_plan(self, xs, shape)

    @property
    def y(self) -> Floats:
        """The sites."""
        return frozen(self._sites.points)

    @property
    def d(self) -> Floats:
        """The values as SciPy holds them: a row of real numbers for each site."""
        return frozen(self._values.rows)

    @property
    def d_shape(self) -> tuple[int, ...]:
        """The shape of the value at one point."""
        return self._layout.after

    @property
    def d_dtype(self) -> type:
        """The type of the results."""
        return self._layout.dtype.type

    @property
    def neighbors(self) -> int | None:
        """As given, but at most the number of sites."""
        return self._sites.count if self._sites.neighbors else None

    @property
    def smoothing(self) -> Floats:
        """That of each site."""
        return frozen(self._sites.smoothing)

    @property
    def kernel(self) -> str:
        """As given."""
        return _KERNELS[self._sites.phi]

    @property
    def epsilon(self) -> float:
        """As given, or 1."""
        return self._sites.epsilon

    @property
    def powers(self) -> Array:
        """The exponents of each monomial."""
        return frozen(self._sites.powers)

    def _export(self) -> State:
        state = super()._export() | {
            "points": self.y,
            "smoothing": self.smoothing,
            "kernel": self.kernel,
            "epsilon": self.epsilon,
            "degree": self._sites.degree,
            "neighbors": self.neighbors or 0,
        }
        if self._fit:
            state["coef"] = self._fit.coef[:, : self._fit.n + len(self.powers)].T.copy()
        return state

    @classmethod
    def _restore(cls, record: Record) -> Self:
        centres = _centres(
            record.array("points", "f", None, None),
            record.integer("neighbors", 0, 2**31) or None,
            record.array("smoothing", "f", None),
            record.text("kernel"),
            record.number("epsilon"),
            record.integer("degree", -1, 2**31),
        )
        self = cls._restored(record, centres, NO_FILL, None)
        if centres.cloud is None:
            solution = record.array(
                "coef", "f", centres.count + len(centres.powers), self._layout.columns
            )
            self.__dict__["_fit"] = with_coefficients(centres, solution, self._values.pair)
        return self


def _multiply(state: Expansion, xs: Floats, slopes: bool, out: Floats) -> None:
    pitch = state.coef.shape[1]
    step = max(_MOST_BASIS // pitch, 16)
    basis = np.empty((min(step, len(xs)), pitch))
    for start in range(0, len(xs), step):
        block = xs[start : start + step]
        fill_basis(state, block, basis)
        with np.errstate(all="ignore"):
            np.matmul(basis[: len(block)], state.coef.T, out=out[start : start + step])
