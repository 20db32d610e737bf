"""Linear and Clough-Tocher interpolation: locating points, on easy and hard meshes."""

import pickle

import numpy as np
import pytest
from scipy import interpolate, spatial

import fastinterp as fi
from tests.support import assert_close, assert_same, pick, seeded

Linear, Cubic = fi.LinearNDInterpolator, fi.CloughTocher2DInterpolator
both = pytest.mark.parametrize("scheme", [Linear, Cubic])
rng = np.random.default_rng


def lattice(*shape):
    return np.indices(shape).reshape(len(shape), -1).T.astype(float)


def plane(points):
    return 1 + points @ np.arange(2.0, 2 + points.shape[-1])


def build(scheme, *arguments, **options):
    return scheme(*arguments, **options | ({"tol": 1e-14} if scheme is Cubic else {}))


@seeded
def test_both_agree_with_scipy(rng):
    scheme, d = pick(rng, (Linear, 2), (Linear, 3), (Linear, 4), (Cubic, 2))
    sites = rng.random((rng.integers(d + 3, 80), d)) ** pick(rng, 1, 2)
    values = rng.random((len(sites), *pick(rng, (), (3,), (2, 2)))) * pick(rng, 1, 1 + 2j)
    options = {"fill_value": pick(rng, -7.0, 0.0), "rescale": pick(rng, True, False)}
    queries = rng.uniform(-0.1, 1.1, (*pick(rng, (300,), (5, 7), (0,)), d))
    ours = build(scheme, sites, values, **options)
    theirs = getattr(interpolate, scheme.__name__)(sites, values, **options)
    if scheme is Cubic:
        theirs = interpolate.CloughTocher2DInterpolator(sites, values, tol=1e-14, **options)
        assert_close(ours.grad, theirs.grad, 1e5)
    assert_close(ours(queries), theirs(queries), 1e5)
    assert_close(ours.points, theirs.points), assert_same(ours.values, theirs.values)
    assert_same(ours.tri.simplices, theirs.tri.simplices)


@pytest.mark.parametrize(("scheme", "d"), [(Linear, 2), (Linear, 3), (Cubic, 2)])
@pytest.mark.parametrize(
    ("offset", "scale"), [(0, 1), (4e6, 1), (0, 2.0**-600), (-(2.0**600), 2.0**580)]
)
def test_a_lattice_has_no_gap_on_sites_edges_or_hull(scheme, d, offset, scale):
    sites, queries = lattice(*[6] * d), lattice(*[21] * d) / 4
    s = build(scheme, offset + scale * sites, plane(sites))
    assert_close(s(offset + scale * queries), plane(queries), 1e3)
    assert_same(s(offset + scale * sites), plane(sites))
    assert np.isnan(s(offset + scale * np.r_[sites[:6] - 1e-6, sites[-6:] + 1e-6])).all()


@both
@pytest.mark.parametrize("offset", [0.0, 4e6])
def test_random_sites_edges_and_hull(scheme, offset):
    sites = offset + rng(0).random((2000, 2))
    s, noise = build(scheme, sites, plane(sites - offset)), rng(1).random(2000)
    corners = sites[s.simplices]
    middles = (corners + np.roll(corners, 1, axis=1)) / 2
    assert_close(s(middles), plane(middles - offset), 1e4 + 100 * offset)
    assert_same(s.with_values(noise)(sites), noise)


@both
def test_slivers_and_clusters(scheme):
    r = rng(2)
    line = np.c_[np.linspace(0, 1, 200), 1e-9 * r.random(200)]
    sites = np.r_[line, 0.5 + 1e-4 * r.random((500, 2)), [[0, 1], [1, 1]]]
    s = Linear(sites, plane(sites)) if scheme is Linear else Cubic(sites, 0 * sites[:, 0] + 3)
    queries = np.einsum("ij,ijk->ik", r.dirichlet([1] * 3, len(s.simplices)), sites[s.simplices])
    assert_close(s(queries), plane(queries) if scheme is Linear else np.full(len(queries), 3.0))


@both
def test_rescaling_undoes_unlike_axes(scheme):
    sites, queries, units = rng(3).random((300, 2)), rng(4).random((300, 2)), [2.0**-40, 2.0**40]
    values = np.sin(3 * sites).sum(axis=1)
    s, even = (scheme(sites * by, values, rescale=True) for by in (units, 1))
    assert_close(s(queries * units), even(queries))
    assert_close(s.gradient(queries * units) * units, even.gradient(queries), 1e3)
    with pytest.warns(fi.ConditioningWarning, match="rescale=True"):
        Linear(np.r_[sites[:100], 0.5 + 1e-8 * sites[100:]], values)


@both
def test_repeated_sites_count_once(scheme):
    sites = np.tile(rng(5).random((40, 2)), (3, 1))
    assert_same(scheme(sites, sites[:, 0] ** 2)(sites), sites[:, 0] ** 2)


@both
def test_queries_that_are_not_finite(scheme):
    s = scheme(lattice(4, 4), np.ones(16), fill_value=-1)
    queries = np.tile(
        [[np.nan, 1], [9, np.nan], [np.inf, 1], [1, -np.inf], [1e300, 1], [1, 1]], (4, 1)
    )
    assert_same(s(queries), np.tile([np.nan, np.nan, -1, -1, -1, 1], 4))
    assert_same(s.gradient(queries)[:, 1], np.tile([np.nan, np.nan, -1, -1, -1, 0], 4))


def test_a_missing_value_spoils_only_its_own_simplices():
    sites = lattice(5, 5)
    s = Linear(sites, np.where((sites == 2).all(axis=1), np.nan, 1.0))
    queries = lattice(17, 17) / 4
    distance = abs(queries - 2).max(axis=1)
    assert_close(s(queries[distance >= 1]), np.ones((distance >= 1).sum()))
    assert np.isnan(s(queries[distance < 0.5])).all()
    with pytest.raises(ValueError, match="values must be finite"):
        Cubic(sites, s.values)


def test_the_cubic_surface_is_smooth_and_says_when_it_is_unsettled():
    sites = rng(6).random((50, 2))
    s = Cubic(sites, np.sin(4 * sites).prod(axis=1))
    corners = sites[s.simplices]
    edges = 0.3 * corners[:, 0] + 0.7 * corners[:, 1]
    assert np.nanmax(abs(s.gradient(edges + 1e-12) - s.gradient(edges - 1e-12))) < 1e-6
    with pytest.warns(fi.ConvergenceWarning, match="did not settle in 1 sweeps"):
        Cubic(sites, s.values, maxiter=1)


@pytest.mark.parametrize("d", [2, 3])
def test_a_mesh_with_holes(d):
    sites = lattice(*[8] * d) + rng(7).uniform(-0.3, 0.3, (8**d, d))
    whole = spatial.Delaunay(sites)
    kept = np.r_[rng(8).random(len(whole.simplices)) < 0.6, False]
    cells = rng(9).permuted(whole.simplices[kept[:-1]], axis=1)
    s, queries = Linear.from_mesh(sites, cells, plane(sites), -1), rng(10).uniform(-1, 8, (5000, d))
    expected = np.where(kept[whole.find_simplex(queries)], plane(queries), -1)
    for other in s, pickle.loads(pickle.dumps(s)):
        assert_close(other(queries), expected, 1e3)
        assert_same(other.simplices, cells)
    faces = sites[cells[:, 1:]].mean(axis=1)
    assert_close(s(faces), plane(faces), 1e3)


def test_an_existing_triangulation_is_used():
    sites = rng(11).random((30, 2))
    given = spatial.Delaunay(sites)
    assert Linear(given, plane(sites)).tri is given
    assert_same(fi.griddata(given, plane(sites), sites, "cubic"), plane(sites))
    with pytest.raises(ValueError, match="rescale cannot"):
        Cubic(given, plane(sites), rescale=True)


@pytest.mark.parametrize(
    ("sites", "words"),
    [
        ([[0, 0], [1, 1], [2, 2], [3, 3]], "collinear"),
        ([[0, 1], [0, 2], [0, 3], [0, 4]], "collinear"),
        ([[1, 1]] * 4, "all the same"),
        (np.c_[lattice(3, 3), np.ones(9)], "coplanar"),
        ([[0, 0], [1, 1]], "too few sites"),
    ],
)
def test_sites_that_span_too_little(sites, words):
    with pytest.raises(ValueError, match=words) as caught:
        Linear(sites, np.ones(len(sites)))
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), spatial.QhullError)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ([[0, 1, 3], [0, 1, 9]], r"simplices\[1\] is \[0 1 9\]"),
        ([[0, -1, 3]], r"simplices\[0\] is"),
        ([[0, 1, 2**32 + 3]], "numbered from 0 to 8"),
        ([[0, 1, 3], [0, 1, 2]], r"simplices\[1\] is flat"),
        ([[0, 1, 3], [4, 4, 2]], r"simplices\[1\] is flat"),
        ([[0, 4, 8]], "flat"),
        ([[0, 1, 3, 4]], "a row of 3 corners"),
        ([], "a row of 3 corners"),
        ([[0.5, 1, 3]], "integers"),
    ],
)
def test_a_bad_mesh(cells, words):
    with pytest.raises((ValueError, TypeError), match=words):
        Linear.from_mesh(lattice(3, 3), cells, np.ones(9))


@seeded
def test_a_lattice_with_rounding_noise(rng):
    scheme, d, n = pick(rng, (Linear, 2, 20), (Cubic, 2, 20), (Linear, 3, 6), (Linear, 4, 4))
    turn, offset = np.linalg.qr(rng.normal(size=(d, d)))[0], pick(rng, 0, 10, 100)
    back = pick(rng, turn.T, np.eye(d))
    even, queries = lattice(*[n] * d) / (n - 1), rng.uniform(-0.3, 1.3, (1000, d)).clip(0, 1)
    sites, queries = ((points @ turn + offset - offset) @ back for points in (even, queries))
    values = ((sites - sites.mean(axis=0)) ** 2).sum(axis=1)
    s = scheme(sites, values)
    assert_same(s(sites), values)
    expected = ((queries - sites.mean(axis=0)) ** 2).sum(axis=1)
    np.testing.assert_allclose(
        s(queries), expected, atol=0.26 * d / (n - 1) ** 2 * (1 + (scheme is Cubic))
    )


def test_sites_on_a_convex_curve():
    x = np.linspace(0, 6, 2000)
    assert_same(Linear(np.c_[x, x * x], x)(x, x * x), x)
