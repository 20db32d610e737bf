"""`least_absolute`: the polynomial that is nearest to a function in the 1-norm.

p is best when the sign of f - p is orthogonal to all polynomials of its degree. Often that
holds if p meets f at the canonical points, the zeros of U_(degree+1). Otherwise a linear program
on cells gives a start and a lower bound, and Newton's method on the sign changes finishes.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._algorithms.approximation.panels import Tabulator
from .._algorithms.approximation.programs import least_deviation, unit_points
from .._algorithms.errors import ConvergenceWarning, warn
from .._core.hints import Domain, Function
from .._core.inputs.extrapolation import EXTENDING
from .._core.inputs.functions import Sampler
from .._core.inputs.layout import SCALAR
from .._core.inputs.options import as_degree_up_to, as_domain
from .._kernels.protocol import EPS, Floats
from ..polynomial.expansions import Chebyshev
from ..polynomial.nodes import chebyshev_points
from .tabulation import as_table, table_rows

_MOST_DEGREE = 300
_ROUNDS, _NEWTON_STEPS, _PIECES = 12, 40, 20_000
_TABLE_TOL, _GAP = 2e-14, 1e-9


@dataclass(frozen=True, eq=False)
class LeastAbsoluteResult:
    """What `least_absolute` returns.

    Attributes
    ----------
    poly : Chebyshev
    error : float
        The integral of |f - poly|.
    converged : bool
    """

    __module__ = "fastinterp"
    poly: Chebyshev
    error: float
    converged: bool


class _Trial(NamedTuple):
    """A polynomial in the unit variable t, and its error."""

    coef: Floats
    error: float
    crossings: Floats
    gradient: Floats


class _Problem:
    """f as a table in t on [-1, 1], so that it can be integrated between any two points."""

    def __init__(self, f: Any, low: float, high: float, degree: int) -> None:
        sampler, self.half = Sampler(f, (low, high)), 0.5 * (high - low)
        sampler.look_for_gaps()
        tabulator = Tabulator(sampler, low, high, _TABLE_TOL, None, _PIECES)
        panels, self.resolved = tabulator.refine(
            np.unique(np.linspace(low, high, 65)), 11, _PIECES, True
        )
        if tabulator.poles:
            raise ValueError(f"f must be finite, but is infinite at x = {tabulator.poles[0]!r}")
        self.table = as_table(*table_rows(panels, panels.last[-1]), SCALAR, EXTENDING, 0.0)
        self.area, self.low, self.degree = self.table.antiderivative(), low, degree
        rounding = EPS * max(-low, high) / self.half * np.abs(np.diff(panels.first)).sum()
        self.noise = 2 * tabulator.atol + tabulator.noise + rounding
        knots = unit_points(self.table.x, low, high)
        inner = knots[:-1, None] + np.diff(knots)[:, None] * np.arange(8) / 8
        self.grid = np.union1d(inner.clip(-1, 1), chebyshev_points(64 * degree + 2049))
        self.integrals = chebyshev.chebint(np.eye(degree + 1))

    def f(self, t: Floats, nu: int = 0) -> Floats:
        return self.table(self.low + self.half * (t + 1), nu) * self.half**nu

    def cells(self, edges: Floats) -> tuple[Floats, Floats]:
        """The integrals of each T_k, and of f, between consecutive edges."""
        basis = chebyshev.chebvander(edges, self.degree + 1) @ self.integrals
        areas = self.area(self.low + self.half * (edges + 1)) / self.half
        return np.diff(basis, axis=0), np.diff(areas)

    def judge(self, coef: Floats) -> _Trial:
        p = Chebyshev(coef)
        above = self.f(self.grid) > p(self.grid)
        changes = np.flatnonzero(above[1:] != above[:-1])
        left, right = self.grid[changes], self.grid[changes + 1]
        for _ in range(44):
            middle = 0.5 * (left + right)
            same = (self.f(middle) > p(middle)) == above[changes]
            left, right = np.where(same, middle, left), np.where(same, right, middle)
        basis, areas = self.cells(np.concatenate(([-1.0], right, [1.0])))
        signs = np.where(np.append(above[changes], above[-1]), 1.0, -1.0)
        return _Trial(coef, float(signs @ (areas - basis @ coef)), right, -signs @ basis)

    def is_best(self, trial: _Trial, lower: float) -> bool:
        flat = np.abs(trial.gradient).max() < 1e-11
        return bool(flat or trial.error - lower <= _GAP * trial.error + self.noise)

    def polish(self, trial: _Trial) -> _Trial:
        """Newton's method: the Hessian is the sum of 2 T T' / |f' - p'| over the crossings."""
        for _ in range(_NEWTON_STEPS):
            if np.abs(trial.gradient).max() < 1e-13 or trial.crossings.size <= self.degree:
                break
            basis = chebyshev.chebvander(trial.crossings, self.degree)
            slopes = np.abs(self.f(trial.crossings, 1) - Chebyshev(trial.coef)(trial.crossings, 1))
            hessian = basis.T @ (
                basis * (2 / np.maximum(slopes, 1e-9 * trial.error + 1e-300))[:, None]
            )
            step = np.linalg.lstsq(hessian, trial.gradient)[0]
            for share in 0.25 ** np.arange(5):
                new = self.judge(trial.coef - share * step)
                flatter = np.abs(new.gradient).max() < 0.5 * np.abs(trial.gradient).max()
                if new.error < trial.error + (self.noise if flatter else -0.01 * self.noise):
                    break
            else:
                break
            trial = new
        return trial

    def solve(self) -> tuple[_Trial, bool]:
        n = self.degree + 1
        canonical = chebyshev_points(n + 2)
        values = self.f(canonical[1:-1])
        coef: Any = np.linalg.solve(chebyshev.chebvander(canonical[1:-1], n - 1), values)
        best = self.judge(coef)
        lower = abs(float(self.cells(canonical)[1] @ (-1.0) ** np.arange(n + 1)))
        edges = chebyshev_points(max(8 * (n + 1), 200) + 1)
        for _ in range(_ROUNDS):
            if self.is_best(best, lower):
                return best, True
            basis, areas = self.cells(edges)
            found = least_deviation(basis, areas - basis @ best.coef, np.zeros(n))
            if found is None:
                break
            start, lower = self.judge(best.coef + found[0]), max(lower, found[1])
            new = self.polish(start)
            best = new if new.error <= best.error + self.noise else best
            crossed = np.unique(edges.searchsorted(start.crossings).clip(1, edges.size - 1))
            finer = np.linspace(edges[crossed - 1], edges[crossed], 5)[1:-1]
            edges = np.union1d(edges, np.append(finer, new.crossings[: 4 * edges.size]))
            edges = edges[np.append(np.diff(edges) > 1e-9, True)]
        return best, self.is_best(best, lower)


def least_absolute(f: Function, degree: int, domain: Domain = (-1.0, 1.0)) -> LeastAbsoluteResult:
    """The polynomial that makes the integral of |f - p| least.

    f is real, and may have kinks and jumps. Where f is a polynomial but for a small set, the
    result is that polynomial.

    Examples
    --------
    >>> round(float(least_absolute(lambda x: x**2, 1).poly(0)), 12)
    0.25
    """
    degree, (low, high) = as_degree_up_to(degree, _MOST_DEGREE), as_domain(domain)
    problem = _Problem(f, low, high, degree)
    best, converged = problem.solve()
    if not (converged := converged and problem.resolved):
        warn(
            ConvergenceWarning,
            "least_absolute could not prove its result the best: look for noise or a pole in f",
        )
    error = max(best.error, 0.0) * problem.half
    return LeastAbsoluteResult(Chebyshev(best.coef, (low, high)), error, converged)
