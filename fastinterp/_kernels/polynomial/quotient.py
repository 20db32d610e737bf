"""The barycentric formula with complex nodes, weights and values, at real or complex points.
O(n) a point. Its columns are the real and the imaginary part."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, lane, spread
from ..._compiler.memory import WIDTH, load, stack
from ..protocol import EPS, Floats, point_at, tile_at, values_at
from .series import MOST_NU, series_repair, series_value

Complexes = NDArray[np.complex128]
_ROOM = MOST_NU + 1


class ComplexForm(NamedTuple):
    x: Complexes
    y: Complexes
    weights: Complexes
    scale: float
    low: float
    high: float
    nu: int  # the state stands for this derivative


@inline
def _quick(state: ComplexForm, across: Any, up: Any) -> tuple[Any, Any]:
    """It is not finite at a node, or far away."""
    a = b = c = d = spread(0.0, across)
    for j in range(state.x.size):
        u, v = (across - state.x[j].real) * state.scale, (up - state.x[j].imag) * state.scale
        inverse, w, y = 1.0 / fma(u, u, v * v), state.weights[j], state.y[j]
        p, q = fma(u, w.real, v * w.imag) * inverse, fma(u, w.imag, v * -w.real) * inverse
        a, b = fma(p, y.real, fma(q, -y.imag, a)), fma(p, y.imag, fma(q, y.real, b))
        c, d = c + p, d + q
    inverse = 1.0 / (abs(c) + abs(d))
    c, d = c * inverse, d * inverse
    inverse = inverse / fma(c, c, d * d)
    return fma(a, c, b * d) * inverse, fma(b, c, -a * d) * inverse


@inline
def _over(top: complex, bottom: complex) -> complex:
    """A division that does not raise."""
    size = abs(bottom.real) + abs(bottom.imag)
    unit = complex(bottom.real / size, -bottom.imag / size)
    return top * unit * (1.0 / (size * (unit.real * unit.real + unit.imag * unit.imag)))


@kernel(small=True)
def _careful(state: ComplexForm, z: complex, nu: int) -> complex:
    """As for a real form: divided differences, taken from the nearest node. O(n nu^2)."""
    nodes, weights, nearest = state.x, state.weights, 0
    if z != z or nu > MOST_NU:
        return complex(np.nan, np.nan)
    if abs(z - nodes[0]) * state.scale > 1.0 / EPS:
        top, bottom = 0j, 0j
        for j in range(nodes.size):
            top, bottom = top + weights[j] * state.y[j], bottom + weights[j]
        return 0j if nu else _over(top, bottom)
    for j in range(nodes.size):
        nearest = j if abs(z - nodes[j]) < abs(z - nodes[nearest]) else nearest
    d, own, terms = (
        (z - nodes[nearest]) * state.scale,
        state.y[nearest],
        stack(_ROOM, np.complex128),
    )
    for k in range(nu + 1):
        top, bottom = 0j, weights[nearest]
        for j in range(nodes.size):
            if j != nearest:
                inverse, g = _over(1.0 + 0j, (z - nodes[j]) * state.scale), state.y[j]
                for m in range(k):
                    g = (terms[m] - g) * inverse
                top, bottom = (
                    top + weights[j] * inverse * (g - own),
                    bottom + d * weights[j] * inverse,
                )
        slope = _over(top, bottom)
        terms[k], own = own + d * slope if d != 0.0 else own, slope
    value = terms[nu]
    for m in range(1, nu + 1):
        value *= m * state.scale
    return value


@inline
def _checked(state: ComplexForm, z: complex, nu: int, real: float, imaginary: float) -> complex:
    if nu + state.nu == 0 and abs(real) + abs(imaginary) < np.inf:
        return complex(real, imaginary)
    return _careful(state, z, nu + state.nu)


@inline
def complex_point(state: ComplexForm, z: complex, nu: int) -> complex:
    real, imaginary = _quick(state, z.real, z.imag)
    return _checked(state, z, nu, real, imaginary)


@kernel
def complex_values(state: ComplexForm, zs: Any, nu: int, out: Floats) -> None:
    """zs is real or complex, and `out` has a row of two for each."""
    across, up = stack(WIDTH, np.float64), stack(WIDTH, np.float64)
    for start in range(0, zs.size, WIDTH):
        for i in range(WIDTH):
            z = zs[min(start + i, zs.size - 1)]
            across[i], up[i] = z.real, z.imag
        real, imaginary = _quick(state, load(across, 0, WIDTH), load(up, 0, WIDTH))
        for i in range(min(WIDTH, zs.size - start)):
            value = _checked(
                state, complex(across[i], up[i]), nu, lane(real, i), lane(imaginary, i)
            )
            out[start + i, 0], out[start + i, 1] = value.real, value.imag


@point_at.register(ComplexForm)
@inline
def _point(state: ComplexForm, x: float, nu: int, left: int, right: int, out: Floats) -> None:
    value = complex_point(state, complex(x, 0.0), nu)
    out[0], out[1] = value.real, value.imag


@values_at.register(ComplexForm)
@inline
def _values(state: ComplexForm, xs: Floats, nu: int, left: int, right: int, out: Floats) -> None:
    complex_values(state, xs, nu, out)


@tile_at.register(ComplexForm)
@inline
def _tile(
    state: ComplexForm, xs: Floats, nu: int, left: int, right: int, first: int, out: Floats
) -> None:
    complex_values(state, xs, nu, out)


@series_value.register(ComplexForm)
@series_repair.register(ComplexForm)
@inline
def _part(state: ComplexForm, x: float, nu: int, column: int) -> float:
    value = complex_point(state, complex(x, 0.0), nu)
    return value.imag if column else value.real
