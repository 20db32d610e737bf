"""Continuous least squares: by polynomials, or in any basis."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.approximation.measure import adapted_measure
from .._algorithms.errors import ConditioningWarning, warn
from .._core.hints import Domain, Function
from .._core.inputs.arrays import as_reals, frozen
from .._core.inputs.functions import Sampler, weight_sampler
from .._core.inputs.layout import SCALAR
from .._core.inputs.options import as_degree_up_to, as_domain
from .._kernels.protocol import Floats
from ..polynomial.expansions import Chebyshev
from .orthogonal import MOST_DEGREE, OrthogonalPolynomials, expanded

_MOST_FUNCTIONS = 1000
_ILL_CONDITIONED = 1e11


@dataclass(frozen=True, eq=False)
class LeastSquaresResult:
    """What `least_squares` returns.

    Attributes
    ----------
    poly : Chebyshev
    error : float
        The square root of the integral of weight * (f - poly)**2.
    coef : ndarray
        In `basis`.
    basis : OrthogonalPolynomials
        Those of the weight on the domain. With no weight they are sqrt((2k + 1) / (b - a)) times
        Legendre's.
    """

    __module__ = "fastinterp"
    poly: Chebyshev
    error: float
    coef: Floats = field(repr=False)
    basis: OrthogonalPolynomials = field(default=None, repr=False)  # type: ignore[arg-type,assignment]


@dataclass(frozen=True, eq=False)
class BasisResult:
    """What `least_squares_in_basis` returns. Calling it gives the sum of coef[k] * basis[k](x).

    Attributes
    ----------
    coef : ndarray
    error : float
        The square root of the integral of weight times the squared difference from f.
    condition : float
        Of the Gram matrix, once each function is scaled to norm 1.
    basis : tuple of callables
    """

    __module__ = "fastinterp"
    coef: Floats
    error: float
    condition: float
    basis: tuple[Any, ...] = field(repr=False)
    _domain: tuple[float, float] = field(default=(-1.0, 1.0), repr=False)

    def __call__(self, x: ArrayLike) -> Any:
        points = as_reals(x, "x")
        values = [f.unchecked(points.ravel()) for f in _as_basis(self.basis, self._domain)[1]]
        return (self.coef @ np.array(values)).reshape(points.shape)[()]


def _norm(vector: Floats) -> float:
    size = np.abs(vector).max() or 1.0
    return float(size * np.linalg.norm(vector / size))


def least_squares(
    f: Function, degree: int, domain: Domain = (-1.0, 1.0), weight: Function | None = None
) -> LeastSquaresResult:
    """The polynomial that makes the integral of weight * (f - p)**2 least.

    f is real, and may have kinks and jumps. The weight is a function that is nowhere negative,
    and may be infinite at the ends, as 1 / sqrt(1 - x**2) is.

    Examples
    --------
    >>> round(float(least_squares(lambda x: x**2, 1).poly(0)), 12)
    0.333333333333
    """
    degree, (low, high) = as_degree_up_to(degree, MOST_DEGREE), as_domain(domain)
    measure = adapted_measure(
        [Sampler(f, (low, high))], weight_sampler(weight, (low, high)), low, high, degree
    )
    basis, coef, rest = expanded(measure, degree + 1, low, high)
    poly, (x, weights, (values,)) = basis._sum(coef[:, None], SCALAR), measure
    error, least = _norm(np.sqrt(weights) * (values - poly(x))), _norm(rest)
    if not error <= 1.001 * least + 1e-11 * _norm(coef):
        warn(
            ConditioningWarning,
            f"the best fit is huge where the weight is tiny, so rounding raises its error from "
            f"{least:.1e} to {error:.1e}: narrow the domain, lower the degree, "
            "or use basis(x) @ coef",
        )
    return LeastSquaresResult(poly, error, frozen(coef), basis)


def _as_basis(basis: Any, domain: Any) -> tuple[tuple[Any, ...], list[Sampler]]:
    if not np.iterable(basis):
        raise TypeError(f"basis must be a list of functions, not {type(basis).__name__}")
    functions = tuple(basis)
    if not 1 <= len(functions) <= _MOST_FUNCTIONS:
        raise ValueError(f"basis must hold 1 to {_MOST_FUNCTIONS} functions, not {len(functions)}")
    return functions, [
        Sampler(f, as_domain(domain), f"basis[{k}]") for k, f in enumerate(functions)
    ]


def _condition(rows: Floats) -> float:
    """That of the Gram matrix of rows of norm 1, with a warning if it is large."""
    sizes = np.linalg.svd(rows, compute_uv=False)
    condition = float(sizes[0] / sizes[-1]) ** 2 if sizes[-1] > 1e-100 else np.inf
    if condition > _ILL_CONDITIONED:
        warn(
            ConditioningWarning,
            f"the basis is nearly dependent on this domain (its Gram matrix has condition "
            f"{condition:.0e}): use an orthogonal one, or least_squares for polynomials",
        )
    return condition


def _norms(rows: Floats) -> Floats:
    return np.array([_norm(row) or 1.0 for row in rows])


def gram_matrix(
    basis: Sequence[Function], domain: Domain, weight: Function | None = None
) -> Floats:
    """The integrals of weight * basis[i] * basis[j]. It warns if the matrix is ill-conditioned.

    Examples
    --------
    >>> gram_matrix([lambda x: 1, lambda x: x], (0, 1)).round(3)
    array([[1.   , 0.5  ],
           [0.5  , 0.333]])
    """
    samplers = _as_basis(basis, domain)[1]
    ends = as_domain(domain)
    _, weights, values = adapted_measure(
        samplers, weight_sampler(weight, ends), *ends, len(samplers)
    )
    rows = values * np.sqrt(weights)
    _condition(rows / _norms(rows)[:, None])
    return rows @ rows.T


def least_squares_in_basis(
    f: Function, basis: Sequence[Function], domain: Domain, weight: Function | None = None
) -> BasisResult:
    """The combination of the functions in `basis` that is nearest to f in the weighted 2-norm.

    It never forms the Gram matrix, so it loses half the digits that the normal equations would.

    Examples
    --------
    >>> fit = least_squares_in_basis(lambda x: np.sin(x + 1), [np.sin, np.cos], (0, 3))
    >>> fit.coef.round(4)
    array([0.5403, 0.8415])
    """
    functions, samplers = _as_basis(basis, domain)
    ends = as_domain(domain)
    _, weights, values = adapted_measure(
        [*samplers, Sampler(f, ends)], weight_sampler(weight, ends), *ends, len(samplers)
    )
    weighted = values * np.sqrt(weights)
    norms = _norms(weighted[:-1])
    rows, target = weighted[:-1] / norms[:, None], weighted[-1]
    condition, coef = _condition(rows), np.linalg.lstsq(rows.T, target, rcond=1e-15)[0]
    return BasisResult(
        frozen(coef / norms), _norm(target - coef @ rows), condition, functions, as_domain(domain)
    )
