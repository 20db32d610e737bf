import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, interpolate

import fastinterp as fi
from tests.support import EPS, assert_close, assert_same, jittered


def runge(x):
    return 1 / (1 + x * x)


def exact(x, y, at):
    """The interpolant and the sum of its terms' sizes, in high precision."""
    with mpmath.workdps(60):
        nodes = [mpmath.mpf(v) for v in x]
        terms = [
            v * mpmath.fprod((mpmath.mpf(at) - b) / (a - b) for b in nodes if b != a)
            for a, v in zip(nodes, y, strict=True)
        ]
        return float(mpmath.fsum(terms)), float(mpmath.fsum(terms, absolute=True))


@pytest.mark.parametrize(
    ("degree", "even", "clustered"),
    [(8, 1.04518, 0.204683), (16, 14.3939, 0.0367129), (24, 257.213, 0.00816575)],
)
def test_runge(degree, even, clustered):
    q = np.linspace(-5, 5, 200_001)
    for x, error in (
        (np.linspace(-5, 5, degree + 1), even),
        (5 * fi.chebyshev_points(degree + 1), clustered),
    ):
        assert np.abs(fi.Barycentric(x, runge(x))(q) - runge(q)).max() == pytest.approx(error, 1e-5)


@given(st.integers(1, 25), st.integers(0, 999), st.floats(-30, 30))
def test_backward_stable_inside_and_outside(n, seed, far):
    rng = np.random.default_rng(seed)
    x, y = rng.permutation(fi.chebyshev_points(n)), rng.normal(size=n)
    for at in far, far / 30:
        value, size = exact(x, y, at)
        assert abs(fi.Barycentric(x, y)(at) - value) <= 10 * n * EPS * max(size, np.abs(y).max())


def test_exact_at_the_nodes_and_right_beside_them():
    x = fi.chebyshev_points(41)
    p = fi.Barycentric(x, np.sin(x))
    assert_same(p(x), np.sin(x))
    tiny = np.array([1e-300, -1e-305, 1e-200, 1e-150, 1e-40, 1e-18])
    np.testing.assert_allclose(p(tiny), tiny, rtol=1e-14)
    assert_close(p(np.r_[tiny, 5e-324, 0], 1), np.ones(8))
    assert_close(p(np.nextafter(x, 0)), np.sin(x), 4)


@pytest.mark.parametrize("domain", [(-1, 1), (0, 1e-200), (-1e250, 3e250)])
def test_ten_thousand_arbitrary_nodes(rng, domain):
    x = rng.permutation(fi.chebyshev_points(10_000, domain))
    q, width = rng.uniform(*domain, 200), domain[1] - domain[0]
    p = fi.Barycentric(x, np.sin(50 * x / width))
    assert_close(p(q), np.sin(50 * q / width), 1000)
    assert_same(fi.Barycentric(x, x).weights, p.weights)


@pytest.mark.parametrize("kind", [1, 2])
def test_a_million_chebyshev_nodes(rng, kind):
    x, q = fi.chebyshev_points(10**6, kind=kind), rng.uniform(-1, 1, 30)
    p = fi.Barycentric.chebyshev(np.sin(1e4 * x), kind=kind)
    assert_close(p(q), np.sin(1e4 * q), 1e5)
    assert_close(p.integrate(0, 1), (1 - np.cos(1e4)) / 1e4, 1e3, 1)
    with pytest.raises(ValueError, match=r"Barycentric\.chebyshev"):
        fi.Barycentric(x, x)


def test_chebyshev_nodes_far_from_zero():
    domain = 1.7e9, 1.7e9 + 1
    x, q = fi.chebyshev_points(30, domain), np.linspace(*domain, 50)
    assert_close(fi.Barycentric.chebyshev(np.exp(x - 1.7e9), domain)(q), np.exp(q - 1.7e9))


@pytest.mark.parametrize("scheme", [fi.Barycentric, fi.Newton])
def test_add_points(scheme, rng):
    x = fi.chebyshev_points(150, (0, 1e-3))
    x, q = x[fi.leja_order(x)], rng.uniform(0, 1e-3, 99)
    y = np.c_[np.exp(1e3 * x), x]
    first = p = scheme(x[:1], y[:1])
    for k in range(1, 100):
        p = p.add_points(x[k], y[k])
    p = p.add_points(x[100:], y[100:])
    assert (first.degree, p.degree) == (0, 149)
    assert_close(p(q), np.c_[np.exp(1e3 * q), q], 1000)
    assert_close(p.with_values(x)(q), q, 1000)
    with pytest.raises(ValueError, match="a node already"):
        p.add_points(x[5], y[5])
    with pytest.raises(ValueError, match=r"shape \(2,\), not \(3,\)"):
        p.add_points([7], [[1, 2, 3]])


@pytest.mark.parametrize("scheme", [fi.Barycentric, fi.Newton])
def test_equispaced_nodes_warn(scheme):
    x = np.linspace(0, 1, 100)
    with pytest.warns(fi.ConditioningWarning, match="chebyshev_points") as caught:
        scheme(x, np.exp(x))
    assert caught[0].filename == __file__


def test_given_weights(rng):
    x, q = fi.chebyshev_points(9), rng.uniform(-3, 3, 20)
    weights = np.r_[0.5, np.ones(7), 0.5] * (-1.0) ** np.arange(9)
    assert_close(fi.Barycentric(x, x**8, 1e200 * weights).derivative()(q), 8 * q**7, 1000)
    berrut = fi.Barycentric(x, x**8, np.sign(weights))
    assert_close(berrut(q), fi.FloaterHormann(x, x**8, 0)(q))
    with pytest.raises(ValueError, match="rational"):
        berrut.roots()
    with pytest.raises(ValueError, match=r"weights\[4\]"):
        fi.Barycentric(x, x, x)


@pytest.mark.parametrize("d", [0, 1, 3, 8])
def test_floater_hormann(rng, d):
    x, q = rng.permutation(jittered(rng, 30, -5, 5)), rng.uniform(-5, 5, 200)
    r, order = fi.FloaterHormann(x, runge(x), d), np.argsort(x)
    theirs = interpolate.FloaterHormannInterpolator(x[order], runge(x[order]), d=d)
    assert_close(r(q), theirs(q), 1e4)
    assert_close(r(q, 1), theirs(q + 1e-30j).imag * 1e30, 1e7)
    assert_close(r.derivative().integrate(-1, 4), r(4) - r(-1), 1e4)
    assert_close(r.integrate(4, -3), -integrate.quad(r, -3, 4, epsabs=1e-13, limit=200)[0], 1e4)
    assert_close(fi.FloaterHormann(x, x**d, d)(q), q**d, 1e5)


def test_floater_hormann_limits():
    x = np.linspace(0, 1, 60)
    with pytest.raises(ValueError, match="at least 4 points"):
        fi.FloaterHormann(x[:3], x[:3])
    with pytest.warns(fi.ConditioningWarning, match="lower d"):
        fi.FloaterHormann(x, x, 40)
