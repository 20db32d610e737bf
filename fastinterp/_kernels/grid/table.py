"""The state of a table, and which kernel serves each request of multivariate.py."""

from typing import Any, NamedTuple

from ..multivariate import at_point, at_points, by_request, quickly_at_point
from ..protocol import Floats
from .axis import Axis
from .gradient import gradient_at_point, gradient_at_points, quick_gradient
from .values import quick_values, values_at_point, values_at_points


class Grid(NamedTuple):
    axes: tuple[Axis, ...]
    coef: Any  # flat, float64 or float32, with a spare entry for a last axis of one node
    plane: int
    fill: Floats  # for each column
    stencil: tuple[float, ...]

    @property
    def form(self) -> Any:
        return len(self.axes), len(self.stencil), type(self.stencil[0]), self.coef.dtype


def cost_of(grid: Grid) -> float:
    """Roughly how many nanoseconds a point takes."""
    return len(grid.axes) + 0.3 * max(1, grid.fill.size) * len(grid.stencil) ** len(grid.axes)


@quickly_at_point.register(Grid)
@by_request(quick_values, quick_values, quick_gradient)
def _quickly(grid: Grid, x: Floats, request: Any, row: Floats) -> bool:
    """See `quickly_at_point`."""


@at_point.register(Grid)
@by_request(values_at_point, values_at_point, gradient_at_point)
def _at_point(grid: Grid, x: Floats, request: Any, row: Floats) -> bool:
    """See `at_point`."""


@at_points.register(Grid)
@by_request(values_at_points, values_at_points, gradient_at_points)
def _at_points(grid: Grid, xs: Floats, request: Any, out: Floats) -> int:
    """See `at_points`."""
