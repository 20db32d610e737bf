"""Spheres falling through the U.S. Standard Atmosphere 1976, with fastinterp and with SciPy.

Each step looks up the air's density and speed of sound by altitude, and the drag coefficient
by Mach number. fastinterp does that inside a parallel Numba loop, for groups of bodies that fit
in the cache. SciPy does it for all the bodies at once, which is its quickest way.
"""

import time
from pathlib import Path

import numpy as np
from numba import get_num_threads, njit, prange, set_num_threads
from scipy import interpolate

import fastinterp as fi

BODIES, GROUP, STEPS, STEP_SECONDS = 20_000, 256, 400, 0.25
COMPARED = 5_000  # the bodies that SciPy follows too; its time for each is the same with more
GRAVITY, EARTH_RADIUS = 9.80665, 6_356_766.0
# An illustrative drag curve for a sphere, with its rise near the speed of sound.
MACH = [0.0, 0.5, 0.8, 1.0, 1.3, 2.0, 4.0, 8.0]
DRAG = [0.47, 0.49, 0.60, 0.82, 0.98, 1.00, 0.94, 0.92]


def tables(library):
    path = Path(__file__).parent / "data" / "us_standard_atmosphere_1976.csv"
    altitude, _, _, density, sound_speed = np.loadtxt(path, delimiter=",", skiprows=3).T
    air = library.PchipInterpolator(altitude, np.c_[density, sound_speed])
    return air, library.PchipInterpolator(MACH, DRAG)


def advance(height, speed, loading, density, drag):
    """One step, implicit in the drag. `loading` is mass over frontal area."""
    gravity = GRAVITY * (EARTH_RADIUS / (EARTH_RADIUS + height)) ** 2
    braking = 0.5 * density * drag * speed / loading
    speed = (speed + STEP_SECONDS * gravity) / (1 + STEP_SECONDS * braking)
    return np.maximum(height - STEP_SECONDS * speed, 0.0), speed


compiled_advance = njit(advance, error_model="numpy")


@njit(parallel=True, error_model="numpy", cache=True)
def fall(air, drag, start, loading):
    final, top_mach = start.copy(), np.zeros(start.size)
    for group in prange((start.size + GROUP - 1) // GROUP):
        # drag(0.9) would work too, but a group's lookups overlap and one body's cannot.
        own = slice(GROUP * group, GROUP * (group + 1))
        height, top, load = final[own], top_mach[own], loading[own]
        n = height.size
        speed, mach, coefficient, here = np.zeros(n), np.empty(n), np.empty(n), np.empty((n, 2))
        for _ in range(STEPS):
            air(height, out=here)
            for i in range(n):
                mach[i] = speed[i] / here[i, 1]
                top[i] = max(top[i], mach[i])
            drag(mach, out=coefficient)
            for i in range(n):
                height[i], speed[i] = compiled_advance(
                    height[i], speed[i], load[i], here[i, 0], coefficient[i]
                )
    return final, top_mach


def fall_with_scipy(air, drag, start, loading):
    height, speed, top_mach = start, np.zeros(start.size), np.zeros(start.size)
    for _ in range(STEPS):
        density, sound_speed = air(height).T
        mach = speed / sound_speed
        np.maximum(top_mach, mach, out=top_mach)
        height, speed = advance(height, speed, loading, density, drag(mach))
    return height, top_mach


def timed(function, *arguments):
    began = time.perf_counter()
    return function(*arguments), time.perf_counter() - began


def main():
    rng = np.random.default_rng(1976)
    start, loading = rng.uniform(40e3, 80e3, BODIES), rng.uniform(20, 400, BODIES)
    print("Starting. The first run compiles, and later ones load from disk.", flush=True)
    _, starting = timed(lambda: fall(*tables(fi), start[:1], loading[:1]))
    (height, mach), parallel = timed(fall, *tables(fi), start, loading)
    print(f"{BODIES:,} bodies dropped from 40 to 80 km, after {STEPS * STEP_SECONDS:g} s:")
    print(f"  mean altitude   {height.mean() / 1e3:.3f} km")
    print(f"  fastest body    Mach {mach.max():.3f}")

    threads, some = get_num_threads(), (start[:COMPARED], loading[:COMPARED])
    set_num_threads(1)
    _, serial = timed(fall, *tables(fi), *some)
    (their_height, _), theirs = timed(fall_with_scipy, *tables(interpolate), *some)
    print(f"Largest difference from SciPy: {np.abs(height[:COMPARED] - their_height).max():.1e} m")
    theirs /= COMPARED
    print(f"SciPy on 1 thread: {theirs * 1e6:.1f} microseconds a body")
    for label, ours in ("1 thread", serial / COMPARED), (f"{threads} threads", parallel / BODIES):
        print(
            f"fastinterp on {label}: {ours * 1e6:.1f}, which is {theirs / ours:.1f} times as fast"
        )
    print(f"It took {starting:.1f} s to {'load' if fall.stats.cache_hits else 'compile'}.")


if __name__ == "__main__":
    main()
