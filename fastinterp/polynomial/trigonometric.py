"""`Trigonometric`: interpolation of periodic, equispaced samples."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError
from .._algorithms.polynomial.basics import columns_at, require_few
from .._algorithms.polynomial.transforms import fourier_samples, fourier_table, fourier_transform
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import by_type, inline, shared
from .._core.hints import Domain
from .._core.inputs.arrays import Array, aligned_empty, frozen
from .._core.inputs.layout import Layout, from_columns, is_complex, promoted
from .._core.inputs.options import as_count, as_finite
from .._core.inputs.samples import aligned
from .._core.objects.stored import Record, State, layout_state
from .._kernels.polynomial.fourier import ORDER, FourierSeries
from .._kernels.polynomial.monomial import Powers
from .._kernels.polynomial.series import MOST_NU
from .._kernels.protocol import Floats
from .base import RULE, Smooth, as_coefficients, as_order, chosen_interval
from .expansions import interpolating_series, power_derivative
from .nodes import MOST_POINTS, chebyshev_points

_FEW_TERMS = 24  # that are summed sooner than looked up
_MOST_TABLE = 2**25  # entries, if there are many columns


@shared
def _tabulated(series: FourierSeries) -> FourierSeries:
    coef, trend, start, period, _ = series
    (terms, columns), step = coef.shape, 1
    while 16 * step < 3 * terms:  # three points a term, rounded up to suit the FFT
        step *= 2
    count = -(-3 * terms // step) * step
    if terms <= _FEW_TERMS or (columns > 2 and count * columns * ORDER > _MOST_TABLE):
        return series
    table = aligned_empty(count * columns * ORDER).reshape(count, columns, ORDER)
    fourier_table(coef, table)
    return FourierSeries(coef, trend, start, period, table)


@shared
def _with_table(series: FourierSeries, layout: Layout, n: int) -> "Trigonometric":
    return assemble(Trigonometric, _tabulated(series), layout, RULE, n)


@by_type(lambda *_: _with_table)
def _holding(series: FourierSeries, layout: Layout, n: int) -> "Trigonometric":
    """In Python, the table waits for the first call."""
    s = assemble(Trigonometric, series, layout, RULE, n)
    s.__dict__["_series"] = s.__dict__.pop("_state")
    return s


@shared
def _of(
    coef: Array, trend: Floats, start: float, period: float, layout: Layout, n: int
) -> "Trigonometric":
    return _holding(FourierSeries(coef, trend, start, period, np.empty((0, 0, 0))), layout, n)


@shared
def _through(values: Floats, layout: Layout, start: float, period: float) -> "Trigonometric":
    n, columns = values.shape
    coef = np.empty((n // 2 + 1, columns), np.complex128)
    fourier_transform(values, coef)
    return _of(coef, np.empty((0, columns)), start, period, layout, n)


@shared
def _as_period(period: Any, start: float) -> float:
    length = as_finite(period, "period")
    if not start < start + length < np.inf:
        raise InputError(
            "period must be positive and tell start from start + period, not {}", length
        )
    return length


class Trigonometric(Smooth):
    """The trigonometric polynomial of least degree through n equispaced samples of a period.

    It is the sum of coef * exp(1j * frequencies * (x - start)). For even n the highest
    frequency is a cosine, so real data give real results.

    Parameters
    ----------
    y : array_like, shape (n, ...)
        Finite values at start + period * arange(n) / n. Do not repeat the first at the end.
    period, start : float

    Examples
    --------
    >>> round(float(Trigonometric([0, 1, 0, -1], period=12)(1)), 12)
    0.5
    """

    def __init__(self, y: ArrayLike, period: float = 2 * math.pi, start: float = 0.0) -> None:
        self._become(self._build(y, period, start))

    @staticmethod
    @shared
    def _build(y: Any, period: float = 2 * math.pi, start: float = 0.0) -> "Trigonometric":
        values, layout = as_coefficients(y, "y")
        origin = as_finite(start, "start")
        return _through(values, layout, origin, _as_period(period, origin))

    @lazy
    def _state(self) -> FourierSeries:
        return _tabulated(self._series)

    @lazy
    @inline
    def _series(self) -> FourierSeries:
        """The state, which may lack its table."""
        return self._state

    @property
    @inline
    def _ends(self) -> tuple[float, float]:
        return self._series.start, self._series.start + self._series.period

    @property
    @shared
    def frequencies(self) -> Floats:
        """The angular frequencies 2 pi k / period, for k from -(n // 2) to n // 2."""
        top = len(self._series.coef) - 1
        return frozen(np.arange(-top, top + 1) * (2 * math.pi / self._series.period))

    @property
    def coef(self) -> Array:
        """The complex coefficient of each of `frequencies`."""
        half, layout = self._series.coef, self._layout
        both = np.vstack([half[:0:-1].conj() / 2, half[:1].real, half[1:] / 2])
        if is_complex(layout):
            both = both[:, 0::2] + 1j * both[:, 1::2]
        return frozen(both.reshape(len(both), *layout.after))

    @property
    def _cost(self) -> float:
        return 6.0 if len(self._state.table) else 1.5 + 0.15 * len(self._series.coef)

    @shared
    def with_values(self, y: ArrayLike) -> "Trigonometric":
        """The interpolant through new values at the same points."""
        values, layout = as_coefficients(y, "y")
        aligned(values, layout, "y", self._recipe, False, False)
        return _through(values, layout, self._series.start, self._series.period)

    @shared
    def resample(self, n: int) -> Array:
        """Its values at start + period * arange(n) / n, by FFT."""
        state, count = self._series, as_count(n, "n", 1)
        if count > MOST_POINTS:
            raise InputError("n may be at most {}, not {}", MOST_POINTS, count)
        values = np.empty((count, self._layout.columns))
        fourier_samples(state.coef, values)
        if len(state.trend):
            offsets: Any = np.arange(count) * (state.period / count)
            values += columns_at(Powers(state.trend), offsets, values.shape[1])
        return from_columns(values, (count,), promoted(self._layout))

    @shared
    def derivative(self, nu: int = 1) -> "Trigonometric":
        """The nu-th derivative, or antiderivative if nu is negative.

        An antiderivative also has a polynomial part, from the mean, which `coef` does not show.
        """
        (coef, trend, start, period, _), count = self._series, as_order(nu)
        if count > MOST_NU:
            raise InputError("nu may be at most {}, not {}", MOST_NU, count)
        rates = (np.arange(len(coef)) * (2j * math.pi / period)).reshape(-1, 1)
        for _ in range(count):
            coef = coef * rates
            if len(trend):
                coef[0] = trend[1] if len(trend) > 1 else 0.0 * trend[0]
                trend = power_derivative(trend, 1)[: len(trend) - 1 if len(trend) > 2 else 0].copy()
                trend[:1] = 0.0
        rates[0, 0] = 1.0
        for _ in range(-count):
            rising = trend.copy() if len(trend) else np.zeros((1, coef.shape[1]))
            rising[0] = coef[0].real
            trend, coef = power_derivative(rising, -1), coef / rates
            coef[0] = -coef[1:].real.sum(axis=0)
        return _of(coef, trend, start, period, self._layout, self._recipe)

    def _as_series(self, domain: Any) -> Any:
        state, (low, high) = self._state, chosen_interval(domain, *self.domain)
        angle = math.pi * (len(state.coef) - 1) * (high - low) / state.period
        n = int(angle + 12 * angle ** (1 / 3)) + 16 + len(state.trend)  # past the Bessel decay
        require_few(n)
        points = chebyshev_points(n, (low - state.start, high - state.start))
        values = columns_at(state._replace(start=0.0), points, self._layout.columns)
        return interpolating_series(values, low, high, self._layout, 2)

    def solve(self, y: float = 0.0, domain: Domain | None = None) -> Array:
        """The distinct real solutions of s(x) = y in `domain`, ascending.

        By default that is one period, without its right end.
        """
        found = super().solve(y, domain)
        if domain is not None or len(self._series.trend):
            return found
        low, high = self.domain

        def once(roots: Floats) -> Floats:
            slack = 1e-7 * (high - low)
            twice = roots.size > 1 and (roots[0] - low) + (high - roots[-1]) < slack
            return roots[:-1] if twice else roots

        return np.frompyfunc(once, 1, 1)(found) if found.dtype == object else once(found)

    def _describe(self) -> str:
        return f"{self._recipe} samples"

    def _export(self) -> State:
        coef, trend, start, period, _ = self._series
        state = {"coef": frozen(coef), "trend": frozen(trend), "start": start, "period": period}
        return layout_state(self._layout) | state | {"n": self._recipe}

    @classmethod
    def _restore(cls, record: Record) -> Self:
        layout, n = record.layout(), record.integer("n", 1, 2**62)
        coef = record.array("coef", "c", n // 2 + 1, layout.columns)
        trend = record.array("trend", "f", None, layout.columns)
        start = as_finite(record.number("start"), "start")
        period = _as_period(record.number("period"), start)
        return cls._adopted(_of(coef, trend, start, period, layout, n))
