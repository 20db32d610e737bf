"""Finite-difference weights, by Fornberg's recurrence."""

from typing import Any

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, spread
from ..._compiler.memory import fetch, keep
from ..protocol import Floats


@inline
def fornberg(d: Floats, size: int, nu: int, like: Any, w: Floats) -> None:
    """Slot j (nu + 1) + m of w becomes the m-th derivative at 0 of node j's Lagrange polynomial.

    The nodes are the slots of d. Adding node i multiplies polynomial j by
    (t - d[i]) / (d[j] - d[i]), and the new one is a multiple of the last times (t - d[i - 1]).
    O(size^2 nu), for one stencil or for one in each lane.
    """
    zero, stride = spread(0.0, like), nu + 1
    for m in range(stride):
        keep(w, m, zero if m else zero + 1.0)
    for i in range(1, size):
        new, last, ratio = fetch(d, i, like), fetch(d, i - 1, like), zero + 1.0
        for j in range(i):
            inverse = 1.0 / (new - fetch(d, j, like))
            ratio = ratio * (inverse if j == i - 1 else inverse * (last - fetch(d, j, like)))
            for m in range(nu, -1, -1):
                here = fetch(w, j * stride + m, like)
                below = m * fetch(w, j * stride + m - 1, like) if m else zero
                if j == i - 1:
                    keep(w, i * stride + m, ratio * fma(-last, here, below))
                keep(w, j * stride + m, fma(new, here, -below) * inverse)


@kernel
def weights_at(x: Floats, at: Floats, nu: int, d: Floats, w: Floats, out: Floats) -> None:
    """out[i] are the weights on x for the nu-th derivative at at[i]. `d` and `w` are scratch."""
    for i in range(at.size):
        for j in range(x.size):
            d[j] = x[j] - at[i]
        fornberg(d, x.size, nu, 0.0, w)
        for j in range(x.size):
            out[i, j] = w[j * (nu + 1) + nu]
