import mpmath
import numpy as np
import pytest
from scipy import interpolate

import fastinterp as fi
from tests.support import assert_close, assert_same, pick, seeded, traced

rng = np.random.default_rng
KERNELS = "linear thin_plate_spline cubic quintic multiquadric"
KERNELS += " inverse_multiquadric inverse_quadratic gaussian"


@seeded
def test_the_nearest_site_is_the_first_of_those_that_brute_force_finds(rng):
    d, n = pick(rng, 1, 2, 2, 3, 3, 7), pick(rng, 1, 5, 129, 1100)
    sites = np.round(rng.random((n, d)) ** pick(rng, 1, 6) * pick(rng, 8, 2**16))
    sites[:, 0] *= pick(rng, 1, 1, 0, 64)
    queries = np.round(rng.uniform(-0.2, 1.2, (200, d)) ** pick(rng, 1, 5) * 2 * sites.max()) / 2
    expected = ((queries[:, None] - sites) ** 2).sum(axis=2).argmin(axis=1)
    offset, scale = pick(rng, (0, 1), (4e6, 1), (0, 2.0**-700), (0, 2.0**700))
    s = fi.NearestNDInterpolator(offset + scale * sites, np.arange(n))
    assert_same(s(offset + scale * queries), expected.astype(float))


@pytest.mark.parametrize("n", [20, 500])
@pytest.mark.parametrize(
    ("built", "called"),
    [
        ({"rescale": True}, {}),
        ({"rescale": True}, {"distance_upper_bound": 0.05}),
        ({"tree_options": {"leafsize": 3}}, {"distance_upper_bound": 0.5, "workers": -1}),
        ({}, {"p": 1}),
        ({"tree_options": {"boxsize": [1, 9]}}, {}),
    ],
)
def test_the_options_of_nearest_are_scipys(n, built, called):
    sites, queries = rng(0).random((n, 2)) * [1, 9], rng(1).random((300, 2)) * [1, 9]
    ours, theirs = (home.NearestNDInterpolator(sites, sites, **built) for home in (fi, interpolate))
    assert_same(ours(queries, **called), theirs(queries, **called))
    assert_same(ours.plan(queries)(sites), theirs(queries))
    assert np.isnan(ours([[np.nan, 0], [0, np.inf]], **called)).all()


def test_an_approximate_search_keeps_its_promise():
    sites, queries = rng(9).random((2, 2000, 12))
    s = fi.NearestNDInterpolator(sites, sites)
    exact, rough = (np.linalg.norm(s(queries, eps=eps) - queries, axis=1) for eps in (0, 1))
    assert 1 < (rough / exact).max() <= 2


@seeded
def test_radial_functions_agree_with_scipy(rng):
    d, n = pick(rng, (1, 9), (2, 40), (3, 120), (5, 60))
    sites, queries = rng.random((n, d)), rng.uniform(-0.1, 1.1, (20, d))
    values = rng.random((n, *pick(rng, (), (2, 2), (17,)))) * pick(rng, 1, 1j + 1)
    options = {
        "kernel": pick(rng, *KERNELS.split()),
        "epsilon": 6.0,
        "smoothing": pick(rng, 1e-2, 1e-2 + rng.random(n)),
        "neighbors": pick(rng, None, n - 1, n - 3, n + 5),
        "degree": pick(rng, None, 2),
    }
    ours, theirs = (home.RBFInterpolator(sites, values, **options) for home in (fi, interpolate))
    assert_close(ours(queries), theirs(queries), 1e8)
    assert_same(ours.powers, theirs.powers.astype(np.int64)), assert_same(ours.d, theirs.d)
    assert (ours.neighbors, ours.d_shape) == (theirs.neighbors, theirs.d_shape)


@pytest.mark.parametrize(
    ("kernel", "phi", "reach"),
    [
        ("thin_plate_spline", lambda r: r * r * mpmath.log(r), 1e100),
        ("gaussian", lambda r: mpmath.exp(-r * r), 24),
    ],
)
def test_the_logarithm_and_exponential_are_right_to_rounding(kernel, phi, reach):
    s = fi.RBFInterpolator([[0.0]], [1.0], None, 1.0, kernel, 1.0, -1)
    radii = np.geomspace(1 / reach, reach, 400).astype("f4" if reach < 99 else "f8").astype(float)
    with mpmath.workdps(30):
        expected = np.array([float(phi(mpmath.mpf(r))) for r in radii]) / (
            1 + (kernel == "gaussian")
        )
    assert_close(s(radii[:, None]) / expected, np.ones(400), 4)


@pytest.mark.parametrize("neighbors", [None, 12])
def test_thin_plates_far_from_the_origin(neighbors):
    sites, queries = (np.round(rng(k).random((200, 2)) * 2**20) / 2**20 for k in (2, 3))
    values = np.sin(3 * sites).sum(axis=1)
    near, far = (fi.RBFInterpolator(sites + offset, values, neighbors) for offset in (0, 4e6))
    assert_close(far(queries + 4e6), near(queries)), assert_close(near(sites), values, 1e4)
    assert np.isnan(near([[np.nan, 0], [np.inf, 0]])).all()


def test_evaluation_needs_no_table_of_points_by_sites():
    sites, queries = rng(4).random((600, 2)), rng(5).random((10**4, 2))
    s = fi.RBFInterpolator(sites, sites[:, 0])
    s(queries)
    assert traced(lambda: s(queries))[2] < 2 * queries.nbytes


def test_an_ill_conditioned_fit_warns():
    sites = rng(6).random((80, 2))
    with pytest.warns(fi.ConditioningWarning, match="raise epsilon"):
        fi.RBFInterpolator(sites, rng(7).random(80), kernel="gaussian", epsilon=0.3)


SQUARE = [[0, 0], [1, 0], [0, 1], [1, 1], [2, 3]]


@pytest.mark.parametrize(
    ("sites", "options", "words"),
    [
        (rng(8).random((10**6, 2)), {}, "pass neighbors"),
        ([*SQUARE, [1, 0]], {}, "sites 1 and 5 are the same"),
        ([*SQUARE, [1, 0]], {"neighbors": 5}, "sites 1 and 5 are the same"),
        (np.outer(range(9), [0.1, 0.3]), {}, "collinear"),
        (np.outer(range(9), [0.1, 0.3]), {"neighbors": 4}, "collinear"),
        (SQUARE, {"degree": 2}, "at least 6 sites"),
        (SQUARE, {"degree": 10**9}, "needs at least"),
        (SQUARE, {"neighbors": 0}, "neighbors must be at least 1"),
        (SQUARE, {"kernel": "gaussian"}, "needs an epsilon"),
        (SQUARE, {"kernel": "spline"}, "kernel must be one of"),
        (SQUARE, {"smoothing": [1, 2]}, "smoothing must be a number or"),
        ([0, 1, 2], {}, "a row for each site"),
    ],
)
def test_a_bad_fit(sites, options, words):
    with pytest.raises((ValueError, np.linalg.LinAlgError), match=words):
        fi.RBFInterpolator(sites, np.ones(len(sites)), **options)([[0.5, 0.5]])
