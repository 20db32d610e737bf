"""Fitting radial basis functions, to all the sites or to those near each point."""

import functools
import itertools
import math
import os
from typing import Any

import numpy as np
import scipy

from .._algorithms.errors import ConditioningWarning, SingularError, warn
from .._compiler.bridge import Bridged, lazy
from .._compiler.jit import shared
from .._compiler.memory import WIDTH
from .._core.inputs.arrays import flat
from .._kernels.plans.lists import Lists, pull_listed
from .._kernels.protocol import Floats, Indices
from .._kernels.scattered.protocol import Values
from .._kernels.scattered.radial import Expansion, whole_lanes
from .._kernels.scattered.radial_fit import (
    DEPENDENT,
    REPEATED,
    SINGULAR,
    Problem,
    fill_system,
    find_neighbourhoods,
    fit_neighbourhoods,
    place_sites,
    worst_miss,
)
from .sites import cloud_of, metric

_MOST_CHOSEN = 2**22  # neighbours listed at a time
_CHECKED, _TRUSTED = 48, 1e-6  # sites at which a fit is checked, and the relative error allowed


class Centres(Bridged, abstract=True):
    """Interpolants of the same sites share one. A fit has `count` sites; if that is not all of
    them, `cloud` finds those near a point."""

    _fields = (
        "points",
        "smoothing",
        "count",
        "phi",
        "epsilon",
        "degree",
        "powers",
        "neighbors",
        "cloud",
    )
    points: Floats
    smoothing: Floats
    count: int
    phi: int
    epsilon: float
    degree: int
    powers: Indices
    neighbors: bool  # whether that argument was given
    cloud: Any  # a `Cloud`, or None

    @lazy
    def blank(self) -> Expansion:
        """All the sites, with no coefficients."""
        state = _unplaced(self, np.empty((0, 0)), 1)
        place_sites(self.points, np.arange(self.count, dtype=np.int32), state)
        return state

    @lazy
    def factors(self) -> tuple[Floats, Indices]:
        size = self.count + len(self.powers)
        require_room(size)
        matrix, problem = (
            np.empty(size * size + WIDTH),
            Problem(self.points, self.smoothing, self.points),
        )
        fault, a, b = fill_system(
            problem, np.arange(self.count, dtype=np.int32), self.blank, size, matrix
        )
        if not fault:
            *factors, singular = scipy.linalg.lapack.dgetrf(
                matrix[:-WIDTH].reshape(size, size).T, overwrite_a=True
            )
        _refuse_fault(fault or SINGULAR * (singular != 0), a, b, "the sites")
        return factors[0], factors[1]


@functools.cache
def _memory() -> int:
    known = {"SC_PHYS_PAGES", "SC_PAGE_SIZE"} <= getattr(os, "sysconf_names", {}).keys()
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if known else 2**34


@functools.lru_cache(32)
def _powers(d: int, degree: int) -> Indices:
    rows = [
        [axes.count(k) for k in range(d)]
        for total in range(degree + 1)
        for axes in itertools.combinations_with_replacement(range(d), total)
    ]
    return np.array(rows, np.int64).reshape(len(rows), d)


def require_room(size: int) -> None:
    """Half the memory is the most that the matrix of one fit may take."""
    if 16 * size * size > _memory():
        raise ValueError(
            f"a fit of {size} unknowns needs {8e-9 * size * size:.0f} GB, which is too much: "
            "pass neighbors=30, say, to fit only the sites near each point"
        )


def centres_of(
    points: Floats, smoothing: Floats, neighbors: int | None, phi: int, epsilon: float, degree: int
) -> Centres:
    (n, d), count = points.shape, min(neighbors or len(points), len(points))
    terms = math.comb(min(degree, count) + d, d)
    if terms > count:
        raise ValueError(
            f"degree {degree} in {d} dimensions needs at least {terms} sites a fit, not {count}"
        )
    if count < n:
        require_room(count + terms)
    centres, table = object.__new__(Centres), _powers(d, degree)
    cloud = cloud_of(points, metric(points, False)) if count < n else None
    fields = points, smoothing, count, phi, epsilon, degree, table, neighbors is not None, cloud
    centres.__dict__.update(zip(Centres._fields, fields, strict=True))
    return centres


@shared
def _unplaced(centres: Centres, coef: Floats, pair: int) -> Expansion:
    n, d = centres.count, centres.points.shape[1]
    sites, frame = np.empty((d, whole_lanes(n))), np.empty((2, d))
    return Expansion(n, sites, centres.phi, centres.epsilon, centres.powers, frame, coef, pair)


@shared
def _refuse_fault(fault: int, a: int, b: int, which: Any) -> None:
    if fault == REPEATED:
        raise SingularError("sites {} and {} are the same: drop one, or give some smoothing", a, b)
    if fault == DEPENDENT:
        message = (
            "{} do not determine a polynomial of this degree, as when they are collinear: "
            "lower degree, or raise neighbors"
        )
        raise SingularError(message, which)
    if fault:
        raise SingularError(
            "the system for {} is singular: change epsilon, or give some smoothing", which
        )


def with_coefficients(centres: Centres, solution: Floats, pair: int) -> Expansion:
    """`solution` has a row for each site and each monomial."""
    coef = np.zeros((solution.shape[1], whole_lanes(len(solution))))
    coef[:, : len(solution)] = solution.T
    return Expansion(*centres.blank[:-2], coef, pair)


def global_fit(centres: Centres, values: Values) -> Expansion:
    (n, columns), (factors, pivots) = values.rows.shape, centres.factors
    solution = np.zeros((len(factors), columns), order="F")
    solution[:n] = values.rows
    if columns:
        solution = scipy.linalg.lapack.dgetrs(factors, pivots, solution, overwrite_b=True)[0]
    state = with_coefficients(centres, solution, values.pair)
    problem = Problem(centres.points, centres.smoothing, values.rows)
    if (miss := worst_miss(problem, state, -(-n // _CHECKED), np.empty(columns))) > _TRUSTED:
        message = (
            f"the fit is ill-conditioned, and misses its own values by {miss:.0e} of their size: "
            "raise epsilon, give some smoothing, or drop sites that nearly coincide"
        )
        warn(ConditioningWarning, message)
    return state


@shared
def fit_nearby(
    centres: Centres, rows: Floats, pair: int, xs: Floats, slopes: bool, out: Floats
) -> Indices:
    """The results at xs, or if `rows` is empty each neighbour's weight. Returns the neighbours."""
    n, size = centres.count, centres.count + len(centres.powers)
    chosen, keys = np.empty((len(xs), n), np.int32), np.empty(len(xs), np.uint64)
    find_neighbourhoods(centres.cloud, xs, np.empty(n), chosen, keys)
    matrix = np.zeros((size + rows.shape[1], whole_lanes(size)))
    room = _unplaced(centres, matrix[size:], pair), matrix, np.empty(size, np.int64)
    problem = Problem(centres.points, centres.smoothing, rows)
    fault, a, b = fit_neighbourhoods(problem, xs, (chosen, np.argsort(keys)), room, slopes, out)
    _refuse_fault(fault, a, b, "the neighbours of a point")
    return chosen


@shared
def local_weights(centres: Centres, xs: Floats) -> Lists:
    weights = np.empty((len(xs), centres.count))
    chosen = fit_nearby(centres, np.empty((0, centres.count)), 1, xs, False, weights)
    return Lists(np.maximum(chosen, np.int32(0)), weights)


@shared
def local_values(centres: Centres, values: Values, xs: Floats, slopes: bool, out: Floats) -> None:
    step, columns = _MOST_CHOSEN // centres.count + 1, values.rows.shape[1]
    for start in range(0, len(xs), step):
        some, rows = xs[start : start + step], out[start : start + step]
        if columns > centres.count and not slopes:  # there are then fewer weights to solve for
            pull_listed(local_weights(centres, some), 1, columns, flat(values.rows), flat(rows))
        else:
            fit_nearby(centres, values.rows, values.pair, some, slopes, rows)
