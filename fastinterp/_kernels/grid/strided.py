"""Linear and nearest interpolation in the caller's own array, whatever its strides.

Nothing is built. A block of points is placed on each axis, by a guess or by bisection, and then
each corner of their cells is read for them all, so the reads overlap. O(d log n + 2^d) a point.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline
from ..._compiler.lanes import fma
from ..._compiler.memory import stack, window
from ..locate import find_cells
from ..multivariate import at_points, never_quickly, quickly_at_point
from ..protocol import Floats, Indices
from ..rules import EXTEND, RAISE

MOST_STRIDED = 16  # axes
_STEP = 128
_ROOM = MOST_STRIDED * _STEP
_INSIDE, _FILLED, _UNKNOWN = range(3)


class Strided(NamedTuple):
    nodes: Floats  # of each axis in turn, ascending
    axes: Indices  # for each: its count of nodes, and its stride in `data`
    data: Any  # flat, of any real dtype
    columns: Indices  # where each lies in `data`, at the first node
    fill: Floats
    nearest: int
    code: int  # the rule outside

    @property
    def form(self) -> Any:
        return self.data.dtype


@inline
def _place(table: Strided, points: Floats, us: Floats, offsets: Indices, marks: Indices) -> None:
    width, own, cells, at = table.axes.shape[0], stack(_STEP, np.float64), stack(_STEP, np.int64), 0
    for i in range(offsets.size):
        offsets[i], marks[i] = 0, _INSIDE
    for k in range(width):
        n, stride = table.axes[k, 0], table.axes[k, 1]
        nodes, at, low, high = (
            window(table.nodes, at, n),
            at + n,
            table.nodes[at],
            table.nodes[at + n - 1],
        )
        for i in range(offsets.size):
            x = own[i] = points[i * width + k]
            outside = (table.code != EXTEND) & ((x < low) | (x > high))
            marks[i], us[k * _STEP + i] = marks[i] | outside | (_UNKNOWN * (x != x)), 0.0
        if n > 1:
            find_cells(nodes, window(own, 0, offsets.size), cells)
            for i in range(offsets.size):
                start = nodes[cells[i]]
                u = us[k * _STEP + i] = (own[i] - start) / (nodes[cells[i] + 1] - start)
                offsets[i] += (cells[i] + (table.nearest & (u > 0.5))) * stride


@inline
def _weigh_corner(table: Strided, corner: int, us: Floats, weights: Floats) -> int:
    """Fill the weights of one corner, and return its offset from the first."""
    offset = 0
    for i in range(weights.size):
        weights[i] = 1.0
    for k in range(0 if table.nearest else table.axes.shape[0]):
        far, own = (corner >> k) & 1, window(us, k * _STEP, weights.size)
        offset += far * table.axes[k, 1] if table.axes[k, 0] > 1 else 0
        for i in range(weights.size):
            weights[i] *= own[i] if far else 1.0 - own[i]
    return offset


quickly_at_point.register(Strided)(never_quickly)


@at_points.register(Strided)
@inline
def _values(table: Strided, xs: Floats, request: None, out: Floats) -> int:
    """Write the columns at xs[i] to out[i]. Stops at, and returns, the first refused i, or -1.

    A value of no weight may be NaN, so is left out.
    """
    width, columns, data = table.axes.shape[0], table.columns, table.data
    us, weights = stack(_ROOM, np.float64), stack(_STEP, np.float64)
    offsets, marks, n = stack(_STEP, np.int64), stack(_STEP, np.int64), xs.size // width
    for done in range(0, n, _STEP):
        count = min(_STEP, n - done)
        _place(table, window(xs, done * width, count * width), us, window(offsets, 0, count), marks)
        rows = window(out, done * columns.size, count * columns.size)
        for j in range(rows.size):
            rows[j] = -0.0
        for corner in range(1 if table.nearest else 1 << width):
            shift = _weigh_corner(table, corner, us, window(weights, 0, count))
            if columns.size == 1:
                shift += columns[0]
                for i in range(count):
                    total = fma(
                        weights[i], np.float64(data[np.uint64(offsets[i] + shift)]), rows[i]
                    )
                    rows[i] = total if weights[i] != 0.0 else rows[i]
                continue
            for i in range(count):
                row, weight, at = (
                    window(rows, i * columns.size, columns.size),
                    weights[i],
                    offsets[i] + shift,
                )
                for j in range(columns.size if weight != 0.0 else 0):
                    row[j] = fma(weight, np.float64(data[np.uint64(at + columns[j])]), row[j])
        for i in range(count):
            if marks[i] & _FILLED and table.code == RAISE:
                return done + i
            for j in range(columns.size if marks[i] else 0):
                rows[i * columns.size + j] = table.fill[j] if marks[i] == _FILLED else np.nan
    return -1
