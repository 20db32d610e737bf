"""Rational functions."""

from functools import partial

import numpy as np
from scipy import interpolate

import fastinterp as fi

from ..table import Contest, agree, case
from .everyday import against, each

X = np.linspace(-1, 1, 2000)
QUERIES = np.random.default_rng(0).uniform(-1, 1, 10**5)


@case("rational: AAA of tanh(50x), fit", {"SciPy": 2})
def fit():
    ours, theirs = (partial(home.AAA, X, np.tanh(50 * X)) for home in (fi, interpolate))
    return Contest(
        ours,
        {"SciPy": lambda: theirs},
        lambda name, a, b: agree(1e-10)(name, a(QUERIES), b(QUERIES)),
    )


@each("rational: AAA of tanh(50x), {} points", 8, "SciPy", "real", "complex")
def evaluation(kind):
    z = QUERIES if kind == "real" else QUERIES + 1e-3j
    ours, theirs = (home.AAA(X, np.tanh(50 * X)) for home in (fi, interpolate))
    return against(partial(ours, z), partial(theirs, z), items=z.size)


@each(
    "rational: remez, {}, degree {}",
    10,
    "baryrat",
    ("exp", 2),
    ("sqrt", 2),
    ("sqrt", 5),
    ("sqrt", 10),
)
def minimax(name, degree):
    f, domain = getattr(np, name), (-1, 1) if name == "exp" else (0, 1)

    def baryrat():
        from baryrat import brasil

        return partial(brasil, f, domain, degree, info=True)

    def check(name, ours, theirs):
        assert ours.converged and 0.999 < ours.error / theirs[1].error < 1.000001

    return Contest(
        partial(fi.rational_remez, f, (degree, degree), domain), {"baryrat": baryrat}, check
    )
