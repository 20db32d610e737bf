"""Halving a box along the axes that need it, until a polynomial fits each part."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._algorithms.approximation.panels import middles_of
from .._core.inputs.arrays import Array
from .._core.inputs.functions import Sampler
from .._core.inputs.layout import Layout, as_columns, promoted
from .._kernels.approximation.box_tree import ORDER
from .._kernels.protocol import EPS, Floats, Indices
from .box_table import kept_terms

_SAMPLES = 12  # along each axis of a part
_SHARES = np.sin(np.linspace(0, np.pi / 2, _SAMPLES)) ** 2
_FIRST_HALVINGS = {2: 3, 3: 2}
# Shares of the tolerance, since the error between samples is larger.
_SMOOTH_MARGIN, _ROUGH_MARGIN = 0.6, 0.025
_MOST_AT_ONCE = 2**18  # values
_TO_POWERS: Any = np.transpose(
    [np.pad(chebyshev.cheb2poly(row), (0, ORDER))[:ORDER] for row in np.eye(ORDER)]
)
_ASKEW = np.array([1.0, 0.7549, 0.5698])  # a direction along which no singularity is likely to lie


class Parts(NamedTuple):
    nodes: Indices
    boxes: Floats  # (parts, 2, d)
    coef: Floats
    error: Floats
    excess: Floats  # of the error over what is allowed
    needs: Floats  # how much of that each axis causes, or 0 where halving cannot help

    def chosen(self, rows: Any) -> "Parts":
        return Parts(*(part[rows] for part in self))


def _joined(groups: list[Parts]) -> Parts:
    return Parts(*map(np.concatenate, zip(*groups, strict=True)))


def _along_axes(matrices: list[Floats], values: Floats) -> Floats:
    """Apply each axis's matrices, one for all or one a part, to values of shape (parts, columns,
    ...)."""
    for matrix in matrices:  # the axis that is done moves to the end
        rest = values.shape[3:]
        flat = values.reshape(*values.shape[:3], math.prod(rest)).swapaxes(2, 3)
        values = (flat @ matrix[..., None, :, :].swapaxes(-1, -2)).reshape(
            *values.shape[:2], *rest, matrix.shape[-2]
        )
    return values


class BoxTabulator:
    """Fits each value of f to atol + rtol |f|. With no `atol`, it is rtol times its largest
    size."""

    def __init__(
        self, f: Any, box: Floats, marks: list[Floats], rtol: float, atol: float | None
    ) -> None:
        self.box, self.marks, self.rtol, self._atol = box, marks, rtol, atol
        self.f, self._size = Sampler(f, None, real_scalar=False), np.zeros(1)
        self.layout: Layout = None  # type: ignore[assignment]
        self.links, self.cuts, self.count = np.zeros(1, np.int64), np.zeros(1), 1

    def _split(
        self, nodes: Indices, boxes: Floats, axis: int, cuts: Floats, rows: Array
    ) -> tuple[Indices, Floats]:
        """Returns those that are not among `rows`, and then the lower and the upper halves."""
        first = self.links.size + 2 * np.arange(rows.sum())
        self.links[nodes[rows]] = 4 * first + axis
        self.links = np.pad(self.links, (0, 2 * first.size))
        self.cuts, self.count = np.r_[self.cuts, np.repeat(cuts[rows], 2)], self.count + first.size
        below, above = boxes[rows], boxes[rows]
        below[:, 1, axis] = above[:, 0, axis] = cuts[rows]
        return np.r_[nodes[~rows], first, first + 1], np.concatenate((boxes[~rows], below, above))

    def _middles(self, boxes: Floats, axis: int) -> Floats:
        """NaN for a part that has too few floats to be halved."""
        low, high = boxes[:, :, axis].T
        middles = middles_of(low, high, self.box[1, axis] - self.box[0, axis])
        room = np.minimum(high - middles, middles - low)
        return np.where(
            room > 2**9 * np.spacing(np.maximum(np.abs(middles), 1e-280)), middles, np.nan
        )

    def first_boxes(self, budget: int) -> tuple[Indices, Floats]:
        nodes, boxes, d = np.zeros(1, np.int64), self.box[None], self.box.shape[1]
        for axis, marks in enumerate(self.marks):
            while marks.size:
                low, high = (
                    marks.searchsorted(boxes[:, 0, axis], "right"),
                    marks.searchsorted(boxes[:, 1, axis]),
                )
                if not (rows := low < high).any():
                    break
                nodes, boxes = self._split(
                    nodes, boxes, axis, marks[(low + high - 1).clip(0) // 2], rows
                )
        for step in range(d * _FIRST_HALVINGS[d]):
            level, axis = divmod(step, d)
            middles, widths = boxes[:, :, axis].mean(axis=1), np.ptp(boxes[:, :, axis], axis=1)
            rows = (widths > 0.75 * 0.5**level * np.ptp(self.box[:, axis])) & ~np.isnan(
                self._middles(boxes, axis)
            )
            if self.count + rows.sum() <= budget:
                nodes, boxes = self._split(nodes, boxes, axis, middles, rows)
        return nodes, boxes

    def _sample(self, lines: list[Floats], boxes: Floats) -> Array:
        """f on each part's grid. Where it is not finite, its limit from inside the part stands
        in."""
        d, shape = len(lines), (len(boxes), *[_SAMPLES] * len(lines))
        points = np.empty((d, *shape))
        for k, line in enumerate(lines):
            points[k] = line.reshape(-1, *[1] * k, _SAMPLES, *[1] * (d - k - 1))
        points = points.reshape(d, -1).T
        values = self.f.unchecked(points)
        if not np.isfinite(values).all():
            bad = np.flatnonzero(~np.isfinite(values).reshape(len(values), -1).all(axis=1))
            own = boxes[bad // _SAMPLES**d]
            steps = (
                1e-4
                * _ASKEW[:d]
                * np.where(points[bad] < own.mean(axis=1), 1, -1)
                * (own[:, 1] - own[:, 0])
            )
            steps = np.copysign(
                np.maximum(np.abs(steps), 4 * np.spacing(np.abs(points[bad]))), steps
            )
            with np.errstate(all="ignore"):
                limit = sum(
                    w * self.f.unchecked(points[bad] + k * steps)
                    for k, w in enumerate((4, -6, 4, -1), 1)
                )
            if not (finite := np.isfinite(limit).reshape(bad.size, -1).all(axis=1)).all():
                self.f.refuse(points[bad[finite.argmin()]], values[bad[finite.argmin()]])
            values[bad] = limit
        if self.layout is not None and self.layout.dtype.kind == "c":
            values = values.astype(complex)
        columns, layout = as_columns(values, 0, "f")
        if self.layout not in (None, layout):
            raise ValueError("f must keep to one shape, and to real or complex values")
        self.layout = promoted(layout)
        return np.moveaxis(columns.reshape(*shape, layout.columns), -1, 1)

    def _moduli(self, sizes: Floats) -> Floats:
        """Along axis 1, those of values from those of columns."""
        return (
            np.hypot(sizes[:, ::2], sizes[:, 1::2])
            if self.layout.dtype.kind == "c"
            else np.abs(sizes)
        )

    def _fit(self, nodes: Indices, boxes: Floats) -> Parts:
        d, lines, units = boxes.shape[2], [], []
        for k, marks in enumerate(self.marks):
            low, high = boxes[:, :, k].T[..., None]
            line = np.where(
                _SHARES < 0.5, low + (high - low) * _SHARES, high - (high - low) * (1 - _SHARES)
            )
            for end, other in ((0, high), (-1, low)) if marks.size else ():  # f may jump there
                line[:, end] = np.where(
                    np.isin(line[:, end], marks),
                    np.nextafter(line[:, end], other[:, 0]),
                    line[:, end],
                )
            lines.append(line)
            units.append(chebyshev.chebvander((line - low) * (2 / (high - low)) - 1, _SAMPLES - 1))
        values, kept = self._sample(lines, boxes), kept_terms(d)
        flat = values.reshape(*values.shape[:2], _SAMPLES**d)
        lowest, highest = flat.min(axis=2), flat.max(axis=2)
        centres = (0.5 * lowest + 0.5 * highest).reshape(
            *lowest.shape, *[1] * d
        )  # kept out of the rounding
        series = _along_axes([np.linalg.inv(unit) for unit in units], values - centres)
        full, own = series.copy(), np.zeros(series.shape[:2] + (ORDER,) * d)
        own[kept], series[kept] = series[kept], 0.0
        errors = self._moduli(np.abs(_along_axes(units, series)).reshape(flat.shape).max(axis=2))
        largest, least = (
            self._moduli(np.maximum(-lowest, highest)),
            self._moduli(np.maximum(lowest, -highest).clip(0)),
        )
        errors += 2 * EPS * largest
        # The size of f counts only where it is resolved, since beside a pole it is any size.
        self._size = np.maximum(
            self._size, np.where(errors < 0.01 * largest, largest, 0.0).max(axis=0)
        )
        allowed = np.maximum(
            (self.rtol * self._size if self._atol is None else self._atol) + self.rtol * least,
            1e-300,
        )
        sizes = self._moduli(full).reshape(*errors.shape, _SAMPLES**d)
        shares, bands = _blame(d)
        tails = (sizes / allowed[..., None]).max(axis=1, initial=0.0)
        # The terms of a smooth f fall fast. Those of a kink do not, and it hides between samples.
        last_kept, next_two, last = np.moveaxis(sizes @ bands, -1, 0)
        rough = (next_two > 0.05 * last_kept) | (last > 0.07 * next_two)
        rough &= errors > 30 * EPS * largest
        excess = errors / allowed / np.where(rough, _ROUGH_MARGIN, _SMOOTH_MARGIN)
        truncated = ((excess > 1) & (errors > 12 * EPS * largest)).any(axis=1, keepdims=True)
        # Otherwise rounding is to blame, which halving mends only where |f| spans decades.
        uneven = ((excess > 1) & (largest > 4 * least))[..., None] & (self.rtol > 16 * EPS)
        slopes = self._moduli(own[(..., *np.eye(d, dtype=int))]) / allowed[..., None]
        needs = np.where(truncated, tails @ shares, (slopes * uneven).sum(axis=1))
        needs = (
            needs
            / needs.sum(axis=1, keepdims=True).clip(1e-300)
            * excess.max(axis=1, initial=0.0)[:, None]
        )
        needs[np.isnan(np.transpose([self._middles(boxes, k) for k in range(d)]))] = 0.0
        own.reshape(*lowest.shape, ORDER**d)[..., 0] += centres.reshape(lowest.shape)
        coef = _along_axes([_TO_POWERS] * d, own)[kept]
        return Parts(
            nodes,
            boxes,
            coef,
            errors.max(axis=1, initial=0.0),
            excess.max(axis=1, initial=0.0),
            needs,
        )

    def fit(self, nodes: Indices, boxes: Floats) -> Parts:
        columns = self.layout.columns if self.layout else 1
        step = max(1, _MOST_AT_ONCE // (_SAMPLES ** boxes.shape[2] * max(columns, 1)))
        with np.errstate(over="ignore", invalid="ignore"):
            return _joined(
                [
                    self._fit(nodes[k : k + step], boxes[k : k + step])
                    for k in range(0, nodes.size, step)
                ]
            )

    def refine(self, budget: int, report: Callable[[str], None]) -> Parts:
        """When the budget is short it goes to the largest parts, so that a hard spot leaves the
        rest unharmed."""
        waiting, kept, d = self.fit(*self.first_boxes(budget)), [], self.box.shape[1]
        while True:
            failing = (waiting.excess > 1) & (waiting.needs.max(axis=1) > 0.1 / d * waiting.excess)
            kept.append(waiting.chosen(~failing))
            waiting, room = waiting.chosen(failing), budget - self.count
            report(
                f"{self.count:,} pieces, {failing.sum():,} to refine, {self.f.count:,} values of f"
            )
            if not (failing.any() and room > 0):
                return _joined([*kept, waiting])
            axes = (
                (waiting.needs > 1)
                & (waiting.needs > waiting.needs.max(axis=1, keepdims=True) / 4)
                & (room >= 2**d)
            )
            axes[np.arange(len(axes)), waiting.needs.argmax(axis=1)] = True
            volumes, split = (
                np.log2(np.ptp(waiting.boxes, axis=1)).sum(axis=1),
                np.ones(len(axes), bool),
            )
            if 16 * len(axes) > room:
                order = np.argsort(-volumes, kind="stable")
                split[order] = np.cumsum(2 ** axes[order].sum(axis=1) - 1) <= room
                split &= volumes >= volumes.max() - 2
            nodes, boxes, axes = waiting.nodes[split], waiting.boxes[split], axes[split]
            for k in range(d):
                rows = axes[:, k]
                nodes, boxes = self._split(nodes, boxes, k, self._middles(boxes, k), rows)
                axes = np.concatenate((axes[~rows], axes[rows], axes[rows]))
            waiting = _joined([waiting.chosen(~split), self.fit(nodes, boxes)])

    def complaints(self, parts: Parts, budget: int) -> Iterator[str]:
        if (failing := ~(parts.excess <= 1)).any():
            worst = ", ".join(
                f"{x:.6g}"
                for x in parts.boxes[np.nan_to_num(parts.excess, nan=np.inf).argmax()].mean(axis=0)
            )
            around = parts.boxes[failing]
            box = " x ".join(
                f"[{a:.6g}, {b:.6g}]"
                for a, b in zip(around.min(axis=(0, 1)), around.max(axis=(0, 1)), strict=True)
            )
            more = (
                "raise max_pieces or the tolerance"
                if self.count >= budget
                else "raise the tolerance"
            )
            yield (
                f"{failing.sum()} of {failing.size} pieces miss the tolerance, all within {box} "
                f"and most of all near ({worst}): {more}, "
                "or look there for a kink, a jump, a pole or noise"
            )


@functools.cache
def _blame(d: int) -> tuple[Floats, Floats]:
    """For each term of a part's full series: how much it is due to each axis if it is left out, and
    whether its highest degree is among the last two kept, the next two, or the two after those."""
    degrees = np.indices([_SAMPLES] * d).reshape(d, -1).T
    shares = np.where(degrees >= ORDER, degrees, 0.0)
    mixed = ~shares.any(axis=1)  # a term that 3-D leaves out for the sum of its degrees
    shares[mixed] = degrees[mixed]
    shares.reshape(*[_SAMPLES] * d, d)[kept_terms(d)[1:]] = 0.0
    bands = degrees.max(axis=1, keepdims=True) // 2 == ORDER // 2 + np.arange(-1, 2)
    return shares / shares.sum(axis=1, keepdims=True).clip(1), bands * 1.0
