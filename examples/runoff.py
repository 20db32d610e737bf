"""Trace raindrops down the slopes of a real landscape, and draw where they run.

The elevation model of the Jacksboro fault, Tennessee, ships with matplotlib as sample data.
"""

import time
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import cbook, colors
from numba import njit, prange

import fastinterp as fi

DROPS, STEPS, STRIDE = 20_000, 400, 15.0  # the stride is in metres
DEGREE = 111_195.0  # metres along a great circle


def landscape():
    model = cbook.get_sample_data("jacksboro_fault_dem.npz")
    height = model["elevation"].astype(np.float32)
    latitude = np.radians(0.5 * (model["ymin"] + model["ymax"]))
    east = np.arange(height.shape[1]) * model["dx"] * DEGREE * np.cos(latitude)
    north = np.arange(height.shape[0])[::-1] * model["dy"] * DEGREE  # rows run north to south
    return fi.RegularGridInterpolator((east, north), height.T, "cubic", extrapolate="clamp")


@njit(parallel=True)
def trace(ground, starts):
    """Step downhill, with enough momentum to cross the small pits of the model."""
    paths = np.empty((len(starts), STEPS, 2), np.float32)
    for drop in prange(len(starts)):
        x, y, u, v = starts[drop, 0], starts[drop, 1], 0.0, 0.0
        for step in range(STEPS):
            paths[drop, step, 0], paths[drop, step, 1] = x, y
            slope_x, slope_y = ground.gradient((x, y))
            u, v = 0.8 * u - slope_x, 0.8 * v - slope_y
            speed = np.sqrt(u * u + v * v) + 1e-9
            x, y = x + STRIDE * u / speed, y + STRIDE * v / speed
    return paths


def draw(ground, paths, target):
    (_, width), (_, depth) = ground.domain
    relief = ground.on_grid(np.linspace(0, width, 900), np.linspace(0, depth, 900)).T
    shaded = colors.LightSource().shade(relief[::-1], plt.cm.gist_earth, vmin=-200, dx=33, dy=35)
    figure, axes = plt.subplots(figsize=(6, 6), layout="constrained")
    axes.imshow(shaded, extent=(0, width / 1000, 0, depth / 1000))
    axes.plot(*paths[:2500].T / 1000, color="navy", linewidth=0.4, alpha=0.7)
    axes.set(xlim=(0, width / 1000), ylim=(0, depth / 1000), xlabel="km east", ylabel="km north")
    axes.set_title("Runoff at the Jacksboro fault")
    target.parent.mkdir(exist_ok=True)
    figure.savefig(target, dpi=110)


def main():
    ground = landscape()
    print(ground)
    starts = np.random.default_rng(0).random((DROPS, 2)) * np.array(ground.domain)[:, 1]
    trace(ground, starts[:1])  # compile
    begun = time.perf_counter()
    paths = trace(ground, starts)
    print(f"{DROPS * STEPS:,} gradients took {time.perf_counter() - begun:.2f} s")
    fall = ground(starts) - ground(paths[:, -1])
    print(
        f"mean descent: {fall.mean():.0f} m; drops that end lower: {100 * (fall > 0).mean():.1f} %"
    )
    draw(ground, paths, target := Path("results/runoff.jpg"))
    print(f"wrote {target}")


if __name__ == "__main__":
    main()
