"""A household that saves against uncertain income, solved by endogenous grid points.

`regrid` inverts the saving rule on every income's own grid. The stationary distribution then comes
from a plan's adjoint, which shares each household between the two grid points around its savings.
"""

import time

import numpy as np
from numba import njit

import fastinterp as fi

PATIENCE, GROSS_RETURN, TOLERANCE = 0.96, 1.035, 1e-10
ASSETS = 80 * np.linspace(0, 1, 300) ** 3
INCOMES = np.exp(np.linspace(-0.9, 0.9, 7))
STEPS = np.eye(7, k=1) + np.eye(7, k=-1)
CHAIN = 0.08 * STEPS + np.diag(1 - 0.08 * STEPS.sum(axis=1))  # from a row's income to a column's
CASH = GROSS_RETURN * ASSETS + INCOMES[:, None]


@njit
def solve(assets, cash, chain):
    """The saving rule under logarithmic utility, and the share of households at each point."""
    saving, change = np.zeros(cash.shape), 1.0
    while change > TOLERANCE:
        spending = 1 / (PATIENCE * GROSS_RETURN * (chain @ (1 / (cash - saving))))
        earlier, saving = saving, fi.regrid(cash, spending + assets, assets, extrapolate="clamp")
        change = np.abs(saving - earlier).max()
    states, points = np.arange(len(cash)), np.empty((*cash.shape, 2))
    points[..., 0], points[..., 1] = states.reshape(-1, 1), saving
    lottery = fi.RegularGridInterpolator((states, assets), saving).plan(points)
    shares, moved, change = np.full(cash.shape, 1 / cash.size), np.empty(cash.shape), 1.0
    while change > TOLERANCE / cash.size:
        earlier, shares = shares, chain.T @ lottery.adjoint(shares, out=moved)
        change = np.abs(shares - earlier).max()
    return saving, shares


def solve_in_numpy(assets, cash, chain):
    saving, change = np.zeros(cash.shape), 1.0
    while change > TOLERANCE:
        spending = 1 / (PATIENCE * GROSS_RETURN * (chain @ (1 / (cash - saving))))
        rows = zip(cash, spending + assets, strict=True)
        earlier, saving = saving, np.array([np.interp(at, x, assets) for at, x in rows])
        change = np.abs(saving - earlier).max()
    below = np.minimum(np.searchsorted(assets, saving, "right") - 1, assets.size - 2)
    upward = ((saving - assets[below]) / np.diff(assets)[below]).ravel()
    places = (below + assets.size * np.arange(len(cash))[:, None]).ravel()
    shares, change = np.full(cash.shape, 1 / cash.size), 1.0
    while change > TOLERANCE / cash.size:
        moved = np.bincount(places, (1 - upward) * shares.ravel(), cash.size)
        moved += np.bincount(places + 1, upward * shares.ravel(), cash.size)
        earlier, shares = shares, chain.T @ moved.reshape(cash.shape)
        change = np.abs(shares - earlier).max()
    return saving, shares


def timed(method):
    began = time.perf_counter()
    return *method(ASSETS, CASH, CHAIN), time.perf_counter() - began


def main():
    solve(ASSETS, CASH, CHAIN)
    (saving, shares, ours), (their_saving, their_shares, theirs) = (
        timed(solve),
        timed(solve_in_numpy),
    )
    held, saved = (shares * ASSETS).sum(), (shares * saving).sum()
    gap = max(np.abs(saving - their_saving).max(), np.abs(shares - their_shares).max())
    print(f"mean assets: {held:.4f}, and {100 * shares[:, 0].sum():.1f}% of households have none")
    print(f"difference from NumPy: {gap:.1e}")
    print(f"{1e3 * ours:.1f} ms, and {1e3 * theirs:.1f} ms in NumPy")
    if not (abs(shares.sum() - 1) < 1e-10 and abs(held - saved) < 1e-6 and gap < 1e-8):
        raise SystemExit("the distribution is not stationary, or the two solutions differ")


if __name__ == "__main__":
    main()
