"""`approximate`: any function as a table that is quick to evaluate."""

import math
import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.approximation.panels import MARGIN, Panels, Report, Tabulator
from .._algorithms.errors import ConvergenceWarning, warn
from .._compiler.bridge import assemble
from .._compiler.jit import shared
from .._core.hints import Domain, Extrapolate, Function
from .._core.inputs.arrays import as_reals, require_finite
from .._core.inputs.extrapolation import NOT_EXTENDING, Rule, as_rule
from .._core.inputs.functions import Sampler
from .._core.inputs.layout import SCALAR, Layout, is_complex
from .._core.inputs.options import as_count, as_domain, as_tolerance
from .._core.objects.stored import Record, State
from .._kernels.piecewise.horner import PowerPieces, shift_rows
from .._kernels.protocol import Floats
from ..piecewise.ppoly import Sampled, empty_pieces, with_table
from .box_table import RULES, BoxApproximant, box_table
from .boxes import BoxTabulator
from .columns import Column, Columns

Tolerances = tuple[float, float | None]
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


def table_rows(panels: Panels, at_top: float) -> tuple[Floats, Floats]:
    """The breakpoints and the table. The last row belongs to the top of the domain alone."""
    table = np.concatenate((panels.coef, panels.coef[-1:]))[:, None]
    x = np.append(panels.starts, panels.stops[-1])
    table[-1, 0, 0] = at_top
    # A row for a single float, such as that one, takes its derivatives from the piece before it.
    lone = np.append(1 + np.flatnonzero(np.nextafter(x[1:-1], np.inf) == x[2:]), x.size - 1)
    continued = table[lone - 1]
    shift_rows(continued, x[lone] - x[lone - 1])
    table[lone, 0, 1:] = np.where(np.isfinite(continued), continued, 0.0)[:, 0, 1:]
    return x, table


def as_table(x: Floats, table: Floats, layout: Layout, rule: Rule, error: float) -> Approximant:
    return assemble(Approximant, with_table(empty_pieces(x, False), table), layout, rule, error)


def _tabulated(
    table: Tabulator, known: Floats, budget: int, report: Report
) -> tuple[Floats, Floats, float, str]:
    """The breakpoints, the table, the largest error, and any complaint."""
    at_top = table.sample(np.array([table.high]))[0]
    for degree in _DEGREES[0 if table.rtol >= 1e-8 else 1 if table.rtol >= 1e-10 else 2 :]:
        knots = _first_knots(table, known, _FIRST_PIECES * (2 if degree == 3 else 1), budget)
        allowed = min(budget, _FEW_PIECES + knots.size)
        last = degree == _DEGREES[-1]
        panels, finished = table.refine(knots, degree, budget if last else allowed, last, report)
        if finished:
            break
    complaint = ". Also, ".join(_complaints(table, panels, known, at_top))
    if not (complaint or known.size):
        panels = _evened(table, panels, budget)
    return *table_rows(panels, at_top), float(panels.error.max()), complaint


def _side_by_side(tables: list[Any], x: Floats) -> Floats:
    """Each column's pieces, expanded again about the breakpoints of all."""
    whole = np.zeros(
        (x.size, len(tables), max((table.shape[2] for _, table, *_ in tables), default=1))
    )
    for column, (own, table, *_) in enumerate(tables):
        rows = table[places := own.searchsorted(x, "right") - 1]
        shift_rows(rows, x - own[places])
        whole[:, column, : rows.shape[2]] = rows[:, 0]
    return whole


def _on_interval(
    f: Any,
    ends: tuple[float, float],
    tolerances: Tolerances,
    breakpoints: Any,
    rule: Rule,
    budget: Any,
    report: Report,
) -> tuple[Approximant, str]:
    known = _as_breakpoints(breakpoints, *ends)
    budget, sampler = (
        as_count(budget, "max_pieces", 2 * known.size + 1),
        Sampler(f, ends, real_scalar=False),
    )
    sampler.look_for_gaps()
    example = sampler.unchecked(np.linspace(*ends, 7))
    if example.ndim == 1 and example.dtype.kind == "f":
        sampler.real_scalar, layout = True, SCALAR
        x, table, error, complaint = _tabulated(
            Tabulator(sampler, *ends, *tolerances, budget), known, budget, report
        )
    else:
        columns = Columns(sampler, example)
        layout, paired = columns.layout, is_complex(columns.layout)
        for share in budget, max(budget // max(layout.columns, 1), 2 * known.size + 1):
            each = [
                _tabulated(
                    Tabulator(Column(columns, k), *ends, *tolerances, share, paired),
                    known,
                    share,
                    report,
                )
                for k in range(layout.columns)
            ]
            if (
                x := np.unique(np.concatenate([ends, *(own[0] for own in each)]))
            ).size <= budget + 1:
                break
        table, errors = _side_by_side(each, x), np.array([own[2] for own in each])
        error = float(np.abs(errors.view(layout.dtype)).max(initial=0.0))
        complaints = [f"in {columns.name(k)}, {own[3]}" for k, own in enumerate(each) if own[3]]
        complaint = ". Also, ".join(complaints[:3]) + ". So do others" * (len(complaints) > 3)
    return as_table(x, table, layout, rule, error), complaint


def _on_box(
    f: Any,
    domain: Floats,
    tolerances: Tolerances,
    breakpoints: Any,
    rule: Rule,
    budget: Any,
    report: Report,
) -> tuple[BoxApproximant, str]:
    if len(domain) not in (2, 3):
        raise ValueError(
            f"domain must have 1 to 3 intervals, not {len(domain)}: for more, use a grid"
        )
    box, given = (
        np.transpose([as_domain(ends) for ends in domain]),
        [None] * len(domain) if breakpoints is None else breakpoints,
    )
    if (
        np.ptp(box, axis=0) < 2**10 * np.spacing(np.maximum(np.abs(box).max(axis=0), 1e-280))
    ).any():
        raise ValueError("an interval of the domain holds too few floats")
    if not hasattr(given, "__len__") or len(given) != len(domain):
        raise ValueError(
            f"breakpoints must hold a list, or None, for each of the {len(domain)} axes"
        )
    if rule.left != rule.right or rule.left not in RULES:
        raise ValueError("on a box, extrapolate must be False, True, 'clamp' or 'raise'")
    marks = [
        np.setdiff1d(_as_breakpoints(own, *ends), ends)
        for own, ends in zip(given, box.T, strict=True)
    ]
    for own, ends in zip(marks, box.T, strict=True):
        if np.diff(edges := np.union1d(own, ends)).min() < 2**10 * np.spacing(np.abs(edges).max()):
            raise ValueError(
                "breakpoints must be more than 1,000 floats from each other and from the ends"
            )
    budget = as_count(budget, "max_pieces", math.prod(own.size + 1 for own in marks))
    table = BoxTabulator(f, box, marks, *tolerances)
    parts = table.refine(min(budget, 2**27), report)
    table.links[parts.nodes] = ~np.arange(parts.nodes.size)
    s = box_table(
        table.links, table.cuts, box, parts.coef, table.layout, rule.left, float(parts.error.max())
    )
    return s, "".join(table.complaints(parts, budget))


def _reporter(progress: bool) -> Report:
    start = time.perf_counter()

    def report(news: str) -> None:
        if progress:
            print(f"[{time.perf_counter() - start:.1f} s] {news}", file=sys.stderr, flush=True)

    return report


@overload
def approximate(  # type: ignore[overload-overlap]
    f: Function,
    domain: Sequence[Sequence[float]],
    rtol: float = ...,
    atol: float | None = ...,
    breakpoints: Sequence[ArrayLike | None] | None = ...,
    extrapolate: Extrapolate = ...,
    max_pieces: int = ...,
    progress: bool = ...,
) -> BoxApproximant: ...
@overload
def approximate(
    f: Function,
    domain: Domain,
    rtol: float = ...,
    atol: float | None = ...,
    breakpoints: ArrayLike | None = ...,
    extrapolate: Extrapolate = ...,
    max_pieces: int = ...,
    progress: bool = ...,
) -> Approximant: ...
def approximate(
    f: Function,
    domain: Any,
    rtol: float = 1e-12,
    atol: float | None = None,
    breakpoints: Any = None,
    extrapolate: Extrapolate = False,
    max_pieces: int = 50_000,
    progress: bool = False,
) -> Any:
    """A table s with |s - f| <= atol + rtol * |f| on the domain, for use anywhere f is too slow
    or cannot go, as in `@njit` code. It is a `PPoly`, or on a box a `BoxApproximant`.

    Kinks, singular ends and domains of many decades need no help in one variable. At noise, a jump
    or a pole it warns, says where, and returns the best table it has. It sees only samples of f,
    so mark with a breakpoint a feature narrower than 1 / 300 of an interval, or than 1 / 50 of a
    side in 2-D and 1 / 25 in 3-D.

    Parameters
    ----------
    f : callable
        Of one to three floats, or of arrays of them. Its values may be complex, or vectors that
        lie along the last axes.
    domain : pair of floats, or a list of two or three pairs
    rtol, atol : float
        They hold for each entry of a vector. By default atol is rtol * max|f|. With atol=0 the
        error is purely relative.
    breakpoints : array_like, optional
        Known kinks and jumps. On a box, a list of them or None for each axis.
    extrapolate : bool, str or pair
        As for `PPoly`; on a box, False, True, "clamp" or "raise". By default the table gives NaN
        outside the domain.
    max_pieces : int
        The budget. For each piece, f is evaluated at most 300 times in 2-D and 3,500 times in
        3-D; in one variable, 300 times for a real scalar and 600 for each part of other values.
    progress : bool
        Whether to print a line for each round of refinement, on standard error.

    Examples
    --------
    >>> import math
    >>> s = approximate(math.lgamma, (1, 100))
    >>> round(math.exp(s(6)), 6)
    120.0
    >>> round(float(approximate(math.hypot, [(1, 5), (1, 5)], 1e-9)((3, 4))), 6)
    5.0
    """
    rtol, atol = as_tolerance(rtol, "rtol"), None if atol is None else as_tolerance(atol, "atol")
    if not rtol and not atol:
        raise ValueError("rtol or atol must be positive")
    ends, rule = as_reals(domain, "domain"), as_rule(extrapolate, NOT_EXTENDING)
    rest = (rtol, atol), breakpoints, rule, max_pieces, _reporter(progress)
    if ends.ndim == 2 and len(ends) != 1:
        s, complaint = _on_box(f, ends, *rest)
    else:
        s, complaint = _on_interval(f, as_domain(ends[0] if ends.ndim == 2 else ends), *rest)  # type: ignore[assignment]
    if complaint:
        warn(ConvergenceWarning, complaint)
    return s
