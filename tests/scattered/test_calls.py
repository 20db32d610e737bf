"""What all the schemes share: the forms of a call, compiled code, new values, and plans."""

from functools import partial

import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numba import njit, prange
from numba.core.errors import TypingError
from scipy import interpolate

import fastinterp as fi
from tests.support import assert_close, assert_same

SITES, QUERIES = np.random.default_rng(0).random((2, 200, 2))
VALUES = np.sin(3 * SITES).sum(axis=1)
WAVES = np.exp(2j * SITES[:, [0, 1, 0]])
SCHEMES = {
    "linear": fi.LinearNDInterpolator,
    "nearest": fi.NearestNDInterpolator,
    "local": partial(fi.RBFInterpolator, neighbors=15),
    "cubic": fi.CloughTocher2DInterpolator,
    "global": fi.RBFInterpolator,
}
every = pytest.mark.parametrize("scheme", SCHEMES.values(), ids=list(SCHEMES))


@every
def test_the_forms_of_a_query(scheme):
    s, (x, y) = scheme(SITES, VALUES), QUERIES.T
    expected, out = s(QUERIES), np.empty(400)[::2]
    for found in s(x, y), s(QUERIES.tolist()), s(np.asfortranarray(QUERIES)), s(x, y, out=out):
        assert_same(found, expected)
    assert_same([s(*point) for point in QUERIES], expected)
    assert_same(s(tuple(QUERIES[3])), expected[3]), assert_same(out, expected)
    assert_same(s(x[:9, None], y[:9]).diagonal(), expected[:9])
    assert s(np.empty((0, 2))).shape == (0,)
    assert s(np.ma.masked_less(x, 0.5), y).mask.tolist() == (x < 0.5).tolist()
    for wrong in np.ones((4, 3)), (0.5, 0.5, 0.5):
        with pytest.raises(ValueError, match="2 coordinates"):
            s(wrong)
    with pytest.raises(TypeError, match="must be real"):
        s(QUERIES + 0j)


@every
def test_containers_come_back(scheme):
    s, frame = scheme(SITES, VALUES), pd.DataFrame(QUERIES, range(5, 205), ["x", "y"])
    pd.testing.assert_series_equal(s(frame), pd.Series(s(QUERIES), frame.index))
    found = s.gradient(xr.DataArray(frame.x[:3], dims="x"), xr.DataArray(frame.y[:3], dims="y"))
    assert found.dims == ("x", "y", "value_0")
    assert_same(found.data[1, 1], s.gradient(QUERIES)[1])
    assert_same(s(dask.array.from_array(QUERIES, (64, 2))).compute(), s(QUERIES))


@every
def test_threads_change_nothing(scheme):
    s, before = scheme(SITES, WAVES), fi.get_num_threads()
    queries, found = np.random.default_rng(1).random((40_001, 2)), []
    for count in 1, 3, before:
        fi.set_num_threads(count)
        found.append(s(queries))
    assert_same(found[0], found[1])


@every
def test_the_gradient_is_that_of_the_values(scheme):
    s, queries = scheme(SITES, WAVES), 0.2 + 0.6 * QUERIES
    differences = [(s(queries + h) - s(queries - h)) / 2e-7 for h in 1e-7 * np.eye(2)]
    np.testing.assert_allclose(s.gradient(queries), np.stack(differences, -1), atol=1e-5)


@every
def test_new_values_reuse_the_work_on_the_sites(scheme, monkeypatch):
    given = VALUES.copy()
    s, expected = scheme(SITES, given), scheme(SITES, WAVES)(QUERIES)
    given[:], before = 0, scheme(SITES, VALUES)(QUERIES)
    monkeypatch.delattr("scipy.linalg.lapack.dgetrf"), monkeypatch.delattr("scipy.spatial.Delaunay")
    assert_same(s.with_values(WAVES)(QUERIES), expected), assert_same(s(QUERIES), before)
    s.values = 2 * s.values
    assert_close(s(QUERIES), 2 * before, 1e10)
    with pytest.raises(ValueError, match="each of 200 sites, not 3"):
        s.values = [1, 2, 3]
    with pytest.raises(ValueError, match="read-only"):
        s.values[0] = 1


def test_the_fill_value_can_be_assigned():
    s = fi.CloughTocher2DInterpolator(SITES, VALUES)
    s.fill_value = 3
    assert (s(9, 9), s.fill_value) == (3, 3)


@pytest.mark.parametrize("name", ["linear", "nearest", "local"])
def test_plans(name):
    s, queries = SCHEMES[name](SITES, VALUES), np.r_[QUERIES, [[np.nan, 0]]].reshape(3, 67, 2)
    weights = np.random.default_rng(2).random((3, 67))
    for plan in s.plan(queries), njit(lambda s, q: s.plan(q))(s, queries):
        assert_close(plan(WAVES), s.with_values(WAVES)(queries), 1e4)
        assert_close(np.nansum(plan(VALUES) * weights), VALUES @ plan.adjoint(weights), 1e3)


def test_what_has_no_plan():
    assert fi.LinearNDInterpolator(SITES, VALUES, 0).plan(9, 9)(VALUES) == 0
    for s in (
        SCHEMES["cubic"](SITES, VALUES),
        SCHEMES["global"](SITES, VALUES),
        SCHEMES["linear"](SITES, VALUES, 1),
    ):
        with pytest.raises(ValueError, match=r"not local|not linear"):
            s.plan(QUERIES)


@njit(parallel=True)
def in_parallel(s, queries):
    found = np.empty((len(queries), 3))
    for i in prange(len(queries)):
        point = queries[i, 0], queries[i, 1]
        found[i, 0] = s(point)
        found[i, 1], found[i, 2] = s.gradient(point)
    return found


@njit
def every_call(s, queries, row, out):
    x, y = queries[:, 0], queries[:, 1]
    return (
        s(x[1], y[1], out=row),
        s((x[2], 0.5)),
        s(queries, out=out),
        s(x, y),
        s.gradient(queries),
        s,
    )


@every
def test_compiled_calls_give_the_same_bits(scheme):
    s = scheme(SITES, VALUES)
    assert_same(in_parallel(s, QUERIES), np.c_[s(QUERIES), s.gradient(QUERIES)])
    arguments = scheme(SITES, WAVES), QUERIES, np.empty(3, complex), np.empty((200, 3), complex)
    *results, returned = every_call(*arguments)
    for found, expected in zip(
        [r.copy() for r in results], every_call.py_func(*arguments), strict=False
    ):
        assert_same(found, expected)
    assert_same(returned.with_values(VALUES)(QUERIES), s(QUERIES))


def test_new_values_and_errors_in_compiled_code():
    refit = njit(lambda s, values, point: s.with_values(values)(point))
    for name in "linear", "cubic", "local":
        s = SCHEMES[name](SITES, VALUES)
        assert refit(s, VALUES**2, (0.5, 0.5)) == s.with_values(VALUES**2)(0.5, 0.5)
    with pytest.raises(ValueError, match="2 coordinates a point, but has 3"):
        refit(s, VALUES, (0.5, 0.5, 0.5))
    with pytest.raises(TypingError, match="global fit in Python"):
        refit(fi.RBFInterpolator(SITES, VALUES), VALUES, (0.5, 0.5))
    with pytest.raises(TypingError, match="boxsize"):
        refit(fi.NearestNDInterpolator(SITES, VALUES, False, {"boxsize": 1}), VALUES, (0.5, 0.5))


@pytest.mark.parametrize("method", ["linear", "nearest", "cubic"])
def test_griddata(method):
    grid = tuple(np.meshgrid([0.2, 0.5, 2], [0.3, 0.6]))
    for sites, xi in (tuple(SITES.T), grid), (SITES[:, 0], grid[0]), (SITES, [0.5, 0.5]):
        found, expected = (
            home.griddata(sites, VALUES, xi, method, -3) for home in (fi, interpolate)
        )
        assert_close(found, expected, 1e4)


@every
@pytest.mark.parametrize(
    ("sites", "words"),
    [
        (np.where(SITES > 0.99, np.nan, SITES), "must be finite"),
        (SITES[:9], "each of 9 sites"),
        (SITES[:0], "a row for each"),
    ],
)
def test_bad_sites(scheme, sites, words):
    with pytest.raises(ValueError, match=words):
        scheme(sites, VALUES)
