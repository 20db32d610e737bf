import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

import fastinterp as fi
from tests.support import EPS, assert_close

EXP_ERRORS = [
    (math.e - 1) / 2,
    0.105933416258,
    8.756022114851e-3,
    5.447915718878e-4,
    2.716241886585e-5,
    1.129569802275e-6,
]


def assert_best(f, degree, domain=(-1, 1), weight=None, count=None, short=0, **options):
    """Chebyshev's theorem, checked apart from the code under test."""
    result = fi.remez(f, degree, domain, weight, **options)
    p = result.poly.to_numpy()

    def error(x):
        scale = 1 / np.abs(f(x)) if weight == "relative" else weight(x) if weight else 1
        return scale * (f(x) - p(x))

    slack, at_reference = 1e-9 * result.error + 200 * EPS, error(result.reference)
    assert result.converged and result.poly.degree == degree
    assert np.abs(error(np.linspace(*domain, 40_000))).max() <= result.error + slack
    assert result.reference.size == (count or degree + 2)
    assert (at_reference[1:] * at_reference[:-1] < 0).all()
    assert np.abs(at_reference).min() >= result.error - 10 * slack - short
    assert result.error - slack <= result.lower_bound <= result.error
    return result


def test_a_chirp_has_many_nearly_best_polynomials():
    # sin(x)**2 alone leaves an error of 1. Which near-best one is found depends on rounding.
    result = assert_best(lambda x: np.sin(x) ** 2 + np.sin(x * x), 100, (0, 15), short=1e-3)
    assert result.error <= 1 + 1e-9


@pytest.mark.parametrize(("degree", "error"), list(enumerate(EXP_ERRORS)))
def test_exp(degree, error):
    found = assert_best(np.exp, degree, (0, 1)).error
    assert found == pytest.approx(error, rel=1e-10, abs=8 * EPS)


def test_minimax_line():
    result = fi.remez(math.exp, 1, (0, 1))
    assert result.poly.to_monomial().coef == pytest.approx([0.894066583742, math.e - 1], 1e-10)
    assert result.reference == pytest.approx([0, math.log(math.e - 1), 1], abs=1e-5)
    assert njit(lambda p: p(0.5))(result.poly) == result.poly(0.5)


def test_weights():
    assert assert_best(np.exp, 5, (0, 1), "relative").error == pytest.approx(6.72996865e-7, 1e-8)
    assert_best(np.cos, 7, (0, 3), lambda x: 0.001 + 0.1 * x**2)


@pytest.mark.parametrize("degree", [0, 1, 4, 9])
def test_the_next_power(degree):
    assert assert_best(lambda x: x ** (degree + 1), degree).error == pytest.approx(2.0**-degree)


@pytest.mark.parametrize("degree", [10, 11])
def test_even_functions(degree):
    assert assert_best(np.abs, degree).error == pytest.approx(0.0278451, abs=1e-7)
    found = assert_best(lambda x: np.cos(2 * np.pi * x), degree).error
    assert found == pytest.approx(1.7732e-3, abs=1e-8)


@pytest.mark.parametrize(
    ("f", "degree", "domain"),
    [
        (np.abs, 200, (-1, 1)),
        (np.sqrt, 30, (0, 1)),
        (np.sin, 7, (-3, 3)),
        (lambda x: np.abs(x - 0.3) ** 0.5, 20, (-1, 1)),
        (lambda x: np.exp(-1e4 * (x - 0.3) ** 2), 30, (-1, 1)),
        (lambda x: np.sin(100 * x) * np.exp(x), 30, (-1, 1)),
        (lambda x: np.sin(3000 * x) + x * x, 10, (-1, 1)),
    ],
)
def test_hard_functions(f, degree, domain):
    assert_best(f, degree, domain)


def test_oscillation_beyond_the_degree():
    result = assert_best(lambda x: fi.chebyshev_t(40, x), 20)
    assert result.error == pytest.approx(1) and np.abs(result.poly.coef).max() < 1e-4
    result = fi.remez(lambda x: np.sin(100 * x), 60)  # no reference is well conditioned
    assert result.converged and (result.lower_bound, result.error) == pytest.approx((1, 1), 1e-9)


@pytest.mark.parametrize(("f", "degree"), [(lambda x: 0, 3), (lambda x: x**3 - x, 8), (np.exp, 40)])
def test_rounding_level_is_converged(f, degree):
    result = fi.remez(f, degree)
    assert result.converged and 0 <= result.lower_bound <= result.error < 20 * EPS


@pytest.mark.parametrize(("start", "width"), [(1e9, 1), (0, 1e-9), (-1e12, 1e12)])
def test_shifted_and_scaled_domains(start, width):
    result = fi.remez(lambda x: np.exp((x - start) / width), 5, (start, start + width))
    assert result.converged and result.error == pytest.approx(EXP_ERRORS[5], 1e-8)


def test_parity():
    odd = assert_best(np.sin, 7, parity="odd", count=5)
    assert not odd.poly.coef[::2].any() and odd.error == pytest.approx(fi.remez(np.sin, 7).error)
    even = assert_best(np.abs, 10, parity="even", count=7)
    assert not even.poly.coef[1::2].any() and even.error == pytest.approx(0.0278451, abs=1e-7)
    assert_best(np.sin, 5, weight="relative", parity="odd", count=4)
    assert assert_best(np.ones_like, 21, (0.1, 1), parity="odd", count=12).poly.domain == (-1, 1)


@given(st.integers(0, 12), st.floats(1, 12), st.floats(-1, 1))
def test_any_kinked_wave(degree, frequency, kink):
    assert_best(lambda x: np.sin(frequency * x) + 0.3 * np.abs(x - 0.9 * kink), degree)


def test_stopping_early_warns_and_brackets_the_answer():
    with pytest.warns(fi.ConvergenceWarning, match="after 1 exchanges"):
        result = fi.remez(np.abs, 10, maxiter=1)
    assert not result.converged and result.lower_bound < 0.0278451 < result.error
    x = np.linspace(-1, 1, 200_001)
    assert result.error == pytest.approx(np.abs(np.abs(x) - result.poly(x)).max(), 1e-8)
    with pytest.warns(fi.ConvergenceWarning, match="many decades"):
        fi.remez(np.exp, 40, (0, 50), "relative")


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (np.log, {"domain": (0, 1)}, "-inf at x = 0.0"),
        (lambda x: np.cbrt(x - 0.3), {"weight": "relative"}, "at x = 0.3"),
        (lambda x: np.sin(30 * x), {"weight": "relative"}, "f has 19"),
        (np.exp, {"weight": "absolute"}, "function or 'relative'"),
        (np.exp, {"weight": np.sin}, "weight must be positive"),
        (np.exp, {"parity": "even"}, "f is not even"),
        (np.cos, {"parity": "even", "weight": np.exp}, "weight must be even"),
        (np.cos, {"parity": "even", "domain": (-1, 2)}, "with a parity"),
        (np.exp, {"tol": -1}, "tol must not be negative"),
        (np.exp, {"domain": (1, 1 + 4 * EPS)}, "too few floats"),
        (lambda x: 1j * x, {}, "real number"),
    ],
)
def test_refusals(f, options, message):
    with pytest.raises(ValueError, match=message):
        fi.remez(f, 3, **options)


def test_de_la_vallee_poussin():
    near = fi.least_squares(np.exp, 3, (0, 1)).poly
    lower, upper = fi.de_la_vallee_poussin(np.exp, near)
    assert 0.5 * EXP_ERRORS[3] < lower < EXP_ERRORS[3] < upper == abs(near(1) - math.e)
    for same in near.to_numpy(), near.to_monomial():
        assert_close(fi.de_la_vallee_poussin(np.exp, same, (0, 1)), (lower, upper), scale=1)
    best = fi.remez(np.exp, 3, (0, 1)).poly
    assert fi.de_la_vallee_poussin(np.exp, best) == pytest.approx([EXP_ERRORS[3]] * 2, 1e-9)
    assert fi.de_la_vallee_poussin(np.exp, fi.Chebyshev([0, 0])) == pytest.approx((0, math.e))
    with pytest.raises(ValueError, match="give a domain"):
        fi.de_la_vallee_poussin(np.exp, fi.Monomial([1, 1]))


def test_a_weight_of_many_decades():
    result = fi.remez(np.exp, 10, (-12, 12), weight=lambda x: np.exp(-x))
    assert result.converged is True and result.error == pytest.approx(0.74918, abs=2e-5)


@pytest.mark.parametrize(
    ("f", "domain", "options", "zeros"),
    [
        (np.log1p, (0, 1), {}, 1),
        (np.expm1, (-0.3, 0.7), {}, 1),
        (np.log, (0.5, 2), {}, 1),
        (np.sin, (0, np.pi), {}, 2),
        (lambda x: np.exp(x) - 1.5, (0, 1), {}, 1),
        (lambda x: np.sin(x - 0.3) ** 2, (-1, 1), {}, 2),
        (lambda x: 1 - np.cos(x), (-1, 1), {}, 2),
        (np.cos, (-2, 2), {"parity": "even"}, 5),
        (lambda x: np.sin(x) ** 3, (-1, 1), {"parity": "odd"}, 6),
    ],
)
def test_relative_error_through_zeros(f, domain, options, zeros):
    """It alternates once for each coefficient that the zeros leave free, and once more."""
    result = fi.remez(f, 8, domain, "relative", **options)
    x = np.linspace(*domain, 30_001)
    x = x[np.abs(f(x)) > 1e-6]
    errors = 1 - result.poly(x) / f(x)
    assert result.converged and result.poly.degree == 8
    assert np.abs(errors).max() == pytest.approx(result.error, rel=1e-3, abs=1e-9)
    peaks = errors[(np.abs(errors) > 0.9 * result.error) & (x >= (0 if options else -9))]
    assert 1 + np.count_nonzero(np.diff(peaks > 0)) >= 10 - zeros
