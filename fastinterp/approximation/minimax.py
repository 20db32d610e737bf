"""`remez`: the polynomial whose largest error is least."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .._algorithms.approximation.error_curve import MOST_ROUNDS, ErrorCurve
from .._algorithms.approximation.programs import central_minimax, unit_points
from .._algorithms.errors import ConvergenceWarning, warn
from .._core.hints import Domain, Function
from .._core.inputs.arrays import frozen
from .._core.inputs.functions import Sampler, as_error_weight
from .._core.inputs.layout import SCALAR
from .._core.inputs.options import as_count, as_degree_up_to, as_domain, as_option, as_tolerance
from .._kernels.approximation.exchange import exchange
from .._kernels.approximation.levelled import NO_PARITY, ODD, WORK_ROWS, level_on
from .._kernels.polynomial.clenshaw import ChebyshevSeries, fill_chebyshev_points
from .._kernels.protocol import Floats, Indices
from ..polynomial.base import Polynomial
from ..polynomial.expansions import Chebyshev, series_of
from .zeros import deflated, inflated, shared_zeros

_MOST_DEGREE = 5000
_MOST_EFFORT = 10**7  # samples * terms, summed over the programs: some seconds at low degrees
_PATIENCE = 3  # exchanges without progress, before rounding is blamed
_NEAR_ZERO = 2.0**-30  # where an odd fit starts: it is exact at zero, whatever its coefficients


@dataclass(frozen=True, eq=False)
class RemezResult:
    """What `remez` returns.

    Attributes
    ----------
    poly : Chebyshev
    error : float
        The largest weighted error of `poly` found on the domain.
    lower_bound : float
        No polynomial of this degree does better, by de la Vallée Poussin's theorem.
    reference : ndarray
        The points at which the error alternates. With a parity, those on one side of zero.
        If f oscillates faster than the degree, many polynomials are best to the tolerance, and
        the error of this one may fall a little short of `error` at some of the points.
    iterations : int
    converged : bool
        Whether `error` meets `lower_bound` to the tolerance, or to rounding.
    """

    __module__ = "fastinterp"
    poly: Chebyshev
    error: float
    lower_bound: float
    reference: Floats = field(repr=False)
    iterations: int
    converged: bool


class _Search:
    """Exchanges on the samples so far, alternating with more samples around the peaks."""

    def __init__(
        self, curve: ErrorCurve, degree: int, parity: int, ends: tuple[float, float]
    ) -> None:
        self.curve, self.parity = curve, parity
        self.terms = (degree + (1 if parity == ODD else 2)) // 2 if parity else degree + 1
        self.cosines = np.empty(max(degree, 1) + 1)
        fill_chebyshev_points(2, -1.0, 1.0, self.cosines)
        self.cosines *= -1
        self.work = np.empty((WORK_ROWS, degree + 3))
        self.trial = ChebyshevSeries(np.zeros((degree + 1, 1)), *ends)
        self.best = ChebyshevSeries(np.zeros((degree + 1, 1)), *ends)
        # A symmetric start levels an even or odd f to zero, and a lopsided one does not.
        self.reference = max(map(self._start, (0, 1)), key=lambda start: abs(self._level(start)))
        self.proof = curve.samples.x[self.reference]
        self.error, self.lower, self.iterations = curve.trace(self.best), 0.0, 0
        self.exchanging, self.effort = True, 0.0
        curve.judge_noise(self.best)

    def _start(self, spare: int) -> Indices:
        """The samples nearest to Chebyshev points: of x, or of x^2 if there is a parity."""
        x, steps = self.curve.samples.x, np.arange(self.terms + 1)
        skip = 0.5 if self.parity == ODD and x[0] * x[-1] < 1e-3 * x[-1] ** 2 else 0.0
        share = np.sin((steps + skip) * (0.5 * np.pi / (self.terms + skip + spare))) ** 2
        if self.parity:
            inner = (x[0] / x[-1]) ** 2
            points = x[-1] * np.sqrt(inner + (1 - inner) * share)
        else:
            points = x[0] + (x[-1] - x[0]) * share
        spaced = np.maximum.accumulate(x.searchsorted(points) - steps)
        return np.minimum(spaced, x.size - steps.size) + steps

    def _level(self, reference: Indices) -> float:
        samples = self.curve.samples
        return level_on(samples, reference, self.parity, self.cosines, self.work, self.trial)

    def gap(self, tol: float) -> float:
        return self.error * (1 - tol) - self.lower

    def descend(self, tol: float, maxiter: int) -> None:
        """Exchange until the polynomial is the best on these samples, or nothing improves."""
        curve, idle = self.curve, 0
        while self.gap(tol) > curve.noise and self.iterations < maxiter:
            if idle >= (_PATIENCE if self.gap(tol) <= curve.most_noise else 10 * _PATIENCE):
                return
            self.iterations, idle = self.iterations + 1, idle + 1
            level, points = self._level(self.reference), curve.samples.x[self.reference]
            worst = curve.trace(self.trial)
            if not abs(level) + worst < np.inf:
                return
            bound = exchange(curve.errors, worst, level, self.reference)
            if worst < self.error - curve.noise or bound > self.lower + curve.noise:
                idle = 0
            self._keep_if_better(worst)
            if bound >= self.lower:
                self.lower, self.proof = bound, points

    def run(self, tol: float, maxiter: int) -> bool:
        """False if the peaks could not be located."""
        curve = self.curve
        for _ in range(MOST_ROUNDS):
            if self.exchanging:
                self.descend(0.5 * tol, maxiter)
            if not curve.is_usable(self.error):
                return False
            if self.gap(tol) > curve.most_noise and self.iterations < maxiter:
                self._solve_on_all_samples(tol)
            curve.trace(self.best)
            noise = curve.noise if self.gap(tol) <= curve.noise else curve.most_noise
            if not curve.refine(self.error, 0.5 * tol, noise, self.reference):
                return True
            self.error = curve.trace(self.best)
            self._follow_peaks()
        return False

    def _solve_on_all_samples(self, tol: float) -> None:
        """When f oscillates faster than the degree, the best reference may be so bunched that it
        leaves the polynomial to rounding. A program on all the samples stays well conditioned."""
        curve, (coef, low, high) = self.curve, self.best
        x, _, weight = curve.samples
        self.effort += x.size * self.terms * max(4.0 if self.terms < 30 else 1.0, self.terms / 200)
        if self.effort > _MOST_EFFORT or not self.error < 2 * self.lower:
            return
        self.exchanging, self.iterations = False, self.iterations + 1
        curve.trace(self.best)
        powers = slice(int(self.parity == ODD), None, 2 if self.parity else 1)
        design = chebvander(unit_points(x, low, high), len(coef) - 1)[:, powers] * weight[:, None]
        step, bound = central_minimax(design, curve.errors, 0.1 * (tol * self.error + curve.noise))
        self.trial.coef[...] = coef
        self.trial.coef[powers, 0] += step
        self._keep_if_better(curve.trace(self.trial))
        self.lower, peaks = max(self.lower, bound), curve.alternating_peaks(self.terms + 1)
        self.proof = x[peaks] if peaks.size else self.proof

    def _keep_if_better(self, worst: float) -> None:
        if worst < self.error:
            self.error, self.best.coef[...] = worst, self.trial.coef
            self.curve.judge_noise(self.best)

    def _follow_peaks(self) -> None:
        errors = self.curve.errors
        heights = errors[self.reference]
        if (heights[1:] * np.sign(heights[:-1]) < 0).all():
            exchange(errors, self.error, heights[0], self.reference)


def _half_domain(low: float, high: float, parity: int) -> tuple[float, float]:
    """The part of the domain on which a polynomial with a parity is fitted."""
    if low < 0.0 and low != -high:
        raise ValueError(
            f"with a parity the domain must be (-b, b), or (a, b) with a >= 0, not ({low}, {high})"
        )
    return (low if low > 0.0 else high * _NEAR_ZERO * (parity == ODD)), high


def _mirrored_error(curve: ErrorCurve, poly: Chebyshev, parity: int, error: float) -> float:
    """The error on the negative half, where f and the weight must mirror the positive one."""
    own, other = curve.samples, curve.sample(-curve.samples.x)
    mismatch = own.weight * np.abs(other.f - (-own.f if parity == ODD else own.f))
    if mismatch.max() > 1e3 * curve.most_noise:
        name, bad = "odd" if parity == ODD else "even", mismatch.argmax()
        raise ValueError(
            f"f is not {name}: it is {own.f[bad]} at x = {own.x[bad]}, and {other.f[bad]} at -x"
        )
    if not (even := np.isclose(own.weight, other.weight, 1e-9, 0)).all():
        raise ValueError(
            f"with a parity the weight must be even, but is not at x = {own.x[even.argmin()]}"
        )
    return max(error, float((other.weight * np.abs(other.f - poly(other.x))).max()))


def remez(
    f: Function,
    degree: int,
    domain: Domain = (-1.0, 1.0),
    weight: Function | Literal["relative"] | None = None,
    parity: Literal["even", "odd"] | None = None,
    tol: float = 1e-10,
    maxiter: int = 300,
) -> RemezResult:
    """The polynomial that makes the largest |weight * (f - p)| least, by Remez's exchange.

    If it does not converge, it warns and returns the best polynomial that it met.

    Parameters
    ----------
    f : callable
        A real, continuous function.
    degree : int
        At most 5,000.
    domain : pair of floats
    weight : callable or "relative", optional
        A positive function, or 1 / |f|. With the second, p shares each zero of f, and beside
        one its relative error holds but for the rounding of p, about 1e-16 max|p|.
    parity : {"even", "odd"}, optional
        Use only such powers of x. The domain is then (-b, b), or (a, b) with a >= 0, and the
        result is a series on (-b, b).
    tol : float
        The relative gap between the error and its lower bound at which to stop.
    maxiter : int
        The most exchanges.

    Examples
    --------
    >>> round(remez(lambda x: x**4, 3).error, 12)
    0.125
    """
    degree, (low, high) = as_degree_up_to(degree, _MOST_DEGREE), as_domain(domain)
    tol, maxiter = as_tolerance(tol, "tol"), as_count(maxiter, "maxiter", 1)
    code = NO_PARITY if parity is None else 1 + as_option(parity, "parity", ("even", "odd"))
    if code == ODD and degree == 0:
        raise ValueError("an odd polynomial needs a degree of at least 1")
    fitted = _half_domain(low, high, code) if code else (low, high)
    sampler = Sampler(f, (low, high))
    relative = isinstance(weight, str) and weight == "relative"
    zeros = shared_zeros(sampler, *fitted, code) if relative else np.empty(0)
    if zeros.size > degree - (code == ODD):
        raise ValueError(
            f"weight='relative' needs a polynomial to share each zero of f, and none of degree "
            f"{degree} can: f has {zeros.size + (code == ODD)}, one of them at x = {zeros[0]:.15g}"
        )
    sampler, degree = deflated(sampler, zeros, low, high), degree - zeros.size
    curve = ErrorCurve(sampler, as_error_weight(weight, fitted), fitted, degree, code == ODD)
    search = _Search(curve, degree, code, (-high, high) if code else (low, high))
    converged = bool(search.run(tol, maxiter) and search.gap(tol) <= curve.most_noise)
    poly, error = series_of(*search.best, SCALAR), search.error
    if code and low < 0.0:
        error = _mirrored_error(curve, poly, code, error)
    if not converged:
        remedy = (
            "raise maxiter" if search.iterations >= maxiter else "look for a jump or noise in f"
        )
        if curve.lopsided and search.iterations < maxiter:
            remedy = (
                "the weight spans too many decades for a polynomial's rounding, so split the domain"
            )
        warn(
            ConvergenceWarning,
            f"remez stopped after {search.iterations} exchanges, with the best error between "
            f"{search.lower:.6g} and {error:.6g}: {remedy}",
        )
    poly = series_of(inflated(search.best, zeros, high - low), *poly.domain, SCALAR)
    error, lower = float(error), float(min(search.lower, error))
    return RemezResult(poly, error, lower, frozen(search.proof), search.iterations, converged)


def de_la_vallee_poussin(
    f: Function, p: Polynomial, domain: Domain | None = None
) -> tuple[float, float]:
    """Bounds (lower, upper) on the minimax error for f at the degree of the polynomial p.

    The upper one is the largest |f - p|. The lower one is the greatest size that f - p reaches
    at degree + 2 points with alternating signs, or 0. `p` may be a NumPy series too, and
    `domain` is by default its own.

    Examples
    --------
    >>> de_la_vallee_poussin(lambda x: x**2, Chebyshev([0.25, 0]))
    (0.25, 0.75)
    """
    if isinstance(p, np.polynomial._polybase.ABCPolyBase):
        p = Chebyshev.from_numpy(p)
    if not isinstance(p, Polynomial):
        raise TypeError(f"p must be a polynomial, not {type(p).__name__}")
    if domain is None and not 0 < p.domain[1] - p.domain[0] < np.inf:
        raise ValueError(f"this {type(p).__name__} has no interval of its own: give a domain")
    series = p.to_chebyshev(domain)
    if series.coef.ndim != 1 or series.coef.dtype.kind == "c":
        raise ValueError("p must have real scalar values")
    curve = ErrorCurve(Sampler(f, series.domain), None, series.domain, p.degree)
    upper = curve.largest(series._state, 1e-12, every_peak=True)
    heights = np.abs(curve.errors[curve.alternating_peaks(p.degree + 2)])
    return (float(heights.min()) if heights.size else 0.0), upper
