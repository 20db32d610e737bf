"""Solving a boundary value problem that is periodic or complex, always as a band with pivoting."""

import numpy as np

from .._algorithms.errors import InputError, SingularError, warn_conditioning
from .._compiler.jit import shared
from .._core.inputs.arrays import Array
from .._kernels.checks import first_nonfinite
from .._kernels.differences.boundary_value import scatter_cycle, scatter_operator
from .._kernels.protocol import Floats
from ..linalg.banded import Factors, solve_factored
from ..linalg.factoring import empty_band, factor_checked
from ..linalg.operands import real_view
from .problem import Problem, is_periodic, on_grid


@shared
def _factored(problem: Problem, scales: Floats) -> tuple[Factors, bool]:
    order, periodic = len(problem.bands) - 1, is_periodic(problem.ends)
    band = empty_band(problem.x.size - periodic, order, order, problem.bands.dtype)
    if periodic:
        scatter_cycle(problem.bands, band)
    else:
        scatter_operator(problem.bands, problem.edges, scales, band)
    if first_nonfinite(real_view(band.rows)) >= 0:
        raise InputError("the differences leave the range of float64: rescale x")
    return Factors(np.empty((3, 0)), band), factor_checked(band) < 0


@shared
def solve_in_place(factors: Factors, u: Array) -> None:
    """If the factors have a row fewer than u, they are those of a cycle."""
    n = u.size - 1
    if factors.band.swaps.size != n:
        solve_factored(factors, u)
        return
    folded, half = np.empty(n, u.dtype), (n + 1) // 2
    folded[::2], folded[1::2] = u[:half], u[half:n][::-1]
    solve_factored(factors, folded)
    u[:half], u[half:n], u[n] = folded[::2], folded[1::2][::-1], folded[0]


@shared
def finer_change(problem: Problem, u: Array, g: Array, left: complex, right: complex) -> float:
    """By how much the scheme of two orders more changes the solution u for these data, or NaN if
    the grid is too short for that."""
    x, order, scales = problem.x, len(problem.bands) + 1, np.ones(2)
    if x.size < order + 2:
        return np.nan
    factors, regular = _factored(on_grid(x, False, problem.a, problem.ends, order, order), scales)
    other = g + np.zeros(x.size, u.dtype)
    if not is_periodic(problem.ends):
        other[0], other[-1] = scales[0] * left, scales[1] * right
    solve_in_place(factors, other)
    return np.abs(other - u).max() if regular else np.inf


@shared
def general_factors(problem: Problem, scales: Floats) -> Factors:
    """`scales` receives those of the two conditions."""
    factors, regular = _factored(problem, scales)
    if not regular:
        raise SingularError(
            "the problem is singular: with g and both end values zero it still has a "
            "solution other than zero. Change a condition or a0"
        )
    n, (a2, _, a0), ends = problem.x.size, problem.a, problem.ends
    driven = (ends[0, 0] * np.conj(ends[0, 1])).real > 0.0 or (
        ends[1, 0] * np.conj(ends[1, 1])
    ).real < 0.0
    used = slice(0 if is_periodic(ends) else 1, n - 1)
    if driven or ((a0 * np.conj(a2) + np.zeros(n))[used].real > 0.0).any():
        # The power method finds the mode that is nearest to resonance.
        mode = (np.cos(np.arange(n) ** 2.0) + 0.3).astype(ends.dtype)
        probe = mode.copy()
        for _ in range(4):
            probe = mode / np.abs(mode).max()
            mode[:] = probe
            if not is_periodic(ends):
                mode[0] = mode[-1] = 0.0
            solve_in_place(factors, mode)
        if finer_change(problem, mode, probe, 0.0, 0.0) > 0.2 * np.abs(mode).max():
            warn_conditioning(
                "the problem is near resonance, or its solution oscillates too fast, so this grid "
                "does not resolve it: refine x, raise the order, or change a0"
            )
    return factors
