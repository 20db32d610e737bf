"""What the machine can do at best, as calls to time beside an evaluator."""

import numpy as np
from numba import njit

from fastinterp._compiler.lanes import fma
from fastinterp._compiler.memory import load, store


def streaming(queries):
    """Read the queries and write a new result, with next to no arithmetic."""
    if queries.ndim == 1:
        return {"streaming": lambda: lambda: queries + 1.0}
    return {"streaming": lambda: lambda: _row_ends(queries)}


@njit
def _row_ends(points):
    out = np.empty(len(points))
    for i in range(len(points)):
        out[i] = points[i, 0] + points[i, -1]
    return out


@njit
def _multiply_adds(count, scratch):
    a, b, x = load(scratch, 0, 32), load(scratch, 32, 32), load(scratch, 64, 8)
    half = scratch[72]
    for _ in range(count // 72):
        a, b, x = fma(a, half, half), fma(b, half, half), fma(x, half, half)
    store(scratch, 0, a + b)
    store(scratch, 64, x)


@njit(error_model="numpy")
def _divisions(count, scratch):
    a = load(scratch, 0, 32)
    for _ in range(count // 32):
        a = scratch[72] / a
    store(scratch, 0, a)


def fma_rate(count):
    """`count` independent multiply-adds in registers."""
    return {"FMA rate": lambda: lambda: _multiply_adds(count, np.full(73, 0.5))}


def divide_rate(count):
    """`count` independent divisions in registers."""
    return {"divide rate": lambda: lambda: _divisions(count, np.linspace(0.3, 0.9, 73))}


@njit
def add_four(a, b, c, d):
    """Read four arrays and write a new one."""
    out = np.empty(a.size)
    for i in range(a.size):
        out[i] = a[i] + b[i] + c[i] + d[i]
    return out
