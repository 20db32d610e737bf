"""`NearestNDInterpolator`."""

from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._compiler import kinds
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import by_type, compiled_as, inline, shared
from .._compiler.views import in_place
from .._core.calls.compiled_points import at_coordinates
from .._core.calls.evaluator import Kernel
from .._core.inputs.arrays import Array, as_reals, frozen
from .._core.inputs.options import as_real, as_tolerance
from .._core.objects.multivariate import compiled_kernel, kernel_in_python
from .._core.objects.stored import Record, State
from .._kernels.plans.lists import Lists
from .._kernels.protocol import Floats, Indices
from .._kernels.scattered.boxes import Cloud
from .._kernels.scattered.nearest import Bins, Cells, find_sites
from ..plans.plan import ANY, Plan
from .base import NO_FILL, Rescalable, listed_plan
from .sites import as_sites, bins_of, checked_sites, cloud_of, is_triangulation, metric

if TYPE_CHECKING:
    from scipy import spatial

_TREE_OPTIONS = {"leafsize", "compact_nodes", "copy_data", "balanced_tree", "boxsize"}


class _Sites(NamedTuple):
    points: Floats
    rescale: bool
    cloud: Cloud
    bins: Bins


def _indexed(points: Floats, rescale: bool) -> _Sites:
    factors = metric(points, rescale)
    return _Sites(points, rescale, cloud_of(points, factors), bins_of(points, factors))


def _refuse_box(self: Any) -> None:
    if not kinds.is_none(kinds.field(self, "_fit")):
        raise kinds.TypingError(
            "with a boxsize, SciPy's tree finds the sites, so call it from Python"
        )


@shared
def _found_sites(self: Any, xs: Floats) -> Indices:
    found = np.empty(len(xs), np.int32)
    find_sites(self._state, xs, found)
    return found


class NearestNDInterpolator(Rescalable):
    """The value at the nearest site: a drop-in for SciPy's class of this name.

    Parameters
    ----------
    x : array_like of shape (n, d), or tuple of coordinates
        The sites. Of those that are equally near, the first counts.
    y : array_like, shape (n, ...)
        Their values, real or complex.
    rescale : bool
        Whether to measure distances as if the sites filled a cube.
    tree_options : dict, optional
        For `scipy.spatial.cKDTree`. Only `boxsize` has an effect, and SciPy's tree then searches.

    Examples
    --------
    >>> NearestNDInterpolator([[0, 0], [1, 0], [0, 1]], [1, 3, 5])([[0.8, 0.3], [-4, 9]])
    array([3., 5.])
    """

    _sites: _Sites
    _fit: Floats | None  # the size of a periodic box
    _search: ClassVar[tuple[float, float, float]] = 0.0, 2, np.inf  # eps, p, distance_upper_bound

    def __init__(
        self,
        x: Any,
        y: ArrayLike,
        rescale: bool = False,
        tree_options: dict[str, Any] | None = None,
    ) -> None:
        options = dict(tree_options or {})
        if unknown := options.keys() - _TREE_OPTIONS:
            raise TypeError(f"tree_options has the unknown option {unknown.pop()!r}")
        points = as_sites(x.points if is_triangulation(x) else x, "x")
        box = (
            None
            if options.get("boxsize") is None
            else as_reals(options["boxsize"], "boxsize").flatten()
        )
        self._hold(_indexed(points, bool(rescale)), y, NO_FILL, box, "y")
        if box is not None:
            _ = self.tree  # which checks it

    @lazy
    def tree(self) -> "spatial.cKDTree":
        """SciPy's tree of `points`."""
        from scipy import spatial

        return spatial.cKDTree(self.points, copy_data=True, boxsize=self._fit)

    @lazy
    @by_type(_refuse_box)
    @inline
    def _state(self) -> Cells:
        own = in_place(self)
        return Cells(own._sites.cloud, own._sites.bins, (np.inf, 1.0), own._values)

    @compiled_as(at_coordinates)
    def __call__(self, *args: Any, out: Array | None = None, **query_options: Any) -> Any:
        """Evaluate at points: an array of shape (..., d), or their coordinates.

        The options are those of `cKDTree.query`. Where no site is within `distance_upper_bound`,
        the result is NaN. For a `p` other than 2, SciPy's tree searches.
        """
        searcher = self._searching(**query_options) if query_options else self
        return searcher._evaluate(self._one_query(args), None, out)

    def _searching(
        self,
        k: int = 1,
        eps: float = 0.0,
        p: float = 2,
        distance_upper_bound: float = np.inf,
        workers: int = 1,
    ) -> Self:
        """The same interpolant, but with these options for its search. The last one is kept."""
        bound, kept = as_real(distance_upper_bound, "distance_upper_bound"), self._variants
        if k != 1 or not bound >= 0:
            raise ValueError(
                f"k must be 1 and distance_upper_bound at least 0, not {k} and {bound}"
            )
        search = as_tolerance(eps, "eps"), p, bound
        searcher = kept.get("search")
        if searcher is None or searcher._search != search:
            searcher = kept["search"] = self._copy_with_search(search)
        return searcher

    def _copy_with_search(self, search: tuple[float, float, float]) -> Self:
        """A copy with these (eps, p, distance_upper_bound). It shares any tree that it needs."""
        searcher = assemble(self, *self._field_values)
        searcher.__dict__.update(_search=search)
        if search[1] != 2 or self._fit is not None:
            searcher.__dict__["tree"] = self.tree
        return searcher

    def _by_scipy(self, xs: Floats, **options: Any) -> Indices:
        found, finite = np.full(len(xs), -1), np.isfinite(xs).all(axis=1)
        found[finite] = self.tree.query(self._rescaled(xs[finite]), **options)[1]
        return np.where(found < self.tree.n, found, -1)

    def _kernel(self, wanted: int) -> tuple[Kernel, Any]:
        eps, p, bound = self._search
        if p == 2 and self._fit is None:
            bound *= 1.0 if self._sites.rescale else float(self._sites.cloud.factors[0])
            state = self._state._replace(limits=(bound * bound, (1 + eps) ** 2))
            return compiled_kernel(state, wanted), state
        # A copy, since this object's own evaluator must not refer back to it.
        searcher = self._copy_with_search(self._search)
        return kernel_in_python(NearestNDInterpolator._write_by_scipy), searcher

    def _write_by_scipy(self, xs: Floats, slopes: bool, out: Floats) -> None:
        eps, p, bound = self._search
        found = self._by_scipy(xs, eps=eps, p=p, distance_upper_bound=bound)
        out[:] = np.where(found[:, None] < 0, np.nan, 0.0 if slopes else self._values.rows[found])

    @by_type(lambda self, xs: _found_sites)
    def _found(self, xs: Floats) -> Indices:
        return _found_sites(self, xs) if self._fit is None else self._by_scipy(xs).astype(np.int32)

    @shared
    def _planned(self, xs: Floats, shape: Any) -> Plan:
        found = self._found(xs).reshape(len(xs), 1)
        lists = Lists(np.maximum(found, np.int32(0)), np.where(found < 0, np.nan, 1.0))
        return listed_plan(lists, len(self._sites.points), shape, ANY)

    def _export(self) -> State:
        own = {"points": frozen(self._sites.points), "rescale": self._sites.rescale}
        return (
            super()._export() | own | {"boxsize": np.array([] if self._fit is None else self._fit)}
        )

    @classmethod
    def _restore(cls, record: Record) -> Self:
        points = checked_sites(record.array("points", "f", None, None), "points")
        box = record.array("boxsize", "f", None)
        return cls._restored(
            record, _indexed(points, record.flag("rescale")), NO_FILL, box if box.size else None
        )
