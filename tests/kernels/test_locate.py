"""Every path must choose searchsorted's interval. Steps over 0, 1, 2 ... show the choice."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastinterp as fi
from tests.support import assert_same

RNG = np.random.default_rng(0)
KNOTS = {
    "linspace": np.linspace(-3, 7, 1000),
    "tenths": np.arange(500) / 10,
    "nearly uniform": np.arange(300) + RNG.uniform(-0.004, 0.004, 300),
    "float32 steps": np.linspace(0, 1, 777, dtype=np.float32).astype(float),
    "timestamps": np.linspace(1.7e9, 1.7e9 + 1, 400),
    "random": np.sort(RNG.random(1000)),
    "log": np.geomspace(1e-4, 1e4, 1000),
    "negative log": -np.geomspace(1e4, 1e-4, 1000),
    "clusters": np.sort(np.r_[RNG.normal(0, 1e-9, 300), RNG.normal(5, 1e-12, 30), -40, 90]),
    "adjacent floats": 1 + np.arange(9) * 2.0**-52,
    "denormal": np.arange(12) * 5e-324,
    "wide": np.array([-8e307, -1, 0, 1e-300, 1, 8e307]),
    "two": np.array([1.0, 2.0]),
    "three": np.array([1.0, 1.1, 5.0]),
    "large": np.unique(RNG.random(60_000)),
}


def probes(x):
    near = np.r_[x, np.nextafter(x, -np.inf), np.nextafter(x, np.inf), x[:-1] / 2 + x[1:] / 2]
    return np.r_[near, -np.inf, np.inf, -1e300, 1e300, 0.0, -0.0]


def check_all_paths(x):
    rows = np.arange(x.size, dtype=float)
    q = probes(x)
    for kind, side, shift in ("previous", "right", 1), ("next", "left", 0):
        s = fi.StepInterpolator(x, rows, kind)
        for queries in RNG.permutation(q), np.sort(q), np.repeat(np.sort(q)[:300], 40):
            expected = rows[np.clip(np.searchsorted(x, queries, side) - shift, 0, x.size - 1)]
            assert_same(s(queries), expected)
            assert_same(np.array([s(v) for v in queries[:3000].tolist()]), expected[:3000])


@pytest.mark.parametrize("name", KNOTS)
def test_agrees_with_searchsorted(name):
    check_all_paths(np.unique(KNOTS[name]))


@given(st.lists(st.floats(-1e200, 1e200), min_size=2, max_size=40, unique=True))
def test_agrees_on_any_knots(knots):
    check_all_paths(np.sort(knots))


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("name", ["linspace", "tenths", "timestamps"])
def test_the_one_pass_path_chooses_the_same_piece(name, order):
    x = KNOTS[name]
    c = np.zeros((order, x.size - 1))
    c[-1] = np.arange(x.size - 1)
    q = RNG.uniform(x[0], x[-1], 400_000)
    near = probes(x)
    q[:: q.size // near.size][: near.size] = near
    expected = np.clip(np.searchsorted(x, q, "right") - 1, 0, x.size - 2)
    assert_same(fi.PPoly(c, x)(q), expected.astype(float))
