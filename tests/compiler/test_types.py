"""Which objects share a Numba type, and the ordinary code that depends on it."""

import numpy as np
import pytest
from numba import float64, njit, optional, typed, typeof
from numba.core.errors import TypingError
from numba.experimental import jitclass

import fastinterp as fi
from tests.support import assert_close

X = np.array([0.0, 0.3, 0.4, 0.9, 1.5, 2.0])
Y = np.sin(X)
SPLINE = fi.CubicSpline(X, Y)
PIECEWISE = [
    SPLINE,
    fi.CubicSpline(X, Y, extrapolate="raise"),
    fi.PchipInterpolator(X, Y, extrapolate="clamp"),
    fi.Akima1DInterpolator(X, Y),
    fi.LinearInterpolator(X[::-1], Y, extrapolate=("linear", "raise")),
    fi.StepInterpolator(X, Y, "next"),
    fi.PPoly(SPLINE.c, X, "periodic"),
    fi.approximate(np.sin, (0, 2)),
    fi.solve_linear_bvp(1.0, X, fi.Dirichlet(0), fi.Dirichlet(1)),
]
BSPLINES = [
    fi.make_interp_spline(X, Y),
    fi.make_smoothing_spline(X, Y, lam=0.1),
    fi.BSpline(np.arange(-2.0, 6), Y[:5], 2, "raise"),
]


@njit
def either(a, b, flag, x):
    s = a if flag else b
    return s(x)


@pytest.mark.parametrize(
    "s",
    [SPLINE, PIECEWISE[1], BSPLINES[0], fi.Newton(X, Y), fi.Chebyshev(Y), fi.Trigonometric(Y)],
    ids=repr,
)
def test_a_derivative_in_a_loop(s):
    @njit
    def repeated(s, count):
        for _ in range(count):
            s = s.derivative()
        return s(0.7)

    assert_close([repeated(s, k) for k in range(3)], [s(0.7, k) for k in range(3)], 1000)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        *((SPLINE, other) for other in PIECEWISE[1:]),
        *((BSPLINES[0], other) for other in BSPLINES[1:]),
        (fi.Barycentric(X, Y), fi.FloaterHormann(X, Y, 1)),
    ],
)
def test_schemes_of_one_representation_unify(a, b):
    assert (either(a, b, True, 0.4), either(a, b, False, 0.4)) == (a(0.4), b(0.4))


def test_a_unified_object_shows_the_breakpoints_that_to_ppoly_does():
    choose = njit(lambda a, b, flag: a if flag else b)
    for s in PIECEWISE[4], fi.PPoly(SPLINE.c, X[::-1]):
        widened, expected = choose(SPLINE, s, False), s.to_ppoly()
        np.testing.assert_array_equal(widened.x, expected.x)
        np.testing.assert_array_equal(widened.c, expected.c)


def test_a_unified_object_keeps_its_rule():
    assert either(SPLINE, PIECEWISE[1], True, 3.0) == SPLINE(3.0)
    with pytest.raises(ValueError, match="outside the domain"):
        either(SPLINE, PIECEWISE[1], False, 3.0)


def test_other_representations_do_not_and_the_message_is_short():
    with pytest.raises(TypingError, match=r"Cannot unify fastinterp\.\w+\[float64, #") as error:
        either(SPLINE, BSPLINES[0], True, 0.4)
    assert len(str(error.value)) < 1000
    table = fi.RegularGridInterpolator((X,) * 3, np.ones((6, 6, 6, 2)), "cubic")
    assert str(typeof(table)).startswith(
        "fastinterp.RegularGridInterpolator[3-d cubic, float64, 1-"
    )
    assert len(str(typeof(table))) < 90


def test_to_ppoly_gives_one_type():
    tables = [s.to_ppoly() for s in PIECEWISE + BSPLINES]
    tables += [njit(lambda s: s.to_ppoly())(s) for s in (SPLINE, PIECEWISE[4], BSPLINES[0])]
    assert len({typeof(table) for table in tables}) == 1
    values = njit(lambda tables: [s(0.4) for s in tables])(typed.List(tables))
    assert_close(values[:12], [s(0.4) for s in PIECEWISE + BSPLINES])
    assert values[12:] == [values[0], values[4], values[9]]


def test_an_optional_from_a_dict():
    @njit
    def look_up(tables, key):
        s = tables.get(key)
        if s is None:
            return -1.0
        return s(0.5) + s.derivative()(0.5) + s.domain[0]

    tables = typed.Dict()
    tables["a"] = SPLINE.to_ppoly()
    assert (look_up(tables, "a"), look_up(tables, "b")) == (SPLINE(0.5) + SPLINE(0.5, 1), -1)
    with pytest.raises(TypeError, match="got None"):
        njit(lambda tables: tables.get("b")(0.5))(tables)


def test_an_optional_field_of_a_jitclass():
    @jitclass([("table", optional(typeof(SPLINE.to_ppoly())))])
    class Model:
        def __init__(self):
            self.table = None

        def at(self, x):
            return 0.0 if self.table is None else self.table(x)

    model = Model()
    assert model.at(0.5) == 0
    model.table = PIECEWISE[2]
    assert model.at(0.5) == model.table(0.5) == PIECEWISE[2](0.5)


def test_an_explicit_signature_takes_any_scheme():
    at = njit(float64(typeof(SPLINE.to_ppoly()), float64))(lambda s, x: s(x))
    assert [at(s, 0.5) for s in PIECEWISE] == [s(0.5) for s in PIECEWISE]
    with pytest.raises(TypeError, match="No matching definition"):
        at(BSPLINES[0], 0.5)


AREA = SPLINE.integrate


def test_bound_methods():
    @njit
    def areas(given, s):
        local = s.integrate
        return AREA(0.0, 1.0), given(0.0, 1.0), local(0.0, b=1.0)

    assert areas(AREA, SPLINE) == (AREA(0, 1),) * 3


class Doubled(fi.CubicSpline):
    def __call__(self, x):
        return 2 * super().__call__(x)


class Absolute(fi.CubicSpline):
    def integrate(self, a, b):
        return abs(super().integrate(a, b))


def test_an_override_is_refused_and_the_rest_works():
    doubled, absolute = Doubled(X, Y), Absolute(X, Y)
    at, area = njit(lambda s: s(0.5)), njit(lambda s: s.integrate(1.0, 0.0))
    assert (at(SPLINE), at(absolute)) == (SPLINE(0.5),) * 2
    assert (area(SPLINE), area(doubled)) == (SPLINE.integrate(1, 0),) * 2
    method = absolute.integrate
    for name, call in (
        ("__call__", lambda: at(doubled)),
        ("__call__", njit(lambda: doubled(0.5))),
        ("integrate", lambda: area(absolute)),
        ("integrate", njit(lambda: method(1.0, 0.0))),
    ):
        with pytest.raises(TypingError, match=f"overrides {name}"):
            call()


@pytest.mark.filterwarnings("ignore:unsafe cast")
def test_an_override_survives_unifying():
    absolute = Absolute(X, 2 * Y)
    assert either(absolute, PIECEWISE[2], True, 0.5) == absolute(0.5)
    with pytest.raises(TypingError, match="overrides __call__"):
        either(SPLINE, Doubled(X, Y), True, 0.5)
    for other in absolute, BSPLINES[0]:
        with pytest.raises(TypingError, match="cannot stand for"):
            typed.List([SPLINE, other])
