"""PCHIP, the placeholder, values that are not arrays, and dates."""

import numpy as np
import pandas as pd
import pytest
from numba import njit
from numba.core.errors import TypingError
from scipy import interpolate

import fastinterp as fi
from tests.support import assert_close, jittered

DAYS = np.datetime64("2020-02-27") + np.array([0, 1, 3, 7]).astype("m8[D]")


def test_pchip(rng):
    axes, values = (jittered(rng, 4), jittered(rng, 7)), rng.normal(size=(4, 7))
    ours, theirs = (
        m.RegularGridInterpolator(axes, values, "pchip", False, None) for m in (fi, interpolate)
    )
    xi = rng.uniform(-0.1, 1.1, (200, 2))
    assert_close(ours(xi), theirs(xi), 1e3)
    assert_close(njit(lambda g: g((0.3, 0.4)))(ours), theirs((0.3, 0.4)), 1e3)
    assert_close(ours.on_grid(*axes), values)
    for call in ours.gradient, lambda xi: ours(xi, nu=(1, 0)):
        with pytest.raises(ValueError, match="no derivatives"):
            call(xi)
    with pytest.raises(TypingError, match="no derivatives"):
        njit(lambda g: g.gradient((0.3, 0.4)))(ours)


def test_the_placeholder():
    g = fi.RegularGridInterpolator((), np.array([]))
    assert g.grid == () and g.values.shape == (0,)
    for call in g, g.gradient, g.on_grid:
        with pytest.raises(ValueError, match="placeholder"):
            call([1.0])


def test_values_that_can_only_be_indexed():
    class Indexed:
        shape, ndim = (2, 3), 2

        def __getitem__(self, index):
            return np.arange(6.0).reshape(2, 3)[index]

    assert fi.RegularGridInterpolator(([0, 1], [0, 1, 2]), Indexed())((0.5, 2)) == 3.5


@pytest.mark.parametrize("unit", ["D", "s", "ns"])
def test_dates_count_their_own_unit(unit):
    axes, values = (DAYS.astype(f"M8[{unit}]"), [0, 1]), np.add.outer([0, 1, 3, 7], [0, 10.0])
    g, noon = fi.RegularGridInterpolator(axes, values), np.datetime64("2020-02-29T12")
    for when in noon, noon.item(), pd.Timestamp(noon), noon.astype("M8[ns]"):
        assert_close([g((when, 0.5)), g([[when, 0.5]])[0], g.on_grid([when], 0.5)[0, 0]], [7.5] * 3)
    assert_close(g((pd.Series(DAYS), 1)), values[:, 1])
    assert_close(fi.interpolate.interpn(axes, values, (DAYS, 0)), values[:, 0])
    counts = np.c_[axes[0].astype(float), np.ones(4)]
    assert_close(g(counts), interpolate.RegularGridInterpolator(axes, values)(counts))
    assert np.isnan(g((np.datetime64("NaT", "s"), 0)))
    with pytest.raises(TypeError, match="must hold dates"):
        g((np.timedelta64(1, "D"), 0))
