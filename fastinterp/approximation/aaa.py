"""`AAA`: the adaptive Antoulas-Anderson algorithm (Nakatsukasa, Sète and Trefethen, 2018)."""

import functools
from typing import Any, NamedTuple, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._algorithms.errors import ConditioningWarning, ConvergenceWarning, warn
from .._algorithms.polynomial.basics import zeros_of
from .._compiler import kinds
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import by_type, inline, shared
from .._core.calls.containers import Call, evaluate_contained, is_container
from .._core.calls.outputs import delivered, workspace
from .._core.calls.queries import split_mask
from .._core.calls.threads import run_in_spans
from .._core.inputs.arrays import Array, as_numbers, frozen
from .._core.inputs.layout import COMPLEX, REAL, as_columns
from .._core.inputs.options import as_count, as_tolerance
from .._core.objects.interpolant import Interpolant, choose_call
from .._core.objects.stored import Record, State
from .._kernels.polynomial.quotient import ComplexForm, complex_point, complex_values
from .._kernels.protocol import EPS, Floats
from ..linalg.operands import columns_of, typed
from ..polynomial.barycentric import form_of
from ..polynomial.base import RULE
from ..polynomial.rational import Fitted


class _Fit(NamedTuple):
    form: ComplexForm  # without the state's derivative
    points: Array  # complex
    values: Array
    errors: Floats


def _least_direction(loewner: Array, rows: int, balanced: bool) -> tuple[Array, bool]:
    """The unit weights that the matrix shrinks most, and whether its columns had to be scaled
    first, as they have from when it is singular to rounding. It has so many rows that count."""
    m = loewner.shape[1]
    factor = scipy.linalg.lapack.zgeqrf if loewner.dtype == COMPLEX else scipy.linalg.lapack.dgeqrf
    triangle, norms = np.triu(factor(loewner)[0][:m]), np.ones(m)
    if not balanced:
        _, sizes, right = np.linalg.svd(triangle)
        balanced = rows >= m and sizes[-1] < 3 * EPS * sizes[0]
    if balanced:
        norms = np.linalg.norm(triangle, axis=0)
        _, sizes, right = np.linalg.svd(triangle / (norms := np.where(norms > 0, norms, 1.0)))
    least = right[rows:] if rows < m else right[sizes == sizes[-1]]
    weights = least.sum(axis=0).conj() / norms
    return weights / np.linalg.norm(weights) * (-1 if weights[0].real < 0 else 1), balanced


def _greedy(z: Array, f: Array, rtol: float, most: int) -> tuple[list[int], Array, list[float]]:
    """Make the worst point a node, and choose the weights by least squares, until all fit."""
    chosen: list[int] = []
    room, errors, balanced = min(most, z.size, 32), [], False
    cauchy, loewner = np.empty((2, room, z.size), f.dtype)
    misses, allowed = np.abs(f - f.mean()), rtol * np.abs(f).max()
    for m in range(1, min(most, z.size) + 1):
        if m > len(cauchy):
            cauchy, loewner = (np.concatenate((rows, rows)) for rows in (cauchy, loewner))
        misses[chosen] = -1.0
        chosen.append(worst := int(misses.argmax()))
        np.divide(1.0, z - z[worst], out=cauchy[m - 1])
        np.multiply(f - f[worst], cauchy[m - 1], out=loewner[m - 1])
        loewner[m - 1, chosen] = loewner[:m, worst] = cauchy[m - 1, worst] = 0.0
        weights, balanced = _least_direction(loewner[:m].T, z.size - m, balanced)
        misses = np.abs(f - (weights * f[chosen]) @ cauchy[:m] / (weights @ cauchy[:m]))
        misses[np.compress(weights != 0, chosen)] = 0.0
        misses[np.isnan(misses)] = np.inf
        errors.append(misses.max())
        if errors[-1] <= allowed:
            break
    return chosen, weights, errors


def _unit(values: Array) -> float:
    """The power of two that is about their size."""
    return float(2.0 ** np.clip(np.frexp(np.abs(values).max())[1], -1000, 1000))


def _holding(
    x: Array, y: Array, weights: Array, z: Array, f: Array, errors: Any, dtype: Any, nu: int = 0
) -> "AAA":
    x, y, weights = (part[weights != 0] for part in (x, y, weights))
    low, high, layout = (
        float(z.real.min()),
        float(z.real.max()),
        as_columns(np.zeros(1, dtype), 0, "y")[1],
    )
    scale = 1 / _unit(z - z[0])
    form = ComplexForm(x + 0j, y + 0j, weights + 0j, scale, low, high, 0)
    real = layout.dtype == REAL
    state = form_of(x, y[:, None], weights, low, high, 0, nu) if real else form._replace(nu=nu)
    return assemble(
        AAA, state, layout, RULE, _Fit(form, z.astype(COMPLEX), f.astype(COMPLEX), np.array(errors))
    )


@inline
def _at_complex_number(self: Any, z: Any, nu: int, extrapolate: None, out: None) -> complex:
    return complex_point(self._recipe.form, complex(z), as_count(nu, "nu", 0) + self._state.nu)


@shared
def _at_complex_array(self: Any, z: Array, nu: int, extrapolate: None, out: Any) -> Array:
    points, result = typed(z, COMPLEX).flatten(), workspace(out, z.shape, COMPLEX, COMPLEX)
    order = as_count(nu, "nu", 0) + self._state.nu
    complex_values(self._recipe.form, points, order, columns_of(result, z.size, REAL))
    return delivered(result, out, COMPLEX)


def _choose_call(self: Any, z: Any, nu: Any, extrapolate: Any, out: Any) -> Any:
    if not ((kinds.is_number(z) or kinds.is_array(z)) and kinds.dtype_of(z).kind == "c"):
        return choose_call(self, z, nu, extrapolate, out)
    return _at_complex_array if kinds.is_array(z) else _at_complex_number


class AAA(Fitted):
    """A rational function that fits samples, with as few terms as it can: a drop-in for SciPy's
    class of this name. It may have poles between the samples.

    Parameters
    ----------
    x, y : array_like, shape (n,)
        Real or complex. Samples whose y is not finite are dropped, as are later ones at the same x.
    rtol : float, optional
        Of the largest |y|. By default eps**0.75.
    max_terms : int
    clean_up, clean_up_tol
        Whether to call `clean_up`, and with what tolerance.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(-1, 1, 50)
    >>> r = AAA(x, np.tan(x))
    >>> round(float(abs(r.poles()).min() * 2), 5), complex(np.round(r(1j), 6)).imag
    (3.14159, 0.761594)
    """

    _recipe: _Fit
    _without_plan = "is not linear in its values"

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        rtol: float | None = None,
        max_terms: int = 100,
        clean_up: bool = True,
        clean_up_tol: float = 1e-13,
    ) -> None:
        z, f, most = as_numbers(x, "x"), as_numbers(y, "y"), as_count(max_terms, "max_terms", 1)
        if z.ndim != 1 or f.shape != z.shape:
            raise ValueError(
                f"x and y must be 1-D and of one size, not of shapes {z.shape} and {f.shape}"
            )
        if not (finite := np.isfinite(z)).all():
            raise ValueError(f"x must be finite, but x[{finite.argmin()}] is {z[finite.argmin()]}")
        if not (usable := np.isfinite(f)).any():
            raise ValueError("y must have at least one finite value")
        layout = as_columns(np.zeros(1, np.result_type(z, f, 1.0)), 0, "y")[1]
        rtol = (
            float(np.finfo(layout.narrow).eps) ** 0.75
            if rtol is None
            else as_tolerance(rtol, "rtol")
        )
        z, firsts = np.unique(z[usable].astype(layout.dtype), return_index=True)
        f = f[usable][firsts].astype(layout.dtype)
        with np.errstate(all="ignore"):
            chosen, weights, errors = _greedy(z / _unit(z - z[0]), f / _unit(f), rtol, most)
        errors = np.array(errors) * _unit(f)
        self._become(_holding(z[chosen], f[chosen], weights, z, f, errors, layout.narrow))
        if not errors[-1] <= rtol * np.abs(f).max():
            message = f"AAA failed to converge within {len(errors)} iterations"
            warn(
                ConvergenceWarning,
                f"{message}, and errs by {errors[-1]:.1e}: raise rtol or max_terms",
            )
        if clean_up:
            self.clean_up(clean_up_tol)

    @by_type(_choose_call, literal=True)
    def __call__(
        self, z: Any, nu: int = 0, extrapolate: Any = None, out: Array | None = None
    ) -> Any:
        """Evaluate at `z`, real or complex, of any shape. `nu` is the order of the derivative."""
        if type(z) is float or not np.iscomplexobj(z):
            return Interpolant.__call__(self, z, nu, extrapolate, out)
        if is_container(z, out):
            return evaluate_contained(
                Call(functools.partial(AAA.__call__, nu=nu), self._snapshot(), (), ()), (z,)
            )
        (given, mask), form, order = (
            split_mask(z, "z"),
            self._recipe.form,
            as_count(nu, "nu", 0) + self._state.nu,
        )
        points = as_numbers(given, "z")
        dtype = (
            points.dtype
            if points.dtype.char == "F" and self._layout.narrow.char in "fF"
            else COMPLEX
        )
        result, flat = (
            workspace(out, points.shape, COMPLEX, dtype),
            points.astype(COMPLEX, "C").reshape(-1),
        )
        rows = result.reshape(-1, 1).view(REAL)
        run_in_spans(
            lambda a, b: complex_values(form, flat[a:b], order, rows[a:b]), flat.size, form.x.size
        )
        result = delivered(result, out, dtype)
        return (
            result[()]
            if mask is None and not result.ndim
            else result
            if mask is None
            else np.ma.MaskedArray(result, mask.copy())
        )

    @property
    def _cost(self) -> float:
        return 1.0 + 0.2 * self._state.x.size

    def _own(self, array: Array) -> Array:
        """Real if the fit is."""
        return array.real.copy() if self._layout.dtype == REAL else array

    def _shown(self, array: Array) -> Array:
        return frozen(self._own(array).astype(self._layout.narrow))

    @property
    def support_points(self) -> Array:
        """The nodes, in the order in which they were chosen."""
        return self._shown(self._recipe.form.x)

    @property
    def support_values(self) -> Array:
        """The values there."""
        return self._shown(self._recipe.form.y)

    @property
    def weights(self) -> Array:
        """The barycentric weights."""
        return self._shown(self._recipe.form.weights)

    @property
    def errors(self) -> Floats:
        """The largest error at the samples after each step."""
        return frozen(self._recipe.errors.astype(np.finfo(self._layout.narrow).dtype))

    def _complex(self, array: Array) -> Array:
        if self._state.nu:
            raise ValueError(
                "poles, residues and roots are those of the fit: ask it, not its derivative"
            )
        return array.astype(np.result_type(self._layout.narrow, np.complex64))

    @lazy
    def _poles(self) -> Array:
        return zeros_of(self._state.x, self._state.weights)

    @property
    def _residues(self) -> Array:
        x, y, weights, scale = self._recipe.form[:4]
        with np.errstate(all="ignore"):
            cauchy = 1 / ((self._poles[:, None] - x) * scale)
            return cauchy @ (weights * y) / (cauchy**2 @ -weights) / scale

    def poles(self) -> Array:
        """Its poles in the complex plane."""
        return self._complex(self._poles)

    def residues(self) -> Array:
        """The residue at each of `poles()`."""
        return self._complex(self._residues)

    def roots(self) -> Array:
        """Its zeros in the complex plane. For the real ones in the domain, use `solve(0)`."""
        form = self._recipe.form
        return self._complex(zeros_of(self._state.x, self._own(form.weights * form.y)))

    def clean_up(self, cleanup_tol: float = 1e-13) -> int:
        """Remove the poles whose residues are negligible, with their nearest nodes, and fit the
        rest again. Returns how many there were."""
        (form, z, f, errors), poles = self._recipe, self._poles
        self._complex(poles)
        with np.errstate(all="ignore"):
            typical = np.exp(np.log(np.abs(f)).mean()) * as_tolerance(cleanup_tol, "cleanup_tol")
            spurious = poles[
                np.abs(self._residues)
                < typical * np.array([np.abs(z - pole).min() for pole in poles])
            ]
        if spurious.size:
            warn(
                ConditioningWarning,
                f"{spurious.size} Froissart doublets were removed: raise rtol to avoid them",
            )
            near = np.abs(form.x[:, None] - spurious).argmin(axis=0)
            x, y, z, f = map(self._own, (np.delete(form.x, near), np.delete(form.y, near), z, f))
            with np.errstate(all="ignore"):
                loewner = (f[:, None] - y) / _unit(f) / ((z[:, None] - x) * form.scale)
            loewner[np.isin(z, x)] = 0.0
            weights = _least_direction(loewner, z.size - x.size, False)[0]
            self._become(_holding(x, y, weights, z, f, errors, self._layout.narrow))
        return spurious.size

    def _export(self) -> State:
        form, z, f, errors = self._recipe
        arrays = {
            "x": form.x,
            "y": form.y,
            "weights": form.weights,
            "points": z,
            "values": f,
            "errors": errors,
        }
        return {name: frozen(array) for name, array in arrays.items()} | {
            "dtype": self._layout.narrow.name,
            "nu": self._state.nu,
        }

    @classmethod
    def _restore(cls, record: Record) -> Self:
        x, z, dtype = (
            record.array("x", "c", None, finite=True),
            record.array("points", "c", None, finite=True),
            record.dtype(),
        )
        y, weights = (record.array(name, "c", x.size, finite=True) for name in ("y", "weights"))
        record.require(
            weights.any() and np.isin(x, z).all() and np.unique(x).size == x.size,
            "its nodes are wrong",
        )
        arrays = x, y, weights, z, record.array("values", "c", z.size, finite=True)
        x, y, weights, z, f = (part if dtype.kind == "c" else part.real.copy() for part in arrays)
        errors, nu = record.array("errors", "f", None), record.integer("nu", 0, 2**31)
        return cls._adopted(_holding(x, y, weights, z, f, errors, dtype, nu))
