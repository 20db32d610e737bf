"""Filling the compile cache ahead of time, by using each part of the library once."""

import functools
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal

import numba
import numpy as np

from ._compiler.cache import writable_folder
from ._core.inputs.options import as_count, as_option
from ._kernels.grid.places import MOST_AXES
from .approximation.aaa import AAA
from .approximation.absolute import least_absolute
from .approximation.fitting import fit_polynomial
from .approximation.minimax import de_la_vallee_poussin, remez
from .approximation.orthogonal import orthogonal_polynomials
from .approximation.rational_minimax import rational_remez
from .approximation.squares import least_squares
from .approximation.tabulation import approximate
from .bspline.energy import bending_energy
from .bspline.fitting import make_lsq_spline, make_smoothing_spline
from .bspline.interpolation import make_interp_spline
from .curves.regrid import regrid
from .differences.bvp import bvp_operator, solve_linear_bvp
from .differences.conditions import Dirichlet, Neumann, Periodic
from .differences.derivatives import fd_derivative, fd_matrix, fd_weights
from .grid.interpolator import RegularGridInterpolator
from .interpolate._bernstein import BPoly
from .interpolate._bivariate import RectBivariateSpline
from .interpolate._fitting import splrep
from .interpolate._interp1d import interp1d
from .interpolate._interpn import interpn
from .interpolate._polynomials import BarycentricInterpolator, KroghInterpolator
from .interpolate._rational import FloaterHormannInterpolator
from .interpolate._tck import splev, splint
from .interpolate._univariate import InterpolatedUnivariateSpline
from .linalg.banded import banded_lu, solve_banded
from .linalg.tridiagonal import solve_cyclic_tridiagonal, solve_tridiagonal
from .piecewise.cubic import CubicSpline
from .piecewise.hermite import Akima1DInterpolator, PchipInterpolator
from .piecewise.interp import interp
from .piecewise.linear import LinearInterpolator, StepInterpolator
from .piecewise.ppoly import PPoly
from .piecewise.tension import TensionSpline
from .polynomial.analysis import (
    differentiation_matrix,
    interpolation_error_bound,
    lagrange_basis,
    lebesgue_constant,
)
from .polynomial.barycentric import Barycentric
from .polynomial.chebyshev import chebyshev_t, hermite_fejer
from .polynomial.expansions import Chebyshev, Monomial
from .polynomial.monomial import solve_vandermonde
from .polynomial.newton import Newton
from .polynomial.osculating import hermite
from .polynomial.rational import FloaterHormann
from .polynomial.trigonometric import Trigonometric
from .scattered.nearest import NearestNDInterpolator
from .scattered.radial import RBFInterpolator
from .scattered.simplicial import CloughTocher2DInterpolator, LinearNDInterpolator

Step = tuple[str, Callable[[], object]]
_X = np.linspace(0.0, 1.0, 12)
_Y = np.cos(2 * np.pi * _X)
_COLUMNS = np.outer(np.ones(400), _Y)


def _use(*interpolants: Any) -> Any:
    for s in interpolants:
        s(0.5), s(_X), s.derivative(), s.antiderivative(), s.integrate(0.1, 0.9), s.roots()
        numba.njit(lambda s, x: s(x[0]) + s(x[0], 1) + s(x))(s, _X)
    return interpolants


def _use_plan(plan: Any, y: Any) -> None:
    plan.adjoint(plan(y))


def _use_interp() -> None:
    interp(_X, _X, _Y, 0, 0), interp(_X, _X, _Y, period=2), interp(_X, _X[::-1], _Y, 0, 0)
    numba.njit(lambda x, y: interp(0.5, x, y))(_X, _Y)


def _piecewise() -> Iterator[Step]:
    yield "CubicSpline", lambda: _use(CubicSpline(_X, _Y))
    yield "periodic splines", lambda: CubicSpline(_X, _Y, bc_type="periodic")(_X, 0, "raise")
    yield "local cubics", lambda: _use(PchipInterpolator(_X, _Y), Akima1DInterpolator(_X, _Y))
    yield (
        "lines and steps",
        lambda: _use(LinearInterpolator(_X, _Y), StepInterpolator(_X, _Y)),
    )
    yield "TensionSpline", lambda: _use(TensionSpline(_X, _Y, 9.0))
    yield "many columns", lambda: CubicSpline(_X, _COLUMNS, 1)(_X)
    yield "interp", _use_interp
    yield "PPoly", lambda: bending_energy(PPoly(np.ones((9, 11)), _X))
    yield "time axes", lambda: LinearInterpolator(np.arange(12).astype("M8[D]"), _Y)


def _bspline() -> Iterator[Step]:
    yield "make_interp_spline", lambda: _use(make_interp_spline(_X, _Y))
    yield "B-splines of many columns", lambda: make_interp_spline(_X, _COLUMNS, axis=1)(_X)
    yield "periodic B-splines", lambda: make_interp_spline(_X, _Y, 3, None, "periodic")
    yield "insert_knot", lambda: make_interp_spline(_X, _Y).insert_knot(0.5)
    yield "make_lsq_spline", lambda: make_lsq_spline(_X, _Y, [0, 0, 1, 1], 1)
    yield "make_smoothing_spline", lambda: make_smoothing_spline(_X, _Y)


def _use_columns() -> None:
    y = _COLUMNS.T
    for s in Chebyshev(y), Monomial(y), Barycentric(_X, y), Newton(_X, y), Trigonometric(y):
        s(_X)


def _polynomial() -> Iterator[Step]:
    yield "Chebyshev", lambda: (_use(Chebyshev.from_values(_Y)), chebyshev_t(3, _X))
    yield "Barycentric", lambda: _use(Barycentric(_X, _Y).add_points(2.0, 1.0))
    yield "Chebyshev nodes", lambda: Barycentric.chebyshev(_Y).to_monomial()
    yield "given weights", lambda: Barycentric([0, 1], [0, 1], [1, -1])
    yield "FloaterHormann", lambda: FloaterHormann(_X, _Y).integrate(0, 1)
    yield "Newton", lambda: _use(Newton(_X, _Y).add_points(2.0, 1.0))
    yield "Hermite", lambda: (hermite(_X[:3], _Y[:3], _Y[:3]), hermite_fejer(np.exp, 5))
    yield "Monomial", lambda: (_use(Monomial.from_roots(_X[:4])), solve_vandermonde(_X, _Y))
    yield "Trigonometric", lambda: _use(Trigonometric(_Y), Trigonometric(np.tile(_Y, 9)))
    yield "polynomials of many columns", _use_columns
    yield "Lagrange basis", lambda: (lagrange_basis(_X, _X), differentiation_matrix(_X))
    yield "error bounds", lambda: (lebesgue_constant(_X), interpolation_error_bound(_X, 1))


def _solve_bands() -> None:
    for unit in 1.0, 1j:
        for width in 1, 2, 24:
            for diagonal in 9.0, 0.1:
                ab = unit * np.ones((2 * width + 1, _X.size))
                ab[width] = diagonal
                solve_banded((width, width), ab, unit * _Y)
                banded_lu((width, width), ab).solve(_Y)


def _linalg() -> Iterator[Step]:
    yield "banded solves", _solve_bands
    yield (
        "cyclic solves",
        lambda: [solve_cyclic_tridiagonal(_Y + 2, d, _X, _Y) for d in (_X + 9, _X)],
    )
    rows = np.ones((64, 12))
    yield "batches", lambda: solve_tridiagonal(rows[:, 1:], 9 * rows, rows[:, 1:], rows)


def _solve_bvp(order: int) -> None:
    ends = Dirichlet(0), Neumann(1)
    for x in _X, _X * (0.1 + _X):
        _use(solve_linear_bvp(_Y, x, *ends, a1=0.1, a0=-0.1, order=order))
        bvp_operator(x, *ends, order=order).solve(_Y)


def _differences() -> Iterator[Step]:
    yield "fd_derivative", lambda: (fd_derivative(_Y, 0.1), fd_derivative(_Y, _X**2))
    yield "fd_weights", lambda: (fd_weights(_X, 0.5), fd_matrix(_X))
    for order in 2, 4, 6:
        yield f"boundary value problems of order {order}", functools.partial(_solve_bvp, order)
    for name, end in ("periodic", Periodic()), ("complex", Dirichlet(1j)):
        yield f"{name} problems", functools.partial(solve_linear_bvp, 1.0, _X, end, end, a0=1.0)


def _approximation() -> Iterator[Step]:
    yield "from_function", lambda: Chebyshev.from_function(np.exp).to_monomial()
    yield "remez", lambda: de_la_vallee_poussin(np.exp, remez(np.exp, 4).poly)
    yield "relative error", lambda: remez(np.log1p, 4, (0, 1), "relative")
    yield "least_squares", lambda: [least_squares(np.exp, 4, weight=w) for w in (None, np.exp)]
    yield "least_absolute", lambda: least_absolute(np.exp, 4)
    yield "fit_polynomial", lambda: [fit_polynomial(_X, _Y, 3, norm=p) for p in (2, 1, np.inf)]
    yield "approximate", lambda: _use(approximate(np.exp, (0, 1)))
    yield "approximate on a box", lambda: approximate(np.add, [(0, 1)] * 2)(_X, _X)
    yield "orthogonal_polynomials", lambda: [orthogonal_polynomials(n)(_X) for n in (3, 9)]
    yield "rational_remez", lambda: rational_remez(np.exp, (1, 1)).rational(_X)
    yield "AAA", lambda: [AAA(_X, y)(z) for y in (_X, 1j * _X) for z in (_X, 1j * _X)]


def _use_grid(count: int, method: Any) -> None:
    g = RegularGridInterpolator((_X[:6],) * count, np.ones((6,) * count), method)
    g(np.zeros((1, count))), g.on_grid(*g.grid)
    if method != "pchip":
        g.gradient(np.zeros((1, count)))
        _use_plan(g.plan(np.zeros((1, count))), g.values)


def _grid(counts: list[int]) -> Iterator[Step]:
    for count in counts:
        for method in "nearest", "linear", "cubic", "quintic", "pchip":
            yield f"{method} tables of {count} axes", functools.partial(_use_grid, count, method)


def _curves() -> Iterator[Step]:
    yield "regrid", lambda: regrid(_X, _X, _COLUMNS)
    schemes: Any = LinearInterpolator, CubicSpline, Barycentric
    yield "plans", lambda: [_use_plan(scheme(_X, _Y).plan(_X), _Y) for scheme in schemes]  # type: ignore[func-returns-value]


def _use_scattered(build: Any, *arguments: Any, local: bool = True) -> None:
    sites = np.column_stack([np.arange(200.0), np.cos(np.arange(200.0))])
    s = build(sites, sites[:, [0] * 16], *arguments)
    s(sites), (s := s.with_values(sites[:, 0]))(0.5, 0.5)
    numba.njit(lambda s, xi: s((xi[0, 0], xi[0, 1])) + s(xi))(s, sites)
    if local:
        _use_plan(s.plan(sites), sites[:, 0].copy())


def _scattered() -> Iterator[Step]:
    for build in LinearNDInterpolator, NearestNDInterpolator, CloughTocher2DInterpolator:
        local = build is not CloughTocher2DInterpolator
        yield build.__name__, functools.partial(_use_scattered, build, local=local)
    yield "RBFInterpolator", functools.partial(_use_scattered, RBFInterpolator, local=False)
    yield "RBFInterpolator with neighbors", functools.partial(_use_scattered, RBFInterpolator, 9)


def _use_older(build: Any, *arguments: Any) -> Any:
    s = build(*arguments)
    s(_X), s(0.5), s(_X)
    numba.njit(lambda s, x: s(x[0]) + s(x))(s, _X)
    return s


def _use_tck() -> None:
    tck, s = splrep(_X, _Y), _use_older(InterpolatedUnivariateSpline, _X, _Y)
    splev(_X, tck), splev(_X, list(tck)), splint(0, 1, tck)
    (
        s.integral(0, 1),
        s.roots(),
        s.derivatives(0.5),
        s.derivative(),
        s.antiderivative(),
    )
    numba.njit(lambda x, tck: splev(x[0], tck) + splev(x, tck))(_X, tck)


def _use_surfaces() -> None:
    many = np.linspace(0.0, 1.0, 999)
    for k in 1, 3, 5:
        s = RectBivariateSpline(_X, _X, np.outer(_X, _Y), kx=k, ky=k)
        s(_X, _X), s(tuple(_X), 0.5), s.ev(0.5, 0.5), s.ev(many, many), s.ev(_X, 0.5)
        s.integral(0, 1, 0, 1), s.integral(True, 1, 0, 1), s._spline([0.5, 0.5])
        numba.njit(lambda s: s.ev(0.5, 0.5))(s)


def _interpolate() -> Iterator[Step]:
    for kind in "linear", "cubic", "quadratic":
        options = kind, -1, True, False, 0.0
        yield f"{kind} interp1d", functools.partial(_use_older, interp1d, _X, _Y, *options)
    yield "splines of FITPACK's", _use_tck
    yield "surfaces", _use_surfaces
    yield "interpn", lambda: [interpn([_X], _Y.astype(kind), _X) for kind in "fd"]
    yield "BPoly", lambda: _use_older(BPoly, [_Y[1:], _X[1:]], _X).antiderivative()
    for build in BarycentricInterpolator, KroghInterpolator, FloaterHormannInterpolator:
        yield build.__name__, functools.partial(_use_older, build, _X, _Y)


def warmup(
    *groups: Literal[
        "piecewise",
        "bspline",
        "polynomial",
        "linalg",
        "differences",
        "approximation",
        "grid",
        "interpolate",
        "curves",
        "scattered",
    ],
    grid_dims: int | Sequence[int] = (2, 3),
    progress: bool = True,
) -> None:
    """Compile the kernels and store them on disk, so that later processes start at once.

    The cache is tied to the kind of CPU, so run this on the one that will do the work. Whatever
    it leaves out, such as float32 grids and your own `@njit` functions, compiles on first use.

    Parameters
    ----------
    *groups : str
        Any of "piecewise", "bspline", "polynomial", "linalg", "differences", "approximation",
        "grid", "interpolate", "curves" (`regrid`, and plans of one variable) and "scattered".
        By default all of them, which takes a few minutes.
    grid_dims : sequence of int
        The numbers of axes to prepare `RegularGridInterpolator` for.
    progress : bool
        Whether to print a line for each step, on standard error.
    """
    counts = [as_count(count, "grid_dims", 1) for count in np.atleast_1d(grid_dims).tolist()]
    if max(counts, default=0) > MOST_AXES:
        raise ValueError(f"grid_dims may be at most {MOST_AXES}, not {max(counts)}")
    known = {
        "piecewise": _piecewise(),
        "bspline": _bspline(),
        "polynomial": _polynomial(),
        "linalg": _linalg(),
        "differences": _differences(),
        "approximation": _approximation(),
        "grid": _grid(counts),
        "interpolate": _interpolate(),
        "curves": _curves(),
        "scattered": _scattered(),
    }
    for group in groups:
        as_option(group, "a group", tuple(known))
    steps = [step for group in groups or known for step in known[group]]
    folder, start = writable_folder(), time.perf_counter()
    if folder is None:
        message = "no cache folder is writable, so only this process gains: set NUMBA_CACHE_DIR"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    for number, (name, step) in enumerate(steps, 1):
        if progress:
            print(f"[{number}/{len(steps)}] {name}", file=sys.stderr, flush=True)
        step()
    if progress:
        place = f", cached in {folder}" if folder else ""
        print(f"Ready after {time.perf_counter() - start:.0f} s{place}", file=sys.stderr)
