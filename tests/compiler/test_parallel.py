"""Errors on Numba's worker threads."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT, run_python

ONES = """
import numpy as np, fastinterp as fi
from numba import njit, prange, vectorize, guvectorize, cfunc
x = np.linspace(0, 1, 5)
table, q = fi.RegularGridInterpolator((x, x), np.ones((5, 5))), np.linspace(0, 1, 1000)
"""


@pytest.mark.parametrize("layer", ["default", "workqueue"])
def test_an_error_in_prange_is_raised(layer):
    script = """
@njit
def lookup(g, x):
    return g((x, 0.5))

@njit(parallel=True)
def total(g, q):
    result = 0.0
    for i in prange(q.size):
        result += lookup(g, q[i])
    return result

@njit
def outer(g, q):
    return total(g, q)

for place in 0, 500, 999, slice(None):
    bad = q.copy()
    bad[place] = 1.0001
    for function in total, outer:
        try:
            print(function(table, bad))
        except ValueError as error:
            print("1.0001" in str(error), end=" ")
print(total(table, q))
"""
    output = run_python(ONES + script, NUMBA_THREADING_LAYER=layer, NUMBA_NUM_THREADS="2")
    assert output == "True " * 8 + "1000.0"


@pytest.mark.parametrize(
    "call",
    [
        "vectorize(['f8(f8)'], target='parallel')(lambda x: table((x, 0.5)))(q)",
        "guvectorize(['f8, f8[:]'], '()->()', target='parallel')(row)(q)",
        "cfunc('f8(f8)')(lambda x: table((x, 0.5))).ctypes(1.0001)",
    ],
)
def test_an_error_that_cannot_be_raised_is_printed(call):
    script = f"{ONES}\ndef row(x, out): out[0] = table((x, 0.5))\nq[-1] = 1.0001\n{call}"
    settings = os.environ | {"NUMBA_NUM_THREADS": "2"}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, env=settings, capture_output=True, text=True
    )
    assert "1.0001 is out of bounds" in done.stderr


def test_an_error_in_a_ufunc_that_compiled_code_calls_is_raised():
    script = """
each = vectorize(["f8(f8)"])(lambda x: table((x, 0.5)))
for parallel in False, True:
    function = njit(lambda q: each(q) + each(q[0]), parallel=parallel)
    try:
        print(function(q).sum(), function(q + 1e-4))
    except ValueError as error:
        print(function(q).sum(), "1.0001" in str(error))
"""
    assert run_python(ONES + script).split() == ["2000.0", "True"] * 2
