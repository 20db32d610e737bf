"""Take a function that Numba cannot compile into a compiled loop, as a table.

The Debye function is an integral, here left to scipy.integrate.quad. It gives the heat capacity
of a solid, which a cooling simulation needs at every step of every sample.
"""

import math
import time

import numpy as np
from numba import njit
from scipy import integrate

import fastinterp as fi

SAMPLES, STEPS = 2000, 5000
BATH = 0.02  # temperatures are in units of the Debye temperature


def heat_capacity(temperature):
    """Debye's, as a fraction of its high-temperature limit."""

    def integrand(u):
        return u**4 * math.exp(-u) / math.expm1(-u) ** 2

    area = integrate.quad(integrand, 0, 1 / temperature, epsabs=0, epsrel=1e-13)[0]
    return 3 * temperature**3 * area


@njit
def cool(capacity, temperatures, duration):
    """Radiate to the bath, by the midpoint rule: C(T) dT/dt = BATH^4 - T^4."""
    step, now = duration / STEPS, temperatures.copy()
    for _ in range(STEPS):
        for i in range(now.size):
            middle = now[i] + 0.5 * step * (BATH**4 - now[i] ** 4) / capacity(now[i])
            now[i] += step * (BATH**4 - middle**4) / capacity(middle)
    return now


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def main():
    table = fi.approximate(heat_capacity, (BATH, 2), rtol=1e-10, atol=0)
    print(table)
    trials = np.random.default_rng(0).uniform(BATH, 2, 1000)
    exact, slow = timed(np.vectorize(heat_capacity), trials)
    print(f"largest relative error: {np.abs(table(trials) / exact - 1).max():.1e}")

    start = np.linspace(0.2, 1.5, SAMPLES)
    cool(table, start[:1], 50.0)  # compile
    end, fast = timed(cool, table, start, 50.0)
    calls = 2 * SAMPLES * STEPS
    print(f"the samples cool to between {end.min():.4f} and {end.max():.4f}")
    print(f"{calls:,} look-ups and steps took {fast:.2f} s")
    print(f"at the rate measured above, quad would take {slow / trials.size * calls:.0f} s")


if __name__ == "__main__":
    main()
