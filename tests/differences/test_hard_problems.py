"""Boundary value problems on awkward grids, and those near to having no solution."""

import contextlib
import pickle
import warnings

import numpy as np
import pytest

import fastinterp as fi

ZERO, FREE = fi.Dirichlet(0), fi.Neumann(0)
each_order = pytest.mark.parametrize("order", [2, 4, 6])


@each_order
@pytest.mark.parametrize("e", [1e-4, 1e-6, 1e-9])
@pytest.mark.parametrize("side", [1, -1])
def test_between_the_points_of_a_mesh_that_jumps(order, e, side):
    join = 6 * e * np.log(64)
    x = side * np.r_[np.linspace(0, join, 33), np.linspace(join, 1, 33)[1:]]
    ends = [fi.Dirichlet(2), fi.Dirichlet(np.cos(1))][::side]
    s = fi.solve_linear_bvp((1 + e * e) * np.cos(x), x, *ends, a2=-e * e, a0=1, order=order)
    at_points, between = (
        np.abs(s(q) - np.cos(q) - np.exp(-side * q / e)) for q in (x, (x[1:] + x[:-1]) / 2)
    )
    assert between.max() < 4 * at_points.max() and between[32:].max() < 10.0 ** -(order + 1)


@each_order
@pytest.mark.parametrize("n", [41, 1001])
@pytest.mark.parametrize(
    ("left", "right", "a0"),
    [
        (ZERO, ZERO, np.pi**2),
        (ZERO, FREE, (1.5 * np.pi) ** 2),
        (FREE, FREE, 4 * np.pi**2),
        (fi.Robin(1, -1, 0), fi.Robin(1, -1, 0), -1.0),
    ],
)
def test_resonance_is_reported(order, n, left, right, a0):
    x = np.linspace(0, 1, n)
    with pytest.raises(
        (fi.ConditioningWarning, np.linalg.LinAlgError), match=r"resonance|singular"
    ):
        fi.solve_linear_bvp(np.exp, x, left, right, a2=1, a0=a0, order=order)


@each_order
def test_an_oscillation_is_resolved_or_reported(order):
    quiet = 0
    for k in np.geomspace(2, 3000, 60):
        x = np.linspace(0, 1, 201)
        try:
            s = fi.solve_linear_bvp(0, x, ZERO, fi.Dirichlet(np.sin(k)), 1, 0, k * k, order)
        except fi.ConditioningWarning:
            assert k > 25
        else:
            quiet += 1
            assert np.abs(s.u - np.sin(k * x)).max() < 0.35
    assert quiet > 20


@each_order
@pytest.mark.parametrize("n", [15, 50, 10_000])
@pytest.mark.parametrize("power", [1, 1.5])
def test_the_error_estimate(order, n, power):
    x = np.linspace(0, 1, n) ** power
    g, a0 = (x * x - 5) * np.sin(2 * x) + 2 * np.cos(2 * x), x * x - 1
    s = fi.solve_linear_bvp(g, x, fi.Robin(1, -1, -2), fi.Dirichlet(np.sin(2)), 1, 1, a0, order)
    g[:] = a0[:] = 0
    error = np.abs(s.u - np.sin(2 * x)).max()
    assert s.error_estimate == pytest.approx(error, rel=0.5, abs=1e-13)
    assert pickle.loads(pickle.dumps(s)).error_estimate == s.error_estimate


@each_order
@pytest.mark.parametrize("small", [1e-3, 1e-6, 1e-14])
def test_a_nearly_free_constant(order, small):
    x = np.linspace(0, 1, 10_001)
    s = fi.solve_linear_bvp(1, x, fi.Robin(small, 1, 0), FREE, order=order)
    assert s.u == pytest.approx(x - x * x / 2 - 1 / small, 1e-6)
    assert fi.bvp_operator(x, FREE, FREE, a0=small, order=order).solve(1) == pytest.approx(
        1 / small, 1e-6
    )


@each_order
@pytest.mark.parametrize("length", [1e-60, 1e60])
def test_any_length(order, length):
    t = np.linspace(0, 1, 101)
    s = fi.solve_linear_bvp(
        np.sin(t) / length**2, length * t, ZERO, fi.Dirichlet(np.sin(1)), order=order
    )
    assert s(length * (t[1:] - 0.005)) == pytest.approx(
        np.sin(t[1:] - 0.005), abs=100.0 ** -min(order, 5)
    )


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_derivative_condition_that_rounding_spoils_warns(order, sign):
    def error(finest):
        x = np.sort(sign * np.r_[0, np.geomspace(finest, 1, 400)])
        ends = (fi.Neumann(0), fi.Dirichlet(np.cos(1) + 1))[::sign]
        found = fi.solve_linear_bvp(2 * np.cos(x) + 1, x, *ends, a0=1.0, order=order)
        return np.abs(found.u - np.cos(x) - 1).max()

    with warnings.catch_warnings(action="error"):
        assert error(1e-6) < 1e-3
    with (
        pytest.warns(fi.ConditioningWarning, match="rounding spoils the derivative"),
        contextlib.suppress(ValueError),  # the rounded rows may even be singular
    ):
        error(1e-16)
