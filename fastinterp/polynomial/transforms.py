"""SciPy's fast transforms, between samples and coefficients."""

import numpy as np

from .._compiler.jit import in_python
from .._core.inputs.arrays import Array
from .._kernels.protocol import Floats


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
