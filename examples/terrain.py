"""Rebuild a landscape from scattered soundings by each method, and draw the errors.

The elevation model of the Jacksboro fault, Tennessee, ships with matplotlib as sample data.
"""

from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import cbook, colors

import fastinterp as fi

SAMPLES = 3000
METHODS = {
    "nearest": fi.NearestNDInterpolator,
    "linear": fi.LinearNDInterpolator,
    "Clough-Tocher": fi.CloughTocher2DInterpolator,
    "thin-plate": fi.RBFInterpolator,
    "thin-plate, 30 neighbours": partial(fi.RBFInterpolator, neighbors=30),
}


def main():
    truth = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"][:200, :200].astype(float)
    pixels = np.dstack(np.indices(truth.shape))
    sites = np.random.default_rng(0).choice(pixels.reshape(-1, 2), SAMPLES, replace=False)
    heights, inner = truth[*sites.T], np.s_[10:-10, 10:-10]
    shade = partial(
        colors.LightSource().shade, cmap=plt.cm.gist_earth, vmin=0, vmax=1000, dx=75, dy=93
    )
    figure, axes = plt.subplots(2, 6, figsize=(13, 4.7), layout="constrained")
    axes[0, 0].imshow(shade(truth[inner]))
    axes[0, 0].set_title("the model\n", fontsize=10)
    axes[1, 0].plot(*sites.T[::-1], "k.", markersize=1)
    axes[1, 0].set(aspect=1, xlim=(10, 190), ylim=(190, 10))
    for (name, build), (above, below) in zip(METHODS.items(), axes.T[1:], strict=True):
        surface = build(sites, heights)(pixels[inner])
        error = np.sqrt(np.mean((surface - truth[inner]) ** 2))
        print(f"{name}: {error:.1f} m")
        above.imshow(shade(surface))
        above.set_title(f"{name}\nRMS error {error:.1f} m", fontsize=10)
        image = below.imshow(surface - truth[inner], cmap="RdBu", vmin=-80, vmax=80)
    plt.setp(axes, xticks=[], yticks=[])
    figure.colorbar(image, ax=axes[1], label="error, m", pad=0.01)
    Path("results").mkdir(exist_ok=True)
    figure.savefig("results/terrain.jpg", dpi=90)


if __name__ == "__main__":
    main()
