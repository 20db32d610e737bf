"""Making the same call on our module and on SciPy's."""

import numpy as np
from scipy import interpolate as theirs

from fastinterp import interpolate as ours
from tests.support import assert_close, pick


def assert_alike(found, expected, units=1e3):
    """Equal to rounding, and of the same type, shape and dtype."""
    assert type(found) is type(expected)
    if isinstance(expected, tuple | list):
        for pair in zip(found, expected, strict=True):
            assert_alike(*pair, units)
    elif expected is not None:
        dtype = np.asarray(expected).dtype
        assert np.asarray(found).dtype == dtype
        finite = np.abs(np.asarray(expected)[np.isfinite(expected)])
        coarseness = np.finfo(dtype).eps / np.finfo(float).eps if dtype.kind in "fc" else 1
        assert_close(found, expected, max(units, 50 * coarseness), finite.max(initial=1.0))


def agree(call, units=1e3):
    """call(module) gives the same for both, or raises a `ValueError` for both."""
    try:
        expected = call(theirs)
    except ValueError:
        with np.testing.assert_raises(ValueError):
            call(ours)
    else:
        assert_alike(call(ours), expected, units)


def queries(rng, x, reach=0.2):
    """A number, a list or an array, with some on the nodes and perhaps some outside."""
    shape = pick(rng, (), (0,), (1,), (7,), (3, 2), (900,))
    low, high, margin = x.min(), x.max(), pick(rng, 0, reach) * np.ptp(x)
    q = rng.uniform(low - margin, high + margin, shape)
    q = np.where(rng.random(shape) < 0.2, rng.choice(x, shape), q)
    return q.tolist() if len(shape) < 2 and rng.random() < 0.5 else q


def values(rng, n, complex_too=True):
    """Values with n along an axis, and that axis."""
    rest = pick(rng, (), (), (2,), (9,), (2, 3))
    axis = int(rng.integers(len(rest) + 1))
    y = rng.normal(size=(*rest[:axis], n, *rest[axis:]))
    return y * (1 - 2j) if complex_too and rng.random() < 0.2 else y, axis
