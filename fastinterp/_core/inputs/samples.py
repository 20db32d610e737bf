"""The input gate for tables: ordered abscissae and the values that go with them."""

from typing import Any

import numpy as np

from ..._algorithms.errors import InputError
from ..._compiler import kinds
from ..._compiler.jit import by_type, shared
from ..._kernels.checks import first_disorder
from ..._kernels.protocol import Floats
from .arrays import as_vector, require_finite
from .layout import Layout, require_finite_columns

MOST_KNOTS = 2**30 - 2  # the locator counts two buckets a knot in 32 bits


@shared
def refuse_merged(given: Any, x: Floats, name: str) -> None:
    merged = (x[1:] == x[:-1]) & (given[1:] != given[:-1])
    if merged.any():
        raise InputError(
            "{0}[{1}] and {0}[{2}] differ, but round to the same float, {3}: subtract an origin "
            "from {0} and the queries first, "
            "pass time stamps as datetime64, or split a long table",
            name,
            merged.argmax(),
            merged.argmax() + 1,
            x[merged.argmax()],
        )


def _choose_distinct(given: Any, *_: Any) -> Any:
    wide = kinds.is_array(given) and given.ndim == 1 and kinds.dtype_of(given).char in "lLqQ"
    return refuse_merged if wide else kinds.Constant(None)


@by_type(_choose_distinct)
def require_distinct_floats(given: Any, x: Floats, name: str) -> None:
    """Integers beyond 2^53 must not become a jump by rounding."""
    if given is not x and max(abs(x[0]), abs(x[-1])) >= 2.0**53:
        refuse_merged(np.asarray(given), x, name)


@shared
def as_ordered(given: Any, name: str, least: int, repeats: int) -> tuple[Floats, bool]:
    """Ascending abscissae, and whether they were given descending.

    A value may come again `repeats` times. The result may share memory with `given`.
    """
    x = as_vector(given, name)
    if x.size < least:
        raise InputError("{} must have at least {} points, but has {}", name, least, x.size)
    if x.size > MOST_KNOTS:
        raise InputError("{} may have at most {} points: split the table", name, MOST_KNOTS)
    span = float(x[-1]) - float(x[0])
    descending = span < 0.0
    bad = first_disorder(x, -1.0 if descending else 1.0, repeats)
    if repeats or bad >= 0:
        require_distinct_floats(given, x, name)
    if bad >= 0 or not abs(span) < np.inf:
        _explain_disorder(x, name, repeats)
    return (x[::-1].copy() if descending else x), descending


@shared
def _explain_disorder(x: Floats, name: str, repeats: int) -> None:
    require_finite(x, name)
    # Blame the direction that holds out longer.
    bad = max(first_disorder(x, 1.0, repeats), first_disorder(x, -1.0, repeats))
    if first_disorder(x, 1.0 if x[-1] >= x[0] else -1.0, repeats) < 0:
        raise InputError("{} spans {} to {}, which overflows: rescale it", name, x[0], x[-1])
    if x[bad] != x[bad - 1]:
        raise InputError(
            "{0} must be in order, but {0}[{1}] = {2} follows {3}: sort the table first, "
            "for example with np.argsort",
            name,
            bad,
            x[bad],
            x[bad - 1],
        )
    if repeats == 0:
        raise InputError("{0} must not repeat, but {0}[{1}] = {2} does", name, bad, x[bad])
    raise InputError(
        "{0}[{1}] = {2} is repeated: a value may appear at most {3} times",
        name,
        bad,
        x[bad],
        repeats + 1,
    )


@shared
def aligned(
    columns: Floats, layout: Layout, name: str, n: int, descending: bool, finite: bool
) -> Floats:
    """Check that there is a row for each of n abscissae, and put the rows in their order."""
    if columns.shape[0] != n:
        raise InputError(
            "{} must have {} values along axis {}, one for each point, but has {}",
            name,
            n,
            len(layout.before),
            columns.shape[0],
        )
    if finite:
        require_finite_columns(columns, layout, name)
    return columns[::-1].copy() if descending else columns


@shared
def require_periodic(y: Floats) -> None:
    """The first and last rows must agree to rounding, on the scale of their column."""
    for column in range(y.shape[1]):
        first, last = y[0, column], y[y.shape[0] - 1, column]
        gap = abs(first - last)
        if gap > 1e-15 * (1.0 + abs(last)) and gap > 1e-14 * np.abs(y[:, column]).max():
            raise InputError(
                "periodic data must end as they start, but y goes from {} to {}", first, last
            )


@shared
def as_weights(given: Any, n: int) -> Floats:
    """The sizes of n finite weights, scaled so that the largest is 1. None gives no entries."""
    if given is None:
        return np.empty(0)
    w = as_vector(given, "w")
    if w.size != n:
        raise InputError("w must have {} entries, like x, not {}", n, w.size)
    require_finite(w, "w")
    sizes = np.abs(w)
    return sizes / (sizes.max() or 1.0)
