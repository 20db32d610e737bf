"""`FloaterHormannInterpolator`, over `FloaterHormann`. SciPy's finds its poles and roots."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._compiler.bridge import assemble, lazy
from .._compiler.jit import by_type
from .._core.inputs.arrays import Array, as_numbers, frozen
from .._core.inputs.layout import COMPLEX, Layout, as_columns, promoted, rows_first
from .._core.inputs.options import as_integer
from .._core.inputs.samples import aligned
from .._core.objects.stored import Record, State, layout_state
from .._kernels.protocol import Floats
from ..polynomial.rational import FloaterHormann
from ._adapter import Formula, choose_call, scipy_interpolate, values_of


def _cleaned(x: Array, y: Floats, layout: Layout, d: int) -> tuple[Any, ...]:
    if x.ndim != 1 or not np.isfinite(x).all():
        raise ValueError(f"points must be one-dimensional and finite, but has shape {x.shape}")
    kept = np.isfinite(aligned(y, layout, "values", x.size, False, False)).all(axis=1)
    x, firsts = np.unique(x[kept], return_index=True)
    if not 0 <= d < x.size:
        raise ValueError(f"d must be from 0 to less than the {x.size} usable points, not {d}")
    y, curve = y[kept][firsts], None
    if x.dtype.kind != "c" and x.size > 1:
        plain = FloaterHormann(x, y, d)
        curve = assemble(plain, plain._state, promoted(layout), plain._rule, plain._recipe)
    return curve, x, y, layout, d


class FloaterHormannInterpolator(Formula):
    """The rational interpolant of `FloaterHormann`: a drop-in for SciPy's class of this name.

    Samples that are not finite are dropped, as are later ones at the same point.

    Examples
    --------
    >>> FloaterHormannInterpolator([0, 1, 2], [0, 1, 4], d=2)([3]).round(12)
    array([9.])
    """

    _fields = ("_curve", "_x", "_y", "_layout", "_d")
    _x: Array
    _y: Floats
    _layout: Layout
    _d: int

    def __init__(self, points: ArrayLike, values: ArrayLike, *, d: int = 3, axis: int = 0) -> None:
        x = as_numbers(points, "points")
        x = x.astype(
            x.dtype.char if x.dtype.char in "fFD" else COMPLEX if x.dtype.kind == "c" else float
        )
        self._become(
            assemble(self, *_cleaned(x, *as_columns(values, axis, "values"), as_integer(d, "d")))
        )

    @lazy
    def _theirs(self) -> Any:
        values = rows_first(self._y, (self._x.size,), self._layout).astype(self._layout.narrow)
        return scipy_interpolate().FloaterHormannInterpolator(self._x, values, d=self._d)

    @by_type(choose_call)
    def __call__(self, z: ArrayLike) -> Array:
        """Evaluate at `z`, of any shape."""
        if self._curve is None or self._needs_scipy(z):
            axes = range(np.ndim(z))
            return np.moveaxis(self._theirs(z), axes, [k + len(self._layout.before) for k in axes])
        values, narrow = values_of(self._curve, z), self._layout.narrow
        single = self._x.dtype.char == "f" and np.asarray(z).dtype.char == "f"
        return values.astype(narrow, copy=False) if single else values

    @lazy
    def weights(self) -> Array:
        """The barycentric weights of the sorted points."""
        return frozen(self._theirs.weights)

    def poles(self) -> Array:
        """The poles, none of which is real."""
        return self._theirs.poles().copy()

    def residues(self) -> Array:
        """The residue at each pole."""
        return self._theirs.residues().copy()

    def roots(self) -> Array:
        """The roots, real and complex."""
        return self._theirs.roots().copy()

    def _export(self) -> State:
        own = {"x": self._x.astype(COMPLEX), "x_type": self._x.dtype.char, "y": frozen(self._y)}
        return layout_state(self._layout) | own | {"d": self._d}

    @classmethod
    def _restore(cls, record: Record) -> Self:
        layout, x, kind = record.layout(), record.array("x", "c", None), record.text("x_type")
        record.require(kind in tuple("fdFD"), f"'x_type' is {kind!r}")
        y = record.array("y", "f", x.size, layout.columns)
        x = (x if kind.isupper() else x.real).astype(kind)
        return assemble(cls, *_cleaned(x, y, layout, record.integer("d", 0, x.size)))
