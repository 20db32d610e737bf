"""`approximate`: any function as a table that is quick to evaluate."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._compiler.bridge import assemble
from .._compiler.jit import shared
from .._core.errors import ConvergenceWarning, warn
from .._core.hints import Domain, Extrapolate, Function
from .._core.inputs.arrays import as_reals, require_finite
from .._core.inputs.extrapolation import NOT_EXTENDING, Rule, as_rule
from .._core.inputs.layout import SCALAR
from .._core.inputs.options import as_count, as_domain, as_tolerance
from .._core.objects.stored import Record, State
from .._kernels.piecewise.horner import PowerPieces, shift_rows
from .._kernels.protocol import Floats
from ..piecewise.ppoly import Sampled, empty_pieces, with_table
from .panels import MARGIN, Panels, Tabulator

_FIRST_PIECES = 64  # from degree 5, their samples are under 1 / 550 of the domain apart
_FEW_PIECES = 2048  # beyond them a higher degree is quicker, as its table stays in the cache
_DEGREES = (3, 5, 7, 11)


class Approximant(Sampled):
    """The `PPoly` that `approximate` returns."""

    def __init__(self, *_: Any, **__: Any) -> None:
        raise TypeError("an Approximant is built by approximate(f, domain)")

    @property
    @shared
    def max_error(self) -> float:
        """The largest |f - s| found, at about two points between each two that were fitted."""
        return self._recipe

    _error = max_error

    def _export_recipe(self) -> State:
        return {"max_error": self._recipe}

    @classmethod
    def _restore_recipe(cls, record: Record, state: PowerPieces) -> Any:
        record.require(record.layout() == SCALAR, "its values are not real scalars")
        return record.number("max_error")


def _as_breakpoints(given: Any, low: float, high: float) -> Floats:
    points = np.ravel(as_reals(() if given is None else given, "breakpoints"))
    require_finite(points, "breakpoints")
    if (outside := (points < low) | (points > high)).any():
        bad = outside.argmax()
        raise ValueError(
            f"breakpoints[{bad}] = {points[bad]} is outside the domain [{low}, {high}]"
        )
    return points


def _after_jumps(table: Tabulator, known: Floats) -> Floats:
    """The float above each breakpoint whose own value lies on the lower side of a jump."""
    inner = known[known < table.high]
    above = np.nextafter(inner, table.high)
    further = np.minimum(above + 1024 * (above - inner), table.high)
    own, after, later = table.sample(np.concatenate((inner, above, further))).reshape(3, -1)
    return above[np.abs(after - own) > 4 * np.abs(later - after) + 1e-14 * np.abs(own)]


def _first_knots(table: Tabulator, known: Floats, count: int, budget: int) -> Floats:
    """Equal steps, more in the exponent if the domain spans decades, and the breakpoints."""
    low, high = table.low, table.high
    decades = (low > 0 and high > 1e3 * low) or (high < 0 and low < 1e3 * high)
    count = min(count, budget - 2 * known.size)
    knots = np.linspace(low, high, count + 1)
    if decades and budget > 2 * count + 2 * known.size:
        near, step = min(abs(low), abs(high)), (high - low) / count
        finer = np.geomspace(
            near, step, 2 + min(count // 2, max(0, int(np.log2(step) - np.log2(near))))
        )[1:-1]
        knots = np.union1d(knots, np.sign(low) * finer[(near < finer) & (finer < step)])
    if not known.size:
        return np.unique(knots)
    # A knot beside a breakpoint would leave a sliver, too short to give derivatives.
    inner, marks = knots[1:-1], np.concatenate(([-np.inf], np.sort(known), [np.inf]))
    places, reach = (
        marks.searchsorted(inner),
        0.25 * np.minimum(np.diff(knots)[1:], np.diff(knots)[:-1]),
    )
    clear = (inner - marks[places - 1] > reach) & (marks[places] - inner > reach)
    return np.unique(np.concatenate(([low, high], inner[clear], known, _after_jumps(table, known))))


def _evened(table: Tabulator, panels: Panels, budget: int) -> Panels:
    """Equal pieces are located sooner, so use them if they are not many more."""
    span, narrowest = table.high - table.low, (panels.stops - panels.starts).min()
    if span > narrowest * min(max(3 * panels.starts.size, 256), budget):
        return panels
    knots = np.linspace(table.low, table.high, round(span / narrowest) + 1)
    if knots.size - 1 == panels.starts.size or not (np.diff(knots) > 0).all():
        return panels
    even = table.fit(knots[:-1], knots[1:], panels.coef.shape[1] - 1)
    return even if (even.excess <= MARGIN).all() else panels


def _places(points: Any) -> str:
    distinct = list(dict.fromkeys(f"{point:.9g}" for point in sorted(points)))
    return ", ".join(distinct[:5]) + (" and more" if len(distinct) > 5 else "")


def _complaints(table: Tabulator, panels: Panels, known: Floats, at_top: float) -> Iterator[str]:
    """What kept the table from its tolerance, or is likely to surprise."""
    if table.poles:
        yield f"f is infinite at x = {_places(table.poles)}: keep the domain clear of it"
        return
    if table.noise:
        yield (
            f"f has noise of about {table.noise / 4:.0e} near x = {table.noisy_at:.9g}, so the "
            "table follows it to that level only there: raise rtol or atol"
        )
    if (failing := panels.excess > MARGIN).any():
        worst = panels.starts[panels.excess.argmax()]
        yield (
            f"{failing.sum()} of {failing.size} pieces miss the tolerance, most of all near "
            f"x = {worst:.9g}: raise max_pieces or the tolerance, or narrow the domain"
        )
        return
    steps = table.jumps(panels, at_top)
    steps = np.setdiff1d(steps, np.concatenate((known, np.nextafter(known, np.inf))))
    if steps.size:
        yield (
            f"f has a jump or a pole at x = {_places(steps)}: give a jump in breakpoints, and keep "
            "the domain clear of a pole"
        )


def as_table(panels: Panels, at_top: float, rule: Rule) -> Approximant:
    """The last row belongs to the top of the domain alone."""
    table = np.concatenate((panels.coef, panels.coef[-1:]))[:, None]
    x = np.append(panels.starts, panels.stops[-1])
    table[-1, 0, 0] = at_top
    # A row for a single float, such as that one, takes its derivatives from the piece before it.
    lone = np.append(1 + np.flatnonzero(np.nextafter(x[1:-1], np.inf) == x[2:]), x.size - 1)
    continued = table[lone - 1]
    shift_rows(continued, x[lone] - x[lone - 1])
    table[lone, 0, 1:] = np.where(np.isfinite(continued), continued, 0.0)[:, 0, 1:]
    state = with_table(empty_pieces(x, False), table)
    return assemble(Approximant, state, SCALAR, rule, float(panels.error.max()))


def approximate(
    f: Function,
    domain: Domain,
    rtol: float = 1e-12,
    atol: float | None = None,
    breakpoints: ArrayLike | None = None,
    extrapolate: Extrapolate = False,
    max_pieces: int = 50_000,
) -> Approximant:
    """A `PPoly` s with |s - f| <= atol + rtol * |f| on the domain, for use anywhere f is too slow
    or cannot go, as in `@njit` code.

    Kinks, singular ends and domains of many decades need no help. At noise, a jump or a pole it
    warns, says where, and returns the best table it has. It first looks at about 1,300 points,
    or fewer if `max_pieces` is under 128, so mark a feature narrower than 1 / 300 of the domain
    with a breakpoint.

    Parameters
    ----------
    f : callable
        A real function, which may take one float or an array.
    domain : pair of floats
    rtol, atol : float
        By default atol is rtol * max|f|. With atol=0 the error is purely relative.
    breakpoints : array_like, optional
        Known kinks and jumps.
    extrapolate : bool, str or pair
        As for `PPoly`. By default the table gives NaN outside the domain.
    max_pieces : int
        The budget. f is evaluated at most 300 * max_pieces times.

    Examples
    --------
    >>> import math
    >>> s = approximate(math.lgamma, (1, 100))
    >>> round(math.exp(s(6)), 6)
    120.0
    """
    (low, high), rtol = as_domain(domain), as_tolerance(rtol, "rtol")
    atol = None if atol is None else as_tolerance(atol, "atol")
    if not rtol and not atol:
        raise ValueError("rtol or atol must be positive")
    known, rule = _as_breakpoints(breakpoints, low, high), as_rule(extrapolate, NOT_EXTENDING)
    budget = as_count(max_pieces, "max_pieces", 2 * known.size + 1)
    table = Tabulator(f, low, high, rtol, atol, budget)
    at_top = table.sample(np.array([high]))[0]
    for degree in _DEGREES[0 if rtol >= 1e-8 else 1 if rtol >= 1e-10 else 2 :]:
        knots = _first_knots(table, known, _FIRST_PIECES * (2 if degree == 3 else 1), budget)
        allowed = min(budget, _FEW_PIECES + knots.size)
        last = degree == _DEGREES[-1]
        panels, finished = table.refine(knots, degree, budget if last else allowed, last)
        if finished:
            break
    if complaint := ". Also, ".join(_complaints(table, panels, known, at_top)):
        warn(ConvergenceWarning, complaint)
    elif not known.size:
        panels = _evened(table, panels, budget)
    return as_table(panels, at_top, rule)
