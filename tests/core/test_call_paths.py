"""The small and the general path from Python agree, and so do all ways to give one point."""

import numpy as np
import pytest
from numba import njit
from scipy import interpolate

import fastinterp as fi
from benchmarks.arrangements import KNOTS, OF_ONE, OF_TWO, on_grid
from fastinterp._core.calls.evaluator import Evaluator
from tests.support import assert_close, assert_same

POINTS = np.random.default_rng(0).uniform(0.05, 0.95, (11, 2))


def on_both_paths(monkeypatch, call):
    with monkeypatch.context() as patch:
        patch.delattr(Evaluator, "general")
        small = call()
    with monkeypatch.context() as patch:
        patch.setattr(Evaluator, "small", lambda *_: None)
        return small, call()


@pytest.mark.parametrize("shape", [(), (3,)])
@pytest.mark.parametrize(
    "call",
    [
        lambda s, q, out: s(q, out=out),
        lambda s, q, out: s(q, out=out[::-1]),
        lambda s, q, out: s(q, nu=2),
        lambda s, q, out: s(3 * q, extrapolate="clamp"),
        lambda s, q, out: s(q.tolist(), 1, out=out),
        lambda s, q, out: s(q[0], 1),
    ],
)
def test_options_of_one_variable_stay_on_the_small_path(monkeypatch, call, shape):
    s, q = OF_ONE["cubic spline"](shape), POINTS[:, 0]
    assert_close(*on_both_paths(monkeypatch, lambda: call(s, q, np.empty(q.shape + shape))), 1e4)


@pytest.mark.parametrize("shape", [(), (3,)])
@pytest.mark.parametrize(
    "call",
    [
        lambda g, out: g(POINTS, out=out),
        lambda g, out: g(POINTS, nu=(1, 0)),
        lambda g, out: g(POINTS.tolist()),
        lambda g, out: g([0.3, 0.4]),
        lambda g, out: g.gradient(POINTS),
        lambda g, out: g.gradient((0.3, 0.4)),
        lambda g, out: g.value_and_gradient(POINTS, out=(out, None))[0],
    ],
)
def test_options_of_a_table_stay_on_the_small_path(monkeypatch, call, shape):
    g = OF_TWO["linear table"](shape)
    assert_close(*on_both_paths(monkeypatch, lambda: call(g, np.empty((11, *shape)))), 1e4)


@pytest.mark.parametrize("name", ["cubic spline", "Chebyshev"])
def test_a_list_that_grows_during_a_call_cannot_overrun_the_result(name):
    s, queries = OF_ONE[name](()), [0.1, 0.2]
    evaluator = s._evaluator
    kernel = evaluator.kernel

    def grow_first(*args):  # as another thread might, between the two readings of the length
        queries.extend([0.5] * 6 * (len(queries) == 2))
        return kernel(*args)

    evaluator.kernel = grow_first
    assert_same(s(queries), s(np.array([0.1, 0.2] + [0.5] * 6)))


def rows_into(s, points, values, slopes):
    for i in range(len(points)):
        s(points[i], out=values[0, i])
        s.gradient(points[i], out=slopes[0, i])
        s.value_and_gradient(points[i], out=(values[1, i], slopes[1, i]))


@pytest.mark.parametrize("name", OF_TWO)
@pytest.mark.parametrize("run", [rows_into, pytest.param(njit(rows_into), marks=pytest.mark.slow)])
def test_a_row_is_one_point_and_gradients_go_to_out(name, run):
    s = OF_TWO[name]((3,))
    values, slopes = np.empty((2, 11, 3)), np.empty((2, 11, 3, 2))
    run(s, POINTS, values, slopes)
    steps = 1e-6 * np.eye(2)
    differences = np.stack([(s(POINTS + h) - s(POINTS - h)) / 2e-6 for h in steps], axis=-1)
    np.testing.assert_allclose(values, [s(POINTS)] * 2, atol=1e-11)
    np.testing.assert_allclose(slopes, [differences] * 2, atol=1e-5)


def test_values_may_not_be_written_over_their_gradient():
    slopes = np.empty((11, 2))
    with pytest.raises(ValueError, match="the two arrays of out overlap"):
        OF_TWO["linear table"](()).value_and_gradient(POINTS, out=(slopes[:, 0], slopes))


def test_the_gradient_of_a_tensor_spline_is_scipys():
    theirs = interpolate.NdBSpline((KNOTS, KNOTS), on_grid(()), 3)
    values, slopes = OF_TWO["NdBSpline"](()).value_and_gradient(POINTS)
    assert_close(values, theirs(POINTS))
    assert_close(slopes, np.c_[theirs(POINTS, nu=(1, 0)), theirs(POINTS, nu=(0, 1))], 1e4)


def test_a_row_may_have_more_coordinates_than_fit_on_the_stack(rng):
    sites, values = rng.random((20, 40)), rng.random((20, 2))
    at_row = njit(lambda s, row, out: s(row, out=out))
    assert_same(at_row(fi.NearestNDInterpolator(sites, values), sites[7], np.empty(2)), values[7])
