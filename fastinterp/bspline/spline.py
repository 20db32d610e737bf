"""`BSpline`: splines of any degree in the B-spline basis."""

from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError
from .._compiler import kinds
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import by_type, compiled_as, inline, shared
from .._core.calls.outputs import copy_into
from .._core.hints import EndsName, Extrapolate, Position, Positions
from .._core.inputs.arrays import Array, as_numbers, as_vector, flat, frozen, require_finite
from .._core.inputs.extrapolation import (
    EXTENDING,
    NOT_EXTENDING,
    Rule,
    as_rule,
    differentiated,
    enforce,
)
from .._core.inputs.layout import (
    Layout,
    as_columns,
    as_columns_like,
    from_columns,
    promoted,
    rows_first,
)
from .._core.inputs.options import as_count, as_integer
from .._core.inputs.samples import MOST_KNOTS, as_ordered
from .._core.objects.piecewise import MOST_DEGREE, Piecewise, in_class_of, on_axis
from .._core.objects.stored import Record, State, layout_state
from .._core.time_axes.clock import clock_of, placed, shown
from .._core.time_axes.times import as_times
from .._kernels.bspline.collocation import fill_basis_rows
from .._kernels.bspline.deboor import SLACK, Spline, expand_in_powers, on_knots
from .._kernels.bspline.knots import (
    differentiate_coefficients,
    integrate_coefficients,
    refine_coefficients,
)
from .._kernels.piecewise.roots import ALL
from .._kernels.protocol import Floats, values_at
from .._kernels.rules import EXTEND, NAN, PERIODIC, RAISE, ZERO
from ..piecewise.coefficients import at_axis
from ..piecewise.ppoly import (
    SAFE_ORDER,
    PPoly,
    check_conversion,
    empty_pieces,
    far_probes,
    solutions,
    with_table,
)
from ..plans.plan import Plan

if TYPE_CHECKING:
    from scipy import interpolate, sparse


@shared
def as_degree(k: Any) -> int:
    degree = as_count(k, "k", 0)
    if degree > MOST_DEGREE:
        raise InputError("k may be at most {}, not {}: use Chebyshev", MOST_DEGREE, degree)
    return degree


@shared
def as_knots(given: Any, k: int) -> Floats:
    t, descending = as_ordered(given, "t", 2 * k + 2, MOST_KNOTS)
    if descending:
        raise InputError("t must not decrease, but goes from {} to {}", t[-1], t[0])
    if t[k] == t[t.size - k - 1]:
        raise InputError("t[k] and t[-k - 1] must bound an interval, but both are {}", t[k])
    return t


@shared
def with_coefficients(state: Spline, c: Floats) -> Spline:
    """`c` has a row for each B-spline."""
    table = np.zeros((len(c) + SLACK, 1)) if c.shape[1] == 1 else np.empty(c.shape)
    copy_into(flat(table)[: c.size], flat(c))
    return Spline(state.locator, state.x, state.t, table, state.order, 0, state.skipped)


@shared
def _from_rows(t: Floats, c: Floats, k: int, layout: Layout, rule: Rule) -> "BSpline":
    return assemble(BSpline, with_coefficients(on_knots(t, k), c), layout, rule, None)


def _choose_refit(recipe: Any, *_: Any) -> Any:
    if kinds.is_none(recipe):
        raise kinds.TypingError("with_values needs a spline that was fitted to samples")
    return recipe.instance_class.fit


@by_type(_choose_refit)
def _refit(recipe: Any, state: Spline, y: Floats, layout: Layout) -> tuple[Floats, Any]:
    """The coefficients, and the recipe with whatever it chose for these values."""
    if recipe is None:
        raise ValueError("this spline was not fitted to samples: use BSpline(s.t, c, s.k)")
    return recipe.fit(state, y, layout)


_NO_PLAN = "only a spline from make_interp_spline has a plan: for coefficients use design_matrix"


def _choose_plan(recipe: Any, *_: Any) -> Any:
    if not hasattr(getattr(recipe, "instance_class", None), "plan"):
        raise kinds.TypingError(_NO_PLAN)
    return recipe.instance_class.plan


@by_type(_choose_plan)
def _plan_of(recipe: Any, s: Any, state: Spline, xq: Any, nu: int) -> Plan:
    if not hasattr(recipe, "plan"):
        raise ValueError(_NO_PLAN)
    return recipe.plan(s, state, xq, nu)


_NO_LAM = "only a spline from make_smoothing_spline has lam"


@shared
def _lam(self: Any) -> Any:
    return from_columns(self._recipe.chosen.copy(), (), self._layout)


def _choose_lam(self: Any) -> Any:
    if "chosen" not in getattr(kinds.field(self, "_recipe"), "fields", ()):
        raise kinds.TypingError(_NO_LAM)
    return _lam


@shared(literal=True)
def _basis_element(t: Any, extrapolate: Any = True) -> "BSpline":
    own = as_knots(t, 0)
    k = as_degree(own.size - 2)
    knots = np.concatenate((np.full(k, own[0] - 1.0), own, np.full(k, own[-1] + 1.0)))
    c = np.zeros(knots.size)
    c[k] = 1.0
    return BSpline(knots, c, k, extrapolate)


class BSpline(Piecewise):
    """The sum of c[j] * B[j, k; t](x): a drop-in for `scipy.interpolate.BSpline`.

    Parameters
    ----------
    t : array_like, shape (n + k + 1,)
        Knots, which may repeat. The domain is [t[k], t[n]].
    c : array_like
        Coefficients, at least n along `axis`.
    k : int
        The degree, from 0.
    extrapolate : bool, str or pair
        As for `PPoly`.
    axis : int

    Examples
    --------
    >>> float(BSpline([0, 0, 0, 2, 2, 2], [0, 0, 4], 2)(1))
    1.0
    """

    _settable = ("extrapolate", "c", "t")
    # How each scheme's recipe is stored: its class has `fit`, `export` and `restore`.
    _recipes: ClassVar[dict[str, Any]] = {}

    def __init__(
        self, t: Positions, c: ArrayLike, k: int, extrapolate: Extrapolate = True, axis: int = 0
    ) -> None:
        self._become(on_axis(self._build, t, "t", c, k, extrapolate, axis))

    @staticmethod
    @shared(literal=True)
    def _build(t: Any, c: Any, k: int, extrapolate: Any = True, axis: int = 0) -> "BSpline":
        degree = as_degree(k)
        knots, (coef, layout) = as_knots(t, degree), as_columns(c, axis, "c")
        if len(coef) < knots.size - degree - 1:
            message = "c must have at least len(t) - k - 1 = {} coefficients, but has {}"
            raise InputError(message, knots.size - degree - 1, len(coef))
        return _from_rows(knots, coef, degree, promoted(layout), as_rule(extrapolate, EXTENDING))

    @classmethod
    def construct_fast(
        cls, t: Positions, c: ArrayLike, k: int, extrapolate: Extrapolate = True, axis: int = 0
    ) -> Self:
        """Build from `c` laid out as the attribute `c` is, whatever the axis."""
        return cls._adopted(BSpline(t, at_axis(c, 1, axis), k, extrapolate, axis))

    def _with_array(self, name: str, value: Any) -> "BSpline":
        t, c = (value, self.c) if name == "t" else (self.t, value)
        return BSpline.construct_fast(t, c, self.k, self.extrapolate, self.axis)

    @classmethod
    def from_power_basis(cls, pp: Any, bc_type: EndsName = "not-a-knot") -> Self:
        """The B-spline form of a `CubicSpline` that was built with this `bc_type`."""
        from scipy import interpolate

        def build(x: Floats) -> BSpline:
            cubic = interpolate.CubicSpline.construct_fast(pp.c.copy(), x.copy(), True, pp.axis)
            t, c, k = interpolate.BSpline.from_power_basis(cubic, bc_type).tck
            return BSpline.construct_fast(t, c, k, pp.extrapolate, pp.axis)

        return cls._adopted(on_axis(build, pp.x, "x"))

    @classmethod
    @compiled_as(_basis_element)
    def basis_element(cls, t: Positions, extrapolate: Extrapolate = True) -> Self:
        """The one B-spline of degree len(t) - 2 on these knots."""
        return cls._adopted(on_axis(_basis_element, t, "t", extrapolate))

    @staticmethod
    def design_matrix(
        x: Positions, t: Positions, k: int, extrapolate: Extrapolate = False
    ) -> "sparse.csr_array":
        """The value of each B-spline at each x, as a `scipy.sparse.csr_array`."""
        from scipy import sparse

        k, times = as_degree(k), as_times(t, "t")
        clock = None if times is None else clock_of(times, "t")
        knots = as_knots(placed(t, clock, "t"), k)
        points = as_vector(np.atleast_1d(as_numbers(placed(x, clock, "x"), "x")), "x")
        require_finite(points, "x")
        rule, n = as_rule(extrapolate, NOT_EXTENDING), knots.size - k - 1
        low, high = knots[k], knots[n]
        if max(rule[:2]) >= ZERO or rule.left != rule.right:
            raise ValueError("design_matrix takes extrapolate=True, False or 'periodic' only")
        if rule.left == PERIODIC:
            points = low + (points - low) % (high - low)
        elif rule.left in (NAN, RAISE):
            enforce(Rule(RAISE, RAISE, True), (low, high), points, 0)
        index = np.int32 if max(points.size * (k + 1), n) < 2**31 else np.int64
        starts, values = np.empty(points.size, np.int64), np.empty((points.size, k + 1))
        fill_basis_rows(knots, points, starts[:0], starts, values)
        columns = (starts[:, None] + np.arange(k + 1)).astype(index).ravel()
        rows = np.arange(points.size + 1, dtype=index) * (k + 1)
        return sparse.csr_array((values.ravel(), columns, rows), shape=(points.size, n))

    @property
    @shared
    def _knots(self) -> Floats:
        return frozen(self._state.t[: self._state.t.size - SLACK])

    @lazy
    @shared
    def t(self) -> Array:
        """The knots."""
        return shown(self._knots, self._layout.clock)

    @property
    @shared
    def _rows(self) -> Floats:
        table = self._state.c
        return table[: len(table) - SLACK] if table.shape[1] == 1 else table

    @lazy
    @shared
    def c(self) -> Array:
        """The coefficients, along the first axis."""
        rows = self._rows
        return frozen(rows_first(rows, (len(rows),), self._layout))

    @property
    @inline
    def k(self) -> int:
        """The degree."""
        return self._state.order - 1

    @property
    @shared
    def tck(self) -> tuple[Array, Array, int]:
        """The knots, the coefficients and the degree."""
        return self.t, self.c, self.k

    @property
    def _cost(self) -> float:
        return 2.0 + 0.2 * self._state.order**2

    @shared
    def with_values(self, y: ArrayLike) -> "BSpline":
        """The spline that the same scheme gives for new values at the same x."""
        values, layout = as_columns_like(y, self._layout, "y")
        c, recipe = _refit(self._recipe, self._state, values, layout)
        return assemble(
            self, with_coefficients(self._state, c), promoted(layout), self._rule, recipe
        )

    @shared
    def plan(self, xq: Positions, nu: int = 0) -> Plan:
        """The `Plan` that takes new values to the results at `xq`, with nothing located again."""
        return _plan_of(self._recipe, self, self._state, xq, nu)

    @property
    @by_type(_choose_lam)
    def lam(self) -> Any:
        """The penalty that `make_smoothing_spline` used, in the shape of one value.

        The real and imaginary parts of complex values each have their own.
        """
        if not hasattr(self._recipe, "chosen"):
            raise AttributeError(_NO_LAM)
        return _lam(self)

    @inline
    def _integration_rule(self, rule: Rule) -> Rule:
        """As in SciPy, a spline that does not extrapolate counts as zero beyond its domain."""
        left, right = (
            ZERO if rule.left == NAN else rule.left,
            ZERO if rule.right == NAN else rule.right,
        )
        return Rule(left, right, rule.may_raise)

    @shared
    def derivative(self, nu: int = 1) -> "BSpline":
        """The nu-th derivative, or antiderivative if nu is negative. Jumps are left out."""
        count, k, c = as_integer(nu, "nu"), self.k, self._rows
        t = self._state.t[: self._state.t.size - SLACK]
        as_degree(max(0, k - count))
        for _ in range(min(count, k + 1)):
            new = np.zeros((t.size - 2 if k else t.size, c.shape[1]))
            if k:
                differentiate_coefficients(t, c, k, new)
                t, k = t[1:-1], k - 1
            c = new
        for _ in range(-count):
            new = np.zeros((t.size + 2, c.shape[1]))
            integrate_coefficients(t, c, k, new)
            t, c, k = np.concatenate((t[:1], t, t[-1:])), new, k + 1
        rule = differentiated(self._rule, count)
        old = self._state
        if k and self.k:  # the spans are the same
            own = np.concatenate((t, np.zeros(SLACK)))
            state = Spline(old.locator, old.x, own, old.c, k + 1, 0, old.skipped)
        else:
            state = on_knots(t, k)
        return in_class_of(
            self, assemble(BSpline, with_coefficients(state, c), self._layout, rule, None)
        )

    @shared
    def antiderivative(self, nu: int = 1) -> "BSpline":
        """The nu-th antiderivative. That of a periodic spline does not wrap."""
        return self.derivative(-as_integer(nu, "nu"))

    @shared
    def insert_knot(self, x: Position, m: int = 1) -> "BSpline":
        """The same function with the knot x inserted m times."""
        at, count, k, c = self._position(x, "x"), as_count(m, "m", 1), self.k, self._rows
        t, (low, high) = self._state.t[: self._state.t.size - SLACK], self._ends
        if not low <= at <= high:
            place, ends = shown(at, self._layout.clock), self.domain
            raise InputError("x = {} is outside the domain [{}, {}]", place, ends[0], ends[1])
        if count > MOST_DEGREE + 1:
            raise InputError("m may be at most {}, not {}", MOST_DEGREE + 1, count)
        for _ in range(count):
            t, c = _inserted(t, c, k, at)
            # A periodic spline's outer knots are copies of inner ones, and stay so.
            if self._rule.left == PERIODIC and t[0] < at - (high - low) < low:
                t, c = _inserted(t, c, k, at - (high - low))
                t, c = t[1:], c[1:]
            if self._rule.left == PERIODIC and high < at + (high - low) < t[-1]:
                t, c = _inserted(t, c, k, at + (high - low))
                t, c = t[:-1], c[:-1]
        return in_class_of(self, _from_rows(t, c, k, self._layout, self._rule))

    @shared
    def _plain(self) -> "BSpline":
        return assemble(BSpline, self._state, self._layout, self._rule, None)

    @shared
    def to_ppoly(self) -> PPoly:
        """The same function as a `PPoly`, which is quicker to evaluate: see `PPoly.to_ppoly`."""
        knots = self._state.x
        x = np.concatenate((knots[:1], knots[1:][knots[1:] > knots[:-1]]))
        table = np.empty((x.size, self._layout.columns, self._state.order))
        expand_in_powers(self._state, x, table)
        state = with_table(empty_pieces(x, False), table)
        if state.order > SAFE_ORDER:
            expected = np.empty((x.size - 1, self._layout.columns))
            values_at(self._state, far_probes(x), 0, EXTEND, EXTEND, expected)
            check_conversion(state, far_probes(x), expected, self._state.c)
        return assemble(PPoly, state, self._layout, self._rule, None).to_ppoly()

    @shared(literal=True)
    def solve(
        self, y: float = 0.0, discontinuity: bool = True, extrapolate: Extrapolate = None
    ) -> Array:
        """The real solutions of s(x) = y: see `PPoly.solve`."""
        return solutions(self.to_ppoly(), y, discontinuity, extrapolate, ALL)

    @shared(literal=True)
    def roots(self, discontinuity: bool = True, extrapolate: Extrapolate = None) -> Array:
        """The real solutions of s(x) = 0: see `PPoly.solve`."""
        return self.solve(0.0, discontinuity, extrapolate)

    def to_scipy(self) -> "interpolate.BSpline":
        """The same function as a `scipy.interpolate.BSpline`, of seconds if the axis is time."""
        from scipy import interpolate

        t, c, rule = self._knots.copy(), self.c.copy(), self._scipy_rule()
        return interpolate.BSpline.construct_fast(t, c, self.k, rule, self.axis)

    def _describe(self) -> str:
        return f"degree {self.k}, {self._knots.size} knots"

    def _export(self) -> State:
        names = {kind: name for name, kind in self._recipes.items()}
        recipe = self._recipe
        return layout_state(self._layout) | {
            "t": self._knots,
            "c": frozen(self._rows),
            "k": self.k,
            "extrapolate": np.array(self._rule[:2]),
            "scheme": names.get(type(recipe), "none"),
            **(recipe.export() if recipe else {}),
        }

    @classmethod
    def _restore(cls, record: Record) -> Self:
        layout, k, scheme = (
            record.timed_layout(),
            record.integer("k", 0, MOST_DEGREE),
            record.text("scheme"),
        )
        t, c = (
            as_knots(record.array("t", "f", None), k),
            record.array("c", "f", None, layout.columns),
        )
        record.require(len(c) >= t.size - k - 1, "'c' is too short")
        record.require(scheme == "none" or scheme in cls._recipes, f"the scheme is {scheme!r}")
        recipe = None if scheme == "none" else cls._recipes[scheme].restore(record, t, k)
        return assemble(cls, with_coefficients(on_knots(t, k), c), layout, record.rule(), recipe)


@shared
def _inserted(t: Floats, c: Floats, k: int, x: float) -> tuple[Floats, Floats]:
    new, place = np.zeros((len(c) + 1, c.shape[1])), np.count_nonzero(t <= x)
    refine_coefficients(t, c, k, x, new)
    return np.concatenate((t[:place], np.full(1, x), t[place:])), new


@shared
def fitted_spline(t: Floats, k: int, recipe: Any, y: Floats, layout: Layout, rule: Rule) -> BSpline:
    state = on_knots(t, k)
    c, fitted = _refit(recipe, state, y, layout)
    return assemble(BSpline, with_coefficients(state, c), promoted(layout), rule, fitted)
