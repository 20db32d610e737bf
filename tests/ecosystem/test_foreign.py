"""Arrays from other libraries, whose masks, zones and units must not be lost."""

import astropy.units as u
import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from astropy.table import MaskedColumn
from astropy.utils.masked import Masked
from numba import njit

import fastinterp as fi
from tests.support import assert_same

X = np.arange(4.0)
MASKED = np.ma.array([0.0, 1.0, -999.0, 3.0], mask=[0, 0, 1, 0])


class Variable:
    """It hands over its data as a netCDF variable does."""

    def __array__(self, dtype=None, copy=None):
        return MASKED

    def __len__(self):
        return 4


LAZY = da.from_array(MASKED, 2)
HOLDERS = [
    LAZY,
    Variable(),
    MaskedColumn(MASKED),
    Masked(MASKED.data, MASKED.mask),
]


@pytest.mark.parametrize("holder", HOLDERS, ids=lambda holder: type(holder).__name__)
def test_a_mask_behind_a_container(holder):
    for build in (
        lambda: fi.CubicSpline(X, holder),
        lambda: fi.CubicSpline(holder, X),
        lambda: fi.interp(1.5, X, holder),
        lambda: fi.RegularGridInterpolator(([0, 1], X), [X, holder]),
    ):
        with pytest.raises(ValueError, match=r"\[2\] is masked"):
            build()
    table = fi.RegularGridInterpolator((X, X), np.add.outer(X, X))
    for result in fi.CubicSpline(X, X)(holder), fi.interp(holder, X, X), table((holder, 0)):
        values = result.compute() if isinstance(result, da.Array) else result
        assert values.tolist() == [0, 1, None, 3]


@pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        pa.array,
        lambda s: pa.array(s).dictionary_encode(),
        lambda s: pa.chunked_array([pa.array(s)]),
        lambda s: s.convert_dtypes(dtype_backend="pyarrow"),
    ],
)
def test_a_time_zone_is_kept(convert):
    zoned = pd.Series(pd.date_range("2024-03-01", periods=4, freq="h", tz="Asia/Tokyo"))
    naive = zoned.dt.tz_localize(None)
    s = fi.LinearInterpolator(convert(zoned), X)
    assert s.origin == zoned[0] and list(s(zoned)) == list(s(convert(zoned))) == list(X)
    assert list(fi.interp(convert(naive), convert(naive), X)) == list(X)
    for table, query in (zoned, naive), (naive, zoned):
        with pytest.raises(TypeError, match="time zone"):
            fi.LinearInterpolator(table, X)(convert(query))


def test_interp_converts_units():
    for step in 1, -1:
        assert fi.interp(1500 * u.m, X[::step] * u.km, X[::step] * u.K) == 1.5 * u.K
    with pytest.raises(u.UnitsError):
        fi.interp(1 * u.s, X * u.km, X)
    with pytest.raises(ValueError, match="in order"):
        fi.interp(1 * u.m, [0, 2, 1] * u.m, [0, 1, 2])


def test_integers_that_round_together_are_no_jump():
    stamps = 1_700_000_000_000_000_000 + np.array([0, 10_000, 10_001, 20_000])
    for build in fi.LinearInterpolator, fi.CubicSpline, njit(lambda x, y: fi.interp(x, x, y)):
        with pytest.raises(ValueError, match="subtract an origin"):
            build(stamps, X)
    with pytest.raises(ValueError, match="subtract an origin"):
        fi.interp(stamps[1], stamps.tolist(), X)
    assert fi.interp(stamps[3], stamps[[0, 1, 1, 3]], X) == 3


def test_a_table_takes_chunks_of_unknown_size(rng):
    table, points = fi.RegularGridInterpolator((X, X), np.outer(X, X)), rng.uniform(0, 3, (20, 2))
    lazy, kept = da.from_array(points, (6, 2)), points[points[:, 0] > 1]
    some = lazy[lazy[:, 0] > 1]
    assert_same(table(some).compute(), table(kept))
    assert_same(table.gradient((some[:, 0], 0.5)).compute(), table.gradient((kept[:, 0], 0.5)))
    assert_same(table((some[:, 0], kept[:, 1])).compute(), table(kept))


def test_a_complex_table_fills_both_parts():
    value = fi.RegularGridInterpolator((X,), 1j * X, bounds_error=False)([9.0])
    assert np.isnan(value.view(float)).all()


def test_a_frame_keeps_its_zone_and_close_times_stay_apart():
    zoned = pd.DataFrame({"t": pd.date_range("2024-03-01", periods=4, freq="h", tz="Asia/Tokyo")})
    for frame in pl.from_pandas(zoned), pa.table(zoned):
        assert_same(fi.LinearInterpolator(zoned.t, X)(frame), X[:, None])
    ticks = np.array([0, 10**18, 10**18 + 1, 10**18 + 10**9])
    for x, options in (ticks.view("M8[ns]"), {}), (ticks, {"period": 10_000}):
        with pytest.raises(ValueError, match="round to the same float"):
            fi.interp(x, x, X, **options)
    with pytest.raises(ValueError, match="round to the same float"):
        fi.LinearInterpolator(ticks.view("M8[ns]"), X)
