import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.distributed import Client, LocalCluster
from numba import njit

import fastinterp as fi
from tests.support import (
    assert_close,
    assert_compiles_alike,
    assert_same,
    jittered,
    pick,
    seeded,
    traced,
)

CLASSES = {
    "linear": fi.LinearInterpolator,
    "nearest": lambda x, y, **rule: fi.StepInterpolator(x, y, "nearest", **rule),
    "previous": fi.StepInterpolator,
    "next": lambda x, y, **rule: fi.StepInterpolator(x, y, "next", **rule),
    "pchip": fi.PchipInterpolator,
    "makima": lambda x, y, **rule: fi.Akima1DInterpolator(x, y, method="makima", **rule),
    "cubic": fi.CubicSpline,
}
RULES = True, False, "clamp", "linear", "periodic", ("zero", "degree 2"), (False, "linear")
methods = pytest.mark.parametrize("method", CLASSES)


def curves(rng, count, n):
    x = np.array([jittered(rng, n, rng.uniform(0, 0.2))[:: pick(rng, 1, -1)] for _ in range(count)])
    return x, rng.normal(size=x.shape)


def laid_out(rng, array, axis):
    """Curves along the last axis, moved to `axis`, in some order of memory."""
    moved = np.array(np.moveaxis(array, -1, axis), order=pick(rng, "C", "C", "F"))
    return np.flip(np.flip(moved).copy()) if rng.random() < 0.2 else moved


@seeded
def test_each_curve_gives_what_its_class_gives(rng):
    method, rule, n = pick(rng, *CLASSES), pick(rng, *RULES), pick(rng, 2, 3, 4, 9, 60, 72, 73, 200)
    rest, m, axis = pick(rng, (3,), (41,), (2, 9)), pick(rng, 1, 8, 37), pick(rng, 0, 1, -1)
    x, y = (a.reshape(*rest, n) for a in curves(rng, np.prod(rest), n))
    xq = np.where(
        rng.random((*rest, m)) < 0.2,
        x[..., rng.integers(n, size=m)],
        rng.uniform(-0.1, 1.1, (*rest, m)),
    )
    odd = pick(rng, np.nan, np.inf if n > 3 else 9.0)  # with fewer, the highest power is rounding
    xq[..., 0] = np.where(rng.random(rest) < 0.1, odd, xq[..., 0])
    whole, given = [xq, x, y], []
    for k, array in enumerate(whole):
        part = (
            pick(rng, array, array, array[:1], array.reshape(-1, array.shape[-1])[0])
            if k < 2
            else array
        )
        whole[k] = np.broadcast_to(part, array.shape)
        given.append(part if part.ndim == 1 else laid_out(rng, part, axis))
    found = np.moveaxis(fi.regrid(*given, axis, method, rule), axis, -1)
    for at in np.ndindex(rest):
        expected = CLASSES[method](whole[1][at], y[at], extrapolate=rule)(whole[0][at])
        assert_close(
            found[at], expected, 1e3, max(1, np.abs(expected[np.isfinite(expected)]).max(initial=0))
        )


@pytest.mark.parametrize("method", ["pchip", "makima", "cubic"])
def test_two_points_give_a_line_even_at_infinity(method, rng):
    x, y = curves(rng, 200, 2)
    slopes = np.diff(y) / np.diff(x)
    assert_same(fi.regrid([np.inf], x, y, -1, method, True), slopes * np.inf)


@seeded
def test_omitting(rng):
    method, (x, y) = pick(rng, *CLASSES), curves(rng, 12, pick(rng, 4, 30, 100))
    x[rng.random(x.shape) < pick(rng, 0, 0, 0.2)], y[rng.random(x.shape) < pick(rng, 0.1, 0.6)] = (
        np.nan,
        np.nan,
    )
    x, rule = pick(rng, x, x[0]), pick(rng, *RULES)
    found = fi.regrid(x, x, y, method=method, extrapolate=rule, nan_policy="omit")
    for own, values, result in zip(np.broadcast_to(x, y.shape), y, found, strict=True):
        kept = ~np.isnan(own + values)
        if kept.sum() < 2:
            assert np.isnan(result).all()
        else:
            assert_close(
                result, CLASSES[method](own[kept], values[kept], extrapolate=rule)(own), 1e4
            )


@methods
@pytest.mark.parametrize("spoilt", ["x", "y"])
@pytest.mark.parametrize("place", [0, 1, 7, 14])
def test_a_nan_spoils_what_depends_on_it(method, spoilt, place, rng):
    x, y, q = np.arange(15.0), rng.normal(size=15), np.arange(-8, 65) / 4
    given, trials = {"x": x.copy(), "y": y.copy()}, []
    for shift in 0.0, -0.9, 0.9, 0.4:
        given[spoilt][place] = {"x": x[place] + shift, "y": 9 * shift}[spoilt]
        trials.append(CLASSES[method](given["x"], given["y"], extrapolate=True)(q))
    given[spoilt][place] = np.nan
    found = fi.regrid(q, given["x"], given["y"], method=method, extrapolate=True)
    assert_same(fi.regrid(q, given["x"][::-1], given["y"][::-1], 0, method, True), found)
    known = ~np.isnan(found)
    for trial in trials:
        assert_close(found[known], trial[known], 1e3)
    reach = {"pchip": 2, "makima": 3, "cubic": 99}.get(method, 1)
    assert known[(abs(q - place) > reach) & (0 <= q) & (q <= 14)].all()
    assert known[np.isin(q, np.delete(x, place))].all()


def test_a_number_drops_the_axis_and_a_repeat_is_a_jump():
    assert_same(fi.regrid(1, [0, 1, 1, 2], [[0, 1, 5, 6], [1, 1, 7, 0]]), np.array([5.0, 7.0]))
    assert_same(fi.regrid(0.5, [0, 1], [0, 2j]), np.complex128(1j))
    assert fi.regrid([], [0, 1], np.ones((3, 2))).shape == (3, 0)


@pytest.mark.parametrize("axis", [0, 1])
def test_float32_needs_no_copy(axis, rng):
    x, y = (
        np.moveaxis(np.tile(a, (500, 1)), 1, axis).astype("f4", "C") for a in curves(rng, 8, 60)
    )
    xq = np.linspace(0.2, 1, 37, dtype="f4")
    expected = fi.regrid(xq.astype(float), x.astype(float), y.astype(float), axis)
    found, _, peak = traced(lambda: fi.regrid(xq, x, y, axis))
    assert_same(found, expected.astype("f4"))
    assert peak < found.nbytes + y.nbytes / 3


def test_out_may_be_an_input(rng):
    x, y = curves(rng, 70, 9)
    expected, q = fi.regrid(x[::-1], x, y), x[::-1].copy()
    assert fi.regrid(q, x, y, out=q) is q
    assert_same(q, expected)
    assert_same(fi.regrid(x[::-1], x, y[::-1][::-1], out=y[::-1]), expected)


def test_threads_change_nothing_and_report_the_first_bad_curve(rng):
    x, y = (np.tile(a, (3000, 1)) for a in curves(rng, 8, 30))
    assert_same(fi.regrid(x[0], x, y), np.tile(fi.regrid(x[0], x[:8], y[:8]), (3000, 1)))
    x[[9001, 23000], 5] = 7
    with pytest.raises(ValueError, match=r"curve \[9001, :\]"):
        fi.regrid(0.5, x, y)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0.5, [[0, 0], [1, 2], [2, 1]], [1, 2, 3], 0), r"curve \[:, 1\] it turns back"),
        ((0.5, [0, 1, 1], [1, 2, 3], 0, "cubic"), "repeats at 1"),
        ((0.5, [7, 7], [1, 2]), "repeats at 7"),
        ((0.5, [0, 1, np.inf], [1, 2, 3]), "must be finite"),
        ((0.5, [0, 1, 2], [1, np.inf, 3], 0, "pchip"), "must be finite"),
        ((0.5, [0, 1, 2], [1, np.nan, 3], 0, "linear", False, "raise"), "NaN at index 1"),
        ((3, [0, 1], [1, 2], 0, "linear", "raise"), "3.0 is outside"),
        ((0.5, [0, 1], [1, 2, 3]), "one length"),
        ((0.5, np.ones((2, 2)), np.ones((3, 2))), "do not broadcast"),
        ((0.5, np.ones((2, 2)), np.ones((2, 2, 2))), "1 or 3 dimensions"),
        ((0.5, [0, 1], [1, 2], 1), "axis 1 is out of range"),
        ((0.5, [0, 1], [1, 2], 0, "quadratic"), "method must be one of"),
        ((0.5, [0, 1], np.ma.array([1, 2], mask=[0, 1])), "masked"),
    ],
)
def test_errors_name_the_cause(arguments, words):
    with pytest.raises(ValueError, match=words):
        fi.regrid(*arguments)


def test_masks():
    y, q = np.ma.array([0, 99, 2], mask=[0, 1, 0]), np.ma.array([1, 1], mask=[0, 1])
    assert fi.regrid(q, [0, 1, 2], y, nan_policy="omit").tolist() == [1, None]


def test_times():
    days = np.array(
        [["2020-01-01", "2020-01-03", "NaT"], ["2020-01-05", "2020-01-02", "2020-01-01"]], "M8[D]"
    )
    found = fi.regrid(np.datetime64("2020-01-02T12"), days, [0, 6, 9], nan_policy="omit")
    assert_close(found, [4.5, 5])


@pytest.mark.slow
def test_in_numba(rng):
    def use(xq, x, y):
        out = np.empty((x.shape[0], xq.size))
        fi.regrid(xq, x, y[0], extrapolate="clamp", out=out)
        across = fi.regrid(0.5, x.T[::-1], y.T, 0, "pchip", nan_policy="omit")
        return (
            out,
            across,
            fi.regrid(0.5, x[0], y[0]),
            fi.regrid(xq.astype(np.float32), x, y.astype(np.float32)),
        )

    assert_compiles_alike(use, np.linspace(0, 1, 11), *curves(rng, 5, 9))
    with pytest.raises(ValueError, match=r"curve \[0, :\]"):
        njit(lambda x: fi.regrid(0.5, x, x))(np.ones((2, 3)))


@pytest.fixture
def atmosphere(rng):
    pressure = np.cumsum(rng.uniform(1, 2, (2, 9, 5)), axis=1)
    coords = {
        "time": [5, 6],
        "level": np.arange(9),
        "height": ("level", np.arange(9.0)),
        "lon": np.arange(5),
    }
    pressure = xr.DataArray(pressure, coords, ("time", "level", "lon"))
    return pressure, (2 * pressure).rename("heat")


def test_data_arrays_go_by_name(atmosphere):
    (pressure, heat), levels = atmosphere, xr.DataArray([3.0, 5.0], {"p": [3.0, 5.0]})
    found = fi.regrid(levels, pressure.transpose("lon", "time", "level"), heat, "level")
    xr.testing.assert_allclose(
        found, (2 * levels + 0 * heat.sum("level")).transpose("time", "p", "lon")
    )
    assert found.name == "heat"
    assert fi.regrid([3.0, 5.0], pressure, heat, 1).level.values.tolist() == [3, 5]
    assert fi.regrid(4, pressure, heat, "level").dims == ("time", "lon")
    surface = pressure.isel(level=2, drop=True)
    xr.testing.assert_allclose(fi.regrid(surface, pressure, heat, "level"), 2 * surface)


def test_dask_stays_lazy_and_runs_on_a_cluster(atmosphere):
    pressure, heat = atmosphere
    lazy = fi.regrid(
        [3.0, 5.0], pressure.chunk(level=4, lon=2), heat.chunk(time=1), "level", "pchip"
    )
    assert isinstance(lazy.data, dask.array.Array)
    with (
        LocalCluster(1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster),
    ):
        xr.testing.assert_identical(
            lazy.compute(), fi.regrid([3.0, 5.0], pressure, heat, "level", "pchip")
        )
    line = dask.array.arange(4.0, chunks=2)
    assert fi.regrid(1.5, line, 2 * line).compute() == 3
    with pytest.raises(ValueError, match="method must be one of"):
        fi.regrid(1.5, line, line, method="spline")


def test_a_masked_out_takes_the_mask_of_the_queries():
    out = np.ma.array([0.0, 0.0], mask=[True, False])
    assert fi.regrid([0.5, 1.5], [0, 1, 2], [0, 2, 4], out=out) is out
    assert out.tolist() == [1.0, 3.0]
    assert fi.regrid(np.ma.array([1, 2], mask=[0, 1]), [0, 1, 2], [0, 2, 4], out=out) is out
    assert out.tolist() == [2.0, None]


@pytest.mark.parametrize("x", [[1, np.nan, np.nan], [np.nan, np.nan, 1]])
def test_one_known_x_does_not_say_which_way_a_curve_goes(x):
    found = fi.regrid([0, 1, 2], x, [5, 5, 5], extrapolate="clamp")
    assert_same(found, np.array([np.nan, 5, np.nan]))


def test_integers_that_floats_cannot_tell_apart_are_refused():
    x = 2**60 + np.array([0, 1, 4096])
    for run in fi.regrid, njit(lambda xq, x, y: fi.regrid(xq, x, y)):
        with pytest.raises(ValueError, match="subtract an origin"):
            run(x, x, np.arange(3.0))


def test_the_dimensions_of_xq_keep_their_order_and_pandas_brings_no_labels():
    y = xr.DataArray(np.arange(12.0).reshape(3, 4), {"level": [7, 8, 9]}, ("level", "site"))
    xq = xr.DataArray(np.ones((2, 5)), dims=("a", "b"))
    found = fi.regrid(xq, pd.Series([0.0, 1, 2]), y, "level")
    assert found.dims == ("a", "b", "site")
    assert_same(found.values, np.broadcast_to(y.values[1], (2, 5, 4)))
    assert fi.regrid(pd.Series([0.5, 1.5]), [0, 1, 2], y, "level").level.values.tolist() == [
        0.5,
        1.5,
    ]


@methods
@pytest.mark.parametrize("scale", [2.0**-460, 2.0**460])
def test_the_scale_of_x_does_not_matter(method, scale):
    x, xq = np.linspace(0, 1, 9) ** 1.3, np.array([-0.1, 0.11, 0.5, 0.93, 1.1])
    y, options = np.sin(3 * x), {"method": method, "extrapolate": (True, "degree 2")}
    assert_close(fi.regrid(xq * scale, x * scale, y, **options), fi.regrid(xq, x, y, **options))
