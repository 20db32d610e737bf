"""Changing an object, and subclassing its class, as SciPy's users do."""

import sys
import threading

import dask.array
import numpy as np
import pytest
from numba import njit
from scipy import interpolate

import fastinterp as fi
from tests.support import assert_close, assert_same

X = np.linspace(0, 1, 9)
Y = np.cos(3 * X)


@pytest.mark.parametrize("name", ["CubicSpline", "PchipInterpolator", "make_interp_spline"])
def test_coefficients_and_rule(name):
    s = getattr(fi, name)(X, Y)
    kind, inside = type(s), s(0.3)
    s.c, s.extrapolate = 2 * s.c, False
    assert type(s) is kind and np.isnan(s(2.0))
    assert_close([s(0.3), s([0.3])[0], njit(lambda s: s(0.3))(s)], [2 * inside] * 3)


def test_a_refused_assignment_changes_nothing():
    s = fi.make_interp_spline(X, Y)
    for name, value in ("c", [1.0]), ("t", s.t[::-1]), ("extrapolate", "sideways"):
        with pytest.raises(ValueError):
            setattr(s, name, value)
    assert_close(s(X), Y)
    s.t = s.t + 1
    assert_close(s(X + 1), Y)


def test_an_extended_spline_refits_on_its_new_breakpoints():
    s = fi.CubicSpline(X[:5], Y[:5], bc_type="natural")
    s.extend(np.ones((2, 4)), X[5:])
    assert_close(s.with_values(Y).c, fi.CubicSpline(X, Y, bc_type="natural").c)


def test_lazy_results_and_compiled_code_keep_their_state():
    line, table = fi.CubicSpline(X, X), fi.RegularGridInterpolator((X,), X)
    lazy, frozen = [s(dask.array.from_array(X)) for s in (line, table)], njit(lambda: line(0.5))
    frozen()
    line.c, table.values = 3 * line.c, 3 * X
    later = [s(dask.array.from_array(X)) for s in (line, table)]
    assert_close(dask.compute(*lazy, *later), [X, X, 3 * X, 3 * X])
    assert frozen() == 0.5


def test_a_call_in_progress_sees_one_state():
    s, stop, interval = fi.PPoly(np.ones((1, 8)), X), threading.Event(), sys.getswitchinterval()

    def change():
        while not stop.is_set():
            s.c = np.full((1, 8, 40), 40.0)
            s.c = np.ones((1, 8))

    thread = threading.Thread(target=change)
    sys.setswitchinterval(1e-6)
    thread.start()
    try:
        for q in [0.5, X, X[::2], tuple(X)] * 500:
            found = s(q)
            assert (found == np.size(found) / np.size(q)).all()
    finally:
        stop.set(), thread.join(), sys.setswitchinterval(interval)


def test_a_tables_arguments():
    g = fi.RegularGridInterpolator((X[::-1], X), np.outer(X[::-1], X), extrapolate=(None, "clamp"))
    g.bounds_error, g.fill_value = False, 7
    assert_same(g([[2, 0.5], [0.5, 2]]), np.array([7, 0.5]))
    g.fill_value, g.method, g.values = None, "cubic", np.outer(X**3, X)
    assert_close(g([[2, 0.5], [0.5, 2]]), [4, 0.125], 1e4)
    assert_close(g.with_values(np.outer(X[::-1], X))((0.25, 1)), 0.25)
    with pytest.raises(ValueError, match="has 9 points"):
        g.values = np.ones((3, 3))


def test_an_infinite_last_breakpoint():
    c, x = [[1.0, 0.0], [0.0, -2.0], [0.0, 1.0]], [0, 1, np.inf]
    s, q = fi.PPoly(c, x, False), np.r_[-1, np.linspace(0, 9, 40), 1e30]
    assert_close(s(q[:-1]), interpolate.PPoly(c, x, False)(q[:-1]))
    assert s.x.tolist() == x and s.c.tolist() == c and s(1e30) == s(q)[-1] == -2e30
    assert s(np.inf) == -np.inf and s.derivative()(np.inf) == -2
    assert_close([s.integrate(0, 3), s.antiderivative()(3), *s.roots()], [-5 / 3, -5 / 3, 0, 1.5])
    assert fi.PPoly([[4.0]], [0, np.inf])([5, np.inf]).tolist() == [4, 4]


@pytest.mark.parametrize("base", [fi.PPoly, fi.CubicSpline, fi.Akima1DInterpolator])
def test_class_methods_return_the_subclass(base):
    class Mine(base):
        pass

    class Basis(fi.BSpline):
        pass

    s = Mine.from_spline(fi.make_interp_spline(X, Y))
    assert type(s) is type(Mine.construct_fast(s.c, s.x)) is Mine
    assert type(Basis.basis_element(X)) is type(Basis.basis_element(X).derivative()) is Basis
    assert_close(s(X), Y)


def test_a_subclass_may_assign_before_it_builds():
    class Early(fi.CubicSpline):
        def __init__(self, x, y):
            self.x, self.extrapolate = x, False
            super().__init__(self.x, y)

    assert_close(Early(X, Y)(X), Y)


def test_classes_take_a_type_argument():
    assert fi.CubicSpline[np.float64].__origin__ is fi.CubicSpline


def test_a_bad_axis_is_numpys_error():
    for call in fi.CubicSpline, fi.make_interp_spline, fi.interpolate.interp1d:
        with pytest.raises(np.exceptions.AxisError, match="axis 2"):
            call(X, Y, axis=2)
