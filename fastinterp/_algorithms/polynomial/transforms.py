"""SciPy's fast transforms, between samples and coefficients."""

import functools
import math

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from ..._compiler.jit import in_python
from ..._kernels.protocol import Array, Floats


@in_python
def chebyshev_transform(values: Floats, kind: int, coef: Floats) -> None:
    """Coefficients from rows of values at ascending Chebyshev points. O(n log n)."""
    from scipy import fft

    n = len(values)
    if kind == 1 or n == 1:
        np.divide(fft.dct(values[::-1], 2, axis=0), n, out=coef)
    else:
        np.divide(fft.dct(values[::-1], 1, axis=0), n - 1, out=coef)
        coef[-1] *= 0.5
    coef[0] *= 0.5


@in_python
def fourier_transform(values: Floats, coef: Array) -> None:
    """Coefficients of exp(ikt), k >= 0, whose sum has the samples as its real part. O(n log n)."""
    from scipy import fft

    n = len(values)
    coef[...] = fft.rfft(values, axis=0, norm="forward")
    coef[1 : (n + 1) // 2] *= 2


@in_python
def fourier_samples(coef: Array, values: Floats) -> None:
    """The real part of the sum at equispaced points, of which there may be few. O(n log n)."""
    from scipy import fft

    folded = np.zeros(values.shape, complex)
    np.add.at(folded, np.arange(len(coef)) % len(values), coef)
    values[...] = fft.ifft(folded, axis=0, norm="forward").real


@functools.cache
def _economised(order: int) -> Floats:
    """Column m is t^m / m! on [-1/2, 1/2], as the polynomial of this order that equals it at
    Chebyshev points."""
    vanishing = chebyshev.cheb2poly([0] * order + [1]) * 2.0 ** np.arange(order + 1)
    matrix = np.zeros((order, order + 6))
    for m in range(order + 6):
        rest = polynomial.polydiv([0] * m + [1], vanishing)[1]
        matrix[: rest.size, m] = rest / math.factorial(m)
    return matrix


@in_python
def fourier_table(coef: Array, table: Floats) -> None:
    """The sum's polynomial about each point of a grid, by an FFT for each power. O(n log n)."""
    from scipy import fft

    count, _, order = table.shape
    shares, rates = _economised(order), np.arange(len(coef)) * (2 * math.pi / count)
    signs = np.resize([1.0, 1.0, -1.0, -1.0], shares.shape[1])  # of the powers of i
    factors = (shares * signs / 2) @ np.vander(rates, shares.shape[1], increasing=True).T
    factors[:, 0] *= 2
    for column, own in enumerate(coef.T):
        spectra = np.zeros((order, count // 2 + 1), complex)
        np.multiply(factors[::2], own, out=spectra[::2, : own.size])
        np.multiply(factors[1::2], 1j * own, out=spectra[1::2, : own.size])
        table[:, column] = fft.irfft(spectra, count, norm="forward", overwrite_x=True).T
