"""Interpolants inside users' compiled functions."""

import re

import numpy as np
import pytest
from numba import njit, prange
from numba.core.errors import TypingError

import fastinterp as fi
from benchmarks.arrangements import counted_loops, loop_blocks
from fastinterp._compiler.sources import BOUNDS_CHECKED
from tests.support import assert_same, run_python

X = np.array([0.0, 0.3, 0.4, 0.9, 1.5, 2.0])
Q = np.linspace(-0.5, 2.5, 301)
SPLINE = fi.CubicSpline(X, np.sin(X))


@njit
def call(s, x):
    return s(x)


@njit
def call_into(s, x, out):
    return s(x, out=out)


@njit
def each(s, q):
    out = np.empty(q.size)
    for i in range(q.size):
        out[i] = s(q[i])
    return out


def test_argument_global_closure_and_tuple():
    line = fi.LinearInterpolator(X, X, extrapolate="clamp")

    @njit
    def total(pair, x, nu):
        return SPLINE(x, nu), line(x), pair[0](x, nu=1), pair[1](x, extrapolate="linear")

    assert total((SPLINE, line), 2.5, 2) == (SPLINE(2.5, 2), 2, SPLINE(2.5, 1), 2.5)
    with pytest.raises(ValueError, match="nu must be at least 0, not -1"):
        total((SPLINE, line), 2.5, -1)


def test_scalars_and_arrays_equal_python():
    assert_same(each(SPLINE, Q), SPLINE(Q))
    assert call(SPLINE, 1) == SPLINE(1)
    assert_same(call(SPLINE, Q.reshape(7, 43).T), SPLINE(Q.reshape(7, 43).T))
    q = Q.copy()
    assert_same(call_into(SPLINE, q, q), SPLINE(Q))
    q = np.append(Q, 0)
    assert_same(call_into(SPLINE, q[:-1], q[1:]), SPLINE(Q))
    with pytest.raises(ValueError, match=r"out must have shape \(301,\), not \(3,\)"):
        call_into(SPLINE, Q, np.empty(3))


def test_vector_complex_and_float32_values():
    vector = fi.LinearInterpolator(X, np.float32([X, -X]), axis=1)
    assert_same(call(vector, Q.astype(np.float32)), vector(Q.astype(np.float32)))
    assert_same(call_into(vector, 0.7, np.empty(2)), vector(0.7))
    assert_same(call_into(vector, 0.7, np.empty(4)[::2]), vector(0.7))
    wave = fi.CubicSpline(X, np.exp(1j * X))
    assert call(wave, 0.7) == wave(0.7)


def test_prange():
    @njit(parallel=True)
    def spread(s, q):
        out = np.empty(q.size)
        for i in prange(q.size):
            out[i] = s(q[i]) - SPLINE(q[i], 1)
        return out

    assert_same(spread(SPLINE, Q), SPLINE(Q) - SPLINE(Q, 1))


@pytest.mark.parametrize("x", [X, np.linspace(0, 2, 6), np.geomspace(1e-9, 2, 99)])
def test_a_fastmath_caller_stays_in_bounds(x):
    wild = np.tile([np.nan, -np.nan, np.inf, -np.inf, 1e300, -1e300, 0.5], 50)
    s = fi.CubicSpline(x, np.sin(x), extrapolate="clamp")
    assert_same(each_fast(s, wild), s(wild))


each_fast = njit(fastmath=True)(each.py_func)


@pytest.mark.skipif(BOUNDS_CHECKED, reason="bounds checks add error paths")
def test_a_scalar_loop_neither_allocates_nor_counts_references():
    @njit
    def total(s, vector, q, out):
        result = 0.0
        for i in range(q.size):
            result += s(q[i]) + s(q[i], 1, "raise") + vector(q[i], out=out)[1]
        return result

    total(SPLINE, fi.CubicSpline(X, np.c_[X, X]), X, np.empty(2))
    code = total.inspect_llvm(total.signatures[0])
    loop = loop_blocks(re.search(r"define[^\n]*total.*?\n}", code, re.DOTALL)[0])
    assert "fmuladd" in loop
    assert "NRT_" not in loop
    assert counted_loops(total) == []


def test_building_refitting_and_returning():
    @njit
    def work(x, y):
        s = fi.CubicSpline(x, y, bc_type=((1, 0.5), "natural"), extrapolate=("clamp", "linear"))
        t = s.with_values(2 * y)
        return t, t.derivative(), t.antiderivative(2), t.integrate(-1, 3), t.solve(1.0), t.c, t.x

    s = fi.CubicSpline(X, 2 * np.sin(X), 0, ((1, 0.5), "natural"), ("clamp", "linear"))
    t, slope, twice, *rest = work(X, np.sin(X))
    assert type(t) is fi.CubicSpline
    assert_same(t(Q), s(Q))
    assert_same(slope(Q), s.derivative()(Q))
    assert_same(twice(Q), s.antiderivative(2)(Q))
    for found, expected in zip(rest, [s.integrate(-1, 3), s.solve(1.0), s.c, s.x], strict=True):
        assert_same(found, expected)
    with pytest.raises(ValueError, match=r"x\[2\] = 0.3 follows 0.4: sort"):
        work(X[[0, 2, 1, 3, 4, 5]], X)


def every_scheme(x, y, rule):
    return (
        fi.CubicHermiteSpline(x, y, -y).with_values(y, y),
        fi.PchipInterpolator(x, y, extrapolate=rule).with_values(-y),
        fi.Akima1DInterpolator(x, y, method="makima").with_values(-y),
        fi.LinearInterpolator(x, y.T, axis=1).with_values(-y.T),
        fi.StepInterpolator(x, y, "nearest").with_values(-y),
        fi.PPoly(y.T, np.arange(7)),
    )


def test_every_scheme_builds_as_in_python():
    arguments = X[::-1], np.c_[np.sin(X), X], "periodic"
    for found, expected in zip(
        njit(every_scheme)(*arguments), every_scheme(*arguments), strict=True
    ):
        assert type(found) is type(expected)
        assert_same(found(Q), expected(Q))


def test_interp():
    def lookups(q, x):
        return fi.interp(q, x, x * x, right=-1.0), fi.interp(0.35, x, x * x, period=1.1)

    for found, expected in zip(njit(lookups)(Q, X), lookups(Q, X), strict=True):
        assert_same(found, expected)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (
            lambda s: s.to_scipy(),
            "to_scipy is not available in compiled code, which supports: anti",
        ),
        (lambda s: s("1"), "x must be a real number"),
        (lambda s: s(1.0, 0.5), "nu must be an integer"),
        (lambda s: s(1.0, order=1), "unexpected keyword argument 'order'"),
        (lambda s: s(Q, out=np.empty(301, np.float32)), "out must have dtype float64"),
        (lambda s: s(Q, out=Q), "out must be a writable array"),
        (lambda s: fi.from_scipy(s), "from_scipy"),
    ],
)
def test_unsupported_calls_say_what_is_wrong(function, message):
    with pytest.raises(TypingError, match=message):
        njit(function)(SPLINE)


def test_no_leaks_and_no_allocation_with_out():
    script = """
        import sys, numpy as np, fastinterp as fi
        from numba import njit
        from numba.core.runtime import rtsys

        @njit
        def refit(s, x):
            return fi.LinearInterpolator(x, s(x)).with_values(s(x, 1))

        @njit
        def fill(s, x, out, count):
            for _ in range(count):
                s(x, out=out)
                s(0.5, out=out[0])

        x = np.array([0, 0.3, 1])
        s, out = fi.LinearInterpolator(x, np.c_[x, x]), np.empty((3, 2))
        references = sys.getrefcount(s._state.table), sys.getrefcount(x)
        for _ in range(2000):
            refit(refit(s, x), x)(x)

        def allocations(count):
            before = rtsys.get_allocation_stats().alloc
            fill(s, x, out, count)
            return rtsys.get_allocation_stats().alloc - before

        same = allocations(1000) == allocations(0)
        import gc; gc.collect()
        stats = rtsys.get_allocation_stats()
        after = sys.getrefcount(s._state.table), sys.getrefcount(x)
        print(stats.alloc > 2000, stats.alloc - stats.free, same, after == references)
    """
    assert run_python(script, NUMBA_NRT_STATS="1") == "True 0 True True"
