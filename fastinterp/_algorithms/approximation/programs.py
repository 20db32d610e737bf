"""The linear programs behind best fits in the 1-norm and the maximum norm."""

import itertools
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..._kernels.polynomial.clenshaw import ChebyshevSeries, fill_basis_sums, fill_unit_points
from ..._kernels.protocol import EPS, Floats
from ..polynomial.basics import columns_at

_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_MOST_ROUNDS = 60


def unit_points(x: Floats, low: float, high: float) -> Floats:
    t = np.empty(x.size)
    fill_unit_points(np.ascontiguousarray(x), low, high, t)
    return t


def _residual(t: Floats, y: Floats, w: Floats, coef: Floats) -> Floats:
    return w * (y - columns_at(ChebyshevSeries(coef[:, None].copy(), -1.0, 1.0), t, 1)[:, 0])


def _linprog(cost: Floats, **problem: Any) -> Any:
    from scipy.optimize import linprog

    result = linprog(cost, options=_TIGHT | {"presolve": False}, **problem)
    return result if result.status in (0, 2) else linprog(cost, **problem)


def least_deviation(design: Floats, y: Floats, pull: Floats) -> tuple[Floats, float] | None:
    """The c that minimises sum|y - design c| - pull.c, and that minimum. None if there is none.

    The dual has one equation for each coefficient, whatever the number of rows.
    """
    scale, unit = np.abs(y).mean() or 1.0, np.abs(design).max()
    result = _linprog(-y / scale, A_eq=design.T / unit, b_eq=-pull / unit, bounds=(-1, 1))
    return None if result.status else (-result.eqlin.marginals * scale / unit, -result.fun * scale)


def least_sum(t: Floats, y: Floats, w: Floats, coef: Floats) -> Floats | None:
    """Improve a series in t until sum(w |y - p|) is least.

    Only the points nearest to the curve enter the program. The others are taken to keep their
    side of it, and those that do not are let in.
    """
    count, pull = int(4 * np.sqrt(t.size * coef.size)) + 200, np.empty(coef.size)
    residual, free = _residual(t, y, w, coef), np.zeros(t.size, bool)
    noise = 64 * EPS * w * (np.abs(coef).sum() + np.abs(y))
    nearest, signs = np.argsort(np.abs(residual) / w), np.sign(residual)
    free[nearest[:count]] = True
    for _ in range(_MOST_ROUNDS):
        fill_basis_sums(t, np.where(free, 0.0, signs * w), pull)
        design = chebvander(t[free], coef.size - 1) * w[free, None]
        found = least_deviation(design, residual[free], pull)
        if found is None and free.all():
            break
        if found is not None:
            moved = _residual(t, y, w, coef + found[0])
            crossed = ~free & (np.abs(moved) - moved * signs > noise)
            if not crossed.any():
                return coef + found[0]
        if found is None or crossed.sum() > count:
            count *= 2
            free[nearest[:count]] = True
        else:
            free |= crossed
    return None


def least_maximum(t: Floats, y: Floats, w: Floats, coef: Floats) -> Floats | None:
    """Improve a series in ascending t until max(w |y - p|) is least.

    The program holds the worst point of each stretch, and gains more until none is worse.
    """
    coef, level, chosen = coef.copy(), 0.0, np.zeros(t.size, bool)
    edges = np.linspace(0, t.size, min(t.size, 8 * coef.size + 32) + 1).astype(int)
    for _ in range(_MOST_ROUNDS):
        residual = _residual(t, y, w, coef)
        scale, noise = np.abs(residual).max(), 16 * EPS * w.max() * np.abs(coef).sum()
        if scale <= level * (1 + 1e-10) + noise:
            return coef
        worst = [a + np.abs(residual[a:b]).argmax() for a, b in itertools.pairwise(edges)]
        new = [i for i in worst if abs(residual[i]) > level * (1 + 1e-10) and not chosen[i]]
        if not new and scale <= level * (1 + 1e-7) + noise:  # the solver can do no better
            return coef
        chosen[new] = True
        design = chebvander(t[chosen], coef.size - 1) * (w[chosen, None] / w.max())
        ones, target = np.ones((len(design), 1)), residual[chosen] / scale
        result = _linprog(
            np.append(np.zeros(design.shape[1]), 1.0),
            A_ub=np.block([[design, -ones], [-design, -ones]]),
            b_ub=np.concatenate((target, -target)),
            bounds=(None, None),
        )
        if result.status:
            break
        coef += result.x[:-1] * (scale / w.max())
        level = result.x[-1] * scale
    return None


def central_minimax(design: Floats, y: Floats, gap: float) -> tuple[Floats, float]:
    """A c for which max|y - design c| is within `gap` of its least, and a bound on that least.

    It follows the central path, so where many c are nearly best it ends amid them. The vertex
    that a simplex method ends on would bulge between the rows.
    """
    ones = np.ones((y.size, 1))
    matrix, floor = np.block([[design, ones], [-design, ones]]), np.concatenate((y, -y))
    point = np.append(np.zeros(design.shape[1]), 1.1 * np.abs(y).max())
    slack, dual, pull = matrix @ point - floor, np.full(floor.size, 1 / floor.size), 0.3
    for _ in range(2 * _MOST_ROUNDS):
        if slack @ dual < gap:
            break
        root, wanted = np.sqrt(dual / slack), pull * (slack @ dual) / slack.size / slack - dual
        q, r = np.linalg.qr(matrix * root[:, None])
        projected = q.T @ (wanted / root)
        step, dual_step = np.linalg.solve(r, projected), wanted - root * (q @ projected)
        slack_step = matrix @ step
        share = 0.95 / max(0.95, (-slack_step / slack).max(), (-dual_step / dual).max())
        point, slack, dual = (
            point + share * step,
            slack + share * slack_step,
            dual + share * dual_step,
        )
        pull = max(0.1, 0.8 * (1 - share))
    imbalance = np.abs(dual @ matrix[:, :-1]).sum() * np.abs(y).max()
    return point[:-1], float((floor @ dual - imbalance) / dual.sum())
