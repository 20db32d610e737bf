"""The steps of Remez's exchange for rational functions."""

import numpy as np

from ..._compiler.jit import kernel
from ..._compiler.lanes import fma
from ..protocol import Floats, Indices
from .levelled import Samples


@kernel(small=True)
def spread_nodes(logs: Floats, heights: Floats, chosen: Indices) -> None:
    """Leja's points for a weight: each has the largest weight times product of distances from those
    before. `logs` are of the distances, and `heights` of the weights. O(n^2)."""
    for k in range(chosen.size):
        best = 0
        for i in range(heights.size):
            best = i if heights[i] > heights[best] else best
        for i in range(heights.size):
            heights[i] += logs[best, i]
        chosen[k], heights[best] = best, -np.inf


@kernel
def rational_errors(
    samples: Samples, nodes: Floats, values: Floats, weights: Floats, sums: Floats, errors: Floats
) -> float:
    """errors = w (f - r), for nodes that ascend. Returns the largest size among them, negated if
    the denominator changes sign. O(points * n)."""
    x, worst, passed, steady = samples.x, 0.0, 0, True
    for i in range(x.size):
        errors[i] = sums[i] = 0.0
    for j in range(nodes.size):
        node, value, weight = nodes[j], values[j], weights[j]
        for i in range(x.size):
            term = weight / (x[i] - node)
            errors[i], sums[i] = fma(term, samples.f[i] - value, errors[i]), sums[i] + term
    for i in range(x.size):
        errors[i] /= sums[i]
        if passed < nodes.size and x[i] == nodes[passed]:
            errors[i], sums[i] = samples.f[i] - values[passed], weights[passed]
        while passed < nodes.size and x[i] >= nodes[passed]:
            passed += 1
        errors[i] *= samples.weight[i]
        steady &= sums[i] * (weights[0] if passed % 2 else -weights[0]) > 0.0
        worst = max(worst, abs(errors[i])) if errors[i] == errors[i] else np.inf
    return worst if steady else -worst
