"""Polynomials that match derivatives as well as values."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError, warn_conditioning
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, shared
from .._core.inputs.arrays import as_numbers, as_vector, require_finite
from .._core.inputs.layout import as_columns, common_dtype, require_finite_columns
from .._core.inputs.options import as_finite
from .._core.inputs.samples import aligned
from .._kernels.polynomial.series import MOST_NU
from .._kernels.polynomial.weights import lebesgue_estimate
from .base import RULE, as_coefficients, chosen_interval
from .birkhoff import solve_conditions
from .expansions import Chebyshev, series_of
from .newton import Newton, Sources, blank_form, fitted, without_sources
from .nodes import as_nodes, leja_indices, weights_of

_MOST_CONDITIONS = 1000  # the solve is dense


@shared
def hermite(x: ArrayLike, y: ArrayLike, dy: ArrayLike) -> Newton:
    """The polynomial of degree 2n - 1 with values y and slopes dy at n distinct nodes.

    Examples
    --------
    >>> float(hermite([0, 1], [0, 1], [0, 3])(2))
    8.0
    """
    nodes, ordered = as_nodes(x)
    pair = common_dtype(y, dy, "dy")
    values, layout = as_columns(pair[0], 0, "y")
    slopes = as_columns(pair[1], 0, "dy")[0]
    aligned(values, layout, "y", nodes.size, False, True)
    require_finite_columns(slopes, layout, "dy")
    growth = lebesgue_estimate(nodes, weights_of(nodes, ordered))
    if not growth < 1e4:  # doubling each node squares it
        warn_conditioning(
            "Hermite interpolation at these {} nodes magnifies errors in the data about {:.0e} "
            "times: sample at chebyshev_points, or use CubicHermiteSpline",
            nodes.size,
            min(growth, 1e150) ** 2,
        )
    sources = Sources(np.repeat(leja_indices(nodes), 2), np.empty(0))
    blank = blank_form(nodes[sources.rows], values, ordered[0], ordered[-1])
    return assemble(Newton, fitted(blank, sources, values, slopes), layout, RULE, sources)


@shared
def taylor(x0: float, derivatives: ArrayLike) -> Newton:
    """The polynomial whose value and successive derivatives at x0 are `derivatives`.

    Examples
    --------
    >>> float(taylor(1, [1, 2, 2])(3))
    9.0
    """
    centre = as_finite(x0, "x0")
    coef, layout = as_coefficients(derivatives, "derivatives")
    if len(coef) > MOST_NU:
        raise InputError("derivatives may have at most {} entries: use Chebyshev", MOST_NU)
    factorial = 1.0
    for k in range(1, len(coef)):
        factorial *= k
        for column in range(layout.columns):
            coef[k, column] /= factorial
    return without_sources(blank_form(np.full(len(coef), centre), coef, centre, centre), layout)


def _split_in_python(conditions: Any) -> tuple[Any, Any, Any]:
    if isinstance(conditions, str) or not hasattr(conditions, "__iter__"):
        raise TypeError(f"conditions must be (x, order, value) triples, not {conditions!r}")
    rows = list(conditions)
    for index, row in enumerate(rows):
        if not hasattr(row, "__len__") or len(row) != 3:
            raise ValueError(f"conditions[{index}] must be (x, order, value), not {row!r}")
    x, orders, values = (as_numbers([row[k] for row in rows], "conditions") for k in range(3))
    return np.real_if_close(x, 1), np.real_if_close(orders, 1), values


@shared
def _split_compiled(conditions: Any) -> tuple[Any, Any, Any]:
    n = len(conditions)
    table = np.empty((3, n))
    for index in range(n):
        if len(conditions[index]) != 3:
            raise InputError("conditions[{}] must be (x, order, value)", index)
        table[0, index], table[1, index] = conditions[index][0], conditions[index][1]
        table[2, index] = conditions[index][2]
    return table[0], table[1], table[2]


_split = by_type(lambda _: _split_compiled)(_split_in_python)


@shared
def hermite_birkhoff(conditions: Iterable[tuple[float, int, ArrayLike]]) -> Chebyshev:
    """The polynomial of degree n - 1 that meets n conditions (x, order, value).

    Each says that the derivative of that order has that value at x. Orders may be skipped, so
    there may be no solution or many: either raises `numpy.linalg.LinAlgError`.

    Examples
    --------
    >>> round(float(hermite_birkhoff([(0, 0, 1), (1, 1, 2), (2, 2, 2)])(3)), 12)
    10.0
    """
    parts = _split(conditions)
    x, orders = as_vector(parts[0], "x"), as_vector(parts[1], "order")
    coef, layout = as_coefficients(parts[2], "conditions")
    require_finite(x, "x")
    if x.size > _MOST_CONDITIONS:
        raise InputError("at most {} conditions are taken: use hermite", _MOST_CONDITIONS)
    for index in range(x.size):
        if not 0.0 <= orders[index] == np.floor(orders[index]):
            message = "the order in conditions[{}] must be a whole number from 0, not {}"
            raise InputError(message, index, orders[index])
    low, high = chosen_interval(None, float(x.min()), float(x.max()))
    solve_conditions(x, orders, low, high, coef)
    return series_of(coef, low, high, layout)
