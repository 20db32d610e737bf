"""Does the way a program is arranged change what a lookup costs?

Each draw picks a representation, a kind of call, a container, a depth of calls and a kind of loop.
It is timed beside the same lookup written in a plain loop, which also fetches a number from such a
container, since that fetch is Numba's own cost. The generated code is searched for reference
counts.
"""

import argparse
import functools
import json
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numba import njit, prange, set_num_threads, typed, typeof
from numba.experimental import jitclass

import fastinterp as fi

X = np.linspace(0, 1, 40)
UNEVEN = X**1.3
SITES = np.vstack(([[0, 0], [0, 1], [1, 0], [1, 1]], np.random.default_rng(0).random((60, 2))))
KNOTS = np.r_[0, 0, 0, np.linspace(0, 1, 38), 1, 1, 1]


def waves(x, shape):
    return np.sin(np.multiply.outer(x, 1 + np.arange(3)) if shape else x)


def on_grid(shape):
    return waves(np.add.outer(X, X), shape)


# Each takes the shape of one value: () or (3,).
OF_ONE = {
    "cubic spline": lambda shape: fi.CubicSpline(X, waves(X, shape)),
    "raising PCHIP": lambda shape: fi.PchipInterpolator(UNEVEN, waves(X, shape), 0, "raise"),
    "clamped line": lambda shape: fi.LinearInterpolator(UNEVEN, waves(X, shape), 0, "clamp"),
    "B-spline": lambda shape: fi.make_interp_spline(X, waves(X, shape)),
    "tension spline": lambda shape: fi.TensionSpline(X, waves(X, shape), 2.0),
    "barycentric": lambda shape: fi.Barycentric.chebyshev(waves(X[:9], shape), (0, 1)),
    "Chebyshev": lambda shape: fi.Chebyshev(waves(X[:9], shape), (0, 1)),
    "Newton": lambda shape: fi.Newton(X[::8], waves(X[::8], shape)),
    "trigonometric": lambda shape: fi.Trigonometric(waves(X[:9], shape)),
    "interp1d": lambda shape: fi.interpolate.interp1d(X, waves(X, shape), "cubic", 0),
}
OF_TWO = {
    "linear table": lambda shape: fi.RegularGridInterpolator((X, X), on_grid(shape)),
    "cubic table": lambda shape: fi.RegularGridInterpolator((UNEVEN, X), on_grid(shape), "cubic"),
    "NdBSpline": lambda shape: fi.NdBSpline((KNOTS, KNOTS), on_grid(shape), 3),
    "triangles": lambda shape: fi.LinearNDInterpolator(SITES, waves(SITES.sum(1), shape)),
    "Clough-Tocher": lambda shape: fi.CloughTocher2DInterpolator(SITES, waves(SITES.sum(1), shape)),
    "nearest site": lambda shape: fi.NearestNDInterpolator(SITES, waves(SITES.sum(1), shape)),
    "radial": lambda shape: fi.RBFInterpolator(SITES, waves(SITES.sum(1), shape)),
    "box": lambda shape: fi.approximate(lambda x, y: waves(x + y, shape), [(0, 1), (0, 1)]),
}


class Call(NamedTuple):
    """lookup(s, points, results, i) gives a number. It may write to row i of `results`."""

    representations: dict[str, Callable]
    shape: tuple[int, ...]
    lookup: Callable


def unpacked(s, points, results, i):
    a, b, c = s((points[i, 0], points[i, 1]))
    return a + b + c


def value_and_slopes(s, points, results, i):
    value, slopes = s.value_and_gradient((points[i, 0], points[i, 1]))
    return value + slopes[1]


CALLS = {
    "a number": Call(OF_ONE, (), lambda s, points, _, i: s(points[i, 0])),
    "a number, out=": Call(OF_ONE, (3,), lambda s, p, out, i: s(p[i, 0], out=out[i])[1]),
    "a number, three read": Call(OF_ONE, (3,), lambda s, points, _, i: s(points[i, 0])[2]),
    "a tuple": Call(OF_TWO, (), lambda s, points, _, i: s((points[i, 0], points[i, 1]))),
    "a tuple, three unpacked": Call(OF_TWO, (3,), unpacked),
    "a row, out=": Call(OF_TWO, (3,), lambda s, points, out, i: s(points[i], out=out[i])[1]),
    "gradient": Call(OF_TWO, (), lambda s, p, _, i: s.gradient((p[i, 0], p[i, 1]))[0]),
    "value_and_gradient": Call(OF_TWO, (), value_and_slopes),
}


class Pair(NamedTuple):
    item: object
    other: np.ndarray


def in_dict(item):
    held = typed.Dict()
    held[0] = held[1] = item
    return held


def in_jitclass(item):
    @jitclass([("item", typeof(item))])
    class Holder:
        def __init__(self, item):
            self.item = item

        @property
        def through_property(self):
            return self.item

    return Holder(item)


# How to put an item in the container, and how to take it out at step i.
CONTAINERS = {
    "argument": (lambda item: item, lambda held, i: held),
    "tuple": (lambda item: (item,) * 4, lambda held, i: held[i & 3]),
    "named tuple": (lambda item: Pair(item, X), lambda held, i: held.item),
    "typed list": (lambda item: typed.List([item] * 4), lambda held, i: held[i & 3]),
    "list of named tuples": (
        lambda item: typed.List([Pair(item, X)] * 4),
        lambda held, i: held[i & 3].item,
    ),
    "typed dict": (in_dict, lambda held, i: held[i & 1]),
    "jitclass": (in_jitclass, lambda held, i: held.item),
    "jitclass property": (in_jitclass, lambda held, i: held.through_property),
    "bound method": (lambda item: getattr(item, "__call__", item), lambda held, i: held),  # noqa: B004
}


class Draw(NamedTuple):
    representation: str
    call: str
    container: str
    depth: int
    parallel: bool

    def __str__(self):
        loop = "prange" if self.parallel else "range"
        return f"{self.representation}; {self.call}; {self.container}; depth {self.depth}; {loop}"


def draw(rng):
    call = str(rng.choice(list(CALLS)))
    containers = [name for name in CONTAINERS if name != "bound method" or "gradient" not in call]
    representation, container = (
        rng.choice(list(CALLS[call].representations)),
        rng.choice(containers),
    )
    return Draw(str(representation), call, str(container), int(rng.integers(4)), rng.random() < 0.3)


def looped(step, parallel):
    @njit(parallel=parallel)
    def loop(held, points, results):
        for i in prange(len(points)):
            results[i, 0] = step(held, points, results, np.int64(i))

    return loop


def passed_down(step):
    return njit(lambda held, points, results, i: step(held, points, results, i))


def arranged(choice):
    """The compiled loop of a draw, what it takes as its first argument, and the object in that."""
    call, (put, take) = CALLS[choice.call], CONTAINERS[choice.container]
    lookup, take = (njit(inline="always")(function) for function in (call.lookup, take))
    inline = "never" if choice.depth else "always"
    step = njit(inline=inline)(
        lambda held, points, results, i: lookup(take(held, i), points, results, i)
    )
    for _ in range(choice.depth - 1):
        step = passed_down(step)
    s = call.representations[choice.representation](call.shape)
    return looped(step, choice.parallel), put(s), s


def reference(choice, s):
    """A loop that makes the lookup itself, and fetches a number from the same kind of container."""
    put, take = CONTAINERS[choice.container]
    lookup, take = (njit(inline="always")(f) for f in (CALLS[choice.call].lookup, take))

    @njit(parallel=choice.parallel)
    def loop(s, held, points, results):
        for i in prange(len(points)):
            results[i, 0] = lookup(s, points, results, np.int64(i)) + take(held, np.int64(i))

    return functools.partial(loop, s, put(0.0))


def counted_loops(function):
    """The names of the functions in which a loop of this dispatcher counts references.

    A count is allowed on the way to an error, and for a point or result too large for the stack.
    """
    code = function.inspect_llvm(function.signatures[0])
    bodies = dict(
        re.findall(r'^define [^@]*@"?([^"(]+)"?\((.*?)\n}', code, re.DOTALL | re.MULTILINE)
    )

    def counts(text, seen):
        text = re.sub(r"^on_heap.*?\n\n", "", text, flags=re.DOTALL | re.MULTILINE)
        if re.search(r"@NRT_(in|de)cref|atomicrmw", text):
            return True
        callees = set(re.findall(r'call [^@\n]*@"?([^"(]+)', text)) & bodies.keys() - seen
        callees = {name for name in callees if not re.search("refuse|through_heap", name)}
        return any(counts(bodies[name], seen | callees) for name in callees)

    users = (name for name in bodies if not re.match(r"_ZN\d*(fastinterp|cpython)|cfunc", name))
    return [name for name in users if counts(loop_blocks(bodies[name]), set())]


def loop_blocks(body):
    """The text of those blocks of an LLVM function that lie on a cycle."""
    blocks = dict(re.findall(r'^"?([^\s":]+)"?:(.*?)(?=\n\n|\Z)', body, re.DOTALL | re.MULTILINE))
    jumps = {name: set(re.findall(r'label %"?([^\s",\]]+)', text)) for name, text in blocks.items()}

    def is_on_a_cycle(name):
        reached, waiting = set(), list(jumps[name])
        while waiting:
            if (block := waiting.pop()) not in reached:
                reached.add(block)
                waiting += jumps[block]
        return name in reached

    return "".join(f"{name}:{text}\n\n" for name, text in blocks.items() if is_on_a_cycle(name))


def measure(choice, points):
    loop, held, s = arranged(choice)
    results = np.zeros((2, len(points), 3))
    calls = [
        functools.partial(loop, held, points, results[0]),
        functools.partial(reference(choice, s), points, results[1]),
    ]
    times = np.empty((40, 2))
    for at in np.ndindex(times.shape):  # in turn, so that a busy machine slows both alike
        began = time.perf_counter()
        calls[at[1]]()
        times[at] = (time.perf_counter() - began) / len(points)
    np.testing.assert_array_equal(*results)
    ours, plain = 1e9 * times.min(axis=0)
    return {"draw": str(choice), "ns": ours, "plain_ns": plain, "counts": bool(counted_loops(loop))}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.arrangements", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--draws", type=int, default=100)
    parser.add_argument("--folder", type=Path, default=Path("results"))
    options = parser.parse_args()
    set_num_threads(1)
    rng = np.random.default_rng(options.seed)
    points = rng.random((50_000, 2))
    rows = [measure(draw(rng), points) for _ in range(options.draws)]
    rows.sort(key=lambda row: row["plain_ns"] / row["ns"])
    options.folder.mkdir(parents=True, exist_ok=True)
    (options.folder / "arrangements.json").write_text(json.dumps(rows, indent=1))
    costs = np.array([row["ns"] / row["plain_ns"] for row in rows])
    print(
        f"Cost over the plain loop's: geometric mean {np.exp(np.log(costs).mean()):.2f}; ", end=""
    )
    print(f"{(costs > 1.3).sum()} of {len(rows)} draws above 1.3. The worst, and any that count:")
    for k, (row, cost) in enumerate(zip(rows, costs, strict=True)):
        if k < 10 or row["counts"]:
            note = "; COUNTS REFERENCES" * row["counts"]
            print(f"{cost:5.2f} {row['ns']:6.1f} ns  {row['draw']}{note}")
    return int(any(row["counts"] for row in rows))


if __name__ == "__main__":
    raise SystemExit(main())
