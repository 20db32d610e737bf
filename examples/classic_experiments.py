"""The classic experiments of approximation theory, drawn to results/classic_experiments.png."""

import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fastinterp as fi
from fastinterp import plot

GRID = np.linspace(-1, 1, 4001)


def runge(x):
    return 1 / (1 + 25 * x**2)


def worst(f, p, grid=GRID):
    return np.abs(f(grid) - p(grid)).max()


def runge_phenomenon(ax):
    ax.plot(GRID, runge(GRID), "k:")
    for label, x in ("equispaced", np.linspace(-1, 1, 11)), ("Chebyshev", fi.chebyshev_points(11)):
        p = fi.Barycentric(x, runge(x))
        plot.interpolant(p, ax=ax, label=label)
        print(f"Runge, {label} nodes: {worst(runge, p):.4g}")
    ax.set_title("Runge's function through 11 nodes")


def monomials_fail(ax):
    sizes = np.arange(5, 200, 6)
    for label, build in (
        ("monomial", lambda x, y: fi.Monomial(np.linalg.solve(np.vander(x, increasing=True), y))),
        ("barycentric", fi.Barycentric),
    ):
        errors = [worst(runge, build(x, runge(x))) for x in map(fi.chebyshev_points, sizes)]
        ax.semilogy(sizes, errors, ".-", label=label)
        print(f"{label} form at best: {min(errors):.1e}")
    ax.set(title="One polynomial in two bases", xlabel="Chebyshev nodes", ylabel="error")
    ax.legend()


def hermite(ax):
    x = np.linspace(0, 2 * np.pi, 4)
    ax.plot(np.pi * (GRID + 1), np.cos(np.pi * (GRID + 1) + 1), "k:")
    plot.interpolant(fi.Newton(x, np.cos(x + 1)), ax=ax, label="values")
    plot.interpolant(fi.hermite(x, np.cos(x + 1), -np.sin(x + 1)), ax=ax, label="values and slopes")
    ax.set_title("Hermite interpolation at 4 nodes")


def trigonometric(ax):
    sizes = 2 ** np.arange(2, 10) + 1
    for label, f in (
        ("|sin x|", lambda x: np.abs(np.sin(x))),
        ("|sin x|³", lambda x: np.abs(np.sin(x)) ** 3),
        ("exp(sin x)", lambda x: np.exp(np.sin(x))),
    ):
        series = (fi.Trigonometric(f(2 * np.pi * np.arange(n) / n)) for n in sizes)
        errors = [worst(f, s, np.pi * GRID) for s in series]
        if label == "exp(sin x)":  # faster than any power
            ax.plot(sizes, errors, ".-", label=label)
        else:
            plot.convergence(sizes, errors, ax=ax, label=label)
    ax.set_title("Trigonometric convergence")
    ax.legend()


def boundary_rows(ax):
    sizes, ends = 2 ** np.arange(3, 10), (fi.Dirichlet(1), fi.Neumann(np.e))
    for order, boundary in (2, 1), (2, 2), (4, 2), (4, 4):
        grids = (np.linspace(0, 1, n + 1) for n in sizes)
        options = {"a2": 1, "order": order, "boundary_order": boundary}
        solutions = (fi.solve_linear_bvp(np.exp, x, *ends, **options) for x in grids)
        errors = [np.abs(s.u - np.exp(s.x)).max() for s in solutions]
        plot.convergence(sizes, errors, ax=ax, label=f"{order} inside, {boundary} at the end")
        print(f"order {order} with {boundary} at the end: {np.log2(errors[2] / errors[3]):.2f}")
    ax.set_title("The boundary row limits the order")


def equioscillation(ax):
    best = fi.remez(np.abs, 10)
    plot.error(np.abs, best, ax=ax)
    ax.set_title("The best error for |x| at degree 10")
    print(f"minimax error for |x|: {best.error:.6f}")


def norms(ax):
    plot.error(np.exp, fi.remez(np.exp, 4), ax=ax, label="minimax")
    plot.error(np.exp, fi.least_squares(np.exp, 4), ax=ax, label="least squares")
    ax.set_title("Least squares against minimax: exp, degree 4")


def bases(ax):
    plot.basis(fi.BSpline([0, 0, 0, 0, 1, 2, 2, 4, 5, 5, 5, 5], np.zeros(8), 3), ax=ax)
    ax.set_title("Cubic B-splines, with a double knot at 2")


def main():
    warnings.simplefilter("ignore", fi.ConditioningWarning)  # some of these are meant to fail
    figure, axes = plt.subplots(4, 2, figsize=(10, 13), layout="constrained")
    experiments = runge_phenomenon, monomials_fail, hermite, trigonometric
    experiments += boundary_rows, equioscillation, norms, bases
    for experiment, ax in zip(experiments, axes.flat, strict=True):
        experiment(ax)
    Path("results").mkdir(exist_ok=True)
    figure.savefig("results/classic_experiments.png", dpi=90)
    print("Drew results/classic_experiments.png")


if __name__ == "__main__":
    main()
