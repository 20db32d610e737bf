"""Time calls of random shape beside NumPy and SciPy, after checking each answer."""

import argparse
import json
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import fastinterp as fi

from .draws import FAMILIES
from .report import duration

FLOOR = 0.9


def check(draw):
    ours, theirs = np.asarray(draw.ours()), np.asarray(draw.theirs())
    scale = np.abs(np.nan_to_num(theirs)).max(initial=1.0)
    np.testing.assert_allclose(
        ours, theirs.reshape(ours.shape), 0, draw.tolerance * scale, err_msg=draw.label
    )


def best_times(calls, seconds):
    """The least time of each, over rounds that take turns so that noise meets both."""
    best, counts, end, rounds = (
        [np.inf] * len(calls),
        [1] * len(calls),
        time.perf_counter() + seconds,
        0,
    )
    while rounds < 3 or time.perf_counter() < end:
        rounds += 1
        for side, call in enumerate(calls):
            start = time.perf_counter()
            for _ in range(counts[side]):
                call()
            best[side] = min(best[side], (time.perf_counter() - start) / counts[side])
            counts[side] = max(1, int(1e-3 / best[side]))
    return best


def measure(family, seed):
    draw = family(np.random.default_rng([seed, list(FAMILIES).index(family)]))
    check(draw)
    ours, theirs = best_times((draw.ours, draw.theirs), 0.02)
    if theirs < ours and not draw.exempt:  # a loss is looked at for longer
        ours, theirs = best_times((draw.ours, draw.theirs), 0.2)
    fields = {name: getattr(draw, name) for name in ("label", "table", "result", "exempt")}
    return fields | {"seed": seed, "seconds": ours, "ratio": theirs / ours}


def summarise(family, records, worst):
    """Print a family's figures, and return whether they meet the targets."""
    counted = sorted((r for r in records if not r["exempt"]), key=lambda r: r["ratio"])
    mean, slow = (
        np.exp(np.mean([np.log(r["ratio"]) for r in counted])),
        sum(r["ratio"] < FLOOR for r in counted),
    )
    print(
        f"{family.__name__}: geometric mean {mean:.2f} (target {FAMILIES[family]}), {slow} of "
        f"{len(counted)} under {FLOOR}, {len(records) - len(counted)} more under an exception"
    )
    for r in counted[:worst]:
        print(
            f"  {r['ratio']:5.2f} {duration(r['seconds']):>9}  seed {r['seed']}: {r['label']}",
            flush=True,
        )
    return mean >= FAMILIES[family] and not slow


def draw_map(results, path):
    from matplotlib.colors import LogNorm
    from matplotlib.figure import Figure

    figure = Figure((13, 6.5), layout="constrained")
    axes = figure.subplots(2, 4, sharex=True, sharey=True)
    for ax, (name, records) in zip(axes.flat, results.items(), strict=False):
        for exempt, marker in (False, "o"), (True, "X"):
            rows = [[r["table"], r["result"], r["ratio"]] for r in records if r["exempt"] == exempt]
            x, y, ratio = np.reshape(rows, (-1, 3)).T
            dots = ax.scatter(
                x,
                y,
                30,
                ratio,
                marker=marker,
                cmap="RdBu",
                norm=LogNorm(1 / 30, 30),
                edgecolors="grey",
                linewidths=0.3,
            )
        ax.set(title=name, xscale="log", yscale="log")
    figure.supxlabel("values in the table (a cross marks a documented exception)")
    figure.supylabel("values in the result")
    figure.colorbar(
        dots, ax=axes, label="peer's time / ours", ticks=[0.1, 0.3, 1, 3, 10, 30], format="%g"
    )
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sweep", description=__doc__)
    names = {family.__name__: family for family in FAMILIES}
    parser.add_argument("families", nargs="*", help=f"any of {', '.join(names)}; by default all")
    parser.add_argument("--seed", type=int, default=0, help="that of the first draw")
    parser.add_argument("--draws", type=int, default=100, help="for each family")
    parser.add_argument("--worst", type=int, default=5, help="how many to print for each")
    parser.add_argument("--folder", type=Path, default=Path("results"))
    options = parser.parse_args()
    if unknown := set(options.families) - set(names):
        parser.error(f"no family is called {unknown.pop()}")
    fi.set_num_threads(1)
    warnings.simplefilter("ignore")
    results, met = {}, True
    for name in options.families or names:
        seeds = range(options.seed, options.seed + options.draws)
        results[name] = [measure(names[name], seed) for seed in seeds]
        met &= summarise(names[name], results[name], options.worst)
    options.folder.mkdir(parents=True, exist_ok=True)
    (options.folder / "sweep.json").write_text(json.dumps(results, indent=1))
    draw_map(results, options.folder / "sweep.png")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
