"""`BoxApproximant`: what `approximate` returns for a function of two or three variables."""

import functools
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from .._algorithms.errors import InputError
from .._compiler.bridge import assemble
from .._compiler.jit import compiled_as, inline, shared
from .._core.calls.compiled_points import at_coordinates
from .._core.inputs.arrays import Array, aligned_empty, frozen
from .._core.inputs.extrapolation import Rule, describe
from .._core.inputs.layout import Layout, is_complex
from .._core.inputs.options import as_domain, as_orders
from .._core.objects.multivariate import OUTSIDE, Field
from .._core.objects.stored import Record, State, layout_state
from .._kernels.approximation.box_tree import ORDER, BoxTree, term_count
from .._kernels.protocol import Floats, Indices
from .._kernels.rules import CLAMP, EXTEND, NAN, RAISE

RULES = NAN, EXTEND, CLAMP, RAISE


@functools.cache
def kept_terms(d: int) -> tuple[Any, ...]:
    """The index of the products of powers that a leaf has, in their order there."""
    powers = sorted(np.ndindex(*[ORDER] * d), key=lambda power: power[-1] // 4)
    kept = [power for power in powers if d == 2 or power[0] + power[1] + power[2] // 4 * 4 < ORDER]
    return (..., *np.transpose(kept))


def _leaf_boxes(links: Indices, cuts: Floats, box: Floats) -> Floats:
    """The low and the high corner of each leaf. Children follow their parents."""
    boxes, nodes, own = np.empty(((links < 0).sum(), *box.shape)), np.zeros(1, int), box[None]
    while nodes.size:
        done = links[nodes] < 0
        boxes[~links[nodes[done]]] = own[done]
        (first, axes), rows = divmod(links[nodes[~done]], 4), np.arange((~done).sum())
        below, above = own[~done], own[~done]
        below[rows, 1, axes] = above[rows, 0, axes] = cuts[first]
        nodes, own = np.r_[first, first + 1], np.concatenate((below, above))
    return boxes


def _raster(links: Indices, cuts: Floats, box: Floats, shape: Indices) -> Indices:
    steps = (box[1] - box[0]) / shape
    lows = box[0] + (np.indices(shape.tolist()).reshape(shape.size, -1).T + 1e-6) * steps
    found, rows = np.full(len(lows), links[0]), np.arange(len(lows))
    while (rows := rows[found[rows] >= 0]).size:
        first, axes = divmod(found[rows], 4)
        above = lows[rows, axes] >= cuts[first]
        whole = above | (lows[rows, axes] + (1 - 2e-6) * steps[axes] < cuts[first])
        found[rows := rows[whole]] = links[first + above][whole]
    return found


def box_table(
    links: Indices, cuts: Floats, box: Floats, coef: Floats, layout: Layout, rule: int, error: float
) -> "BoxApproximant":
    lows, highs = _leaf_boxes(links, cuts, box).transpose(1, 0, 2)
    if not (lows < highs).all():
        raise ValueError("a leaf of the table is empty")
    with np.errstate(over="ignore"):
        bits = np.ceil(np.log2((box[1] - box[0]) / (highs - lows).min(axis=0)) - 1e-6).clip(0, 20)
    while bits.sum() > math.log2(24 * len(coef)):  # the raster stays small beside the leaves
        bits[bits.argmax()] -= 1
    shape, links, own = (
        2 ** bits.astype(np.int64),
        links.astype(np.int32),
        aligned_empty(coef.size).reshape(coef.shape),
    )
    own[...], frames = coef, np.stack((lows, 2 / (highs - lows)), axis=-1).copy()
    ends, raster = (
        np.vstack((box, shape / (box[1] - box[0]))).copy(),
        _raster(links, cuts, box, shape),
    )
    state = BoxTree(
        links, cuts, raster, shape, ends, frames, own, rule, 2 if is_complex(layout) else 1
    )
    return assemble(BoxApproximant, state, layout, error)


class BoxApproximant(Field):
    """What `approximate` returns for a box. It is called as a `RegularGridInterpolator` is."""

    _fields = ("_state", "_layout", "_error")
    _state: BoxTree
    _error: float

    def __init__(self) -> None:
        raise TypeError("a BoxApproximant is built by approximate(f, [(a, b), (c, d), ...])")

    @property
    @inline
    def _axes(self) -> int:
        return self._state.shape.size

    @property
    @shared
    def max_error(self) -> float:
        """The largest |f - s| at the samples, of which there are over twice as many as terms."""
        return self._error

    @property
    def domain(self) -> tuple[tuple[float, float], ...]:
        """The interval (a, b) of each axis."""
        return tuple(map(tuple, self._state.box[:2].T.tolist()))

    @property
    def extrapolate(self) -> Any:
        """The rule outside the box."""
        return describe(Rule(self._state.rule, self._state.rule, None))

    @property
    def nbytes(self) -> int:
        """The memory that it takes."""
        return sum(getattr(part, "nbytes", 0) for part in self._state)

    @compiled_as(at_coordinates)
    def __call__(
        self, *args: Any, nu: Sequence[int] | None = None, out: Array | None = None
    ) -> Any:
        """Evaluate at points: an array of shape (..., d), or their coordinates, which are broadcast
        together and may come in a tuple. `nu` is as for `derivative`, and `out` receives the
        result."""
        table = self if nu is None else self._kept_derivative(nu)
        return table._evaluate(self._one_query(args), None, out)

    def _kept_derivative(self, nu: Any) -> "BoxApproximant":
        is_key = type(nu) is tuple and all(type(order) is int for order in nu)
        key, kept = nu if is_key else tuple(as_orders(nu, self._axes).tolist()), self._variants
        if key not in kept:
            kept[key] = self.derivative(nu)
        return kept[key]

    def derivative(self, nu: Sequence[int]) -> "BoxApproximant":
        """The derivative of these orders, one for each axis. Each order costs about two digits."""
        state, kept, orders = self._state, kept_terms(self._axes), as_orders(nu, self._axes)
        if state.rule == CLAMP and np.any(orders):
            raise ValueError("outside its box a clamped table has other derivatives: use gradient")
        full = np.zeros(state.coef.shape[:2] + (ORDER,) * self._axes)
        full[kept] = state.coef
        for k, order in enumerate(np.minimum(orders, ORDER)):
            rates, moved = (
                state.frames[:, k, 1].reshape(-1, *[1] * (full.ndim - 1)),
                np.moveaxis(full, k + 2, -1),
            )
            for _ in range(order):
                moved[...] = np.roll(moved * np.arange(ORDER), -1, -1) * rates
        coef = np.ascontiguousarray(full[kept])
        return assemble(
            self,
            state._replace(coef=coef),
            self._layout,
            math.nan if np.any(orders) else self._error,
        )  # type: ignore[arg-type]

    def _cost(self) -> float:
        return 5.0 + 0.2 * term_count(self._axes) * self._layout.columns

    @shared
    def _refuse_outside(self, x: Floats) -> None:
        box = self._state.box
        for k in range(x.size):
            if x[k] < box[0, k] or x[k] > box[1, k]:
                raise InputError(OUTSIDE, k, x[k], box[0, k], box[1, k])

    def __repr__(self) -> str:
        box = " x ".join(f"[{low:g}, {high:g}]" for low, high in self.domain)
        values = f", values of shape {self._layout.after}" if self._layout.after else ""
        return f"<{type(self).__name__}: {len(self._state.coef)} pieces on {box}{values}>"

    def _export(self) -> State:
        state = self._state
        arrays = {
            "links": state.links,
            "cuts": state.cuts,
            "box": state.box[:2],
            "powers": state.coef,
        }
        own = {"extrapolate": state.rule, "max_error": self._error}
        return (
            layout_state(self._layout)
            | own
            | {name: frozen(array) for name, array in arrays.items()}
        )

    @classmethod
    def _restore(cls, record: Record) -> Self:
        layout, box, links = (
            record.layout(),
            record.array("box", "f", 2, None),
            record.array("links", "i", None),
        )
        d, rule, inner = (
            len([*map(as_domain, box.T)]),
            record.integer("extrapolate", RAISE, CLAMP),
            links >= 0,
        )
        record.require(
            d in (2, 3) and rule in RULES and not layout.before and layout.narrow == layout.dtype,
            "its shape is wrong",
        )
        first, axes = divmod(links[inner], 4)
        is_tree = (
            np.array_equal(np.sort(first), np.arange(1, links.size, 2)) and links.size % 2 == 1
        )
        is_tree &= bool((first > np.flatnonzero(inner)).all() and (axes < d).all())
        leaves = np.sort(~links[~inner])
        record.require(
            is_tree and np.array_equal(leaves, np.arange(leaves.size)), "'links' are no tree"
        )
        coef = record.array("powers", "f", leaves.size, layout.columns, term_count(d))
        cuts = record.array("cuts", "f", links.size, finite=True)
        return box_table(links, cuts, box, coef, layout, rule, record.number("max_error"))  # type: ignore[return-value]
