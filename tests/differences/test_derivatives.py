import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastinterp as fi
from tests.support import assert_close, assert_compiles_alike, assert_same, jittered


def test_three_point_weights():
    h = 0.25
    x = np.array([0, h, 2 * h])
    assert_close(fi.fd_weights(x, x) * 2 * h, [[-3, 4, -1], [-1, 0, 1], [1, -4, 3]])
    assert_close(fi.fd_weights(x, 0.1, 2) * h * h, [1, -2, 1])


@given(st.integers(1, 12), st.integers(0, 11), st.integers(0, 999))
def test_weights_differentiate_polynomials(n, nu, seed):
    rng = np.random.default_rng(seed)
    x, p = rng.permutation(jittered(rng, n + 1)[:n]), np.polynomial.Polynomial(rng.normal(size=n))
    w = fi.fd_weights(x, 0.37, nu % n)
    assert_close(w @ p(x), p.deriv(nu % n)(0.37), 100, np.abs(w).sum() * np.abs(p.coef).sum())


@pytest.mark.parametrize("order", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("nu", [0, 1, 2, 3])
@pytest.mark.parametrize("n", [10, 75])
def test_exact_to_the_degree_that_gives_the_order(rng, nu, order, n):
    p = np.polynomial.Polynomial(rng.normal(size=nu + order))
    for x in np.linspace(-1, 1, n), jittered(rng, n, -1, 1):
        found = fi.fd_derivative(p(x), x, nu, order)
        scale = (4 * n) ** nu * np.abs(p.coef).sum()
        assert_close(found, p.deriv(nu)(x), 300, scale)
        y = np.sin(5 * x)
        found = fi.fd_derivative(y, x, nu, order)
        assert_close(fi.fd_matrix(x, nu, order) @ y, found, 300, scale)
        assert_close(fi.fd_derivative(y[::-1], x[::-1], nu, order)[::-1], found, 300, scale)


@pytest.mark.parametrize("order", [2, 4, 6])
@pytest.mark.parametrize("nu", [1, 2])
@pytest.mark.parametrize("periodic", [False, 1.0])
@pytest.mark.parametrize("rough", [0, 0.3])
def test_order_of_convergence(nu, order, periodic, rough):
    errors = []
    for n in 60, 120:
        x = (np.arange(n) + rough * (np.arange(n) % 3)) / n
        wave = np.exp(2j * np.pi * x)
        found = fi.fd_derivative(wave, x, nu, order, periodic=periodic)
        errors.append(np.abs(found - (2j * np.pi) ** nu * wave).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_matches_numpy_gradient(rng, axis):
    y = rng.normal(size=(13, 40, 50))
    for x in 0.3, -2, jittered(rng, y.shape[axis]):
        expected = np.gradient(y, x, axis=axis, edge_order=2)
        assert_close(fi.fd_derivative(y, x, axis=axis), expected)
        out = y.copy()
        assert_close(fi.fd_derivative(out, x, axis=axis, out=out), expected)
    assert fi.fd_derivative(y.astype(np.float32), 1, axis=axis).dtype == np.float32


def test_periodic_spacing_and_local_nan():
    y = np.sin(np.arange(9.0))
    expected = np.roll(y, -1) - np.roll(y, 1)
    for x in 0.5, 3 + np.arange(9) / 2:
        assert_close(fi.fd_derivative(y, x, periodic=True), expected)
    y[4] = np.nan
    assert_same(np.flatnonzero(np.isnan(fi.fd_derivative(y, 1))), np.array([3, 5]))


def test_timestamps():
    x = 1.7e9 + np.linspace(0, 0.01, 50)
    assert_close(fi.fd_derivative((x - 1.7e9) ** 2, x), 2 * (x - 1.7e9), 1000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": 0}, "not zero"),
        ({"x": 1e-310}, "rescale x"),
        ({"x": [0, 1e-200, 3e-200, 4e-200], "nu": 2}, "rescale x"),
        ({"x": [0, 1, 2]}, "4 points"),
        ({"x": [0, 2, 1, 3]}, "sort"),
        ({"x": 1, "order": 4}, "at least 5 points"),
        ({"x": 1, "order": 0}, "order must be at least 1"),
        ({"x": 1, "order": 99}, "at most 32"),
        ({"x": 1, "axis": 1}, "axis 1"),
        ({"x": [0, 1, 3, 4], "periodic": True}, "period is unknown"),
        ({"x": [0, 1, 3, 4], "periodic": 4}, "leave out"),
        ({"x": 1, "out": np.empty(3)}, "out must have shape"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        fi.fd_derivative([1, 2, 4, 8], **options)


def test_compiled(rng):
    def work(x, y):
        wrapped = fi.fd_derivative(y, 0.1, 2, axis=0, periodic=True, out=np.empty_like(y))
        return fi.fd_weights(x[:4], 0.1, nu=2), fi.fd_derivative(y[:, 0], x, order=4), wrapped

    assert_compiles_alike(work, jittered(rng, 20), rng.normal(size=(20, 2)))


def test_weights_on_many_nodes():
    x = fi.chebyshev_points(900)
    assert fi.fd_weights(x, 0.3) @ np.sin(x) == pytest.approx(np.cos(0.3), abs=1e-11)
