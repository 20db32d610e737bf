import numpy as np
import pytest
from scipy import integrate

import fastinterp as fi
from tests.support import assert_close, assert_same

inf, nan = np.inf, np.nan
X = np.array([1.0, 1.5, 2.25, 3.0])
CUBE = fi.CubicSpline(X, X**3)
QUERIES = [-inf, -1e300, 0, 2, 4.5, 1e300, inf, nan]
EXPECTED = {
    True: [-inf, -inf, 0, 8, 91.125, inf, inf, nan],
    False: [nan, nan, nan, 8, nan, nan, nan, nan],
    "clamp": [1, 1, 1, 8, 27, 27, 27, nan],
    "linear": [-inf, -3e300, -2, 8, 67.5, 27e300, inf, nan],
    "periodic": [nan, 1, 8, 8, 15.625, 1, nan, nan],
    ("clamp", True): [1, 1, 1, 8, 91.125, inf, inf, nan],
    (False, "linear"): [nan, nan, nan, 8, 67.5, 27e300, inf, nan],
}


@pytest.mark.parametrize("rule", EXPECTED, ids=str)
def test_values(rule):
    built = fi.CubicSpline(X, X**3, extrapolate=rule)
    assert built.extrapolate == rule
    many = CUBE(np.tile(QUERIES, 1001), extrapolate=rule).reshape(1001, -1)
    for found in [built(v) for v in QUERIES], built(QUERIES), *many[::100]:
        np.testing.assert_allclose(found, EXPECTED[rule], rtol=1e-13, atol=1e-13)


@pytest.mark.parametrize(
    "rule", [True, "clamp", "linear", "periodic", ("linear", "clamp")], ids=str
)
def test_calculus_follows_the_rule(rule):
    s, q = fi.CubicSpline(X, X**3, extrapolate=rule), np.array([-2.2, 0.3, 2, 3.7, 6.1])
    assert_close(s(q, 1), (s(q + 1e-5) - s(q - 1e-5)) / 2e-5, 1e6)
    assert_close(s.derivative()(q), s(q, 1))
    assert_close(s.derivative(2)(q), s(q, 2))
    for a, b in (-2.2, 6.1), (4, 6.5), (0.5, -3), (2, 3.5):
        breaks = np.arange(-3, 8, 2)
        assert_close(s.integrate(a, b), integrate.quad(s, a, b, points=breaks)[0], 1000)
        if rule != "periodic":
            assert_close(np.diff(s.antiderivative()([a, b]))[0], s.integrate(a, b), 1000)


def test_derived_rules_can_be_passed_back():
    s = fi.CubicSpline(X, X**3, extrapolate=("clamp", "linear"))
    for derived in s.derivative(), s.antiderivative():
        again = fi.PPoly(derived.c, derived.x, derived.extrapolate)
        assert_close(again([-4, 9]), derived([-4, 9]))


def test_a_flat_end_stays_flat_at_infinity():
    assert fi.LinearInterpolator([0, 1, 2], [5, 5, 6])([-inf, inf]).tolist() == [5, inf]
    assert fi.LinearInterpolator([0, 1], [0, 2], extrapolate="clamp").integrate(-inf, 1) == 1


def test_raise_names_the_query_and_writes_nothing():
    s, out = fi.CubicSpline(X, X**3, extrapolate=("raise", True)), np.zeros(3)
    assert_close(s([1, 4, nan]), [1, 64, nan])
    with pytest.raises(ValueError, match=r"x\[2\] = 0.5 is outside the domain \[1.0, 3.0\]"):
        s([1, 2, 0.5], out=out)
    assert_same(out, np.zeros(3))
    with pytest.raises(ValueError, match="outside"):
        s(0.5)
    with pytest.raises(ValueError, match=r"a = 0\.0"):
        s.integrate(0, 2)


@pytest.mark.parametrize("rule", ["wrap", 2, 0.5, ("periodic", True), (True,), (None, True)])
def test_unknown_rules(rule):
    with pytest.raises(ValueError, match="extrapolate must be"):
        CUBE(1.0, extrapolate=rule)
