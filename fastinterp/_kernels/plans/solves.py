"""From a spline's values to its coefficients along one axis, and the transpose. O(n k) a column."""

from typing import NamedTuple

from ..._compiler.jit import kernel
from ..linalg.banded import Band, solve_band, solve_transposed
from ..protocol import Floats, Indices


class Solve(NamedTuple):
    """It has no sources if the values are the coefficients, and no band if it only moves them."""

    sources: Indices  # the value on the right of each equation, or -1 for a zero
    band: Band
    targets: Indices  # the unknown that each coefficient is


@kernel
def values_to_coefficients(solve: Solve, values: Floats, work: Floats, coef: Floats) -> None:
    """Along the middle of three axes. `work` has a row for each equation."""
    for outer in range(values.shape[0]):
        for row in range(solve.sources.size):
            source = solve.sources[row]
            for j in range(work.shape[1]):
                work[row, j] = values[outer, source, j] if source >= 0 else 0.0
        solve_band(solve.band, work)
        for row in range(solve.targets.size):
            for j in range(work.shape[1]):
                coef[outer, row, j] = work[solve.targets[row], j]


@kernel
def coefficients_to_values(solve: Solve, coef: Floats, work: Floats, values: Floats) -> None:
    """The transpose of `values_to_coefficients`, into `values` that are zero on entry."""
    for outer in range(values.shape[0]):
        for row in range(solve.sources.size):
            for j in range(work.shape[1]):
                work[row, j] = 0.0
        for row in range(solve.targets.size):
            for j in range(work.shape[1]):
                work[solve.targets[row], j] += coef[outer, row, j]
        solve_transposed(solve.band, work)
        for row in range(solve.sources.size):
            for j in range(work.shape[1] if solve.sources[row] >= 0 else 0):
                values[outer, solve.sources[row], j] += work[row, j]
