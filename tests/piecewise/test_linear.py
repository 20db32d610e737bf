import numpy as np
import pytest
from scipy import interpolate

import fastinterp as fi
from tests.support import assert_close, assert_same, jittered

inf, nan = np.inf, np.nan


def everywhere(x, y, q):
    """The results of the scalar, block, bisecting and table paths."""
    s, many = fi.LinearInterpolator(x, y, extrapolate="clamp"), np.tile(q, 100)
    yield np.array([s(float(v)) for v in q])
    yield s(many)[: len(q)]
    yield fi.interp(q, x, y)
    yield fi.interp(many, x, y)[: len(q)]


@pytest.mark.parametrize(
    ("x", "y", "q", "expected"),
    [
        ([1, 2, 3, 4], [1, 2, inf, 4], [2, 2.5, 3, 3.5, 4], [2, inf, inf, inf, 4]),
        ([1, 2, 3, 4], [1, 2, nan, 4], [1.5, 2, 2.5, 3.5, 4, 5], [1.5, 2, nan, nan, 4, 4]),
        ([1, 2, 3], [inf, inf, -inf], [0, 1.5, 2, 2.5, 3], [inf, inf, inf, nan, -inf]),
        ([0, 1, 1, 2], [0, 1, 5, 6], [0.5, 1, 1.5], [0.5, 5, 5.5]),
        ([2, 1, 1, 0], [6, 5, 1, 0], [0.5, 1, 1.5], [0.5, 5, 5.5]),
        ([0, 0, 1, 1], [7, 1, 2, 9], [-1, 0, 0.5, 1, 2, nan], [7, 1, 1.5, 9, 9, nan]),
        ([0, 4], [-1e308, 1e308], [0, 2, 4], [-1e308, 0, 1e308]),
    ],
)
def test_known_values(x, y, q, expected):
    for found in everywhere(x, y, q):
        assert_same(found, np.array(expected, float))


@pytest.mark.parametrize("m", [1, 20, 5000])
@pytest.mark.parametrize("options", [{}, {"left": -9, "right": nan}, {"period": 0.7}])
@pytest.mark.parametrize("unit", [1, 1 - 2j])
def test_interp_matches_numpy(rng, m, options, unit):
    x, y, q = jittered(rng, 30), rng.normal(size=30) * unit, rng.uniform(-1, 2, (m, 2))
    assert_close(fi.interp(q, x, y, **options), np.interp(q, x, y, **options))


def test_interp_edges():
    assert_same(fi.interp([0, 1, 2], [1], [5], left=4), np.array([4.0, 5, 5]))
    assert type(fi.interp(0.5, [0, 1], np.float32([0, 1]))) is np.float64
    assert fi.interp(np.ma.array([0.5, 9], mask=[0, 1]), [0, 1], [0, 2]).tolist() == [1, None]
    for arguments, message in [
        (([0, 2, 1], [0, 1, 2]), "sort"),
        (([], []), "at least 1"),
        (([0, 1], [0]), "2 values"),
        (([0, 1], [[0], [1]]), "one-dimensional"),
        (([0, 1], [0, 1], 1j), "left"),
        (([0, 1], [0, 1], None, None, 0), "period"),
    ]:
        with pytest.raises(ValueError, match=message):
            fi.interp(0.5, *arguments)


@pytest.mark.parametrize("kind", ["previous", "next", "nearest"])
def test_steps_match_scipy(rng, kind):
    x, y = np.array([0, 1, 1.5, 4, 8]), np.array([3, nan, -1, inf, 2])
    q = np.r_[np.arange(0, 8.1, 0.125), nan]
    s = fi.StepInterpolator(x, y, kind)
    assert_same(s(q)[:-1], interpolate.interp1d(x, y, kind)(q[:-1]))
    assert_same(s([-5, 50, nan]), np.array([3, 2, nan]))
    assert_same(s.with_values(-y)(q), -s(q))


@pytest.mark.parametrize(("kind", "area"), [("previous", 5), ("next", 10), ("nearest", 7.5)])
def test_step_calculus(kind, area):
    s = fi.StepInterpolator(np.array([0, 1, 3]) + 1.7e9, [1, 2, 4], kind)
    assert s.integrate(*s.domain) == area
    antiderivative = s.antiderivative()
    assert antiderivative(s.domain).tolist() == [0, area]
    assert antiderivative.to_scipy()(s.domain).tolist() == [0, area]


def test_float32_values_follow_float32_queries():
    for scheme in fi.LinearInterpolator, fi.StepInterpolator:
        s = scheme([0, 1], np.float32([1, 2]))
        assert s(np.float32([0.5])).dtype == s(np.float32(0.5)).dtype == np.float32
        assert s([0.5]).dtype == s(0.5).dtype == np.float64
    assert fi.LinearInterpolator([0, 1], np.complex64([1, 1j]))(np.float32(1)).dtype == np.complex64
