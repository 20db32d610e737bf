"""`PPoly`: piecewise polynomials in local powers."""

import math
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError, warn_conditioning
from .._compiler import kinds
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import by_type, inline, shared
from .._core.hints import Extrapolate, Positions
from .._core.inputs.arrays import Array, as_numbers, as_vector, frozen
from .._core.inputs.extrapolation import EXTENDING, Rule, as_rule, differentiated
from .._core.inputs.layout import as_columns, each_column, promoted, rows_first
from .._core.inputs.options import as_finite, as_integer
from .._core.inputs.samples import MOST_KNOTS, as_ordered
from .._core.objects.piecewise import MOST_DEGREE, Piecewise, in_class_of, on_axis
from .._core.objects.stored import Record, State, layout_state
from .._core.time_axes.clock import shown, shown_roots
from .._kernels.locate import make_locator
from .._kernels.piecewise.horner import (
    PowerPieces,
    differentiate_table,
    integrate_table,
    shift_rows,
)
from .._kernels.piecewise.power_roots import WORK_ROWS
from .._kernels.piecewise.roots import INNER, NONE, Equation, find_roots
from .._kernels.piecewise.spline_slopes import NOT_A_KNOT
from .._kernels.protocol import Floats, values_at
from .._kernels.rules import EXTEND
from .coefficients import as_power_rows, at_axis, joined_pieces, table_from_rows

if TYPE_CHECKING:
    from scipy import interpolate

SAFE_ORDER = 8  # up to which converting to powers loses few digits
# The default options of every scheme, for pieces that none of them chose.
_PLAINEST = {
    "descending": False,
    "modified": False,
    "left": NOT_A_KNOT,
    "right": NOT_A_KNOT,
    "ends": np.zeros((2, 1), complex),
}


@shared
def empty_pieces(x: Floats, backward: bool) -> PowerPieces:
    """A state that owns a copy of ascending x and has no table yet."""
    locator = make_locator(x, backward, x[-1])
    own = x.copy() if backward else locator.breaks[: x.size]
    return PowerPieces(locator, own, np.empty((0, 0, 0)), 0, int(backward), 0)


@shared
def as_breaks(given: Any, name: str) -> tuple[Floats, bool, bool]:
    """Ascending breakpoints, whether they descended, and whether the last was infinite. That one
    is given as a copy of the one before it."""
    x = as_vector(given, name)
    if x.size > 1 and x[-1] == np.inf:
        finite, descending = as_ordered(np.append(x[:-1], x[-2]), name, 2, MOST_KNOTS)
        if not descending:
            return finite, False, True
    breaks, descending = as_ordered(given, name, 2, MOST_KNOTS)
    if breaks[0] == breaks[-1]:
        raise InputError("{} must span an interval, but every entry is {}", name, breaks[0])
    return breaks, descending, False


@shared
def on_breaks(x: Floats, backward: bool, endless: bool, shown_descending: bool) -> PowerPieces:
    """`empty_pieces`, whose domain may run on to infinity."""
    state = empty_pieces(x, backward)
    locator = make_locator(x, False, np.inf) if endless else state.locator
    return PowerPieces(locator, state.x, state.table, 0, state.backward, int(shown_descending))


@shared
def with_table(state: PowerPieces, table: Floats) -> PowerPieces:
    return PowerPieces(
        state.locator, state.x, table, table.shape[2], state.backward, state.shown_descending
    )


@shared
def far_probes(x: Floats) -> Floats:
    """A point near the far end of each piece, where its powers cancel most."""
    return x[:-1] + 0.97 * (x[1:] - x[:-1])


@shared
def check_conversion(state: PowerPieces, x: Floats, expected: Floats, coef: Floats) -> None:
    """Warn if powers that came from a stable basis, with these coefficients, miss its values."""
    found = np.empty(expected.shape)
    values_at(state, x, 0, EXTEND, EXTEND, found)
    if (np.abs(found - expected) > 0.0).any():
        error = np.nanmax(np.abs(found - expected)) / np.nanmax(np.abs(coef))
        if error > 1e-10:
            warn_conditioning(
                "at degree {} plain powers cancel, so this PPoly has a relative error of {:.0e}: "
                "keep the B-spline or Bernstein form",
                state.order - 1,
                error,
            )


def _padded(c: Array, order: int) -> Array:
    return np.concatenate((np.zeros((order - len(c), *c.shape[1:])), c))


def _converted(s: "PPoly", source: Any, coef: Any) -> "PPoly":
    if s._state.order > SAFE_ORDER:
        x = far_probes(np.unique(s._state.x))
        expected = as_columns(source(x), s.axis, "c")[0]
        check_conversion(s._state, x, expected, np.abs(coef))
    return s


@shared
def _column_roots(
    self: Any, column: int, y: float, jumps: bool, rule: Rule, rounded: int
) -> Floats:
    state = self._state
    task = Equation(state, column, as_finite(y, "y"), rounded, self._error)
    work, roots = (
        np.empty((WORK_ROWS, state.order + 1)),
        np.empty((state.x.size + 2) * (state.order + 2)),
    )
    right = EXTEND if state.locator.high == np.inf else rule.right
    return roots[: find_roots(task, bool(jumps), rule.left, right, work, roots)].copy()


@shared
def _solve_scalar(
    self: Any, y: float, discontinuity: bool, extrapolate: Any, rounded: int
) -> Floats:
    return _column_roots(self, 0, y, discontinuity, as_rule(extrapolate, self._rule), rounded)


def _choose_solve(self: Any, *_: Any) -> Any:
    layout = kinds.field(self, "_layout")
    vector = len(kinds.field(layout, "before")) + len(kinds.field(layout, "after"))
    if vector or kinds.dtype_of(kinds.field(layout, "dtype")).kind == "c":
        raise kinds.TypingError("compiled code finds roots for real scalar values only")
    return _solve_scalar


@by_type(_choose_solve, literal=True)
def solutions(self: Any, y: float, discontinuity: bool, extrapolate: Any, rounded: int) -> Array:
    """`PPoly.solve`. `rounded` says which values at its breakpoints were computed, not given."""
    self = self._snapshot()
    layout, rule, level = self._layout, as_rule(extrapolate, self._rule), as_finite(y, "y")

    def find(column: int) -> Any:
        roots = _column_roots(self, column, level, discontinuity, rule, rounded)
        return shown_roots(roots, layout.clock, self._ends[1])

    return each_column(layout, find)


class PPoly(Piecewise):
    """A piecewise polynomial: a drop-in for `scipy.interpolate.PPoly`.

    Between x[i] and x[i + 1] it is the sum over m of c[m, i] * (xq - x[i])**(degree - m).

    Parameters
    ----------
    c : array_like, shape (degree + 1, pieces, ...)
        Coefficients, highest power first.
    x : array_like, shape (pieces + 1,)
        Breakpoints, ascending or descending. The last of ascending ones may be infinite.
    extrapolate : bool, str or pair, optional
        True (the default), False, "periodic", "clamp", "linear", "raise", or (left, right).
    axis : int
        Where the two leading axes described above stand in `c`.

    Examples
    --------
    >>> float(PPoly([[1.0], [0.0], [3.0]], [0, 5])(2))
    7.0
    """

    _settable: ClassVar[tuple[str, ...]] = ("extrapolate", "c", "x")
    _extends: ClassVar[bool] = True

    def __init__(
        self, c: ArrayLike, x: Positions, extrapolate: Extrapolate = None, axis: int = 0
    ) -> None:
        self._become(on_axis(lambda x: self._build(c, x, extrapolate, axis), x, "x"))

    @staticmethod
    @shared(literal=True)
    def _build(c: Any, x: Any, extrapolate: Any = None, axis: int = 0) -> "PPoly":
        breaks, descending, endless = as_breaks(x, "x")
        rows, order, layout = as_power_rows(as_numbers(c, "c"), axis, breaks.size - 1)
        table = table_from_rows(rows, order, breaks, descending)
        state = with_table(on_breaks(breaks, descending, endless, descending), table)
        return assemble(PPoly, state, promoted(layout), as_rule(extrapolate, EXTENDING), None)

    @classmethod
    def construct_fast(
        cls, c: ArrayLike, x: Positions, extrapolate: Extrapolate = None, axis: int = 0
    ) -> "PPoly":
        """Build from `c` laid out as the attribute `c` is, whatever the axis."""
        return cls._holding(PPoly(at_axis(c, 2, axis), x, extrapolate, axis))

    @classmethod
    def _holding(cls, plain: "PPoly", scheme: State = _PLAINEST) -> "PPoly":
        """These pieces as an object of this class, if its scheme can have them."""
        if cls._native is not PPoly:
            if "c" not in cls._settable or plain._descending:
                return plain
            recipe = cls._restore_recipe(Record(scheme), plain._state)
            return cls._adopted(assemble(cls._native, *plain._field_values[:3], recipe))
        return cls._adopted(plain)

    @classmethod
    def from_spline(cls, tck: Any, extrapolate: Extrapolate = None) -> "PPoly":
        """From a B-spline or (t, c, k), with a breakpoint at every knot, as SciPy's has."""
        from scipy import interpolate

        if extrapolate is None:
            extrapolate = getattr(tck, "extrapolate", None)
        t, c, k = getattr(tck, "tck", tck)

        def build(knots: Any) -> PPoly:
            # SciPy's own conversion goes through FITPACK, which crashes at high degrees.
            x = np.array(knots, float)
            spline = interpolate.BSpline(x, np.array(c), k)
            powers = [spline(x[:-1], m) / float(math.factorial(m)) for m in range(k, -1, -1)]
            spline.extrapolate = False
            return _converted(PPoly(powers, x, extrapolate), spline, c)

        return cls._holding(on_axis(build, t, "t"))

    @classmethod
    def from_bernstein_basis(cls, bp: Any, extrapolate: Extrapolate = None) -> "PPoly":
        """From a `BPoly`, SciPy's or that of `fastinterp.interpolate`."""
        from scipy import interpolate

        theirs = bp.to_scipy() if isinstance(bp, Piecewise) else bp  # type: ignore[attr-defined]
        pieces = interpolate.PPoly.from_bernstein_basis(theirs)
        rule = pieces.extrapolate if extrapolate is None else extrapolate
        plain = PPoly.construct_fast(pieces.c, pieces.x, rule, pieces.axis)
        return cls._holding(_converted(plain, bp, bp.c))

    def _with_array(self, name: str, value: Any) -> "PPoly":
        return self._rebuilt(*((value, self.x) if name == "c" else (self.c, value)))

    def _rebuilt(self, c: Any, x: Any) -> "PPoly":
        plain = PPoly.construct_fast(c, x, self.extrapolate, self.axis)
        if plain._descending and self._native is not PPoly:
            raise ValueError(f"the x of a {self._native.__name__} must ascend")
        return self._native._holding(plain, self._export_recipe())  # type: ignore[attr-defined]

    def extend(self, c: ArrayLike, x: Positions) -> None:
        """Add pieces beyond one end. `x` has the new breakpoint of each, in the order of `self.x`,
        and `c` is laid out as `self.c` is, but may have another degree."""
        if not self._extends:
            message = f"a {self._native.__name__} cannot be extended: use to_ppoly() first"
            raise NotImplementedError(message)
        self._become(self._rebuilt(*joined_pieces(self, c, x, _padded)))

    @property
    @inline
    def _descending(self) -> bool:
        """Whether `x` and `c` are shown descending, as they were given."""
        return self._state.shown_descending != 0

    @property
    @inline(allocates=True)
    def _breaks(self) -> Floats:
        x = self._state.x
        x = np.append(x[:-1], np.inf) if self._state.locator.high == np.inf else x
        return frozen(x[:: -1 if self._descending else 1])

    @lazy
    @inline
    def x(self) -> Array:
        """The breakpoints."""
        return shown(self._breaks, self._layout.clock)

    @lazy
    @shared
    def c(self) -> Array:
        """The coefficients, of shape (degree + 1, pieces, ...), highest power first."""
        state, pieces = self._state, self._state.x.size - 1
        table = state.table[state.backward : state.backward + pieces].copy()
        if self._descending:
            table = table[::-1].copy()
        elif state.backward:
            shift_rows(table, state.x[:-1] - state.x[1:])
        columns = np.ascontiguousarray(table.transpose(2, 0, 1)[::-1])
        return frozen(rows_first(columns, (state.order, pieces), self._layout))

    @property
    @shared
    def _error(self) -> float:
        """How far it may be from the function that it stands for."""
        return 0.0

    @property
    @shared
    def _rounded(self) -> int:
        return INNER if self._state.order <= SAFE_ORDER else NONE

    @property
    def _cost(self) -> float:
        return 1.0 + 0.25 * self._state.order

    @shared
    def derivative(self, nu: int = 1) -> "PPoly":
        """The nu-th derivative, or antiderivative if nu is negative."""
        state, count = self._state, as_integer(nu, "nu")
        if state.order - 1 - count > MOST_DEGREE:
            raise InputError("the degree may be at most {}, so nu is too large", MOST_DEGREE)
        n, columns = state.table.shape[:2]
        if count > 0:
            kept = state.order - count
            table = np.empty((n, columns, kept)) if kept > 0 else np.zeros((n, columns, 1))
            differentiate_table(state.table, count, table)
            state = with_table(state, table)
        for _ in range(-count):
            table = np.empty((n, columns, state.order + 1))
            integrate_table(state, self._descending, table)
            state = with_table(state, table)
        rule = differentiated(self._rule, count)
        return in_class_of(self, assemble(PPoly, state, self._layout, rule, None))

    @shared
    def antiderivative(self, nu: int = 1) -> "PPoly":
        """The nu-th antiderivative, zero at x[0]. That of a periodic function does not wrap."""
        return self.derivative(-as_integer(nu, "nu"))

    @shared
    def _plain(self) -> "PPoly":
        return assemble(PPoly, self._state, self._layout, self._rule, None)

    @shared
    def to_ppoly(self) -> "PPoly":
        """The same function as a plain `PPoly`, whose results are double precision.

        Its Numba type is the same whatever the scheme and the rule, so suits a typed list.
        """
        layout = promoted(self._layout)
        return assemble(PPoly, self._state, layout, self._rule, None)._guarded()

    @shared(literal=True)
    def solve(
        self, y: float = 0.0, discontinuity: bool = True, extrapolate: Extrapolate = None
    ) -> Array:
        """The real solutions of s(x) = y, ascending; an object array of them for vector values.

        With `discontinuity`, a jump across y counts. A piece that equals y throughout gives its
        start followed by NaN. A periodic function gives the solutions in its domain.
        """
        return solutions(self, y, discontinuity, extrapolate, self._rounded)

    @shared(literal=True)
    def roots(self, discontinuity: bool = True, extrapolate: Extrapolate = None) -> Array:
        """The real solutions of s(x) = 0: see `solve`."""
        return self.solve(0.0, discontinuity, extrapolate)

    def to_scipy(self) -> "interpolate.PPoly":
        """The same function as a `scipy.interpolate.PPoly`, of seconds if the axis is time."""
        from scipy import interpolate

        rule = self._scipy_rule()
        return interpolate.PPoly.construct_fast(self.c.copy(), self._breaks.copy(), rule, self.axis)

    def _describe(self) -> str:
        pieces = self._state.x.size - 1
        return f"degree {self._state.order - 1}, {pieces} piece{'s' * (pieces > 1)}"

    def _export(self) -> State:
        state = self._state
        return layout_state(self._layout) | {
            "x": frozen(self._breaks[:: -1 if self._descending else 1]),
            "powers": frozen(state.table),
            "backward": bool(state.backward),
            "extrapolate": np.array(self._rule[:2]),
            **self._export_recipe(),
        }

    def _export_recipe(self) -> State:
        return {"descending": self._descending}

    @classmethod
    def _restore(cls, record: Record) -> Self:
        layout = record.timed_layout()
        x, descending, endless = as_breaks(record.array("x", "f", None), "the stored x")
        table = record.array("powers", "f", x.size, layout.columns, None)
        backward = record.flag("backward")
        record.require(not (descending or (endless and backward)), "'x' does not ascend")
        record.require(1 <= table.shape[2] <= MOST_DEGREE + 1, "the degree is out of range")
        shown_descending = cls._native is PPoly and record.flag("descending")
        state = with_table(on_breaks(x, backward, endless, shown_descending), table)
        return assemble(cls, state, layout, record.rule(), cls._restore_recipe(record, state))

    @classmethod
    def _restore_recipe(cls, record: Record, state: PowerPieces) -> Any:
        return None


class Sampled(PPoly, abstract=True):
    """A `PPoly` built from samples. Its recipe says whether they were given descending."""

    _settable: ClassVar[tuple[str, ...]] = ("extrapolate",)
    _extends = False

    @property
    @shared
    def _rounded(self) -> int:
        return NONE

    def _export_recipe(self) -> State:
        return {"descending": self._recipe}

    @classmethod
    def _restore_recipe(cls, record: Record, state: PowerPieces) -> Any:
        return record.flag("descending")
