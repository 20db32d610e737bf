"""A boundary value problem as rows on a grid, and what can be told of its solution."""

import functools
import warnings
from typing import Any, NamedTuple

import numpy as np

from .._algorithms.errors import InputError, SingularError, warn_conditioning
from .._compiler import kinds
from .._compiler.jit import by_type, shared
from .._core.inputs.arrays import Array, as_numbers, flat
from .._core.inputs.functions import Sampler
from .._core.inputs.layout import REAL
from .._core.inputs.options import as_count, as_integer
from .._core.inputs.samples import as_ordered
from .._kernels.checks import first_nonfinite
from .._kernels.differences.boundary_value import (
    centred_rows,
    edge_rows,
    scatter_operator,
    stencil_doubt,
    worst_peclet,
)
from .._kernels.differences.stencils import uniform_step
from .._kernels.linalg.banded import Band, factor_band, solve_band
from .._kernels.protocol import EPS, Floats
from ..linalg.banded import Factors, solve_factored
from ..linalg.factoring import empty_band, factor_checked
from ..linalg.operands import real_view, typed, wide_dtype
from .conditions import terms_of


def for_real(twin: Any) -> Any:
    """Use `twin` if the first argument, an array or a `Problem`, is real, and else the function."""

    def decorate(function: Any) -> Any:
        def choose(given: Any, *_: Any) -> Any:
            array = given if kinds.is_array(given) else kinds.field(given, "ends")
            return twin if kinds.dtype_of(array).kind == "f" else function

        @by_type(choose)
        @functools.wraps(function, updated=())
        def either(given: Any, *rest: Any) -> Any:
            return (twin if getattr(given, "ends", given).dtype.kind == "f" else function)(
                given, *rest
            )

        return either

    return decorate


class Problem(NamedTuple):
    """All but x are complex if any is."""

    x: Floats  # ascending
    descending: bool
    a: tuple[Array, Array, Array]
    ends: Array  # a, b and the value of each condition, or zeros if it is periodic
    bands: Array
    edges: Array


@shared
def is_periodic(ends: Array) -> bool:
    return bool(ends[0, 0] == 0.0 and ends[0, 1] == 0.0)


@shared
def _given_field(given: Any, name: str, x: Floats, descending: bool, periodic: bool) -> Array:
    array = as_numbers(given, name)
    values = flat(typed(array, wide_dtype((array,))))
    if array.ndim > 1 or (array.ndim == 1 and values.size != x.size):
        message = "{} must be a number or have shape ({},), like x, not {}"
        raise InputError(message, name, x.size, array.shape)
    skipped = 0 if periodic else array.ndim
    bad = first_nonfinite(real_view(values[skipped : values.size - skipped]))
    if bad >= 0:
        at = bad * 8 // values.itemsize + skipped
        raise InputError("{0} must be finite, but {0}[{1}] is {2}", name, at, values[at])
    return values[::-1].copy() if descending and array.ndim else values


def _choose_field(given: Any, *_: Any) -> Any:
    if not (kinds.is_number(given) or kinds.is_array(given) or kinds.is_list(given)):
        raise kinds.TypingError(f"compiled code takes numbers and arrays here, not {given}")
    return _given_field


@by_type(_choose_field)
def as_field(given: Any, name: str, x: Floats, descending: bool, periodic: bool) -> Array:
    """One value, or one for each ascending x. That at the last is never used, nor that at the
    first unless the problem is periodic."""
    if not callable(given):
        return _given_field(given, name, x, descending, periodic)
    used = slice(0 if periodic else 1, -1)
    found = Sampler(given, (x[0], x[-1]), name, real_scalar=False)(x[used])
    if found.ndim != 1:
        raise ValueError(
            f"{name} must return one number a point, not arrays of shape {found.shape[1:]}"
        )
    values = np.zeros(x.size, found.dtype)
    values[used] = found
    return values


@shared
def _inner(field: Floats) -> Floats:
    return field[1:-1] if field.size > 1 else field


@shared
def discretise(
    x: Any, left: Any, right: Any, a2: Any, a1: Any, a0: Any, order: int, boundary_order: Any
) -> Problem:
    accuracy = at_ends = as_integer(order, "order")
    if accuracy != 2 and accuracy != 4 and accuracy != 6:
        raise InputError("order must be 2, 4 or 6, not {}", accuracy)
    if boundary_order is not None:
        at_ends = as_count(boundary_order, "boundary_order", 1)
        if at_ends > accuracy:
            raise InputError("boundary_order may be at most order = {}, not {}", accuracy, at_ends)
    grid, descending = as_ordered(x, "x", accuracy + 2 if accuracy > 2 else 3, 0)
    low, high = terms_of(left, "left"), terms_of(right, "right")
    periodic = is_periodic(low[None])
    if periodic != is_periodic(high[None]):
        raise InputError("Periodic() applies to both ends, so give it as left and as right")
    second, first, plain = (
        as_field(a2, "a2", grid, descending, periodic),
        as_field(a1, "a1", grid, descending, periodic),
        as_field(a0, "a0", grid, descending, periodic),
    )
    dtype = wide_dtype((low, high, second, first, plain))
    a, ends = (
        (typed(second, dtype), typed(first, dtype), typed(plain, dtype)),
        np.empty((2, 3), dtype),
    )
    for k in range(3):
        ends[0, k], ends[1, k] = low[k], high[k]
    if not _inner(a[0]).all() or (periodic and a[0][0] == 0.0):
        at = grid[1 + np.argmin(np.abs(_inner(a[0]))) if not _inner(a[0]).all() else 0]
        raise InputError("a2 must not be zero inside the interval, but is at x = {}", at)
    if periodic and not a[2][: grid.size - 1].any():
        raise SingularError(
            "the problem is singular: with periodic ends and a0 = 0, any constant can be added to "
            "a solution. Fix u at both ends with one Dirichlet value"
        )
    if ends[0, 0] == 0.0 and ends[1, 0] == 0.0 and not (periodic or _inner(a[2]).any()):
        raise SingularError(
            "the problem is singular: with Neumann conditions at both ends and a0 = 0, any "
            "constant can be added to a solution. Fix u at one end with Dirichlet"
        )
    where, peclet = worst_peclet(grid, _sizes(a[0]), _sizes(a[1]))
    if peclet > 1.0 + 1e-9:
        warn_conditioning(
            "the grid is too coarse for the convection term, so the solution may oscillate: at "
            "x = {:g} the cell Peclet number |a1| h / (2 |a2|) is {:.3g}. Refine it to below 1",
            grid[where],
            peclet,
        )
    if not periodic:
        _check_end_spacing(grid, ends)
    return on_grid(grid, descending, a, ends, accuracy, at_ends)


@shared
def _check_end_spacing(x: Floats, ends: Array) -> None:
    """Warn if a condition a u + b u' is lost in rounding.

    Rounding adds about eps b / h to a, where h is the finer spacing near that end. That must be
    small beside a itself, or beside b over the length of the interval.
    """
    for side in range(2):
        h = min(x[-1] - x[-2], x[-2] - x[-3]) if side else min(x[1] - x[0], x[2] - x[1])
        a, b = abs(ends[side, 0]), abs(ends[side, 1])
        if EPS * b > 1e-7 * h * (a + b / (x[-1] - x[0])):
            warn_conditioning(
                "the spacing {:.3g} at x = {:g} is so fine that rounding spoils the derivative in "
                "that end's condition, and so the whole solution: coarsen the grid there",
                h,
                x[-side],
            )


@shared
def _itself(field: Floats) -> Floats:
    return field


@for_real(_itself)
@shared
def _sizes(field: Array) -> Floats:
    return np.abs(field)


@shared
def wrapped(values: Array, count: int, period: float) -> Array:
    """One period, whose last entry stands for its first, with `count` more on either side."""
    if values.size == 1:
        return values
    places = np.arange(-count, values.size + count)
    return values[places % (values.size - 1)] + period * (places // (values.size - 1))


@shared
def _real_rows(
    ends: Floats, x: Floats, a: Any, order: int, at_ends: int, periodic: bool
) -> tuple[Floats, Floats]:
    half, edges = order // 2, np.zeros((2, order // 2, order + 2))
    if periodic:
        a = wrapped(a[0], half, 0.0), wrapped(a[1], half, 0.0), wrapped(a[2], half, 0.0)
        x = wrapped(x - x[0], half, x[-1] - x[0])
    step, bands = uniform_step(x), np.empty((order + 1, x.size))
    centred_rows(x, step, a, bands)
    if periodic:
        return bands[:, half : x.size - half].copy(), edges
    edge_rows(x, step, a, ends, at_ends + 1, edges)
    return bands, edges


@for_real(_real_rows)
@shared
def _rows(
    ends: Array, x: Floats, a: Any, order: int, at_ends: int, periodic: bool
) -> tuple[Array, Array]:
    """They are linear in the coefficients, so real and imaginary parts go separately."""
    real = a[0].real.copy(), a[1].real.copy(), a[2].real.copy()
    bands, edges = _real_rows(ends.real.copy(), x, real, order, at_ends, periodic)
    imaginary = a[0].imag.copy(), a[1].imag.copy(), a[2].imag.copy()
    more_bands, more_edges = _real_rows(ends.imag.copy(), x, imaginary, order, at_ends, periodic)
    used = slice(0 if periodic else order // 2, x.size - (1 if periodic else order // 2))
    whole = np.zeros(bands.shape, np.complex128)
    whole[:, used] = bands[:, used] + 1j * more_bands[:, used]
    return whole, edges + 1j * more_edges


@shared
def on_grid(x: Floats, descending: bool, a: Any, ends: Array, order: int, at_ends: int) -> Problem:
    bands, edges = _rows(ends, x, a, order, at_ends, is_periodic(ends))
    return Problem(x, descending, a, ends, bands, edges)


@shared
def is_nearly_free(problem: Problem) -> bool:
    """Whether a constant all but solves the problem with g and the end values zero."""
    x, ends, a = problem.x, problem.ends, problem.a
    length = x[-1] - x[0]
    for side in range(2):
        if abs(ends[side, 0]) * length > 0.01 * abs(ends[side, 1]):
            return False
    return bool((np.abs(_inner(a[2])) * length * length <= 0.01 * np.abs(_inner(a[0]))).all())


@shared
def _factor_nearly_free(problem: Problem, scales: Floats, band: Band) -> bool:
    """The last pivot is then lost in rounding. But the rows' sums are known exactly, and
    elimination turns them into that pivot. False if it is zero even so."""
    n, lower = problem.x.size, band.lower
    if factor_band(band, True, np.empty(0))[0] not in (-1, n - 1):
        return False
    band.rows[n - 1, lower] = 1.0
    sums = np.zeros((n, 3))
    sums[0, 0], sums[n - 1, 1] = scales[0] * problem.ends[0, 0], scales[1] * problem.ends[1, 0]
    inner = _inner(problem.a[2])
    sums[1 : n - 1, 2] = inner if inner.size > 1 else np.full(n - 2, inner[0])
    solve_band(band, sums)
    pivot = sums[n - 1].sum()
    if not abs(pivot) > EPS * (100.0 + float(n) * n) * np.abs(sums[n - 1]).sum():
        return False
    band.rows[n - 1, lower] = 1.0 / pivot
    return True


@shared
def band_factors(problem: Problem, scales: Floats) -> Band:
    """The factors of all the rows. `scales` receives those of the two conditions."""
    order = len(problem.bands) - 1
    band = empty_band(problem.x.size, order, order, REAL)
    scatter_operator(problem.bands, problem.edges, scales, band)
    if first_nonfinite(flat(band.rows)) >= 0:
        raise InputError("the differences leave the range of float64: rescale x")
    free = is_nearly_free(problem)
    if not (_factor_nearly_free(problem, scales, band) if free else factor_checked(band) < 0):
        raise SingularError(
            "the problem is singular: with g and both end values zero it still has a "
            "solution other than zero. Change a condition or a0"
        )
    return band


@shared
def may_resonate(problem: Problem) -> bool:
    """It cannot if a0 and both conditions restore u to zero, or if a0 is zero."""
    a2, a0, ends = _inner(problem.a[0]), _inner(problem.a[2]), problem.ends
    if not a0.any():
        return False
    driven = ends[0, 0] * ends[0, 1] > 0.0 or ends[1, 0] * ends[1, 1] < 0.0
    return bool(driven or (a0 * np.sign(a2) > 0.0).any())


@shared
def check_resonance(problem: Problem, factors: Factors, folds: Floats, scales: Floats) -> None:
    """Warn if the stencil's own error, taken as a change of a0, would change u by much.

    That change is the largest eigenvalue of a map, which a few steps of the power method find.
    """
    n, change = problem.x.size, 0.0
    doubt, probe = np.empty(n), np.cos(np.arange(n) ** 2.0) + 0.3
    coarsest = stencil_doubt(problem.x, problem.a, problem.ends, len(problem.bands) - 1, doubt)
    doubt[0], doubt[-1] = scales[0] * doubt[0], scales[1] * doubt[-1]
    for step in range(5):
        probe = probe * doubt
        probe[0], probe[-1] = probe[0] - folds[0] * probe[1], probe[-1] - folds[1] * probe[-2]
        solve_factored(factors, probe)
        change = np.abs(probe).max()
        if not 0.0 < change < np.inf:
            break
        probe /= change
        if step and change < 1e-4:  # no further step could lift it so far
            break
    if coarsest > 2.0 or (coarsest > 0.5 and change > 0.2):
        warn_conditioning(
            "the solution oscillates with as few as {:.2g} points a wave, so this grid does not "
            "resolve it: refine x, or raise the order",
            2.0 * np.pi / coarsest,
        )
    elif change > 0.2:
        warn_conditioning(
            "the problem is at or near resonance, as a0 is an eigenvalue to the accuracy of this "
            "grid, so the solution's size is not resolved: refine x, or change a0"
        )


def largest_error(x: Floats, u: Floats, g: Floats, a: Any, ends: Floats, order: int) -> float:
    """The largest correction that the scheme of two orders more makes to u, or NaN if the grid is
    too short for that. Residuals use differences of u, so that their rounding is small."""
    n, half = x.size, order // 2 + 1
    if n < order + 4:
        return np.nan
    problem, scales = on_grid(x, False, a, ends, order + 2, order + 2), np.ones(2)
    residual, middle = np.zeros(n), slice(half, n - half)
    residual[1:-1] = _inner(g) - _inner(a[2]) * u[1:-1]
    residual[[0, -1]] = ends[:, 2] - ends[:, 0] * u[[0, -1]]
    for k, weights in enumerate(problem.bands):
        residual[middle] -= weights[middle] * (u[k : n - 2 * half + k] - u[middle])
    for weights, step in zip(problem.edges, (1, -1), strict=True):
        near = u[::step][: order + 4]
        residual[::step][:half] -= (weights * (near - near[:half, None])).sum(axis=1)
    try:
        with warnings.catch_warnings(action="ignore"):
            band = band_factors(problem, scales)
    except ValueError:  # singular, or out of range
        return np.inf
    residual[[0, -1]] *= scales
    solve_band(band, residual[:, None])
    return float(np.abs(residual).max())
