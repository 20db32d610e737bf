import datetime as dt
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

import fastinterp as fi
from tests.support import assert_close, assert_same, run_python, traced

DAYS = np.array(["2019-01-01", "2019-01-03"], "M8[D]")
DAY = np.timedelta64(1, "D")
HOURS = np.array([0, 5, 7, 12, 20, 23, 31, 48])
Y = np.cos(HOURS / 9)
START = np.datetime64("2019-03-30T12", "h")
BUILDERS = {
    "linear": lambda x: fi.LinearInterpolator(x, Y),
    "descending": lambda x: fi.LinearInterpolator(x[::-1], Y),
    "nearest": lambda x: fi.StepInterpolator(x, Y, "nearest"),
    "cubic": lambda x: fi.CubicSpline(x, np.c_[Y, -Y], bc_type=((1, [1e-5, 0]), "natural")),
    "hermite": lambda x: fi.CubicHermiteSpline(x, Y, Y / 1e5),
    "pchip": lambda x: fi.PchipInterpolator(x, Y).with_values(-Y),
    "akima": lambda x: fi.Akima1DInterpolator(x, Y),
    "ppoly": lambda x: fi.PPoly([Y[1:] / 1e4, Y[1:]], x),
    "bspline": lambda x: fi.BSpline(x, Y, 0),
    "element": lambda x: fi.BSpline.basis_element(x),
    "interpolating": lambda x: fi.make_interp_spline(x, Y, 4).with_values(2 * Y),
    "given knots": lambda x: fi.make_interp_spline(x, Y, 1, x[[0, *range(8), 7]]),
    "least squares": lambda x: fi.make_lsq_spline(x, Y, x[[0, 0, 0, 4, 7, 7, 7]], 2),
    "smoothing": lambda x: fi.make_smoothing_spline(x, Y, lam=1e12),
    "to_ppoly": lambda x: fi.make_interp_spline(x, Y).insert_knot(x[1]).to_ppoly(),
    "from_spline": lambda x: fi.PPoly.from_spline(fi.make_interp_spline(x, Y)),
    "from_power_basis": lambda x: fi.BSpline.from_power_basis(fi.CubicSpline(x, Y)),
}
AXES = {
    "dates": lambda minutes: START + minutes.astype("m8[m]"),
    "durations": lambda minutes: (minutes - 77).astype("m8[m]"),
    # The clocks go forward during these two days.
    "zoned": lambda minutes: pd.DatetimeIndex(START + minutes.astype("m8[m]"), tz="UTC").tz_convert(
        "Europe/Berlin"
    ),
}


@pytest.mark.parametrize("axis", AXES.values(), ids=AXES)
@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
def test_times_act_as_seconds_since_the_origin(build, axis):
    minutes = np.arange(-60, 49 * 60, 15)
    x, q = axis(HOURS * 60), axis(minutes)
    s, plain = build(x), build(HOURS * 3600.0)
    assert s.origin == x[0] and plain.origin is None and s.domain == (x[0], x[-1])
    for ours in s, pickle.loads(pickle.dumps(s)):
        assert_same(ours(q), plain(minutes * 60.0))
        assert_same(ours(q[9], 1), plain(minutes[9] * 60.0, 1))
    assert_same(s.derivative()(q), plain.derivative()(minutes * 60.0))
    assert_same(s.antiderivative()(q), plain.antiderivative()(minutes * 60.0))
    assert_same(s.integrate(x[1], q[99]), plain.integrate(5 * 3600, minutes[99] * 60))
    assert_same(s.to_scipy()(1000.0), plain.to_scipy()(1000.0))


@pytest.mark.parametrize(
    "query",
    [
        np.datetime64("2019-01-02T00"),
        np.datetime64("2019-01-02", "ns"),
        np.array("2019-01-02", "M8[12h]"),
        np.array("2019-01-02", ">M8[s]"),
        dt.date(2019, 1, 2),
        dt.datetime(2019, 1, 2),
        pd.Timestamp("2019-01-02"),
    ],
    ids=repr,
)
def test_days_queried_in_any_form(query):
    for x in DAYS, DAYS.tolist(), list(DAYS), pd.DatetimeIndex(DAYS), pd.Series(DAYS):
        s = fi.LinearInterpolator(x, [1, 3])
        assert s(query) == 2 and s(query, 1) == 1 / 86400 and np.ndim(s(query)) == 0
        assert fi.interp(query, x, [1, 3]) == 2
    assert_same(s([query, query]), np.full(2, 2.0))


def test_months_have_their_true_lengths():
    s = fi.LinearInterpolator(np.array(["2019-01", "2019-03"], "M8[M]"), [0, 59])
    assert_close(s(np.datetime64("2019-02")), 31, 2)
    with pytest.raises(TypeError, match="no length in seconds"):
        fi.LinearInterpolator(np.array([1, 2], "m8[M]"), [0, 1])


def test_nanoseconds_survive_far_from_1970():
    x = pd.Timestamp("2200-01-01 00:00:00.999999998", tz="UTC") + pd.to_timedelta([0, 4, 8])
    s = fi.LinearInterpolator(list(x), [0, 4, 8])
    assert_close(s(x[0] + pd.Timedelta(3)), 3, 4)
    assert (s.x == x).all() and s.solve(5)[0] == x[0] + pd.Timedelta(5)
    # In the table's own unit this query would overflow.
    line = fi.LinearInterpolator(DAYS.astype("M8[ns]"), [0, 2])
    far = np.datetime64("3019-01-01")
    assert_close(line(far), (far - DAYS[0]).astype(float), 4)


@given(st.lists(st.integers(-(10**12), 10**12), min_size=2, max_size=9, unique=True))
def test_an_instant_is_the_same_in_every_unit(ticks):
    x = np.sort(ticks).astype("M8[ms]")
    y = np.arange(x.size, dtype=float)
    s = fi.StepInterpolator(x, y, extrapolate=False)
    for unit in "ms", "us", "ns":
        assert_same(s(x.astype(f"M8[{unit}]")), y)
    assert_same(s(x[1:] - np.timedelta64(1, "us")), y[:-1])
    assert (s.x == x).all()


@given(
    st.integers(-(2**63) + 1, 2**63 - 1),
    st.integers(-(10**18), 10**18),
    st.sampled_from(list(enumerate(["s", "ms", "us", "ns", "ps", "fs", "as"]))),
)
def test_seconds_match_exact_arithmetic(tick, origin, unit):
    line = fi.PPoly([[1.0], [0.0]], np.array([origin, origin + 1], "m8[ns]"))
    near = origin * 1000 ** unit[0] // 10**9 + tick % 3
    for count in tick, max(-(2**63) + 1, min(near, 2**63 - 1)):
        exact = float(Fraction(count, 1000 ** unit[0]) - Fraction(origin, 10**9))
        assert_close(line(np.timedelta64(count, unit[1])), exact, 4)


def test_zones_are_compared_as_instants():
    s = fi.LinearInterpolator(pd.DatetimeIndex(DAYS, tz="UTC"), [1, 3])
    tokyo = pd.Timestamp("2019-01-02 09:00", tz="Asia/Tokyo")
    behind = dt.datetime(2019, 1, 1, 19, tzinfo=dt.timezone(dt.timedelta(hours=-5)))
    assert s(tokyo) == s(behind) == 2 and s.solve(2)[0] == tokyo
    assert s(pd.Series([pd.NaT])).isna().all()
    assert_same(s([tokyo, pd.NaT, behind]), np.array([2, np.nan, 2]))


def test_zones_need_no_pandas():
    source = """
        import sys; sys.modules["pandas"] = None
        import datetime as dt, fastinterp as fi
        x = [dt.datetime(2019, 1, day, tzinfo=dt.UTC) for day in (1, 3)]
        s = fi.LinearInterpolator(x, [1, 3])
        print(s.origin == x[0], s(s.solve(2.5)))
    """
    assert run_python(source) == "True [2.5]"


def test_missing_masked_and_empty_queries():
    s = fi.LinearInterpolator(DAYS, [1, 3], extrapolate="raise")
    for missing in np.datetime64("NaT", "M"), np.datetime64("NaT", "D"), pd.NaT:
        assert np.isnan(s(missing))
    q = np.ma.MaskedArray(np.array(["2019-01-02", "1900-01-01"], "M8[D]"), [False, True])
    assert s(q).tolist() == fi.interp(q, DAYS, [1, 3]).tolist() == [2, None]
    assert s([]).shape == s(DAYS[:0]).shape == (0,)
    with pytest.raises(ValueError, match=r"outside the domain.*seconds since 2019-01-01"):
        s(q.data)


def test_roots_and_knots_come_back_as_times():
    s = fi.make_interp_spline(START + HOURS.astype("m8[h]"), Y)
    (root, *_), exact = s.roots(extrapolate=False), np.pi / 2 * 9
    assert abs((root - START) / np.timedelta64(1, "h") - exact) < 0.05 and abs(s(root)) < 1e-10
    assert s.t[0] == START and "2019-03-30T12" in repr(s)
    assert_close(fi.BSpline.design_matrix(START + HOURS.astype("m8[h]"), s.t, 3) @ s.c, Y)
    assert fi.LinearInterpolator(DAYS, [1, 1 + 1e-15]).roots().size == 0


def test_a_period_is_a_duration():
    assert fi.interp(DAYS[0] + 9 * DAY, DAYS, [1, 3], period=np.timedelta64(4, "D")) == 2


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda s: s(1.0), TypeError, "must hold dates without a time zone, not float64"),
        (lambda s: s([1, 2]), TypeError, "not int64"),
        (lambda s: s("2019-01-02"), TypeError, "must hold dates"),
        (lambda s: s([DAYS[0], 1.5]), TypeError, r"x\[1\] is 1.5"),
        (lambda s: s(DAYS - DAYS), TypeError, "not durations"),
        (lambda s: s(pd.Timestamp(0, tz="UTC")), TypeError, "not dates with a time zone"),
        (lambda s: s([pd.Timestamp(0), pd.Timestamp(0, tz="UTC")]), TypeError, "mixes"),
        (lambda s: s.integrate(0, DAYS[1]), TypeError, "a must hold dates"),
        (lambda s: s([DAYS[0] + 10**6 * DAY, np.datetime64(0, "ns")]), ValueError, "overflows"),
        (lambda s: s([dt.date(2500, 1, 1), pd.Timestamp(1)]), ValueError, "overflows"),
        (lambda s: s([DAYS[0], np.timedelta64(1, "D")]), TypeError, "mixes"),
        (lambda s: s(np.array(2**62, "M8[Y]")), ValueError, "overflows"),
        (lambda s: fi.CubicSpline([0, 1], [0, 1])(DAYS), TypeError, "numbers, not dates"),
        (
            lambda s: fi.CubicSpline([0, 1], [0, 1])([np.timedelta64(1, "ns"), 0.5]),
            TypeError,
            "numbers",
        ),
        (lambda s: fi.CubicSpline([np.timedelta64(1, "s"), 2], [0, 1]), TypeError, r"x\[1\] is 2"),
        (lambda s: fi.CubicSpline([DAYS[0], pd.NaT], [0, 1]), ValueError, r"x\[1\] is NaT"),
        (lambda s: fi.CubicSpline(DAYS[[0, 0]], [0, 1]), ValueError, "repeat.*since 2019-01-01"),
        (lambda s: fi.CubicSpline(DAYS[:0], []), ValueError, "at least 2 points"),
        (lambda s: fi.CubicSpline(DAYS + 10**12 * DAY, [0, 1]), ValueError, "million years"),
        (lambda s: fi.make_lsq_spline(DAYS, [0, 1], [0, 0, 1, 1], 1), TypeError, "t must hold d"),
        (lambda s: fi.make_lsq_spline([0, 1], [0, 1], DAYS, 0), TypeError, "t must hold numbers"),
        (lambda s: fi.interp(0.5, DAYS, [0, 1]), TypeError, "must hold dates"),
        (lambda s: fi.Barycentric(DAYS, [0, 1]), TypeError, "numbers, not dates"),
    ],
)
def test_mixing_is_an_error(call, error, words):
    with pytest.raises(error, match=words):
        call(fi.LinearInterpolator(DAYS, [1, 3]))


def test_compiled_code_takes_seconds():
    @njit
    def work(s):
        return s(86400.0), s.integrate(0, 86400), s.domain, s.x, s.with_values(np.array([0.0, 4]))

    value, area, domain, x, refitted = work(fi.LinearInterpolator(DAYS, [1, 3]))
    assert (value, area, domain, x.tolist()) == (2, 1.5 * 86400, (0, 172800), [0, 172800])
    assert refitted(DAYS[0] + DAY) == 2


def test_a_call_allocates_only_its_output():
    s, q = fi.LinearInterpolator(DAYS, [1, 3]), DAYS[0] + np.arange(10**6).astype("m8[ms]")
    s(q)
    values, _, peak = traced(lambda: s(q))
    assert peak < 1.1 * values.nbytes
    assert_close(values, 1 + np.arange(10**6) / 864e5, 4)
