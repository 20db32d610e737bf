import math
import pickle

import numpy as np
import pytest

import fastinterp as fi
from tests.support import assert_close, assert_compiles_alike, assert_same, jittered

ZERO, FLAT = fi.Dirichlet(0), fi.Neumann(0)


@pytest.mark.parametrize(
    ("intervals", "boundary_order", "error"),
    [(4, 1, 0.11975126005), (4, 2, 0.00426631849), (64, 1, 0.00779215434), (64, 2, 1.80478544e-5)],
)
def test_known_errors(intervals, boundary_order, error):
    x = np.linspace(0, 1, intervals + 1)
    s = fi.solve_linear_bvp(
        lambda x: math.cos(math.pi * x / 2), x, FLAT, ZERO, boundary_order=boundary_order
    )
    assert_same(s.x, x)
    assert np.abs(s.u - 4 / np.pi**2 * np.cos(np.pi * x / 2)).max() == pytest.approx(
        error, rel=1e-7
    )


def u(x, nu=0):
    """No derivative vanishes, so no leading error term does."""
    return 4.0**nu * np.exp(4 * (x - 1))


COEFFICIENTS = {"a2": lambda x: -1 - x * x, "a1": np.sin, "a0": lambda x: 2 + x}


def g(x):
    return sum(COEFFICIENTS[f"a{nu}"](x) * u(x, nu) for nu in range(3))


def condition(kind, x):
    slope = 2 * x - 1
    return {
        "Dirichlet": fi.Dirichlet(u(x)),
        "Neumann": fi.Neumann(u(x, 1)),
        "Robin": fi.Robin(2, slope, 2 * u(x) + slope * u(x, 1)),
    }[kind]


def rates(left, right, graded, n, **options):
    """The observed order at the grid points, and between them."""
    errors, q = [], np.linspace(0, 1, 1999)
    for count in n, 2 * n:
        x = np.linspace(0, 1, count + 1)
        x = np.expm1(x) / np.expm1(1) if graded else x
        s = fi.solve_linear_bvp(
            g, x, condition(left, 0), condition(right, 1), **COEFFICIENTS, **options
        )
        errors.append([np.abs(s.u - u(x)).max(), np.abs(s(q) - u(q)).max()])
    return np.log2(np.divide(*errors))


KINDS = ["Dirichlet", "Neumann", "Robin"]


@pytest.mark.parametrize(("order", "n"), [(2, 400), (4, 100), (6, 48)])
@pytest.mark.parametrize("graded", [False, True])
@pytest.mark.parametrize("left", KINDS)
@pytest.mark.parametrize("right", KINDS)
def test_order_of_convergence(order, n, graded, left, right):
    found = rates(left, right, graded, n, order=order)
    # On coarse grids the error of the rows near the ends, which falls faster, still leads.
    assert (order - 0.4 < found).all() and (found < order + (0.2 if order == 2 else 2.2)).all()


@pytest.mark.parametrize("order", [2, 4, 6])
def test_a_first_order_boundary_row_spoils_the_order(order):
    found = rates("Neumann", "Dirichlet", False, 200, order=order, boundary_order=1)
    assert found == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize("order", [2, 4, 6])
def test_the_operator_matches_and_reverses(rng, order):
    x, left, right = jittered(rng, 30), condition("Robin", 0), condition("Neumann", 1)
    expected = fi.solve_linear_bvp(g, x, left, right, order=order, **COEFFICIENTS).u
    for grid, wanted in (x, expected), (x[::-1], expected[::-1]):
        arrays = {name: f(grid) for name, f in COEFFICIENTS.items()}
        operator = pickle.loads(
            pickle.dumps(fi.bvp_operator(grid, left, FLAT, order=order, **arrays))
        )
        out = g(grid)
        assert operator.solve(out, out=out, right=right.value) is out
        assert_close(out, wanted, 1e5)
        assert_close(
            fi.solve_linear_bvp(g(grid), grid, left, right, order=order, **arrays).u, expected
        )


@pytest.mark.parametrize("order", [2, 4, 6])
def test_singular_problems(rng, order):
    for x in np.linspace(0, 1, 41), jittered(rng, 41), jittered(rng, 999):
        with pytest.raises(np.linalg.LinAlgError, match="Neumann conditions at both ends"):
            fi.solve_linear_bvp(1, x, FLAT, fi.Robin(0, 2, 1), a1=x, a0=0 * x, order=order)
        with pytest.raises(np.linalg.LinAlgError, match="singular"):  # 1 - x solves it
            fi.solve_linear_bvp(1, x, fi.Robin(1, 1, 0), ZERO, order=order)


def test_indefinite_and_singular_coefficients():
    x = np.linspace(0, 1, 2001)
    wave = fi.solve_linear_bvp(0, x, ZERO, fi.Dirichlet(np.sin(20)), a2=1, a0=400)
    assert np.abs(wave.u - np.sin(20 * x)).max() < 1e-3
    assert_close(fi.solve_linear_bvp(4, x, FLAT, ZERO, a1=lambda r: -1 / r).u, 1 - x * x, 1e6)


@pytest.mark.parametrize(("shift", "scale"), [(2.0**30, 1), (0, 2.0**-30), (0, 2.0**40)])
@pytest.mark.parametrize("order", [2, 6])
def test_shifted_and_scaled_x(shift, scale, order):
    x = np.arange(33) ** 2 / 1024
    s = fi.solve_linear_bvp(2 / scale**2, shift + scale * x, FLAT, ZERO, order=order)
    assert_close(s.u, 1 - x * x, 1e5)


def test_a_coarse_grid_warns_of_convection():
    with pytest.warns(fi.ConditioningWarning, match="Peclet number .* is 5"):
        fi.solve_linear_bvp(0, np.linspace(0, 1, 11), ZERO, fi.Dirichlet(1), a1=100)
    # At exactly 1 the next row cannot clear the third entry of a Neumann row.
    x = np.arange(9.0)
    assert_close(fi.solve_linear_bvp(-2, x, ZERO, fi.Robin(1, 1, 9), a1=-2).u, x, 1000)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"order": 3}, ValueError, "2, 4 or 6"),
        ({"order": 6}, ValueError, "at least 8 points"),
        ({"boundary_order": 3}, ValueError, "at most order"),
        ({"a2": [1, 1, 0, 1]}, ValueError, "zero inside the interval, but is at x = 2"),
        ({"a1": [1, 2]}, ValueError, r"a1 must be a number or have shape \(4,\)"),
        ({"g": [0, np.nan, 0, 0]}, ValueError, r"g\[1\] is nan"),
        ({"g": lambda x: 1 / (x - 2)}, ValueError, "x = 2"),
        ({"g": "1"}, TypeError, "numbers"),
        ({"left": 0}, TypeError, "left must be a Dirichlet"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        fi.solve_linear_bvp(**{"g": 1, "x": range(4), "left": ZERO, "right": ZERO} | options)


def test_conditions():
    assert repr(pickle.loads(pickle.dumps(fi.Robin(1, 2, 3)))) == "Robin(1.0, 2.0, 3.0)"
    with pytest.raises(ValueError, match="both be zero"):
        fi.Robin(0, 0, 1)
    with pytest.raises(ValueError, match="finite"):
        fi.Dirichlet(np.nan)


def test_compiled(rng):
    def work(x, right):
        s = fi.solve_linear_bvp(x, x, fi.Neumann(0.5), right, a0=1 + x, order=4)
        operator = fi.bvp_operator(x, fi.Robin(1, -1, 0), fi.Dirichlet(1))
        return s, s.u, s(0.3), operator.solve(1.0), operator.solve(x, np.empty_like(x), left=2.0)

    assert_compiles_alike(work, jittered(rng, 20), ZERO)
