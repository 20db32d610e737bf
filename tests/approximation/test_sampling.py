"""Users' functions that are scalar-only or have gaps, in every method that takes one."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import fastinterp as fi
from tests.support import assert_close

ENDS = fi.Dirichlet(0), fi.Dirichlet(1)
METHODS = {
    "from_function": lambda f, d: fi.Chebyshev.from_function(f, d),
    "approximate": lambda f, d: fi.approximate(f, d),
    "remez": lambda f, d: fi.remez(f, 8, d).poly,
    "least_squares": lambda f, d: fi.least_squares(f, 8, d).poly,
    "least_absolute": lambda f, d: fi.least_absolute(f, 3, d).poly,
    "basis": lambda f, d: fi.least_squares_in_basis(np.cos, [f, np.sin], d),
    "fejer": lambda f, d: fi.hermite_fejer(f, 9, d),
    "bvp": lambda f, d: fi.solve_linear_bvp(f, np.linspace(*d, 41), *ENDS, a0=f),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("awkward", "plain", "domain"),
    [
        (
            lambda x: np.exp(-x) * np.sum([x**k / math.factorial(k) for k in range(4)]),
            lambda x: special.gammaincc(4, x),
            (0, 5),
        ),
        (lambda x: x * x / np.linalg.norm(x), lambda x: x, (1, 2)),
        (lambda x: x + 1e-9 * np.mean(x), lambda x: x * (1 + 1e-9), (1, 2)),
        (lambda x: x / (np.exp(x) - 1), lambda x: 1 / special.exprel(x), (0, 10)),
        (lambda x: x / (math.exp(x) - 1), lambda x: 1 / special.exprel(x), (-5, 5)),
        (lambda x: (1 - np.cos(x)) / x**2, lambda x: np.sinc(x / 2 / np.pi) ** 2 / 2, (-2, 2)),
        (lambda x: np.log(x) / (x - 1), lambda x: 1 / special.exprel(np.log(x)), (0.5, 1)),
    ],
)
def test_awkward_formulas(method, awkward, plain, domain):
    x = np.linspace(*domain, 101)
    found, expected = (METHODS[method](f, domain)(x) for f in (awkward, plain))
    assert_close(found, expected, 1e7 if method == "least_absolute" else 1e5)


def test_limits_at_other_scales():
    narrow = fi.approximate(lambda x: np.exp(-1e6 * x * x) * np.sin(x) / x, (-9, 9), 1e-9)
    assert narrow(0) == pytest.approx(1, 1e-8)
    assert fi.remez(lambda x: x * math.log(x), 1, (0, 1)).error == pytest.approx(0.5 / math.e)
    both = fi.Chebyshev.from_function(lambda x: [math.sin(x) / x, 1j * x])
    assert_close(both(0), [1, 0])


@pytest.mark.parametrize(
    "f", [lambda x: 1 / x, lambda x: x / abs(x), lambda x: np.sqrt(x * x - 1e-8), lambda x: x**-2]
)
def test_no_limit_is_made_up(f):
    with pytest.raises(ValueError, match="must be finite"):
        fi.Chebyshev.from_function(f)


@pytest.mark.parametrize("breakpoints", [[0, 2, 4], [np.pi], [1 + 2e-16, 0.1 + 0.2]])
def test_a_breakpoint_is_no_jump(breakpoints):
    s, x = fi.approximate(np.sin, (0, 4), breakpoints=breakpoints), np.array([*breakpoints, 1, 4])
    assert s(x, 1) == pytest.approx(np.cos(x), abs=1e-9)
    step = fi.approximate(lambda x: np.sin(x) + (x > 1), (0, 4), breakpoints=1)
    assert (step(1.0), step(1.0, 1)) == pytest.approx((np.sin(1), np.cos(1)), abs=1e-9)


@given(
    st.sampled_from([(1, 1e4), (0, 1), (-1e9, -1e-9), (1e-300, 3), (-7, 1e5)]),
    st.floats(0.01, 0.99),
    st.sampled_from([1e-3, 1e-6, 1e-9, 1e-12]),
)
def test_a_feature_of_the_promised_width_is_seen(domain, place, rtol):
    centre, width = domain[0] + place * np.ptp(domain), np.ptp(domain) / 300
    s = fi.approximate(
        lambda x: 1 + np.maximum(1 - (2 * (x - centre) / width) ** 2, 0) ** 6, domain, rtol
    )
    assert s(centre) == pytest.approx(2, 2 * rtol)


@given(
    st.floats(0.01, 0.99), st.sampled_from([0.25, 0.5, 1, 1.5]), st.floats(2, 3.5), st.floats(-3, 0)
)
def test_cusps_meet_the_tolerance(cusp, power, digits, height):
    def f(x):
        return 1 + 10**height * np.abs(x - cusp) ** power

    tolerance = 10 ** (-digits * power / 0.25 if power < 1 else -2.5 * digits)
    s = fi.approximate(f, (0, 1), rtol=0, atol=tolerance)
    x = np.clip(cusp + np.outer([-1, 0, 1], np.geomspace(1e-16, 0.1, 500)), 0, 1)
    assert np.abs(s(x) - f(x)).max() <= tolerance


@pytest.mark.parametrize(
    ("f", "domain", "options"),
    [
        (np.exp, (-700, 700), {}),
        (np.exp, (-700, 700), {"atol": 0}),
        (np.log, (1, 1e100), {}),
        (lambda x: x**2.5, (0, 1), {"atol": 0}),
        (lambda x: x**7, (0, 1), {"atol": 0}),
        (lambda x: x**-3, (1e-20, 1e20), {"atol": 0}),
        (special.ndtri, (1e-16, 1 - 1e-16), {}),
    ],
)
def test_clean_functions_draw_no_complaint(rng, f, domain, options):
    s = fi.approximate(f, domain, **options)
    x = s.x[:-1] + np.diff(s.x) * rng.uniform(size=s.x.size - 1)
    floor = options.get("atol", 1e-12 * np.abs(f(x)).max()) + 1e-320
    assert (np.abs(s(x) - f(x)) <= floor + 1e-12 * np.abs(f(x))).all()


def test_trouble_in_one_place_leaves_the_rest_alone(rng):
    def noisy(x):
        return np.sin(300 * x) + 1e-5 * (x > 0.9) * rng.normal(size=np.shape(x))

    x = np.linspace(0.01, 0.89, 9999)
    with pytest.warns(fi.ConvergenceWarning, match=r"noise of about .e-0[56] near x = 0\.9"):
        assert np.abs(fi.approximate(noisy, (0, 1))(x) - np.sin(300 * x)).max() < 2e-12
    for options in {}, {"max_pieces": 500}:
        with pytest.warns(fi.ConvergenceWarning, match="miss the tolerance"):
            s = fi.approximate(special.ndtri, (1e-300, 1 - 1e-16), **options)
        assert np.abs(s(x) - special.ndtri(x)).max() < 4e-11


@given(st.integers(0, 2**32 - 1), st.integers(1, 9), st.booleans())
def test_a_polynomial_keeps_its_degree(seed, degree, expanded):
    roots = np.random.default_rng(seed).uniform(0, 1, degree).round(1)
    if expanded and degree < 5:
        f = np.polynomial.Polynomial.fromroots(roots)
    else:

        def f(x):
            return math.prod(x - root for root in roots)

    p = fi.Chebyshev.from_function(f, (0, 1))
    assert p.degree == degree and p(3) == pytest.approx(f(3), 1e-6)


def test_a_staircase_of_noise_leaves_room_for_a_jump():
    def f(x):
        return np.where(x < 0.1, np.float32(np.sin(x)), np.sin(x)) + (x > 0.7)

    with pytest.warns(fi.ConvergenceWarning, match=r"noise.*jump or a pole at x = 0\.7:"):
        s = fi.approximate(f, (0, 1))
    x = np.linspace(0.12, 1, 9999)
    assert s.x.size < 2000 and np.abs(s(x) - f(x)).max() < 4e-12


def test_least_squares_of_a_pole_warns():
    with pytest.warns(fi.ConvergenceWarning, match="not converged"):
        fi.least_squares(lambda x: 1 / x, 4, (0, 1))
