"""`LinearNDInterpolator` and `CloughTocher2DInterpolator`."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import ConvergenceWarning, InputError, warn
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import in_python, inline, shared
from .._compiler.views import in_place
from .._core.inputs.arrays import Array, frozen
from .._core.inputs.fill_values import as_fill_value, fill_row
from .._core.inputs.layout import Layout, require_finite_columns
from .._core.inputs.options import as_tolerance, as_whole
from .._core.objects.stored import Record, State
from .._kernels.plans.lists import Lists
from .._kernels.protocol import Floats, Indices
from .._kernels.scattered.clough_tocher import Edges, Patches, fill_nodes, find_leans, list_edges
from .._kernels.scattered.linear import Facets, list_corners
from .._kernels.scattered.protocol import Values
from ..plans.plan import ANY, Plan
from .base import Rescalable, listed_plan
from .mesh import Triangulation, restored_mesh, triangulated, users_mesh

if TYPE_CHECKING:
    from scipy import spatial


class Simplicial(Rescalable, abstract=True):
    _sites: Triangulation
    _settable = ("values", "fill_value")

    def _with(self, name: str, value: Any) -> Any:
        self = self._snapshot()
        if name == "fill_value":
            values = self._values._replace(
                fill=fill_row(outside := as_fill_value(value), self._layout)
            )
            return assemble(self, self._sites, values, self._layout, outside, self._fit)
        if np.shape(value) == (shape := self.values.shape):
            value = np.reshape(
                value if np.ma.isMaskedArray(value) else np.asarray(value),
                shape[:1] + self._layout.after,
            )
        return self.with_values(value)

    @property
    def values(self) -> Array:
        """The values; as in SciPy, with one row for each site, even if they are scalars."""
        return frozen(self._values.rows.view(self._layout.dtype))

    @property
    def fill_value(self) -> Any:
        """The result outside the mesh."""
        fill = self._outside if self.is_complex else self._outside.real
        if fill.size > 1:
            return frozen(fill.reshape(self._layout.after))
        return fill.item() if fill.size else math.nan

    @property
    def simplices(self) -> Indices:
        """The corners of each simplex."""
        return frozen(self._sites.simplices)

    @lazy
    def tri(self) -> "spatial.Delaunay":
        """SciPy's triangulation. If it has to be made anew, as for a mesh or a file, it may differ
        from `simplices`."""
        from scipy import spatial

        return self._sites.delaunay or spatial.Delaunay(self.points.copy())

    def _export(self) -> State:
        return super()._export() | self._sites.export() | {"fill_value": frozen(self._outside)}


class LinearNDInterpolator(Simplicial):
    """Linear on each simplex of a triangulation: a drop-in for SciPy's class of this name.

    Parameters
    ----------
    points : array_like of shape (n, d), tuple of coordinates, or scipy.spatial.Delaunay
        The sites, in two or more dimensions. Of repeated sites, one is used.
    values : array_like, shape (n, ...)
        Real or complex.
    fill_value : number
        The result outside the convex hull of the sites.
    rescale : bool
        Whether to triangulate as if the sites filled a cube, for axes in unlike units.

    Examples
    --------
    >>> s = LinearNDInterpolator([[0, 0], [1, 0], [0, 1]], [1, 3, 5])
    >>> float(s(0.25, 0.5)), s.gradient(0.25, 0.5)
    (3.5, array([2., 4.]))
    """

    def __init__(
        self, points: Any, values: ArrayLike, fill_value: ArrayLike = np.nan, rescale: bool = False
    ) -> None:
        self._hold(triangulated(points, rescale), values, as_fill_value(fill_value), None)

    @classmethod
    def from_mesh(
        cls,
        points: ArrayLike,
        simplices: ArrayLike,
        values: ArrayLike,
        fill_value: ArrayLike = np.nan,
    ) -> Self:
        """On your own triangles or tetrahedra. Each row of `simplices` lists the corners of one,
        in any order. The mesh may have holes and concave edges, where `fill_value` holds."""
        self = object.__new__(cls)
        self._hold(users_mesh(points, simplices), values, as_fill_value(fill_value), None)
        return self

    @lazy
    @inline
    def _state(self) -> Facets:
        return Facets(in_place(self._sites).locator, in_place(self)._values)

    @shared
    def _planned(self, xs: Floats, shape: Any) -> Plan:
        fill, size = self._values.fill, (len(xs), xs.shape[1] + 1)
        if not (np.isnan(fill).all() or (fill == 0.0).all()):
            raise InputError("this is not linear in its values: make fill_value 0 or NaN")
        lists = Lists(np.empty(size, np.int32), np.empty(size))
        list_corners(self._sites.locator, xs, np.nan if np.isnan(fill).all() else 0.0, lists)
        return listed_plan(lists, len(self._sites.points), shape, ANY)

    @classmethod
    def _restore(cls, record: Record) -> Self:
        return cls._restored(
            record, restored_mesh(record, None), record.array("fill_value", "c", None), None
        )


class _Surface(NamedTuple):
    leans: Floats
    nodes: Floats
    tol: float
    maxiter: int


def _unfitted(mesh: Triangulation, tol: Any, maxiter: Any) -> _Surface:
    leans = np.empty(mesh.simplices.shape)
    find_leans(mesh.points * mesh.factors, mesh.simplices, mesh.neighbours, leans)
    return _Surface(leans, leans, as_tolerance(tol, "tol"), as_whole(maxiter, "maxiter", 1))


@in_python
def _warn_unsettled(maxiter: int) -> None:
    message = f"the slopes did not settle in {maxiter} sweeps: raise maxiter, or pass rescale=True"
    warn(ConvergenceWarning, message)


class CloughTocher2DInterpolator(Simplicial):
    """A smooth surface of cubics on a triangulation: a drop-in for SciPy's class of this name.

    Parameters
    ----------
    points, values, fill_value, rescale
        As for `LinearNDInterpolator`, but the sites lie in a plane and the values are finite.
    tol, maxiter
        The tolerance of the slopes at the sites, and the most sweeps that find them.

    Examples
    --------
    >>> s = CloughTocher2DInterpolator([[0, 0], [1, 0], [0, 1], [1, 1]], [0, 1, 2, 3])
    >>> round(float(s(0.25, 0.5)), 6)
    1.25
    """

    _fit: _Surface

    def __init__(
        self,
        points: Any,
        values: ArrayLike,
        fill_value: ArrayLike = np.nan,
        tol: float = 1e-6,
        maxiter: int = 400,
        rescale: bool = False,
    ) -> None:
        mesh = triangulated(points, rescale, 2)
        self._hold(mesh, values, as_fill_value(fill_value), _unfitted(mesh, tol, maxiter))

    @shared
    def _fitted(
        self, mesh: Triangulation, values: Values, layout: Layout, fit: _Surface
    ) -> _Surface:
        require_finite_columns(values.rows, layout, "values")
        n, most = len(mesh.points), 2 * mesh.simplices.size
        edges = Edges(np.zeros(n + 2, np.int32), np.empty(most, np.int32), np.empty((most, 3)))
        list_edges(mesh.points, mesh.factors, mesh.simplices, mesh.neighbours, edges)
        nodes, room = np.empty((n, 2 + 3 * layout.columns)), np.empty(3 * n)
        if not fill_nodes(
            mesh.points, mesh.factors, edges, values.rows, fit.tol, fit.maxiter, room, nodes
        ):
            _warn_unsettled(fit.maxiter)
        return _Surface(fit.leans, nodes, fit.tol, fit.maxiter)

    @lazy
    @inline
    def _state(self) -> Patches:
        return Patches(
            in_place(self._sites).locator, self._fit.leans, self._fit.nodes, in_place(self)._values
        )

    def _cost(self) -> float:
        return 15.0 + 20.0 * self._layout.columns

    def plan(self, *args: Any) -> Plan:
        """Refused, since each result depends on all the values."""
        raise ValueError("a Clough-Tocher surface is not local, so it has no plan: use with_values")

    @property
    def _slopes(self) -> Floats:
        nodes = self._fit.nodes
        return nodes[:, 2:].reshape(len(nodes), self._layout.columns, 3)[..., 1:]

    @lazy
    def grad(self) -> Array:
        """The slopes at the sites, of shape (n, values, 2); as in SciPy, after any rescaling."""
        slopes = 3 * self._slopes * (1.0 if self.scale is None else self.scale)
        return frozen(slopes[:, ::2] + 1j * slopes[:, 1::2] if self.is_complex else slopes)

    def _export(self) -> State:
        own = {"slopes": self._slopes.copy(), "tol": self._fit.tol, "maxiter": self._fit.maxiter}
        return super()._export() | own

    @classmethod
    def _restore(cls, record: Record) -> Self:
        mesh = restored_mesh(record, 2)
        fit = _unfitted(mesh, record.number("tol"), record.integer("maxiter", 1, 2**62 - 1))
        self = cls._restored(record, mesh, record.array("fill_value", "c", None), fit)
        rows = self._values.rows
        columns = np.dstack([rows, record.array("slopes", "f", *rows.shape, 2)])
        self.__dict__["_fit"] = fit._replace(
            nodes=np.hstack([mesh.points, columns.reshape(len(rows), 3 * rows.shape[1])])
        )
        return self
