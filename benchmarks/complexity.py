"""The complexity study: how times to build and to evaluate, and errors, change with n."""

import argparse
import functools
import json
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fastinterp as fi

from .report import duration

FUNCTIONS = {
    "2x + x sin 40x": (lambda x: 2 * x + x * np.sin(40 * x), (0.0, 1.0)),
    "Runge": (lambda x: 1 / (1 + 25 * x**2), (-1.0, 1.0)),
}


class Method(NamedTuple):
    name: str
    theory: str
    largest: int
    build: Callable  # (x, y, domain) to an interpolant, or to monomial coefficients
    nodes: Callable = fi.chebyshev_points


def dense(x, y, _):
    try:
        return np.linalg.solve(np.vander(x, increasing=True), y)
    except np.linalg.LinAlgError:  # singular in float64, which LAPACK finds after all the work
        return np.full(x.size, np.nan)


METHODS = [
    Method("dense Vandermonde", "n³", 2**12, dense),
    Method("Björck-Pereyra", "n²", 2**14, lambda x, y, _: fi.solve_vandermonde(x, y)),
    Method("Newton", "n²", 2**14, lambda x, y, _: fi.Newton(x, y)),
    Method("barycentric, any nodes", "n²", 2**15, lambda x, y, _: fi.Barycentric(x, y)),
    Method("barycentric, Chebyshev", "n", 2**20, lambda _, y, ab: fi.Barycentric.chebyshev(y, ab)),
    Method("Chebyshev by FFT", "n log n", 2**20, lambda _, y, ab: fi.Chebyshev.from_values(y, ab)),
    Method(
        "cubic spline",
        "n",
        2**20,
        lambda x, y, _: fi.CubicSpline(x, y),
        lambda n, domain: np.linspace(*domain, n),
    ),
]


def best_time(call, budget):
    """The least time of several calls, after one that compiles and warms up."""
    call()
    times, stop = [], time.perf_counter() + budget
    while len(times) < 2 or time.perf_counter() < stop:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def fitted_count(sizes):
    """How many of the largest sizes to fit: fixed overheads hide the law at small ones."""
    return 4 if len(sizes) < 16 else 8


def exponent(sizes, costs):
    count = fitted_count(sizes)
    return float(np.polyfit(np.log(sizes[-count:]), np.log(costs[-count:]), 1)[0])


def progress(name, n):
    print(f"{name}: n = {n:,}", file=sys.stderr, flush=True)


def error_of(method, n, f, domain):
    """The largest error at 1,000 points, or None if the method breaks down."""
    x, q = method.nodes(n, domain), np.random.default_rng(1).uniform(*domain, 1000)
    p = method.build(x, f(x), domain)
    values = p(q) if callable(p) else np.polynomial.polynomial.polyval(q, p)
    return float(np.abs(values - f(q)).max()) if np.isfinite(values).all() else None


def sweep(method, largest, budget):
    sizes = [2**k + 1 for k in range(3, min(largest, method.largest).bit_length())]
    seconds, errors = [], {name: [] for name in FUNCTIONS}
    f, domain = FUNCTIONS["Runge"]
    for n in sizes:
        progress(method.name, n)
        x = method.nodes(n, domain)
        seconds.append(best_time(functools.partial(method.build, x, f(x), domain), budget))
        for name, problem in FUNCTIONS.items():
            errors[name].append(error_of(method, n, *problem))
    study = {"theory": method.theory, "n": sizes, "seconds": seconds, "errors": errors}
    return study | {"exponent": exponent(sizes, seconds)}


def system(width, n, banded):
    """A call that solves a diagonally dominant system with `width` diagonals either side."""
    rng = np.random.default_rng(1)
    ab, b = rng.uniform(-1, 1, (2 * width + 1, n)), rng.normal(size=n)
    ab[width] += 2 * width + 1
    if banded:
        return functools.partial(fi.solve_banded, (width, width), ab, b)
    offsets = range(width, -width - 1, -1)
    diagonals = (row[max(k, 0) : n + min(k, 0)] for k, row in zip(offsets, ab, strict=True))
    return functools.partial(np.linalg.solve, sum(map(np.diag, diagonals, offsets)), b)


def sweep_solver(name, width, banded, largest, budget):
    most = min(largest, 10**7 if banded else 4000)
    sizes = [n for k in range(1, 8) for m in (1, 2, 4) if (n := m * 10**k) <= most]
    seconds, peaks = [], []
    for n in sizes:
        progress(name, n)
        call = system(width, n, banded)
        seconds.append(best_time(call, budget))
        tracemalloc.start()
        call()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    study = {"n": sizes, "seconds": seconds, "exponent": exponent(sizes, seconds)}
    # LAPACK's own memory is not traced.
    return study | ({"bytes": peaks, "bytes_exponent": exponent(sizes, peaks)} if banded else {})


def trigonometric(n):
    return fi.Trigonometric(np.cos(np.arange(n) ** 2.0), 2.0, -1.0)


def on_nodes(build, nodes=fi.chebyshev_points):
    return lambda n: build(x := nodes(n), np.cos(x))


EVALUATED = {  # each with its largest n
    "barycentric": (on_nodes(lambda _, y: fi.Barycentric.chebyshev(y)), 2**13),
    "Chebyshev series": (lambda n: fi.Chebyshev(1 / np.arange(1.0, n + 1)), 2**13),
    "trigonometric": (trigonometric, 2**18),
    "cubic spline": (on_nodes(fi.CubicSpline), 2**20),
}


def sweep_evaluation(name, largest, budget):
    (build, most), q = EVALUATED[name], np.random.default_rng(1).uniform(-1, 1, 2**15)
    sizes, seconds = [2**k + 1 for k in range(3, min(largest, most).bit_length())], []
    for n in sizes:
        progress(f"evaluating the {name} form", n)
        seconds.append(best_time(functools.partial(build(n), q), budget) / q.size)
    return {"n": sizes, "seconds": seconds, "exponent": exponent(sizes, seconds)}


def graded_spline(n):
    """The cubic spline of n coefficients whose knots crowd towards the kink."""
    half = 0.4 ** np.arange((n - 5) // 2, 0, -1.0)
    return fi.CubicSpline(x := np.r_[-1, -half[::-1], 0, half, 1], abs(x))


def sweep_kink(largest):
    """The largest error for |x| against the number of free parameters."""
    near = np.geomspace(1e-18, 1, 20_000)
    q, sizes = np.r_[-near, near], [n for n in (9, 17, 25, 41, 57, 81) if n <= largest // 10]
    fits = {
        "best polynomial": lambda n: fi.remez(np.abs, n - 1).poly,
        "best rational": lambda n: fi.rational_remez(np.abs, (n // 2, n // 2)).rational,
        "cubic spline, equal pieces": lambda n: fi.CubicSpline(
            x := np.linspace(-1, 1, n - 2), abs(x)
        ),
        "cubic spline, graded pieces": graded_spline,
    }
    return {
        name: {"n": sizes, "errors": [float(np.abs(fit(n)(q) - abs(q)).max()) for n in sizes]}
        for name, fit in fits.items()
    }


def print_tables(results):
    place = min(4, *(len(study["n"]) - 1 for study in results["interpolation"].values()))
    n = 2 ** (place + 3) + 1
    print(f"| Method | Theory | Exponent | Fitted on n | Time, n = {n} |", end="")
    print("".join(f" Error, {name} |" for name in FUNCTIONS), "|---" * 7 + "|", sep="\n")
    for name, study in results["interpolation"].items():
        errors = (values[place] for values in study["errors"].values())
        cells = [name, study["theory"], f"{study['exponent']:.2f}"]
        cells += [
            f"{study['n'][-fitted_count(study['n'])]:,} to {study['n'][-1]:,}",
            duration(study["seconds"][place]),
        ]
        print(
            "|", " | ".join(cells + [f"{e:.0e}" if e is not None else "fails" for e in errors]), "|"
        )
    print("\n| Solver | Exponent | n | Time an unknown | Bytes an unknown |\n" + "|---" * 5 + "|")
    for name, study in results["solvers"].items():
        for i in -4, -1:
            n, first = study["n"][i], f"{name} | {study['exponent']:.2f}" if i == -4 else " |"
            memory = f"{study['bytes'][i] / n:.0f}" if "bytes" in study else ""
            print(f"| {first} | {n:,} | {duration(study['seconds'][i] / n)} | {memory} |")
    print(
        "\n| Form | Exponent | Time a point, n = 65 | Largest n | Time there |\n" + "|---" * 5 + "|"
    )
    for name, study in results["evaluation"].items():
        times = duration(study["seconds"][3]), f"{study['n'][-1]:,}", duration(study["seconds"][-1])
        print(f"| {name} | {study['exponent']:.2f} |", " | ".join(times), "|")
    sizes = results["kink"]["best rational"]["n"]
    print("\n| Parameters |", " | ".join(map(str, sizes)), "|\n" + "|---" * (len(sizes) + 1) + "|")
    for name, study in results["kink"].items():
        print(f"| {name} |", " | ".join(f"{error:.0e}" for error in study["errors"]), "|")


def draw(results, path):
    from matplotlib.figure import Figure

    figure = Figure((15, 8.5), layout="constrained")
    building, evaluating, solving, *accuracy, kink = figure.subplots(2, 3).flat
    for ax, group in (building, "interpolation"), (evaluating, "evaluation"), (solving, "solvers"):
        for name, study in results[group].items():
            label = f"{name}: $n^{{{study['exponent']:.2f}}}$"
            ax.loglog(study["n"], study["seconds"], ".-", label=label)
        ax.set(xlabel="n", ylabel="seconds")
        ax.legend(fontsize="small", loc="upper left")
    building.set(title="Time to build", ylim=(None, 300))
    solving.set(title="Time to solve a band system", ylim=(None, 30))
    for ax, function in zip(accuracy, FUNCTIONS, strict=True):
        for study in results["interpolation"].values():
            errors = np.array(study["errors"][function], float)
            ax.loglog(study["n"], np.minimum(errors, 1e20), ".-")
        ax.set(title=f"Error on {function}", xlabel="n", ylim=(1e-17, 1e3))
    evaluating.set(title="Time to evaluate a point")
    for name, study in results["kink"].items():
        kink.semilogy(study["n"], study["errors"], ".-", label=name)
    kink.set(title="Error on |x|", xlabel="parameters")
    kink.legend(fontsize="small")
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.complexity", description=__doc__)
    parser.add_argument("--largest", type=int, default=10**7, help="the largest n, from 100")
    parser.add_argument("--seconds", type=float, default=0.2, help="to spend timing each point")
    parser.add_argument("--folder", type=Path, default=Path("results"))
    options = parser.parse_args()
    if options.largest < 100:
        parser.error("--largest must be at least 100, to fit an exponent")
    fi.set_num_threads(1)
    warnings.simplefilter("ignore", RuntimeWarning)  # the monomial forms are meant to break down
    limits = options.largest, options.seconds
    solvers = ("dense", 1, False), ("tridiagonal", 1, True), ("pentadiagonal", 2, True)
    results = {
        "interpolation": {method.name: sweep(method, *limits) for method in METHODS},
        "solvers": {solver[0]: sweep_solver(*solver, *limits) for solver in solvers},
        "evaluation": {name: sweep_evaluation(name, *limits) for name in EVALUATED},
        "kink": sweep_kink(options.largest),
    }
    options.folder.mkdir(parents=True, exist_ok=True)
    (options.folder / "complexity.json").write_text(json.dumps(results, indent=1))
    print_tables(results)
    draw(results, options.folder / "complexity.png")
    print(f"\nWrote complexity.json and complexity.png in {options.folder}", file=sys.stderr)


if __name__ == "__main__":
    main()
