import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fastinterp as fi
from tests.support import assert_close, assert_same, run_python

X = np.linspace(0, 1, 9)
Q = np.linspace(0.05, 0.95, 12).reshape(3, 4)
SPLINE = fi.CubicSpline(X, np.exp(X))
VECTOR = fi.CubicSpline(X, np.c_[X, X**2])
ROWS = fi.CubicSpline(X, [X, X**2], axis=1)
SCALARS = {
    "spline": SPLINE,
    "derivative": lambda q: SPLINE(q, 1, "clamp"),
    "series": fi.Chebyshev([1, 2j, 3]),
    "interp": lambda q: fi.interp(q, X, X**2),
}
TABLE = fi.RegularGridInterpolator((X, X), np.outer(X, X**2), "cubic")


def labelled(data=Q):
    coords = {"lat": [10, 20, 30], "height": ("lon", [1, 2, 3, 4]), "run": 7}
    return xr.DataArray(data, coords, ("lat", "lon"), "depth", {"units": "m"})


def refuse_to_compute(*_, **__):
    raise AssertionError("the array was computed")


def test_importing_brings_in_none_of_them():
    source = """
        import sys, fastinterp as fi
        fi.CubicSpline([0, 1], [0, 1])(range(3))
        print({"pandas", "xarray", "dask", "matplotlib"} & set(sys.modules))
    """
    assert run_python(source) == "set()"


@pytest.mark.parametrize("s", SCALARS.values(), ids=SCALARS)
def test_labels_come_back(s):
    series, frame = pd.Series(Q[0], list("abcd"), name="q"), pd.DataFrame(Q, list("abc"))
    pd.testing.assert_series_equal(s(series), pd.Series(s(Q[0]), series.index, name="q"))
    pd.testing.assert_frame_equal(s(frame), pd.DataFrame(s(Q), frame.index))
    xr.testing.assert_identical(s(labelled()), labelled(s(Q)).drop_attrs())
    assert s(labelled()[0, 0]).lat == 10
    assert_same(s(pd.Index(Q[0])), s(Q[0]))


def test_vector_values_add_columns_or_dimensions():
    series = pd.Series(Q[0], list("abcd"))
    pd.testing.assert_frame_equal(VECTOR(series), pd.DataFrame(VECTOR(Q[0]), series.index))
    pd.testing.assert_frame_equal(ROWS(series), VECTOR(series).T)
    assert VECTOR(labelled()).dims == ("lat", "lon", "value_0")
    assert ROWS(VECTOR(labelled())).dims == ("value_1", "lat", "lon", "value_0")
    assert_same(ROWS(labelled()).values, ROWS(Q))


def test_missing_values_and_out():
    gaps = pd.Series([0, None], dtype="Int64")
    assert SPLINE(gaps).isna().tolist() == [False, True]
    assert SPLINE(pd.DataFrame({"a": gaps, "b": 0.5})).count().tolist() == [1, 2]
    out = np.empty(Q.shape)
    assert SPLINE(labelled(), out=out) is out
    assert_same(out, SPLINE(Q))


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_times_in_containers(zone):
    days = pd.date_range("2019-01-01", periods=3, tz=zone)
    s = fi.LinearInterpolator(xr.DataArray(days[::2], dims="time"), [1, 3])
    assert s(days.to_series()).to_dict() == dict(zip(days, [1, 2, 3], strict=True))
    assert s(days.to_frame()).to_numpy().tolist() == [[1], [2], [3]]
    data = xr.DataArray([0, 0, 0], {"time": days})
    xr.testing.assert_equal(s(data.time), data + [1, 2, 3])
    if zone is None:
        assert s(da.from_array(days.to_numpy(), 2)).compute().tolist() == [1, 2, 3]


@pytest.mark.parametrize("s", [*SCALARS.values(), VECTOR, ROWS])
def test_dask_stays_lazy(s):
    lazy = da.from_array(Q, (2, 3))
    with dask.config.set(scheduler=refuse_to_compute):
        plain, wrapped, unknown = s(lazy), s(labelled(lazy)), s(lazy[0][lazy[0] > 0.1])
    assert plain.npartitions == 4 and (plain.shape, plain.dtype) == (s(Q).shape, s(Q).dtype)
    assert_same(plain.compute(), s(Q))
    xr.testing.assert_identical(wrapped.compute(), s(labelled()))
    assert_same(unknown.compute(), s(Q[0, 1:]))


def test_dask_errors_come_at_once():
    lazy = da.from_array(Q)
    with pytest.raises(ValueError, match="extrapolate must be"):
        SPLINE(lazy, extrapolate="wrap")
    with pytest.raises(TypeError, match="not complex"):
        SPLINE(lazy * 1j)
    with pytest.raises(TypeError, match="lazy"):
        SPLINE(lazy, out=np.empty(Q.shape))


def test_a_lazy_interp_keeps_its_table():
    y = X.copy()
    lazy = fi.interp(da.from_array(Q), X, y)
    y[:] = 0
    assert_close(lazy.compute(), Q)


def test_tables_take_containers():
    points, expected = Q.reshape(6, 2), TABLE(Q.reshape(6, 2))
    frame = pd.DataFrame(points, list("abcdef"), ["x", "y"])
    for found in TABLE(frame), TABLE((frame.x, frame.y)):
        pd.testing.assert_series_equal(found, pd.Series(expected, frame.index), check_names=False)
    assert_same(TABLE.value_and_gradient(frame)[1].to_numpy(), TABLE.gradient(points))
    assert_same(TABLE(frame.iloc[0]), TABLE(points[0]))
    assert_same(TABLE(xr.DataArray(frame, dims=("site", "axis"))).to_series().values, expected)
    lazy = da.from_array(points, (4, 1))
    x, y = xr.DataArray(X, {"x": X}).chunk(4), xr.DataArray(Q[0], {"y": Q[0]})
    with dask.config.set(scheduler=refuse_to_compute):
        rows, slopes, mesh = (
            TABLE(lazy, nu=(1, 0)),
            TABLE.gradient((lazy[:, 0], 0.5)),
            TABLE((x, y)),
        )
    assert_same(rows.compute(), TABLE(points, nu=(1, 0)))
    assert_same(slopes.compute(), TABLE.gradient((points[:, 0], 0.5)))
    xr.testing.assert_allclose(mesh, x * y**2)
    line = fi.RegularGridInterpolator((X,), 2 * X)
    assert_close(line(frame.x), 2 * points[:, 0])
    assert_close(line.gradient(frame[["x"]]), np.full((6, 1), 2))
    with pytest.raises(ValueError, match="different labels"):
        TABLE((frame.x, frame.y[::-1]))


CLUSTER = """
import os
import dask.array as da, numpy as np, fastinterp as fi
from distributed import Client, LocalCluster

class Counted(fi.CubicSpline):
    def __setstate__(self, state):
        os.environ["ARRIVALS"] = str(int(os.environ.get("ARRIVALS", 0)) + 1)
        super().__setstate__(state)

if __name__ == "__main__":
    x = np.linspace(0, 1, 20_000)
    s = Counted(x, x**2)
    s(x)
    n, limit = 200_000_000, 600_000_000
    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": limit}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as c, Client(c) as client:
        values = s((da.arange(n, chunks=10**6) + 0.5) / n)
        print(values.nbytes / (2 * limit), values.npartitions, values.sum().compute() / n)
        print(*client.run(lambda: os.environ.get("ARRIVALS", 0)).values())
"""


@pytest.mark.slow
def test_a_cluster_sums_more_than_its_memory(tmp_path):
    (tmp_path / "job.py").write_text(CLUSTER)
    excess, blocks, mean, *arrivals = map(float, run_python(tmp_path / "job.py", tmp_path).split())
    assert excess > 1.3 and blocks == 200
    assert_close(mean, 1 / 3)
    assert len(arrivals) == 2 and max(arrivals) == 1
