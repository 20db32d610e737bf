"""Many curves, read and written where they lie.

A block of neighbouring curves is copied to scratch rows of float64, so that memory is read in whole
cache lines whichever axis the curves run along.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.memory import WIDTH, prefetch, reinterpret, window
from ..protocol import Floats, Indices
from ..rules import NAN, PERIODIC
from ..tiles import transpose_block
from .evaluate import PADDING, PCHIP, Curve, evaluate_curve
from .gaps import asks_for_nodes, keep_neighbours, list_gaps
from .prepare import OMIT, OUTSIDE, PROPAGATE, find_slopes, goes_strictly, is_finite, tidy


class Operand(NamedTuple):
    memory: Any  # as bytes, so that one kernel serves every mix of precisions
    single: int
    first: int
    length: int  # along the curves
    step: int
    strides: Indices  # along each other axis; 0 where it is broadcast


class Job(NamedTuple):
    xq: Operand
    x: Operand
    y: Operand
    out: Operand
    shape: Indices  # of the other axes, of which there is at least one
    method: int
    policy: int
    left: int
    right: int
    block: int


@inline
def pitches(n: int, m: int) -> tuple[int, int]:
    """The lengths of the scratch rows for samples, and for queries."""
    return (n + PADDING + WIDTH) // WIDTH * WIDTH, (m + WIDTH - 1) // WIDTH * WIDTH


@inline
def room_needed(n: int, m: int, block: int) -> int:
    samples, queries = pitches(n, m)
    return 2 * block * (samples + queries) + 16 * samples + queries


@inline
def _offset(operand: Operand, shape: Indices, curve: int) -> int:
    offset = operand.first
    for k in range(shape.size - 1, 0, -1):
        curve, index = divmod(curve, shape[k])
        offset += index * operand.strides[k]
    return offset + curve * operand.strides[0]


@inline
def _read_from(data: Any, operand: Operand, at: int, curves: int, pitch: int, rows: Floats) -> None:
    n, step, across = operand.length, operand.step, operand.strides[operand.strides.size - 1]
    if step == 1:
        for curve in range(curves):
            source, row = window(data, at + curve * across, n), window(rows, curve * pitch, n)
            for i in range(n):
                row[i] = source[i]
    elif across == 1 and step > 0:
        for i in range(n):
            for line in range(0, curves, 64 // data.itemsize):
                prefetch(data, at + i * step + curves + line)
        transpose_block(window(data, at, data.size - at), (n, curves), (step, pitch), rows)
    else:
        for i in range(n):
            for curve in range(curves):
                rows[curve * pitch + i] = data[at + i * step + curve * across]


@kernel
def _read(operand: Operand, at: int, curves: int, pitch: int, rows: Floats) -> None:
    memory = operand.memory
    if operand.single:
        _read_from(
            reinterpret(memory, (memory.size // 4,), np.float32), operand, at, curves, pitch, rows
        )
    else:
        _read_from(
            reinterpret(memory, (memory.size // 8,), np.float64), operand, at, curves, pitch, rows
        )


@inline
def _write_to(data: Any, operand: Operand, at: int, curves: int, pitch: int, rows: Floats) -> None:
    n, step, across = operand.length, operand.step, operand.strides[operand.strides.size - 1]
    for curve in range(curves if step == 1 else 0):
        target, row = window(data, at + curve * across, n), window(rows, curve * pitch, n)
        for i in range(n):
            target[i] = row[i]
    for i in range(n if step != 1 else 0):
        for curve in range(curves):
            data[np.uint64(at + i * step + curve * across)] = rows[np.uint64(curve * pitch + i)]


@kernel
def _write(operand: Operand, at: int, curves: int, pitch: int, rows: Floats) -> None:
    memory, across = operand.memory, operand.strides[operand.strides.size - 1]
    data = reinterpret(memory, (memory.size // 8,), np.float64)
    if operand.single:
        _write_to(
            reinterpret(memory, (memory.size // 4,), np.float32), operand, at, curves, pitch, rows
        )
    elif across == 1 and operand.step > 1:
        target = window(data, at, data.size - at)
        transpose_block(rows, (curves, operand.length), (pitch, operand.step), target)
    else:
        _write_to(data, operand, at, curves, pitch, rows)


@inline
def _one_curve(
    job: Job, x: Floats, y: Floats, queries: Floats, spare: Floats, cells: Indices, out: Floats
) -> tuple[int, float]:
    """Any problem, and where it lies. x has its padding."""
    n, left, right, room = y.size, job.left, job.right, spare.size // 6
    care = job.policy != PROPAGATE or job.method >= PCHIP
    if not (goes_strictly(window(x, 0, n), 1.0) and (not care or is_finite(y))):
        xs, ys, lost_first, lost_last = (
            window(spare, 0, room),
            window(spare, room, room),
            x[0] != x[0],
            x[n - 1] != x[n - 1],
        )
        n, problem, place, step = tidy(window(x, 0, n), y, job.method, job.policy, xs, ys)
        if problem or n < 2:
            for i in range(out.size):
                out[i] = np.nan
            return problem, place
        if job.policy == PROPAGATE and (lost_first or lost_last):
            lost_first, lost_last = (lost_first, lost_last) if step > 0 else (lost_last, lost_first)
            both = left == PERIODIC or step == 0
            left, right = (
                NAN if lost_first or both else left,
                NAN if lost_last or both else right,
            )
        for i in range(PADDING):
            xs[n + i] = np.nan
        x, y = xs, window(ys, 0, n)
    slopes = window(spare, 2 * room, n)
    if job.method >= PCHIP:
        find_slopes(window(x, 0, n), y, job.method, window(spare, 3 * room, 3 * n), slopes)
    refused = evaluate_curve(Curve(x, y, slopes, left, right), job.method, queries, cells, out)
    return (OUTSIDE, queries[refused]) if refused >= 0 else (0, 0.0)


_BLANK = Operand(np.empty(0, np.uint8), 0, 0, 0, 0, np.empty(0, np.int64))
_BLANK_JOB = Job(_BLANK, _BLANK, _BLANK, _BLANK, _BLANK.strides, 0, 0, 0, 0, 0)


@kernel(takes=(_BLANK_JOB, 0, 0, np.empty(0)))
def regrid_curves(job: Job, start: int, stop: int, room: Floats) -> tuple[int, int, float]:
    """Do the curves from start to stop. Returns the first with a problem, that problem or 0, and
    where it lies. `room` has `room_needed` entries."""
    n, m, shape = job.y.length, job.xq.length, job.shape
    (long, short), last = pitches(n, m), shape.size - 1
    for i in range(room.size):
        room[i] = np.nan
    size, asked = job.block * long, job.block * short
    xs, ys, queries, out = (
        window(room, 0, size),
        window(room, size, size),
        window(room, 2 * size, asked),
        window(room, 2 * size + asked, asked),
    )
    spare = window(room, 2 * (size + asked), 12 * long)
    cells = reinterpret(window(room, room.size - short, short), (short,), np.int32)
    # Filling gaps is common, and needs work at the gaps alone.
    may_fill, at = (
        job.policy == OMIT and m == n and job.left != PERIODIC,
        2 * (size + asked) + 12 * long,
    )
    near_x, near_y, few = (
        window(room, at, long),
        window(room, at + long, long),
        window(room, at + 2 * long, long),
    )
    gaps = reinterpret(window(room, at + 3 * long, long), (long,), np.int64)
    # What the curves of a block share is read once.
    x_pitch, y_pitch = long * (job.x.strides[last] != 0), long * (job.y.strides[last] != 0)
    q_pitch = short * (job.xq.strides[last] != 0)
    while start < stop:
        count = min(job.block, stop - start, shape[last] - start % shape[last])
        _read(job.x, _offset(job.x, shape, start), count if x_pitch else 1, long, xs)
        _read(job.y, _offset(job.y, shape, start), count if y_pitch else 1, long, ys)
        _read(job.xq, _offset(job.xq, shape, start), count if q_pitch else 1, short, queries)
        fills = may_fill and x_pitch + q_pitch == 0 and asks_for_nodes(xs, queries, n)
        for i in range(count):
            x, y = window(xs, i * x_pitch, long), window(ys, i * y_pitch, n)
            own, values = window(queries, i * q_pitch, short), window(out, i * short, short)
            found, whole = -1, values
            if may_fill and (fills or (x_pitch + q_pitch and asks_for_nodes(x, own, n))):
                found = list_gaps(y, gaps, whole)
            if found == 0:
                continue
            if found > 0:
                own = window(few, 0, (found + WIDTH - 1) // WIDTH * WIDTH)
                for j in range(own.size):
                    own[j] = x[gaps[min(j, found - 1)]]
                values = own
                if job.method < PCHIP:
                    kept = keep_neighbours(x, y, window(gaps, 0, found), near_x, near_y)
                    x, y = near_x, window(near_y, 0, kept)
            problem, place = _one_curve(job, x, y, own, spare, cells, values)
            for j in range(found):
                whole[gaps[j]] = values[j]
            if problem:
                return start + i, problem, place
        _write(job.out, _offset(job.out, shape, start), count, short, out)
        start += count
    return 0, 0, 0.0
