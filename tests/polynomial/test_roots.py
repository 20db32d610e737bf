"""Roots of every form, against exact arithmetic on the stored coefficients."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import special

import fastinterp as fi
from tests.support import assert_close, jittered

seeds = st.integers(0, 2**32 - 1)
LINE = (-np.inf, np.inf)


def exact(coef, x):
    return sum(Fraction(c) * Fraction(x) ** k for k, c in enumerate(coef))


def real_root_count(coef):
    """By Sturm's theorem."""
    chain = [[Fraction(c) for c in coef], [k * Fraction(c) for k, c in enumerate(coef)][1:]]
    while len(chain[-1]) > 1:
        rest, divisor = chain[-2][:], chain[-1]
        while len(rest) >= len(divisor):
            factor = rest.pop() / divisor[-1]
            for k in range(1, len(divisor)):
                rest[-k] -= factor * divisor[-k - 1]
        while rest and not rest[-1]:
            rest.pop()
        if not rest:
            break
        chain.append([-c / abs(rest[-1]) for c in rest])
    signs = np.array([[p[-1] > 0, (p[-1] > 0) == len(p) % 2] for p in chain])
    above, below = np.count_nonzero(np.diff(signs, axis=0), axis=0)
    return below - above


def assert_exact_roots(coef):
    for roots in fi.Monomial(coef).roots(), fi.PPoly(np.c_[coef[::-1]], [0, 21]).roots():
        assert roots.size == real_root_count(coef)
        for root in roots:
            assert exact(coef, root * (1 - 1e-11)) * exact(coef, root * (1 + 1e-11)) <= 0


@pytest.mark.parametrize(
    "roots",
    [
        *(range(1, n + 1) for n in (18, 20, 21, 22, 25)),
        range(1000, 1005),
        [2**26, 2**26 + 1],
        [1e6 + 0.1, 1e6 + 0.3, -5],
        10.0 ** np.arange(-60, 61, 20),
        [1e-150, -1e150, 3],
    ],
)
def test_ill_conditioned_and_badly_scaled(roots):
    assert_exact_roots(fi.Monomial.from_roots(roots).coef)


@given(seeds)
def test_random_scales(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 10)
    assert_exact_roots(rng.normal(size=n) * 10 ** rng.uniform(-30, 30, n))


@given(seeds)
def test_a_multiple_root_is_given_once(seed):
    rng = np.random.default_rng(seed)
    roots = (
        jittered(rng, 3, *rng.uniform([0.1, 3], [1, 5]))
        * rng.choice([-1, 1])
        * 10 ** rng.uniform(-3, 3)
    )
    p = fi.Monomial.from_roots(np.repeat(roots, rng.integers(1, 4, 3)))
    assert_close(p.roots(), np.sort(roots), 1e7)


def test_high_degree():
    assert_close(fi.Monomial(np.r_[-1, np.zeros(1499), 1]).roots(), [-1, 1])
    assert_close(fi.Monomial(np.ones(1200)).roots(), [-1])


@pytest.mark.parametrize("domain", [(-100, 100), LINE, (-1e300, 1e300), (1e-4, np.inf)])
def test_a_wide_domain(domain):
    x = np.linspace(0, 1, 50)
    p = fi.fit_polynomial(x, np.sin(10 * x), 9)
    expected = [0.00029, 0.31398, 0.62854, 0.94255, 3.40511]
    nodes = fi.chebyshev_points(10, (0, 1))
    for form in p, fi.Newton(nodes, p(nodes)), fi.Barycentric(nodes, p(nodes)), p.to_monomial():
        assert form.roots(domain) == pytest.approx(expected, abs=1e-5)


@given(seeds)
def test_a_series_on_the_whole_line(seed):
    rng = np.random.default_rng(seed)
    coef = rng.integers(-999, 999, rng.integers(2, 14)) | 1
    powers = np.polynomial.chebyshev.cheb2poly(coef)
    assert_close(fi.Chebyshev(coef).roots(LINE), fi.Monomial(powers).roots(), 1e5)


def test_roots_on_the_ends_of_a_series_come_once():
    for roots in [0.1, 0.7, 5], [0.1, 0.1, 0.7, 0.7, -3]:
        p = fi.Chebyshev.from_numpy(np.polynomial.Chebyshev.fromroots(roots, (0.1, 0.7)))
        assert_close(p.roots(LINE), np.unique(roots), 1e8)
    x = np.linspace(0, 1, 12)
    assert_close(fi.Barycentric(x, x * x - 4).roots(LINE), [-2, 2], 1e4)
    assert_close(fi.FloaterHormann(x, (x - 0.5) * (x - 2)).roots((-3, 3)), [0.5, 2], 1e8)


@pytest.mark.parametrize(
    ("f", "domain", "expected"),
    [
        (special.erfc, (0, 26), []),
        (lambda x: (x - 1) * np.exp(-x * x), (-20, 20), [1]),
        (lambda x: np.exp(-((x - 9) ** 2)) + np.exp(-((x + 9) ** 2)), (-10, 10), []),
        (lambda x: np.exp(-x), (0, 36), []),
    ],
)
def test_a_tail_below_rounding_has_no_roots(f, domain, expected):
    with pytest.warns(fi.ConditioningWarning, match="below its own rounding"):
        assert fi.Chebyshev.from_function(f, domain).roots() == pytest.approx(expected)
    assert fi.approximate(f, domain).roots() == pytest.approx(expected)


def test_roots_of_b_splines_on_knots():
    s = fi.make_interp_spline([0, 13, 49, 51, 54], [1, 7, 8, 10, 14])
    assert s.solve(1, extrapolate=False).tolist() == [0]
    x = np.arange(-4, 5)
    assert fi.make_interp_spline(x, x * x).roots(extrapolate=False).tolist() == [0]


@given(seeds, st.booleans())
@example(20000, False)
def test_a_tangent_on_any_knot_comes_once(seed, extrapolate):
    rng = np.random.default_rng(seed)
    x, level = jittered(rng, 9, -1, 2) + rng.choice([0, 1e3]), rng.choice([0, 0.3])
    for root in x:
        y = level + rng.uniform(0.1, 10) * (x - root) ** 2
        cubic = fi.CubicSpline(x, y)
        for s in (
            cubic,
            cubic.to_ppoly(),
            fi.make_interp_spline(x, y),
            fi.make_interp_spline(x, y, 5),
        ):
            found = s.solve(level, extrapolate=extrapolate)
            assert found[np.abs(found - root) < 5] == pytest.approx([root], abs=1e-6)


@given(seeds, st.integers(1, 5))
def test_every_sample_is_found_once(seed, k):
    rng = np.random.default_rng(seed)
    x, y = jittered(rng, 8), rng.normal(size=8)
    s = fi.make_interp_spline(x, y, k)
    for place, value in zip(x, y, strict=True):
        assert np.count_nonzero(np.abs(s.solve(value, extrapolate=False) - place) < 1e-9) == 1


@pytest.mark.parametrize("f", [np.sin, lambda x: np.sin(x) ** 2, lambda x: 1 - np.cos(2 * x)])
@pytest.mark.parametrize("rtol", [1e-6, 1e-12])
def test_roots_on_the_joins_of_a_table(f, rtol):
    roots = fi.approximate(f, (-np.pi / 2, 7.5 * np.pi), rtol).roots()
    assert roots == pytest.approx(np.pi * np.arange(8), abs=1e-7)


def test_small_positive_data_are_no_roots():
    x = np.arange(8.0)
    for y in np.exp(-50 * x), np.array([1, 1e-20, 1, 3, 1e-25, 1e-25, 2, 3]):
        for scheme in fi.PchipInterpolator, fi.LinearInterpolator:
            assert scheme(x, y).roots(extrapolate=False).size == 0


def test_no_roots_from_coarse_floats():
    assert (
        fi.PchipInterpolator(1.7e15 + np.arange(4), [1, 1, 50, 50]).roots(extrapolate=False).size
        == 0
    )
    with pytest.warns(fi.ConvergenceWarning, match="jump"):
        assert fi.approximate(lambda x: 1.0 if x < 0.3 else 5.0, (0, 1)).roots().size == 0


@pytest.mark.parametrize("rtol", [1e-6, 1e-10, 1e-12])
def test_tangents_inside_the_pieces_of_a_table(rtol):
    roots = fi.approximate(lambda x: np.sin(x) ** 2, (1, 10), rtol).roots()
    assert roots == pytest.approx(np.pi * np.arange(1, 4), abs=1e-4)


@given(seeds, st.sampled_from([2, 3, 5]))
def test_a_tangent_survives_conversion(seed, k):
    x = 100 + jittered(np.random.default_rng(seed), 9, 0, 4).round(1)
    s = fi.make_interp_spline(x, (x - x[4]) ** 2, k)
    for form in s, s.to_ppoly():
        assert form.roots(extrapolate=False) == pytest.approx([x[4]], abs=1e-6)


@given(seeds, st.integers(2, 200))
def test_a_random_series(seed, terms):
    coef = np.random.default_rng(seed).normal(size=terms)
    expected = np.polynomial.chebyshev.chebroots(coef)
    expected = expected.real[(expected.imag == 0) & (np.abs(expected) <= 1)]
    assert_close(fi.Chebyshev(coef).roots(), expected, 1e5, 1)
