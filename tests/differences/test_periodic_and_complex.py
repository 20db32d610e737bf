import numpy as np
import pytest

import fastinterp as fi
from tests.support import assert_close, assert_compiles_alike, pick, seeded

CYCLE = fi.Periodic(), fi.Periodic()


def manufactured(rng, periodic):
    """A solution, its derivative, and a problem that it solves."""
    c, z, w = (pick(rng, 1, 1, 0.8 + 0.6j) for _ in range(3))
    z = z if periodic or z == 1 else 1 + 1j

    def u(x, nu=0):
        return c * [np.sin(x + 1), np.cos(x + 1), -np.sin(x + 1)][nu] + (nu == 0)

    a = {"a2": lambda x: -z * (2 + np.cos(x)), "a1": 0.5, "a0": lambda x: w * (2 + np.sin(x))}
    return u, (lambda x: a["a2"](x) * u(x, 2) + 0.5 * u(x, 1) + a["a0"](x) * u(x)), a


@seeded
def test_the_order_holds_and_the_error_is_estimated(rng):
    periodic, order, errors = pick(rng, True, False), pick(rng, 2, 4, 6), []
    (u, g, a), warp, step = manufactured(rng, periodic), pick(rng, 0, 0.3), pick(rng, 1, -1)
    top = 2 * np.pi
    ends = (
        CYCLE if periodic else (fi.Dirichlet(u(0.0)), fi.Robin(1j, 2, 1j * u(top) + 2 * u(top, 1)))
    )
    for n in pick(rng, (41, 81), (42, 83)):
        x = np.linspace(0, top, n)
        x, queries = (x + warp * np.sin(x))[::step], rng.uniform(-9 * periodic, top, 50)
        s = fi.solve_linear_bvp(g, x, *ends, **a, order=order)
        errors.append(abs(s.u - u(s.x)).max())
        assert abs(s(queries) - u(queries)).max() < 20 * (top / n) ** order
        assert_close(fi.bvp_operator(x, *ends, **a, order=order).solve(g(x))[::step], s.u, 1e4)
    assert errors[0] / errors[1] > 2 ** (order - 0.6)
    assert 0.5 < s.error_estimate / errors[1] < 2


@pytest.mark.parametrize("n", [2, 3, 16, 17])
def test_a_periodic_grid_has_the_eigenvalues_of_its_stencil(n):
    x = np.linspace(0, 2 * np.pi, n + 1)
    factor = 1 + (2 * np.sin(x[1] / 2) / x[1]) ** 2
    assert_close(fi.solve_linear_bvp(np.exp(1j * x), x, *CYCLE, a0=1).u, np.exp(1j * x) / factor)


def test_a_real_operator_takes_complex_data():
    x = np.linspace(0, 1, 9)
    operator, out = fi.bvp_operator(x, fi.Dirichlet(0), fi.Dirichlet(0)), np.empty(9, complex)
    assert_close(operator.solve(2j, out), 1j * x * (1 - x))
    assert_close(operator.solve(2, right=1j), x * (1 - x) + 1j * x)
    with pytest.raises(TypeError, match="dtype complex128"):
        operator.solve(2j, np.empty(9))


@pytest.mark.slow
def test_in_compiled_code():
    def use(x):
        ring = fi.solve_linear_bvp(np.cos(x), x, fi.Periodic(), fi.Periodic(), a0=1.0)
        wave = fi.solve_linear_bvp(1.0, x, fi.Dirichlet(1j), fi.Neumann(0), a0=1j)
        return (
            ring,
            wave,
            wave.u,
            fi.bvp_operator(x, fi.Dirichlet(1j), fi.Neumann(0), a0=1j).solve(x),
        )

    assert_compiles_alike(use, np.linspace(0, 2 * np.pi, 30))


def test_problems_without_one_solution():
    x = np.linspace(0, 2 * np.pi, 100)
    with pytest.raises(np.linalg.LinAlgError, match="periodic ends and a0 = 0"):
        fi.solve_linear_bvp(np.sin, x, *CYCLE)
    with pytest.raises(ValueError, match="both ends"):
        fi.solve_linear_bvp(1, x, fi.Periodic(), fi.Dirichlet(0), a0=1)
    with pytest.raises(ValueError, match="no end values"):
        fi.bvp_operator(x, *CYCLE, a0=1).solve(1, left=2)
    for ends in CYCLE, (fi.Dirichlet(1j), fi.Dirichlet(0)):
        with pytest.warns(fi.ConditioningWarning, match="resonance"):
            fi.solve_linear_bvp(np.sin, x, *ends, a0=-1)
        assert np.isfinite(fi.solve_linear_bvp(np.sin, x, *ends, a0=-1.5).u).all()
