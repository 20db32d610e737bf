"""Implicit heat conduction in a rod that is insulated at x = 0 and held at zero at x = 1.

Each step of the second-order backward difference formula is a boundary value problem with the
same operator, so that is factored once and solved inside a compiled loop.
"""

import time

import numpy as np
from numba import njit

import fastinterp as fi

DIFFUSIVITY, DURATION, STEPS = 0.1, 1.0, 20_000


def exact(x, t):
    rates = np.pi * np.array([0.5, 1.5, 2.5])
    return np.cos(np.outer(x, rates)) @ np.exp(-DIFFUSIVITY * rates**2 * t)


@njit
def march(operator, earlier, latest, steps):
    """(1 - (2/3) dt D d²/dx²) u = (4 latest - earlier) / 3, with nothing allocated."""
    for _ in range(steps):
        for i in range(latest.size):
            earlier[i] = (4 * latest[i] - earlier[i]) / 3
        operator.solve(earlier, out=earlier)
        earlier, latest = latest, earlier
    return latest


def main():
    x, dt = np.linspace(0, 1, 201), DURATION / STEPS
    a2 = -2 / 3 * dt * DIFFUSIVITY
    for order in 2, 4:
        operator = fi.bvp_operator(x, fi.Neumann(0), fi.Dirichlet(0), a2=a2, a0=1, order=order)
        march(operator, exact(x, 0), exact(x, dt), 0)
        began = time.perf_counter()
        u = march(operator, exact(x, 0), exact(x, dt), STEPS - 1)
        each = (time.perf_counter() - began) / STEPS
        error = np.abs(u - exact(x, DURATION)).max()
        print(f"order {order}: largest error {error:.1e}, {each * 1e6:.1f} µs a step")


if __name__ == "__main__":
    main()
