import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import chebyshev, legendre
from scipy import linalg, optimize, special

import fastinterp as fi
from tests.support import assert_close, assert_compiles_alike, traced


def powers(count):
    return [lambda x, k=k: x**k for k in range(count)]


def test_least_squares_line():
    result = fi.least_squares(math.exp, 1, (0, 1))
    assert_close(result.poly.to_monomial().coef, [4 * math.e - 10, 18 - 6 * math.e])
    assert result.error == pytest.approx(0.062771195015, 1e-11)


def test_a_kink_at_degree_500():
    """|x - a| has Legendre coefficients that follow from integrating by parts twice."""
    a, k = 0.3, np.arange(2, 501)
    at = legendre.legvander(a, 502)[0]
    twice = ((at[k + 2] - at[k]) / (2 * k + 3) - (at[k] - at[k - 2]) / (2 * k - 1)) / (2 * k + 1)
    result = fi.least_squares(lambda x: np.abs(x - a), 500)
    assert_close(result.coef[2:], 2 * twice * np.sqrt(k + 0.5), scale=1)
    assert result.error**2 == pytest.approx(2 / 3 + 2 * a * a - result.coef @ result.coef, 1e-6)
    assert_close(fi.least_squares(lambda x: np.abs(x - a), 7).coef, result.coef[:8])


def test_singular_weights_and_functions():
    result = fi.least_squares(np.exp, 8, weight=lambda x: 1 / np.sqrt(1 - x * x))
    assert_close(result.poly.coef, special.iv(range(9), 1) * ([1] + [2] * 8), 1e4)
    assert fi.least_squares(np.log, 5, (0, 1)).error == pytest.approx(1 / 6, 1e-12)
    assert fi.least_squares(lambda x: x > 0.3, 0, (0, 1)).poly(0) == pytest.approx(0.7, 1e-11)
    far = fi.least_squares(lambda x: np.exp(x - 1e9), 1, (1e9, 1e9 + 1))
    assert far.error == pytest.approx(0.062771195015, 1e-7)


def test_least_squares_complains():
    with pytest.warns(fi.ConvergenceWarning, match="near x = 0.3"):
        fi.least_squares(lambda x: 1 / (x - 0.3), 3, (0, 1))
    with pytest.warns(fi.ConditioningWarning, match="weight is tiny"):
        fi.least_squares(np.abs, 60, (-10, 10), lambda x: np.exp(-x * x))
    for weight in np.sin, np.zeros_like:
        with pytest.raises(ValueError, match="weight must be positive"):
            fi.least_squares(np.exp, 3, weight=weight)


def test_gram_matrix():
    assert_close(fi.gram_matrix(powers(6), (0, 1)), linalg.hilbert(6))
    weighted = fi.gram_matrix(powers(3), (0, 1), lambda x: x**-0.5)
    assert_close(weighted, 1 / (np.add.outer(range(3), range(3)) + 0.5))
    with pytest.warns(fi.ConditioningWarning, match="nearly dependent"):
        fi.gram_matrix(powers(11), (0, 1))
    with pytest.raises(TypeError, match=r"basis\[1\] must be a function"):
        fi.gram_matrix([np.sin, 2], (0, 1))
    with pytest.raises(ValueError, match="1 to 1000"):
        fi.gram_matrix([], (0, 1))


def test_any_basis():
    waves = [lambda x, k=k: math.sin(k * x) for k in (1, 2, 3)]
    fit = fi.least_squares_in_basis(lambda x: x, waves, (-np.pi, np.pi))
    assert_close(fit.coef, [2, -1, 2 / 3])
    assert fit.error**2 == pytest.approx(2 * np.pi**3 / 3 - np.pi * (5 + 4 / 9), 1e-12)
    assert fit.condition == pytest.approx(1) and fit(np.pi / 2) == pytest.approx(4 / 3)
    with pytest.warns(fi.ConditioningWarning):
        twice = fi.least_squares_in_basis(np.sin, [np.sin, np.sin], (0, 1))
    assert_close(twice([[0.5]]), np.sin([[0.5]]))


def test_least_absolute_line():
    result = fi.least_absolute(math.exp, 1, (0, 1))
    assert_close(result.poly([0.25, 0.75]), np.exp([0.25, 0.75]), 200)
    exact = mpmath.quad(lambda x: abs(mpmath.exp(x) - result.poly(float(x))), [0, 0.25, 0.75, 1])
    assert result.converged and result.error == pytest.approx(float(exact), 1e-11)


@pytest.mark.parametrize(
    ("f", "degree"),
    [
        (np.abs, 10),
        (lambda x: np.abs(x - 0.3), 20),
        (lambda x: np.sin(20 * x) + np.exp(x), 6),
        (lambda x: 1.0 * (x > 0.3), 5),
    ],
)
def test_the_sign_of_the_error_is_orthogonal(f, degree):
    result, x = fi.least_absolute(f, degree), np.linspace(-1, 1, 400_001)[1::2]
    error = f(x) - result.poly(x)
    assert np.abs(np.sign(error) @ chebyshev.chebvander(x, degree)).max() / x.size < 5e-5
    assert result.converged and result.error == pytest.approx(2 * np.abs(error).mean(), 1e-4)


def test_least_absolute_ignores_a_corrupted_stretch():
    result = fi.least_absolute(lambda x: x * x + 5 * (abs(x) < 0.03), 2)
    assert result.poly.coef == pytest.approx([0.5, 0, 0.5], abs=1e-9)
    assert result.error == pytest.approx(0.3)


@given(st.integers(0, 12), st.integers(40, 700), st.booleans(), st.integers(0, 99))
def test_fit_matches_numpy(degree, n, weighted, seed):
    rng = np.random.default_rng(seed)
    x, y = rng.permutation(np.linspace(2, 5, n)), rng.normal(size=(n, 2)) + 1j
    w = rng.uniform(0.1, 3, n) if weighted else None
    expected = chebyshev.chebfit((x - 3.5) / 1.5, y, degree, w=w)
    assert_close(fi.fit_polynomial(x, y, degree, w).coef, expected, 500)


@pytest.mark.parametrize("norm", [1, np.inf])
@pytest.mark.parametrize("n", [5, 60, 3000])
def test_fit_matches_the_whole_linear_program(rng, norm, n):
    x, w = rng.permutation(np.linspace(-1, 1, n).round(2)), rng.uniform(0.5, 2, n)
    y = np.exp(x) + rng.standard_t(2, n)
    design, one = chebyshev.chebvander(x, 4) * w[:, None], np.ones((n, 1))
    if norm == 1:
        best = -optimize.linprog(-w * y, A_eq=design.T, b_eq=np.zeros(5), bounds=(-1, 1)).fun
    else:
        rows = np.block([[design, -one], [-design, -one]])
        best = optimize.linprog(
            np.eye(6)[5], rows, np.append(w * y, -w * y), bounds=(None, None)
        ).fun
    for scale in 1, 1e-12:
        p = fi.fit_polynomial(x, scale * y, 4, w, norm)
        assert np.linalg.norm(w * (y - p(x) / scale), norm) == pytest.approx(best, 1e-8, 1e-12)


@pytest.mark.parametrize(
    ("norm", "continuous"), [(1, fi.least_absolute), (2, fi.least_squares), (np.inf, fi.remez)]
)
def test_fits_tend_to_the_continuous_ones(norm, continuous):
    limit, gaps = continuous(np.exp, 4, (0, 1)).poly, []
    for n in 100, 10_000:
        x = np.linspace(0, 1, n)
        gaps.append(np.abs(fi.fit_polynomial(x, np.exp(x), 4, norm=norm).coef - limit.coef).max())
    assert gaps[1] < min(gaps[0] / 20, 1e-7)


def test_fit_in_compiled_code_and_little_memory(rng):
    x = rng.uniform(0, 1, 200_000)
    y = np.sin(9 * x)
    assert_compiles_alike(
        lambda x, y: (fi.fit_polynomial(x, y, 5), fi.fit_polynomial(x, y, 3, x, np.inf)),
        x[:99],
        y[:99],
    )
    fi.fit_polynomial(x, y, 1)
    assert traced(lambda: fi.fit_polynomial(x, y, 30))[2] < 200_000


def test_fit_handles_extreme_weights_and_complains():
    x, w = np.arange(6.0), [1, 1, 1e14, 1, 1, 1]
    pinned = fi.fit_polynomial(x, (x - 2) ** 2, 1, w)
    assert_close(pinned([2, 3]), [0, 27 / 19])
    assert fi.fit_polynomial([7, 7], [1, 3], 0)(7) == pytest.approx(2)
    with pytest.warns(fi.ConditioningWarning, match="barely determine"):
        fi.fit_polynomial(np.arange(100), np.ones(100), 90)
    for arguments, message in [
        (([1, 1, 2], [1, 2, 3], 2), "needs 3 different x"),
        (([], [], 0), "there are 0"),
        ((x, x, 1, [0, 0, 0, 0, 0, 1]), "there are 1"),
        ((x, x, 1, None, 3), "norm must be"),
        ((x, 1j * x, 1, None, 1), "2-norm only"),
        ((x, x * np.nan, 1), "y must be finite"),
        ((x, x, 10**6), "at most 2000"),
    ]:
        with pytest.raises(ValueError, match=message):
            fi.fit_polynomial(*arguments)


@pytest.mark.parametrize("size", [1e6, 1e30, -1e300])
@pytest.mark.parametrize(("count", "offset"), [(1, 0), (20, 0), (3, 1e9)])
def test_outliers_of_any_size(rng, size, count, offset):
    x = np.linspace(0, 1, 101)
    y, spoilt = offset + 2 * x + 1, rng.choice(101, count, replace=False)
    noise = 1e-3 * rng.normal(size=101)
    y[spoilt] += size
    assert_close(fi.fit_polynomial(x, y, 1, norm=1)(x), offset + 2 * x + 1)
    near = np.clip(y + noise - offset, -10, 10)
    expected = offset + fi.fit_polynomial(x, near, 3, norm=1)(x)
    assert_close(fi.fit_polynomial(x, y + noise, 3, norm=1)(x), expected, 1e3)
