"""Each way of calling gives what a plain call on one column gives, whichever path serves it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from scipy import interpolate

import fastinterp as fi
from benchmarks.draws import FAMILIES
from benchmarks.sweep import check
from tests.support import assert_close, assert_same, jittered

seeds = st.integers(0, 2**32 - 1)
RULES = [True, False, "clamp", "linear", "periodic", ("linear", False), ("clamp", True)]
PIECEWISE = {
    "cubic": fi.CubicSpline,
    "linear": fi.LinearInterpolator,
    "step": lambda x, y, axis: fi.StepInterpolator(x, y, "next", axis),
    "B-spline": fi.make_interp_spline,
    "quintic": lambda x, y, axis: fi.make_interp_spline(x, y, 5, axis=axis),
}
GLOBAL = {"barycentric": fi.Barycentric, "Newton": fi.Newton, "rational": fi.FloaterHormann}
call = njit(lambda s, q, nu: s(q, nu))


def awkward(rng, x, count):
    q = rng.uniform(-0.2, 1.2, count)
    special = rng.random(count) < 0.2
    q[special] = rng.choice([*x, np.nan, np.inf, -np.inf], special.sum())
    return q


@pytest.mark.parametrize("scheme", PIECEWISE | GLOBAL)
@given(seeds)
def test_many_columns(scheme, seed):
    rng = np.random.default_rng(seed)
    shape = [(3,), (8,), (13,), (2, 5), (700,)][rng.integers(5)]
    x, axis, nu = (
        fi.chebyshev_points(7, (0, 1)),
        rng.integers(len(shape) + 1),
        rng.choice([0, 0, 1, 2]),
    )
    y = rng.normal(size=(*shape, 7)) * [1, 1 + 2j][rng.integers(2)]
    build, q = (PIECEWISE | GLOBAL)[scheme], awkward(rng, x, rng.choice([1, 5, 70, 300]))
    rule = RULES[rng.integers(len(RULES))] if scheme in PIECEWISE else True
    found = build(x, np.moveaxis(y, -1, axis), axis=axis)(q, nu, rule)
    assert found.flags.c_contiguous
    found = np.moveaxis(found, axis, -1).reshape(-1, q.size)
    for column in 0, rng.integers(len(found)), -1:
        expected = build(x, y.reshape(-1, 7)[column], axis=0)(q, nu, rule)
        assert_close(found[column].copy().view(float), expected.view(float), 1e4, 10 * 30.0**nu)


@pytest.mark.parametrize("form", [fi.Chebyshev, fi.Monomial])
@pytest.mark.parametrize("terms", [1, 9, 1030])
def test_many_series(rng, form, terms):
    coef, q = rng.normal(size=(terms, 21)), np.r_[rng.uniform(-1, 1, 30), np.nan, np.inf]
    for found in form(coef)(q), call(form(coef), q, 0):
        assert_close(found, np.transpose([form(c)(q) for c in coef.T]), 100 * terms)


@pytest.mark.parametrize("values", [(), (2,), (9,)])
@pytest.mark.parametrize("size", [6, 1200, 60_000])
def test_every_form_of_query(rng, values, size):
    s, q = (
        fi.CubicSpline(np.arange(9), rng.normal(size=(*values, 9)), -1),
        rng.integers(0, 64, size) / 8,
    )
    expected, matrix = s(q), q.reshape(-1, 3)
    for other in (
        q.tolist(),
        tuple(q),
        q.astype("f4"),
        q.astype(">f8"),
        np.repeat(q, 2)[::2],
        list(q),
    ):
        assert_same(s(other), expected)
    for other in np.asfortranarray(matrix), matrix.tolist(), np.asfortranarray(matrix, "f4"):
        assert_same(s(other), expected.reshape(*values, -1, 3))
    assert_same(s([int(q[0]), q[1]]), s(np.array([int(q[0]), q[1]])))
    assert_same(s(np.array(q[0])), s(q[0]))
    for bad in [0.5, None], [0.5, "1"], [0.5, 1j], [0.5, [1.0]], [0.5, 10**400]:
        with pytest.raises((TypeError, ValueError), match="x "):
            s(bad)


@given(seeds)
def test_interp_in_every_form(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.choice([1, 2, 9, 17, 40, 1500]), rng.choice([1, 7, 8, 50, 2000])
    x, y = (
        np.sort(rng.integers(0, 3 * n, n)),
        rng.integers(-9, 9, n) * [1.0, 1 + 2j][rng.integers(2)],
    )
    q = np.sort(awkward(rng, x / (3 * n), m))[:: rng.choice([1, -1])] * (3 * n)
    q, ends = rng.permutation(q) if seed % 2 else q, [(None, None), (7.0, -2)][rng.integers(2)]
    expected = np.where(np.isnan(q), np.nan, np.interp(q, x, y, *ends))
    for table in (
        (x, y),
        (x.tolist(), y.tolist()),
        (x.astype("f4"), y[::-1].copy()[::-1]),
        (x * 1.0, y),
    ):
        for check_order in True, False:
            assert_close(fi.interp(q, *table, *ends, check=check_order), expected, scale=20)
        assert_close(fi.interp(q[0], *table, *ends), expected[0], scale=20)
        assert_close(fi.interp(q.tolist(), *table, *ends), expected, scale=20)


@njit
def one_by_one(q, x, y, check_order):
    return np.array([fi.interp(at, x, y, -1.0, check=check_order) for at in q])


@given(seeds, st.sampled_from([2, 3, 16, 17, 18, 33, 100]))
def test_one_fault_in_xp_is_found_anywhere(seed, n):
    rng = np.random.default_rng(seed)
    x, y, q = jittered(rng, n), rng.normal(size=n), rng.uniform(-0.1, 1.1, 20)
    for flag in True, False:
        assert_close(one_by_one(q, x, y, flag), np.interp(q, x, y, -1))
    assert_close(one_by_one(q, x[::-1].copy(), y[::-1].copy(), True), np.interp(q, x, y, -1))
    x[rng.integers(n)] = rng.choice([np.nan, np.inf, -np.inf])
    assert one_by_one(q, x, y, False).shape == fi.interp(q, x, y, check=False).shape == q.shape
    for attempt in lambda: fi.interp(0.5, x, y), lambda: one_by_one(q, x, y, True):
        with pytest.raises(ValueError, match="xp must be finite"):
            attempt()
    with pytest.raises(ValueError, match="fp"):
        one_by_one(q, np.arange(n * 1.0), y[1:], False)


@pytest.mark.parametrize("power", [3, 9])
def test_crowded_knots(rng, power):
    x = (np.linspace(0, 1, 999) - 0.4003) ** power
    q = np.r_[(rng.uniform(-0.1, 1.1, 5000) - 0.4003) ** power, x, np.nan]
    found = fi.StepInterpolator(x, np.arange(999))(q)
    assert_same(found[:-1], np.maximum(np.searchsorted(x, q[:-1], "right") - 1.0, 0))


@pytest.mark.parametrize("method", ["linear", "nearest", "cubic"])
def test_a_table_of_many_columns(rng, method):
    axes, y, q = (
        (np.arange(30.0), jittered(rng, 40)),
        rng.normal(size=(30, 40, 101)),
        rng.uniform(-0.1, 1, (300, 2)),
    )
    found = fi.RegularGridInterpolator(axes, y, method, False, np.arange(101))(q)
    for column in 0, 50, 100:
        assert_close(
            found[:, column],
            fi.RegularGridInterpolator(axes, y[..., column], method, False, column)(q),
        )
    with pytest.raises(ValueError, match=r"-5\.0 is out of bounds"):
        fi.RegularGridInterpolator(axes, y, method)(np.r_[abs(q), [[-5, 0]]])


@given(seeds, st.integers(2, 7))
def test_the_short_way_to_a_b_spline(seed, k):
    rng = np.random.default_rng(seed)
    x = jittered(rng, k + 1 + rng.integers(12))
    y = rng.normal(size=(x.size, 2))[:, : rng.integers(1, 3)]
    short, general = fi.make_interp_spline(x, y, k), fi.make_interp_spline(x.tolist(), y, k)
    assert_same(short.t, general.t)
    assert_close(short.with_values(2 * y).c, 2 * general.c)
    assert_close(short(x), interpolate.make_interp_spline(x, y, k)(x), 1e5)


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_the_sweeps_draws_agree_with_their_peers(family):
    for seed in range(8):
        check(family(np.random.default_rng(seed)))
