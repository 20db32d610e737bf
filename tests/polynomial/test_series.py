import pickle

import mpmath
import numpy as np
import pytest
from numba import njit
from numpy import polynomial

import fastinterp as fi
from tests.support import assert_close, assert_same


@pytest.mark.parametrize("kind", [1, 2])
@pytest.mark.parametrize("n", [1, 2, 7, 100])
def test_chebyshev_points(kind, n):
    x = fi.chebyshev_points(n, kind=kind)
    assert_same(x, -x[::-1] + 0.0)
    if n > 1:
        expected = (polynomial.chebyshev.chebpts1 if kind == 1 else polynomial.chebyshev.chebpts2)(
            n
        )
        assert_close(x, expected, 4)
        assert fi.chebyshev_points(n, (0.1, 0.7))[[0, -1]].tolist() == [0.1, 0.7]
    coef = np.arange(n) + 1.0
    p = fi.Chebyshev.from_values(polynomial.chebyshev.chebval(x, coef), kind=kind)
    assert_close(p.coef, coef, 10 * n)
    assert_close(p.with_values(x)(x), x, 10)


def test_bad_arguments():
    for call, message in [
        (lambda: fi.chebyshev_points(0), "n must be at least 1"),
        (lambda: fi.chebyshev_points(3, kind=3), "kind"),
        (lambda: fi.chebyshev_points(3, (1, 1)), "a < b"),
        (lambda: fi.Chebyshev([]), "at least 1"),
        (lambda: fi.Monomial([1, np.nan]), "nan at index 1"),
        (lambda: fi.Trigonometric([1, 2], period=0), "period"),
        (lambda: fi.chebyshev_t(-1, 0), "degree"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("degree", [0, 1, 2, 7, 16, 17, 18, 19, 20, 301])
def test_chebyshev_t(degree):
    for x in -3, -1.001, -1, -0.8, -0.3, 0.55, 0.999, 1, 2:
        with mpmath.workdps(400):
            expected = float(mpmath.chebyt(degree, x))
        assert_close(fi.chebyshev_t(degree, x), expected, 4 + 30 * degree, max(1, abs(expected)))
    sign = (-1) ** degree
    assert fi.chebyshev_t(degree, [-np.inf, np.inf]).tolist() == (
        [sign * np.inf, np.inf] if degree else [1, 1]
    )
    assert np.isnan(fi.chebyshev_t(degree, np.nan))


@pytest.mark.parametrize("kind", [polynomial.Chebyshev, polynomial.Legendre, polynomial.Polynomial])
def test_numpy_conversions(rng, kind):
    q = rng.uniform(1, 4, 30)
    for theirs in kind(rng.normal(size=7), (1, 4)), kind([1, 2, 3], (4, 1), (0, 1)):
        for ours in fi.Chebyshev.from_numpy(theirs), fi.Monomial.from_numpy(theirs):
            assert_close(ours(q), theirs(q), 1e5)
            assert_close(ours.to_numpy()(q), ours(q), 1e5)


def test_roots_at_degree_2000(rng):
    assert_close(fi.Chebyshev(np.eye(2001)[-1]).roots(), fi.chebyshev_points(2000, kind=1), 4)
    x = fi.chebyshev_points(2001, (0, 1))
    wave = fi.Chebyshev.from_values(np.sin(1000 * np.pi * x), (0, 1))
    assert_close(wave.roots(), np.arange(1001) / 1000, 100)
    noise = fi.Chebyshev(rng.normal(size=2001))
    signs = np.sign(noise(fi.chebyshev_points(1_000_000)))
    assert noise.roots().size == np.count_nonzero(np.diff(signs))


def test_multiple_and_missing_roots():
    p = fi.Monomial.from_roots([0.3, 0.3, -0.5, -0.5, -0.5, 0, 0, 40])
    assert p.roots() == pytest.approx([-0.5, 0, 0.3, 40], abs=1e-6)
    assert p.to_chebyshev().roots() == pytest.approx([-0.5, 0, 0.3], abs=1e-5)
    assert fi.Monomial([1e-12, 0, 1]).roots().size == 0
    assert fi.Monomial([1e-12, 0, 1]).to_chebyshev().roots().size == 0
    assert fi.Monomial([-1e-12, 0, 1]).to_chebyshev().roots() == pytest.approx([-1e-6, 1e-6], 1e-3)
    assert fi.Chebyshev([3]).roots().size == fi.Monomial([3, 0]).roots().size == 0
    assert_same(fi.Chebyshev([3, 0]).solve(3), np.array([-1, np.nan]))
    assert fi.Monomial.from_roots(range(1, 13)).roots() == pytest.approx(range(1, 13))


def test_from_roots():
    assert fi.Monomial.from_roots([]).coef.tolist() == [1]
    unity = fi.Monomial.from_roots(np.exp(2j * np.pi * np.arange(100) / 100))
    assert_close(unity.coef, np.r_[-1, np.zeros(99), 1], 1000)


def test_an_ill_conditioned_monomial_form_warns():
    with pytest.warns(fi.ConditioningWarning, match="monomial"):
        fi.Chebyshev(np.ones(10), (1000, 1001)).to_monomial()


def wave(x):
    return np.exp(np.cos(x) + np.sin(2 * x))


@pytest.mark.parametrize(
    ("n", "error"), [(5, 2.4692), (11, 0.16170), (21, 7.686e-4), (41, 8.29e-10)]
)
def test_trigonometric_convergence(n, error):
    q = np.linspace(-7, 7, 100_001)
    s = fi.Trigonometric(wave(2 * np.pi * np.arange(n) / n))
    assert np.abs(s(q) - wave(q)).max() == pytest.approx(error, rel=1e-3)


@pytest.mark.parametrize("n", [1, 2, 3, 8, 9, 500])
@pytest.mark.parametrize("unit", [1, 1j])
def test_trigonometric_is_its_sum_of_exponentials(rng, n, unit):
    y, q = rng.normal(size=(n, 2)) + unit * rng.normal(size=(n, 2)), rng.uniform(-5, 9, 99)
    s = fi.Trigonometric(y, 3, 1.5)
    assert s(q).dtype == y.dtype
    assert_close(s(1.5 + 3 * np.arange(n) / n), y, 20 * n)
    for nu in range(5):
        terms = (1j * s.frequencies) ** nu * np.exp(1j * np.outer(q - 1.5, s.frequencies))
        assert_close(s(q, nu), terms @ s.coef, 100 * n)
        assert_close(s.derivative(nu)(q), s(q, nu), 100)
    for m in 1, 3, n, 2 * n + 1:
        assert_close(s.resample(m), s(1.5 + 3 * np.arange(m) / m), 100 * n, np.abs(y).max())
    assert_same(s.with_values(-y)(q), -s(q))


def test_trigonometric_calculus_and_roots():
    x, q = 2 * np.pi * np.arange(8) / 8, np.linspace(-9, 9, 50)
    s = fi.Trigonometric(0.5 + np.cos(x))
    assert_close(s.integrate(0, 20), 10 + np.sin(20))
    twice = pickle.loads(pickle.dumps(s.antiderivative(2)))
    assert_close(twice(q), q * q / 4 + 1 - np.cos(q))
    assert_close(twice.resample(8), twice(x))
    for nu, truth in (1, q / 2 + np.sin(q)), (2, s(q)), (3, -np.sin(q)):
        assert_close(twice.derivative(nu)(q), truth)
        assert_close(twice(q, nu), truth)
    assert_close(s.roots(), np.array([2, 4]) * np.pi / 3)
    assert_close(fi.Trigonometric(np.sin(3 * x)).roots(), np.arange(6) * np.pi / 3)
    assert_close(
        fi.Trigonometric([1, 0, -1, 0], 1)([1e300, 2.0**40 + 0.5, np.inf]), [1, -1, np.nan]
    )


@pytest.mark.parametrize("n", [48, 49, 257, 4000])
def test_many_trigonometric_samples_are_looked_up_to_rounding(n):
    rng = np.random.default_rng(n)
    values = np.c_[rng.normal(size=n), (-1.0) ** np.arange(n)] * (1 + 2j)
    s, steps = fi.Trigonometric(values, 1.0), rng.integers(-(2**21), 2**21, 70)
    phases = np.outer(steps, np.arange(-(n // 2), n // 2 + 1)) % 2**20 / 2**20
    for nu in range(4):
        expected = np.exp(2j * np.pi * phases) * (1j * s.frequencies) ** nu @ s.coef
        assert_close(s(steps / 2**20, nu), expected, 40 * 10**nu)
    assert_close(s(steps[0] / 2**20), s(steps / 2**20)[0], 0)
    assert np.isnan(s([np.nan, np.inf])).all()


def test_a_trigonometric_table_is_built_in_compiled_code():
    values = np.cos(np.arange(60.0) ** 2)
    found = njit(lambda y: fi.Trigonometric(y).derivative()(0.3))(values)
    assert_close(found, fi.Trigonometric(values)(0.3, 1), 1e3)
