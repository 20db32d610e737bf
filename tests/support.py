"""Helpers that several test modules use."""

import os
import subprocess
import sys
import textwrap
import tracemalloc
from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

EPS = np.finfo(np.float64).eps
ROOT = Path(__file__).resolve().parent.parent


def assert_close(found, expected, units=100, scale=None):
    """Equal shapes, and values within `units` roundings of the largest finite expected one."""
    found, expected = np.asarray(found), np.asarray(expected)
    assert found.shape == expected.shape
    if scale is None:
        scale = np.abs(expected[np.isfinite(expected)]).max(initial=0.0)
    np.testing.assert_allclose(found, expected, rtol=0, atol=units * EPS * scale)


def assert_same(found, expected):
    np.testing.assert_array_equal(found, expected, strict=True)


def seeded(test):
    """Runs test(rng) for many seeds."""

    def run(seed):
        test(np.random.default_rng(seed))

    run.__name__ = run.__qualname__ = test.__name__
    return given(st.integers(0, 2**32))(run)


def pick(rng, *options):
    return options[rng.integers(len(options))]


def jittered(rng, n, low=0.0, high=1.0):
    """Irregular knots whose widths differ by a factor of 5 at most."""
    x = np.cumsum(rng.uniform(0.2, 1.0, n))
    return low + (high - low) * (x - x[0]) / (x[-1] - x[0])


def traced(call):
    """The result of a call, the bytes it still holds, and its peak."""
    tracemalloc.start()
    try:
        result = call()
        return result, *tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()


def run_python(source, cwd=ROOT, **environment):
    """Run a script, given as text or as a path, and return what it prints."""
    script = [str(source)] if isinstance(source, Path) else ["-c", textwrap.dedent(source)]
    settings = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    settings = {name: value for name, value in settings.items() if value is not None}
    done = subprocess.run(
        [sys.executable, *script],
        cwd=cwd,
        env=settings,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def assert_compiles_alike(function, *arguments, at=(0.1, 0.45, 0.8)):
    """The tuple that a function returns is the same under @njit as in Python."""
    for found, expected in zip(njit(function)(*arguments), function(*arguments), strict=True):
        if callable(expected):
            assert type(found) is type(expected)
            found, expected = found(at), expected(at)
        assert_close(found, expected, 8)
