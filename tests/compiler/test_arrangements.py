"""However a program holds an object, its loop gives the same answers and counts no references."""

import numpy as np
import pytest
from numba import njit, typed

from benchmarks.arrangements import (
    CALLS,
    CONTAINERS,
    OF_ONE,
    OF_TWO,
    Draw,
    arranged,
    counted_loops,
)
from fastinterp._compiler.sources import BOUNDS_CHECKED
from tests.support import assert_close

POINTS = np.random.default_rng(0).random((7, 2))
QUICK = [
    *(Draw("raising PCHIP", "a number", container, 2, False) for container in CONTAINERS),
    Draw("cubic spline", "a number, three read", "typed list", 1, True),
    Draw("linear table", "a row, out=", "named tuple", 1, False),
    Draw("linear table", "value_and_gradient", "tuple", 1, True),
]
THOROUGH = [
    *(Draw(name, "a number, out=", "typed dict", 1, False) for name in OF_ONE),
    *(Draw(name, "a row, out=", "jitclass", 1, False) for name in OF_TWO),
    *(Draw(name, "gradient", "typed list", 1, True) for name in OF_TWO),
]


@pytest.mark.parametrize(
    "choice", QUICK + [pytest.param(draw, marks=pytest.mark.slow) for draw in THOROUGH], ids=str
)
def test_a_loop_agrees_with_python_and_has_no_atomic_operation(choice):
    loop, held, s = arranged(choice)
    results, scratch = np.zeros((2, len(POINTS), 3))
    loop(held, POINTS, results)
    lookup = CALLS[choice.call].lookup
    assert_close(results[:, 0], [lookup(s, POINTS, scratch, i) for i in range(len(POINTS))], 1e5)
    assert BOUNDS_CHECKED or counted_loops(loop) == []


def test_the_search_for_counts_finds_those_that_are_needed():
    @njit
    def rotate(curves, steps):
        for _ in range(steps):
            curves.append(curves.pop(0))

    rotate(typed.List([OF_ONE["cubic spline"](())] * 2), 1)
    assert counted_loops(rotate)
