"""`approximate` for several values, and for several variables."""

import math

import numpy as np
import pytest
from numba import njit
from scipy import special

import fastinterp as fi
from tests.support import assert_close, assert_same, pick, seeded

SQUARE = [(-1, 1), (-1, 1)]


def fresh(domain, count=20_000):
    points = np.random.default_rng(0).uniform(*np.transpose(domain), (count, len(domain)))
    return np.r_[points, np.transpose(domain)]


def assert_within(found, expected, rtol, atol=None):
    allowed = rtol * abs(expected) + (rtol * abs(expected).max(axis=0) if atol is None else atol)
    assert found.shape == expected.shape and (abs(found - expected) <= allowed).all()


@pytest.mark.parametrize(
    ("f", "atol"),
    [
        (
            lambda x: np.stack([1e9 * np.sin(9 * x), 1e-9 * np.sqrt(x), abs(x - 0.3), 0 * x], -1),
            None,
        ),
        (lambda x: np.exp(40j * x - 30 * x), 0),
        (lambda x: np.array([[math.sin(x), 1j], [x, math.erf(x)]]), None),
        (lambda x: np.emath.sqrt(x - 0.5), None),
        (lambda x: np.exp(1j * x) * np.exp(-1j * x), None),
    ],
)
def test_each_entry_of_a_value_meets_the_tolerance(f, atol):
    s, x = fi.approximate(f, (0, 1), 1e-10, atol), fresh([(0, 1)], 3000)[:, 0]
    expected = np.array([f(point) for point in x])
    assert_within(s(x), expected, 1e-10, atol)
    assert abs(s(x) - expected).max() < 3 * s.max_error + 1e-15


def test_a_warning_names_the_entry_and_spares_the_others():
    with pytest.warns(
        fi.ConvergenceWarning, match=r"in f\(x\)\[1\], f has a jump or a pole at x = 0.3"
    ):
        s = fi.approximate(lambda x: np.stack([np.cos(x), x > 0.3], -1), (0, 1))
    assert_within(s(x := np.linspace(0, 1, 999))[:, 0], np.cos(x), 1e-12)


@seeded
def test_a_box_meets_the_tolerance_at_fresh_points(rng):
    a, b = rng.uniform(-0.9, 0.9, 2)
    f, domain, rtol = pick(
        rng,
        (lambda x, y: special.wofz(x + 1j * y), [(-9 + a, 9), (0, 4 + b)], 1e-11),
        (lambda x, y: np.hypot(x - a, y - b), SQUARE, 1e-7),
        (lambda x, y: abs(x - a) * np.exp(y), SQUARE, 1e-8),
        (lambda x, y: abs(x - a * y + b), SQUARE, 3e-3),
        (lambda x, y: np.sqrt(x) * np.cos(y + a), [(0, 1), (0, 1)], 1e-9),
        (lambda x, y: 1 + np.exp(-((x - a) ** 2 + (y - b) ** 2) / 4e-4), SQUARE, 1e-6),
        (
            lambda x, y: np.stack([1e9 * np.sin(x - 2e9) * y, 1e-9 * np.exp(a * y)], -1),
            [(2e9, 2e9 + 9), (0, 1)],
            1e-12,
        ),
        (lambda x, y, z: np.cos(3 * z + a * x) / (1 + x * x + y * y), [(0, 2)] * 3, 1e-7),
    )
    s, points = fi.approximate(f, domain, rtol), fresh(domain)
    points = np.r_[points, (points[:2000] - points[0]) * 1e-3 + [a, b, 0][: len(domain)]].clip(
        *np.transpose(domain)
    )
    assert_within(s(points), f(*points.T), rtol)


def test_it_refines_only_where_needed():
    plain, ridge = (
        fi.approximate(lambda x, y, w=w: np.tanh(x / w) + y, SQUARE, 1e-10) for w in (9, 1e-4)
    )
    assert ridge.nbytes < 12 * plain.nbytes


def test_a_relative_tolerance_over_many_decades():
    def f(density, heat):
        return density * heat + 1e-15 * heat**4 + density ** (5 / 3)

    s, points = (
        fi.approximate(f, [(1e-8, 1e6), (1e2, 1e9)], 1e-9, 0),
        10 ** fresh([(-8, 6), (2, 9)])[:-2],
    )
    assert_within(s(points), f(*points.T), 1e-9, 0)


def test_awkward_functions():
    points = fresh(SQUARE, 2000)
    x, y = points.T
    sinc = fi.approximate(lambda x, y: math.sin(math.hypot(x, y)) / math.hypot(x, y), SQUARE)
    (
        assert_within(sinc(points), np.sinc(np.hypot(x, y) / np.pi), 1e-12),
        assert_close(sinc(0, 0), 1.0, 1e4),
    )
    summed = fi.approximate(lambda x, y: np.sum([x, y]) + 0 * x, SQUARE)
    assert_within(summed(points), x + y, 1e-12)
    step = fi.approximate(lambda x, y: (x > 0.3) + abs(y), SQUARE, breakpoints=[[0.3], None])
    assert_within(step(points), (x > 0.3) + abs(y), 1e-12)


def test_a_short_budget_is_kept_and_the_warning_says_where(capsys):
    calls = []

    def f(x, y):
        calls.append(np.size(x))
        return np.sin(9 * x * y) + np.maximum(0.1 - np.hypot(x - 0.5, y + 0.5), 0)

    with pytest.warns(
        fi.ConvergenceWarning, match=r"all within \[0.[34]\d*, 0.6\d*\] x \[-0.6.*raise max_pieces"
    ):
        s = fi.approximate(f, SQUARE, 1e-9, max_pieces=3000, progress=True)
    assert sum(calls) <= 300 * 3000 and "3,000 pieces" in capsys.readouterr().err
    points = fresh([(-1, 0.3), (-1, 1)])
    assert_within(s(points), f(*points.T), 1e-9)
    with pytest.warns(fi.ConvergenceWarning, match=r"near \(0.3, 0.1\)"):
        s = fi.approximate(lambda x, y: 1 / np.hypot(x - 0.3, y - 0.1), SQUARE, 1e-8)
    assert abs(s(-0.3, -0.7) - 1) < 1e-7


@pytest.mark.parametrize("d", [2, 3])
def test_derivatives_and_compiled_calls(d):
    rates, points = np.arange(1.0, d + 1) / 2, fresh([(0, 1)] * d, 300)
    s = fi.approximate(
        lambda *x: np.exp(sum(r * own for r, own in zip(rates, x, strict=True))), [(0, 1)] * d
    )
    values, slopes = s.value_and_gradient(points)
    assert_within(slopes, values[:, None] * rates, 1e-9)
    assert_within(s(points, nu=(1, 1, 0)[:d]), values / 2, 1e-6)
    one, many = njit(lambda s, point, xi: (s.value_and_gradient(point), s(xi)))(
        s, tuple(points[5]), points
    )
    assert one == (values[5], tuple(slopes[5])), assert_same(many, values)


@pytest.mark.parametrize(
    ("rule", "value", "slope"), [(False, np.nan, np.nan), (True, 0.75, 0.5), ("clamp", 0.5, 0)]
)
def test_outside_the_box(rule, value, slope):
    s = fi.approximate(np.multiply, SQUARE, extrapolate=rule)
    assert_close(s([[1.5, 0.5], [np.nan, 0], [1, 1]] * 9), [value, np.nan, 1] * 9, 1e8)
    assert_close(s.gradient(1.5, 0.5)[0], slope, 1e9, 1)
    assert s(np.inf, 1e300).shape == ()


def test_a_box_that_raises():
    s = fi.approximate(np.multiply, SQUARE, extrapolate="raise")
    for call in s, lambda xi: njit(lambda s, xi: s(xi))(s, xi):
        with pytest.raises(ValueError, match="out of bounds in dimension 1"):
            call((0.0, 2.0))


@pytest.mark.parametrize(
    ("f", "options", "words"),
    [
        (np.add, {"domain": [(0, 1)] * 4}, "1 to 3 intervals"),
        (np.add, {"domain": [(0, 1), (1, 1)]}, "a < b"),
        (np.add, {"extrapolate": "periodic"}, "on a box"),
        (np.add, {"breakpoints": [0.1, 0.2, 0.3]}, "each of the 2 axes"),
        (lambda x, y: np.sqrt(x + y), {}, r"must be finite, but is nan at x = \("),
        (lambda x, y: math.sqrt(x + y), {}, r"(domain|nonnegative).*\nwhile evaluating f at x = "),
    ],
)
def test_bad_input(f, options, words):
    with pytest.raises(ValueError, match=words):
        fi.approximate(f, **{"domain": SQUARE} | options)


@pytest.mark.parametrize(("power", "rtol"), [(1, 1e-6), (1, 1e-12), (0.5, 1e-2), (1 / 3, 1e-3)])
def test_a_kink_or_cusp_cannot_hide_between_the_samples(power, rtol):
    for place in np.arange(1, 33) * 0.03:
        s = fi.approximate(lambda x, y, a=place: abs(x - a) ** power * (1 + y), [(0, 1)] * 2, rtol)
        assert abs(s(place, np.linspace(0, 1, 9))).max() < rtol * 2 * max(place, 1 - place) ** power
