import itertools
import pickle

import mpmath
import numpy as np
import pytest
from numba import njit
from scipy import interpolate

import fastinterp as fi
from tests.support import assert_close, assert_compiles_alike, assert_same, jittered

X, Y = np.arange(5), [1, 3, 2, -1, 1]


@pytest.mark.parametrize(
    ("k", "bc_type", "expected"),
    [
        (3, "natural", [2.214285714, 0.232142857]),
        (3, "clamped", [1.799107143, 0.058035714]),
        (3, None, [2.34375, 0.40625]),
        (2, ([(1, 0)], None), [1.5, -0.25]),
        (2, (None, [(1, 0)]), [0.5, -1.25]),
    ],
)
def test_known_values(k, bc_type, expected):
    for t in [None] + [np.r_[0, 0, X, 4, 4]] * (k == 2):
        s = fi.make_interp_spline(X, Y, k, t, bc_type)
        assert s([0.5, 2.5]) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("k", range(8))
@pytest.mark.parametrize("bc_type", [None, "periodic"])
@pytest.mark.parametrize("n", [8, 9, 60])
def test_interpolation_matches_scipy(rng, k, bc_type, n):
    x, y, q = jittered(rng, n), rng.normal(size=(2, n)) * (1 + 1j), rng.random(99)
    y[:, -1] = y[:, 0]
    ours = fi.make_interp_spline(x, y, k, bc_type=bc_type, axis=1)
    theirs = interpolate.make_interp_spline(x, y.real, k, bc_type=bc_type, axis=1)
    assert_close(ours.t, theirs.t)
    assert_close(ours.c.imag, theirs.c, 1e5)
    assert_same(pickle.loads(pickle.dumps(ours)).with_values(-y)(q), -ours(q))
    if bc_type:
        assert_close(ours(q + 3), ours(q), 1e4)


@pytest.mark.parametrize("k", [2, 3, 5, 6])
@pytest.mark.parametrize("n", [2, 3, 4])
def test_periodic_with_few_points(rng, k, n):
    x = jittered(rng, n)
    y = np.cos(2 * np.pi * x)
    s = fi.make_interp_spline(x, y, k, bc_type="periodic")
    assert_close(s(x), y, 1000)
    for nu in range(k):
        assert_close(s(1, nu, True), s(0, nu), 1000, 20.0**nu)


@pytest.mark.parametrize("scale", [1, 1e-9, 1e12])
def test_derivative_conditions(rng, scale):
    x, y = jittered(rng, 12), rng.normal(size=12)

    def ends(h):
        return [(3, 2 / h**3), (1, -1 / h), (2, 0.5j / h**2)], "clamped"

    ours = fi.make_interp_spline(x * scale, y, 5, bc_type=ends(scale))
    assert_close(ours.c, interpolate.make_interp_spline(x, y + 0j, 5, bc_type=ends(1)).c, 1e6)


@pytest.mark.parametrize(("bc_type", "orders"), [("natural", [3, 4]), ("clamped", [1, 2])])
def test_named_ends_at_higher_degree(bc_type, orders):
    s = fi.make_interp_spline(X, Y, 5, bc_type=bc_type)
    assert_close(s(X), Y, 1000)
    assert_close([s([0, 4], nu) for nu in orders], np.zeros((2, 2)), 1000, 100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 5}, "at least 6 points"),
        ({"k": 2, "bc_type": "natural"}, "need 1 conditions in bc_type, but it gives 2"),
        (
            {"k": 1, "t": [0, 0, 0.2, 0.5, 3, 4, 4]},
            r"x = 1.0 must lie between t\[1\] = 0.0 and t\[3\]",
        ),
        ({"k": 1, "t": [1, 1, 2, 2.5, 3, 4, 4]}, "base interval"),
        ({"k": 1, "t": [0, 0, 4, 4]}, "at least .* 7 knots"),
        ({"bc_type": ([(4, 0)], "natural")}, "at most k = 3"),
        ({"bc_type": ([(1, 0), (1, 1)], None)}, "no single spline"),
        ({"bc_type": ((1, 0), (1, 0))}, "list of"),
        ({"bc_type": "periodic", "t": np.arange(-3, 8)}, "t must be None"),
    ],
)
def test_bad_interpolation(options, message):
    with pytest.raises(ValueError, match=message):
        fi.make_interp_spline(X, Y, **options)


def clamped(inner, k):
    return np.r_[np.zeros(k), inner, np.ones(k)]


@pytest.mark.parametrize("k", [0, 1, 3, 5])
@pytest.mark.parametrize("m", [40, 3000])
def test_least_squares_matches_a_dense_solve(rng, k, m):
    x, t = np.repeat(jittered(rng, m), 2), clamped(jittered(rng, 7), k)
    y, w = rng.normal(size=(2 * m, 2)), rng.uniform(0, 2, 2 * m)
    matrix = interpolate.BSpline.design_matrix(x, t, k).toarray()
    for weights, given in (np.ones(2 * m), None), (w, w):
        expected = np.linalg.lstsq(matrix * weights[:, None], y * weights[:, None])[0]
        s = fi.make_lsq_spline(x, y, t, k, given)
        assert_close(s.c, expected, 1e4)
    backwards = pickle.loads(pickle.dumps(fi.make_lsq_spline(x[::-1], x, t, k, w[::-1])))
    assert_close(backwards.with_values(y[::-1]).c, s.c, 1e4)


def test_a_huge_weight_pins_a_point(rng):
    x, t, w = np.linspace(0, 1, 50), clamped([0, 0.5, 1], 3), np.ones(50)
    w[[13, 37]] = 1e15
    assert_close(fi.make_lsq_spline(x, x**3, t, 3, w)(x), x**3, 1000)


def test_least_squares_needs_data_under_every_b_spline():
    x = np.r_[np.linspace(0, 0.3, 20), np.linspace(0.8, 1, 20)]
    with pytest.raises(ValueError, match=r"Schoenberg.*t\[1\] = 0.4 and t\[2\] = 0.6"):
        fi.make_lsq_spline(x, x, [0, 0.4, 0.6, 1], 0)
    with pytest.raises(ValueError, match="Schoenberg"):
        fi.make_lsq_spline([0, 0, 1, 1], X[:4], clamped([0, 1], 2), 2)
    with pytest.warns(fi.ConditioningWarning, match="remove a knot"):
        fi.make_lsq_spline([0, 0.5, 0.5 + 1e-13, 1], X[:4], clamped([0, 1], 3))


@pytest.mark.parametrize("lam", [0, 1e-6, 0.02, 50])
def test_smoothing_matches_scipy(rng, lam):
    x, y, w = jittered(rng, 30, 0, 3), rng.normal(size=30), rng.uniform(1, 5, 30)
    ours, theirs = (m.make_smoothing_spline(x, y, w, lam) for m in (fi, interpolate))
    assert_same(ours.t, theirs.t)
    assert_close(ours.c, theirs.c, 1e6)
    backwards = pickle.loads(pickle.dumps(fi.make_smoothing_spline(x[::-1], x, w[::-1], lam)))
    assert_same(backwards.with_values(y[::-1]).c, ours.c)


def exact_smoother(x, lam):
    """The matrix (I + lam Q R^-1 Q^T)^-1 of Reinsch's equations, in high precision."""
    n, h = len(x), [mpmath.mpf(b) - a for a, b in itertools.pairwise(x)]
    q, r = mpmath.zeros(n, n - 2), mpmath.zeros(n - 2)
    for j in range(n - 2):
        q[j, j], q[j + 1, j], q[j + 2, j] = 1 / h[j], -1 / h[j] - 1 / h[j + 1], 1 / h[j + 1]
        r[j, j] = (h[j] + h[j + 1]) / 3
        if j:
            r[j, j - 1] = r[j - 1, j] = h[j] / 6
    return np.array(((mpmath.eye(n) + lam * q * r**-1 * q.T) ** -1).tolist(), float)


@pytest.mark.parametrize("lam", [1e-9, 1e-3, 1e9])
def test_smoothing_is_accurate_with_close_knots(rng, lam):
    x, y = np.cumsum([0, 1e-9, 0.2, 0.1, 1e-10, 1e-8, 0.3, 0.1, 0.3, 1e-9]), rng.normal(size=10)
    with mpmath.workdps(80):
        expected = exact_smoother(x, lam) @ y
    assert_close(fi.make_smoothing_spline(x, y, lam=lam)(x), expected, 1000)


def test_cross_validation(rng):
    x = jittered(rng, 200, 0, 60)
    y = np.sin(x / 5) + 0.3 * rng.normal(size=200)
    ours = fi.make_smoothing_spline(x, y)(x)
    assert np.abs(ours - interpolate.make_smoothing_spline(x, y)(x)).max() < 1e-4
    for scale in 1e-9, 1e12:
        assert np.abs(fi.make_smoothing_spline(x * scale, y)(x * scale) - ours).max() < 1e-5
    assert_close(fi.make_smoothing_spline(x, np.c_[y, 2 * x])(x), np.c_[ours, 2 * x], 1000)
    with pytest.raises(ValueError, match=r"w\[0\] is 0"):
        fi.make_smoothing_spline(x, y, x)
    with pytest.raises(ValueError, match="lam"):
        fi.make_smoothing_spline(x, y, lam=-1)


@pytest.mark.slow
def test_fits_compile(rng):
    def work(x, y, t):
        return (
            fi.make_interp_spline(x, y, 5).with_values(-y),
            fi.make_interp_spline(x, y, bc_type=([(1, 0.5)], "natural")),
            fi.make_lsq_spline(x, y, t, w=1 + x).with_values(-y),
            fi.make_smoothing_spline(x, y, lam=0.1).with_values(-y),
            fi.make_smoothing_spline(x, y),
        )

    assert_compiles_alike(
        work, jittered(rng, 20), rng.normal(size=(20, 2)), clamped([0, 0.4, 1], 3)
    )


def test_splines_compile(rng):
    def work(t, c):
        s = fi.BSpline(t, c, 3, extrapolate="clamp")
        derived = s.derivative(), s.antiderivative(), s.insert_knot(0.7), s.to_ppoly()
        element = fi.BSpline.basis_element(t[2:6])
        return (
            s(0.3),
            s(t, 1),
            s.integrate(0, 2),
            s.roots(),
            s.c,
            fi.bending_energy(s),
            element,
        ) + derived

    assert_compiles_alike(work, clamped([0, 0.4, 1], 3), rng.normal(size=5))


@pytest.mark.parametrize("k", [2, 3, 5, 8, 17])
def test_wildly_uneven_sites_need_no_pivoting(rng, k):
    x = np.cumsum(10 ** rng.uniform(-6 / k, 0, 300))
    t = interpolate.make_interp_spline(x, x, k).t
    matrix = interpolate.BSpline.design_matrix(x, t, k).toarray()
    assert_close(fi.BSpline.design_matrix(x, t, k).toarray(), matrix, 4 * k)
    y = rng.normal(size=x.size)
    c = fi.make_interp_spline(x, y, k).c
    assert_close(matrix @ c, y, 4 * k, np.abs(c).max())


def test_a_smoothing_spline_tells_its_lam(rng):
    x, w = np.linspace(0, 30, 60), rng.uniform(1, 5, 60)
    y = np.sin(x / 3)[:, None] + [0.3, 0.01] * rng.normal(size=(60, 2))
    s = fi.make_smoothing_spline(x, y, w)
    for column, lam in enumerate(s.lam):
        theirs = interpolate.make_smoothing_spline(x, y[:, column], w, lam)
        assert_close(s(x)[:, column], theirs(x), 1e5)
    assert (
        s.with_values(y[:, 1]).lam == s.lam[1] != s.lam[0] == pickle.loads(pickle.dumps(s)).lam[0]
    )
    assert njit(lambda s: s.lam)(fi.make_smoothing_spline(x, x, lam=2)) == 2
    assert not hasattr(fi.make_interp_spline(x, x), "lam")


def test_powers_of_high_degree_warn(rng):
    t, c = np.repeat([0.0, 1.0], 31), rng.normal(size=31)
    for convert in (
        lambda: fi.from_scipy(interpolate.BPoly(c[:, None], [0, 1])),
        lambda: fi.PPoly.from_spline((t, c, 30)),
        fi.BSpline(t, c, 30).to_ppoly,
    ):
        with pytest.warns(fi.ConditioningWarning, match="plain powers cancel"):
            convert()
    mild = interpolate.BPoly(c[:10, None], [0, 1])
    assert_close(fi.from_scipy(mild)(0.9), mild(0.9), 1e5)
