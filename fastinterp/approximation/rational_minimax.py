"""`rational_remez`: the rational function whose largest error is least."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from .._algorithms.approximation.error_curve import ErrorCurve
from .._algorithms.approximation.rational_search import MOST_DEGREE, Search
from .._algorithms.errors import ConvergenceWarning, warn
from .._compiler.bridge import assemble
from .._core.hints import Domain, Function
from .._core.inputs.arrays import frozen
from .._core.inputs.functions import Sampler, as_error_weight
from .._core.inputs.layout import SCALAR
from .._core.inputs.options import as_count, as_domain, as_tolerance
from .._kernels.protocol import Floats
from ..polynomial.barycentric import Scheme, form_of
from ..polynomial.base import RULE
from ..polynomial.rational import Rational


@dataclass(frozen=True, eq=False)
class RationalRemezResult:
    """What `rational_remez` returns.

    Attributes
    ----------
    rational : Rational
        It has no pole in the domain. Its degrees are lower than those asked for if higher ones
        would not do better, as for an even f or once the error is down to rounding.
    error : float
        The largest weighted error of `rational` found on the domain.
    lower_bound : float
        No function of these degrees does better, by de la Vallée Poussin's theorem.
    reference : ndarray
        The points at which the error alternates.
    iterations : int
    converged : bool
        Whether `error` meets `lower_bound` to the tolerance, or to rounding.
    """

    __module__ = "fastinterp"
    rational: Rational
    error: float
    lower_bound: float
    reference: Floats = field(repr=False)
    iterations: int
    converged: bool


def _as_degrees(given: Any) -> tuple[int, int]:
    if np.shape(given) != (2,):
        raise ValueError(
            f"degrees must be a pair (m, n), for the numerator and the denominator, not {given!r}"
        )
    m, n = (as_count(degree, "a degree", 0) for degree in given)
    if max(m, n) > MOST_DEGREE:
        raise ValueError(f"a degree may be at most {MOST_DEGREE}, not {max(m, n)}: use approximate")
    return m, n


def rational_remez(
    f: Function,
    degrees: tuple[int, int],
    domain: Domain = (-1.0, 1.0),
    weight: Function | Literal["relative"] | None = None,
    tol: float = 1e-8,
    maxiter: int = 300,
) -> RationalRemezResult:
    """The quotient r of two polynomials that makes the largest |weight * (f - r)| least.

    Near a singularity, as of sqrt or abs, it does far better than a polynomial. If it does not
    converge, it warns and returns the best function that it met.

    Parameters
    ----------
    f : callable
        A real, continuous function.
    degrees : pair of ints
        Of the numerator and the denominator, each at most 100.
    domain : pair of floats
    weight : callable or "relative", optional
        A positive function, or 1 / |f| for an f that has no zero.
    tol : float
        The relative gap between the error and its lower bound at which to stop.
    maxiter : int
        The most exchanges, those at the lower degrees from which it starts included.

    Examples
    --------
    >>> f"{rational_remez(np.sqrt, (5, 5), (0, 1)).error:.6e}"
    '2.689571e-04'
    """
    (m, n), ends = _as_degrees(degrees), as_domain(domain)
    tol, maxiter, sampler = (
        as_tolerance(tol, "tol"),
        as_count(maxiter, "maxiter", 1),
        Sampler(f, ends),
    )
    if isinstance(weight, str):
        x, values, _ = ErrorCurve(sampler, None, ends, m + n).samples
        if weight == "relative" and values.min() <= 0.0 <= values.max():
            raise ValueError(
                f"weight='relative' needs an f with no zero, but it has one near "
                f"x = {x[np.abs(values).argmin()]:.6g}"
            )
    curve = ErrorCurve(sampler, as_error_weight(weight, ends), ends, m + n)
    search = Search(curve, maxiter)
    with np.errstate(all="ignore"):
        search.climb(m, n, tol)
        best, (lower, peaks) = search.kept[-1], search.bound((m, n))
    state = form_of(best.nodes, best.values[:, None], best.weights, *ends, 0, 0)
    rational, (x, values, weights) = (
        assemble(Rational, state, SCALAR, RULE, Scheme(0, best.degrees[1])),
        curve.samples,
    )
    error = float(np.abs(weights * (values - rational(x))).max())
    converged = bool(error * (1 - tol) - lower <= 2 * search.least_noise)
    if not converged:
        remedy = (
            "raise maxiter"
            if search.iterations >= maxiter
            else "try other degrees, or look for a jump or noise in f"
        )
        if curve.lopsided and search.iterations < maxiter:
            remedy = "the weight spans too many decades for the rounding, so split the domain"
        warn(
            ConvergenceWarning,
            f"rational_remez stopped after {search.iterations} exchanges, with the best error "
            f"between {lower:.6g} and {error:.6g}: {remedy}",
        )
    lower = min(lower, error) if lower > search.noise else 0.0
    return RationalRemezResult(
        rational, error, lower, frozen(x[peaks]), search.iterations, converged
    )
