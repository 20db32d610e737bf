import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import interpolate

import fastinterp as fi
from tests.support import assert_close, assert_same, jittered


@pytest.mark.parametrize("degree", [0, 1, 2, 3, 4, 6, 7, 12])
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("extrapolate", [True, False, "periodic"])
def test_matches_scipy(rng, degree, direction, extrapolate):
    x, c = jittered(rng, 9)[::direction], rng.normal(size=(degree + 1, 8))
    ours, theirs = fi.PPoly(c, x, extrapolate), interpolate.PPoly(c, x, extrapolate)
    q = np.r_[rng.uniform(-0.3, 1.3, 300), [] if extrapolate == "periodic" else x, np.nan]
    assert_same(ours.c, c)
    assert_same(ours.x, x)
    for nu in range(degree + 2):
        assert_close(ours(q, nu), theirs(q, nu), 300)
        assert_same(np.array([ours(v, nu) for v in q]), ours(q, nu))
    for nu in -2, -1, 0, 1, 2:
        assert_close(ours.derivative(nu).c, theirs.derivative(nu).c)
        assert_close(ours.antiderivative(nu)(q), theirs.antiderivative(nu)(q), 300)
    for a, b in (0.1, 0.9), (0.7, 0.2), (0.5, 0.5), (-1.3, 2.4), (0, 1):
        if direction > 0 or extrapolate != "periodic":
            assert_close(ours.integrate(a, b), theirs.integrate(a, b), 300, 3.0**degree)


def test_axis_matches_scipy(rng):
    c, x, q = rng.normal(size=(2, 4, 5, 3)), jittered(rng, 6), rng.random(7)
    ours, theirs = fi.PPoly(c, x, axis=1), interpolate.PPoly(c, x, axis=1)
    assert_same(ours.c, theirs.c)
    assert_close(ours(q), theirs(q))
    assert_same(ours.to_scipy()(q), theirs(q))
    assert_same(fi.from_scipy(theirs)(q), ours(q))


def test_from_scipy(rng):
    x, y, q = jittered(rng, 8), rng.normal(size=8), rng.uniform(-1, 2, 50)
    for theirs in interpolate.Akima1DInterpolator(x, y), interpolate.BPoly(np.c_[y, y][1:].T, x):
        assert_close(fi.from_scipy(theirs)(q), theirs(q))
    with pytest.raises(TypeError, match="not list"):
        fi.from_scipy([1])
    with pytest.raises(ValueError, match="clamp"):
        fi.LinearInterpolator(x, y, extrapolate="clamp").to_scipy()


def test_a_narrow_integral_does_not_cancel():
    s = fi.PPoly([[1.0], [0.0], [0.0]], [0, 2000])
    assert_close(s.integrate(1000, 1000 + 2.0**-30), 2.0**-30 * (1e6 + 1000 * 2.0**-30), 4)


@given(st.integers(0, 7), st.integers(0, 999), st.booleans(), st.booleans())
def test_roots_match_scipy(degree, seed, discontinuity, extrapolate):
    rng = np.random.default_rng(seed)
    x, c = jittered(rng, 7, 0, 9), rng.normal(size=(degree + 1, 6))
    ours, theirs = (m.PPoly(c, x).solve(0.2, discontinuity, extrapolate) for m in (fi, interpolate))
    np.testing.assert_allclose(ours, np.sort(theirs), rtol=1e-9, atol=1e-9)


def test_roots_at_knots_are_found_once(rng):
    for _ in range(200):
        x = jittered(rng, 9)
        y = np.cumsum(rng.uniform(0.5, 1, 9))
        for s in fi.PchipInterpolator(x, y), fi.LinearInterpolator(x, y):
            for i in 0, 4, 8:
                assert_same(s.solve(y[i], extrapolate=False), x[i : i + 1])


def test_special_roots():
    assert_close(fi.PPoly([[1], [-2], [1]], [0, 3]).roots(), [1.0])
    assert_same(fi.LinearInterpolator([0, 1, 2, 3], [1, 0, 0, 1]).roots(), np.array([1, np.nan, 2]))
    assert_same(fi.StepInterpolator([0, 1, 2], [1, -1, 1]).roots(), np.array([1.0, 2.0]))
    assert_same(fi.StepInterpolator([0, 1, 2], [1, -1, 1], "next").roots(), np.array([0.0, 1.0]))
    assert_close(fi.PPoly([[1], [0], [1]], [0, 1], "linear").solve(6), [3.0])
    assert fi.PPoly([[1], [0], [1]], [0, 1], "clamp").solve(6).size == 0
    assert_close(fi.PPoly([[1, 1], [0.5, -0.5]], [2, 1, 0]).roots(False), [1.5])


def test_vector_roots_are_an_object_array():
    roots = fi.LinearInterpolator([0, 1], [[-1, -1], [1, 3]]).roots()
    assert roots.dtype == object
    assert [r.tolist() for r in roots] == [[0.5], [0.25]]
    with pytest.raises(ValueError, match="complex"):
        fi.LinearInterpolator([0, 1], [1j, 2]).roots()


@pytest.mark.parametrize(
    ("c", "x", "message"),
    [
        ([1, 2], [0, 1], "two dimensions"),
        ([[1, 2]], [0, 1], "2 pieces, but x bounds 1"),
        (np.zeros((0, 1)), [0, 1], "degree"),
        (np.zeros((500, 1)), [0, 1], "use Chebyshev"),
        ([[1]], [1, 1], "span"),
    ],
)
def test_bad_coefficients(c, x, message):
    with pytest.raises(ValueError, match=message):
        fi.PPoly(c, x)
