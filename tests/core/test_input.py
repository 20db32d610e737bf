"""The input rules, row by row, for every scheme built from an ordered table."""

import copy
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import fastinterp as fi
from tests.support import assert_close, assert_same, traced


def quadratic(x, y, axis=0, extrapolate=None):
    s = fi.make_interp_spline(x, y, 2, axis=axis)
    return s if extrapolate is None else fi.BSpline.construct_fast(*s.tck, extrapolate, axis)


SMOOTH = [fi.CubicSpline, fi.PchipInterpolator, fi.Akima1DInterpolator, quadratic]
SCHEMES = [*SMOOTH, fi.LinearInterpolator, fi.StepInterpolator]
X, Y, Q = np.array([0.0, 2, 4, 6, 8]), np.array([1.0, 3, 2, 0, 1]), np.array([1.0, 2, 5, 7])
schemes = pytest.mark.parametrize("scheme", SCHEMES)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(bytearray(b"\0" + array.tobytes()), offset=1)


FORMS = [
    list,
    tuple,
    read_only,
    unaligned,
    np.ma.array,
    lambda a: pd.Series(a, index=np.arange(len(a))[::-1]),
    lambda a: np.repeat(a, 2)[::2],
    lambda a: [Fraction(v) for v in a],
    *(lambda a, t=t: a.astype(t) for t in ("u1", "i8", ">i4", "f2", ">f8", "g", object)),
]


@schemes
def test_any_form_of_numbers(scheme):
    expected = scheme(X, Y)(Q)
    for form in FORMS:
        assert_same(np.asarray(scheme(form(X), form(Y))(form(Q))), expected)
    assert_same(scheme(range(0, 9, 2), Y)(Q), expected)


@schemes
def test_decreasing_x_is_the_reversed_table(scheme):
    s = scheme(X[::-1], Y[::-1])
    assert_same(s(Q), scheme(X, Y)(Q))
    assert_same(s.with_values(2 * Y[::-1])(Q), 2 * s(Q))


@schemes
@pytest.mark.parametrize(
    ("x", "y", "error", "message"),
    [
        ([0, 2, 1, 3, 4], Y, ValueError, r"x\[2\] = 1.0 follows 2.0: sort"),
        ([0, 1, 2, 3, -1], Y, ValueError, r"x\[4\] = -1.0 follows 3.0: sort"),
        ([0, 1, 1, 1, 4], Y, ValueError, r"x\[[23]\] = 1.0"),
        ([0, 1, np.nan, 3, 4], Y, ValueError, r"x\[2\] is nan"),
        ([0, 1, 2, 3, np.inf], Y, ValueError, r"x\[4\] is inf"),
        ([-1e308, 1, 2, 3, 1e308], Y, ValueError, "overflows"),
        (X, np.ma.array(Y, mask=[0, 0, 0, 1, 0]), ValueError, r"y\[3\] is masked"),
        (np.ma.array(X, mask=[0, 1, 0, 0, 0]), Y, ValueError, r"x\[1\] is masked"),
        (X, [np.ma.array([v], mask=[v == 2]) for v in Y], ValueError, r"y\[2\]\[0\] is masked"),
        (list("01234"), Y, TypeError, "x must hold numbers, not strings"),
        (X, [1, 2, None, 4, 5], TypeError, r"y\[2\] is None"),
        (None, Y, TypeError, "x is None"),
        (X, [[1], [2], [3], [4], [5, 6]], ValueError, "y is ragged"),
        (X, Y[:4], ValueError, "5 values along axis 0.* has 4"),
        (X, 3.0, ValueError, "y must be an array"),
        ([0], [1], ValueError, "at least . points"),
        (X[:, None], Y, ValueError, r"one-dimensional.*\(5, 1\)"),
        (X * 1j, Y, TypeError, "x must be real"),
    ],
)
def test_bad_tables(scheme, x, y, error, message):
    with pytest.raises(error, match=message):
        scheme(x, y)


@pytest.mark.parametrize("scheme", SMOOTH)
def test_smooth_schemes_refuse_jumps_and_gaps(scheme):
    with pytest.raises(ValueError, match=r"x\[2\] = 1.0"):
        scheme([0, 1, 1, 3, 4], Y)
    with pytest.raises(ValueError, match="inf at index 3"):
        scheme(X, [0, 1, 2, np.inf, 4])


def test_bad_options():
    s = fi.CubicSpline(X, Y)
    for call, error, message in [
        (lambda: fi.StepInterpolator(X, Y, "last"), ValueError, "kind must be one of"),
        (lambda: fi.Akima1DInterpolator(X, Y, method="x"), ValueError, "method must be one of"),
        (lambda: fi.CubicSpline(X, Y, axis=1), ValueError, "axis 1 is out of range"),
        (lambda: fi.CubicHermiteSpline(X, Y, Y[1:]), ValueError, "dydx must have"),
        (lambda: s(1.0, -1), ValueError, "nu must be at least 0"),
        (lambda: s(1.0, 1.5), TypeError, "nu must be an integer"),
        (lambda: s("1"), TypeError, "strings"),
        (lambda: s(1j), TypeError, "real"),
        (lambda: s(10**400), ValueError, "does not fit"),
        (lambda: s.integrate([0, 1], 2), TypeError, "single number"),
        (lambda: s.antiderivative(10**6), ValueError, "at most 170"),
    ]:
        with pytest.raises(error, match=message):
            call()


@schemes
def test_special_queries(scheme):
    s, vector = scheme(X, Y), scheme(X, np.c_[Y, Y].T, axis=1)
    assert type(s(1)) is type(s(1.0)) is type(s(np.array(1.0))) is np.float64
    assert np.isnan([s(np.nan), s(np.nan, 9), *s(np.full(300, np.nan), 4)]).all()
    assert s([]).shape == (0,)
    assert vector(np.empty((3, 0))).shape == (2, 3, 0)
    masked = np.ma.array([1, -99, 5], mask=[0, 1, 0])
    assert s(masked, extrapolate="raise").tolist() == [s(1), None, s(5)]
    assert vector(masked).mask.tolist() == [[False, True, False]] * 2
    assert s(np.ma.masked) is np.ma.masked


@schemes
def test_out(scheme, rng):
    s, q = scheme(X, Y, extrapolate="linear"), rng.uniform(-1, 9, (700, 30))
    expected = s(q)
    for out in np.empty_like(q), np.empty((30, 700)).T, np.empty((700, 60))[:, ::2]:
        assert s(q, out=out) is out
        assert_same(out, expected)
        out[...] = q
        assert_same(s(out, out=out), expected)
    shifted = np.append(q, 0)
    assert_same(s(shifted[:-1], out=shifted[1:]), expected.ravel())
    for out, error, message in [
        (np.empty(3), ValueError, r"shape \(4,\), not \(3,\)"),
        (np.empty(4, np.float32), TypeError, "dtype float64"),
        (read_only(Q), ValueError, "read-only"),
        ([0.0] * 4, TypeError, "NumPy array"),
    ]:
        with pytest.raises(error, match=message):
            s(Q, out=out)


@schemes
@pytest.mark.parametrize(("shift", "scale"), [(1.7e9, 1), (0, 2.0**-30), (0, 2.0**40), (2**52, 1)])
def test_shifted_and_scaled_x(scheme, shift, scale):
    s, plain = scheme(X * scale + shift, Y), scheme(X, Y)
    assert_close(s(Q * scale + shift), plain(Q), 4)
    assert_close(s.integrate(scale + shift, 7 * scale + shift) / scale, plain.integrate(1, 7), 8)


@schemes
def test_objects_own_their_data_and_are_immutable(scheme):
    x, y = X.copy(), Y.copy()
    s = scheme(x, y)
    assert_same(np.c_[x, y], np.c_[X, Y])
    x[:], y[:] = 0, 0
    assert_same(s(Q), scheme(X, Y)(Q))
    with pytest.raises(AttributeError, match="immutable"):
        s.domain = (0, 1)
    with pytest.raises(ValueError, match="read-only"):
        s.c[0] = 1
    assert repr(s).startswith("<") and "on [0, 8]" in repr(s)


@schemes
def test_pickle(scheme):
    s = scheme(X[::-1], np.c_[Y, -Y].T, axis=1, extrapolate=("clamp", "raise"))
    for again in pickle.loads(pickle.dumps(s)), copy.deepcopy(s):
        assert type(again) is type(s)
        assert again.extrapolate == s.extrapolate
        assert_same(again(Q - 2), s(Q - 2))
    s = scheme(X[::-1], Y)
    assert_same(pickle.loads(pickle.dumps(s)).with_values(X)(Q), s.with_values(X)(Q))


def test_a_call_allocates_its_output_and_little_more(rng):
    s, q = fi.CubicSpline(X, Y), rng.random((2000, 1000))
    s(q)
    for query in q, q.T, q.astype(np.float32), read_only(q), q[:, ::2]:
        result, _, peak = traced(lambda query=query: s(query))
        assert peak < result.nbytes + 1_000_000
