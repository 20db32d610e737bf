import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import interpolate

import fastinterp as fi
from tests.support import assert_close, assert_same, jittered


def naive_basis(t, j, k, x):
    if k == 0:
        return 1.0 * ((t[j] <= x) & (x < t[j + 1]))
    rise = (x - t[j]) / (t[j + k] - t[j] or 1) * naive_basis(t, j, k - 1, x)
    return rise + (t[j + k + 1] - x) / (t[j + k + 1] - t[j + 1] or 1) * naive_basis(
        t, j + 1, k - 1, x
    )


@given(st.integers(0, 6), st.integers(0, 9999))
def test_repeated_knots_against_the_definition(k, seed):
    rng = np.random.default_rng(seed)
    t = np.r_[
        np.sort(rng.integers(-2, 1, k + 1)), np.sort(rng.integers(0, 6, 9)), np.full(k + 1, 5)
    ]
    c, q = rng.normal(size=t.size - k - 1), np.r_[rng.uniform(0, 5, 30), np.arange(5.0)]
    s = fi.BSpline(t, c, k)
    expected = sum(c[j] * naive_basis(t, j, k, q) for j in range(c.size))
    for same in (
        s,
        s.to_ppoly(),
        s.insert_knot(2.5, 2),
        s.insert_knot(3),
        s.antiderivative().derivative(),
    ):
        assert_close(same(q), expected, 1000, 1)
    assert_close(fi.BSpline.design_matrix(q, t, k) @ c, expected, 100, 1)
    assert_close(s.derivative()(q), s(q, 1), 100, 10)
    assert_close(s.integrate(0.3, 5), s.to_ppoly().integrate(0.3, 5), 1000, 1)


@pytest.mark.parametrize("k", [0, 1, 2, 3, 4, 5, 6, 11])
@pytest.mark.parametrize("extrapolate", [True, False, "periodic"])
def test_matches_scipy(rng, k, extrapolate):
    t, c = jittered(rng, 2 * k + 9, 0, 2 * k + 9), rng.normal(size=(2, k + 9))
    ours, theirs = (m.BSpline(t, c, k, extrapolate, 1) for m in (fi, interpolate))
    low, high = ours.domain
    q = np.r_[rng.uniform(low - 0.5, high + 0.5, 300), low, high, np.nan]
    assert_same(ours.c, theirs.c)
    for nu in range(k + 2):
        assert_close(ours(q, nu), theirs(q, nu), 1000)
        assert_same(ours(q[3], nu), ours(q, nu)[:, 3])
    for method in ("derivative",) * (k > 0) + ("antiderivative",):
        found, expected = getattr(ours, method)(), getattr(theirs, method)()
        assert found.extrapolate == expected.extrapolate
        assert_same(found.t, expected.t)
        assert_close(found.c, expected.c)
    for a, b in (low + 0.2, high - 1), (high + 0.4, low - 0.3), (low - 0.2, low - 0.1):
        if extrapolate or b > low or a > low:
            assert_close(ours.integrate(a, b), theirs.integrate(a, b), 1000, 10)
    assert_same(fi.from_scipy(ours.to_scipy())(q), ours(q))


@pytest.mark.parametrize("k", [1, 2, 3, 5])
def test_the_last_basis_function_is_one_at_the_right_end(k):
    t = np.r_[np.zeros(k + 1), 0.3, np.ones(k + 1)]
    assert fi.BSpline(t, np.eye(k + 2)[-1], k)(1.0) == 1
    assert fi.BSpline.basis_element(t[-k - 2 :])(1.0) == 1
    assert fi.BSpline(np.append(t, 1), np.eye(k + 3)[-2], k)(1.0) == 1
    assert_close(fi.BSpline.design_matrix([1.0], t, k).toarray(), np.eye(k + 2)[-1:], 8)


def test_uniform_basis_elements():
    assert_close(fi.BSpline.basis_element(range(4))([1, 2]), [1 / 2, 1 / 2])
    assert_close(fi.BSpline.basis_element(range(5))([1, 2, 3]), [1 / 6, 2 / 3, 1 / 6])


@pytest.mark.parametrize("extrapolate", [True, "periodic"])
def test_design_matrix_matches_scipy(rng, extrapolate):
    t, x = jittered(rng, 14), rng.uniform(0, 1, 40)
    ours, theirs = (m.BSpline.design_matrix(x, t, 3, extrapolate) for m in (fi, interpolate))
    assert type(ours) is type(theirs)
    assert_close(ours.toarray(), theirs.toarray())
    with pytest.raises(ValueError, match="outside the domain"):
        fi.BSpline.design_matrix(x, t, 3)


@pytest.mark.parametrize("at", [0.02, 0.5, 0.97])
def test_periodic_insertion_matches_scipy(rng, at):
    x = jittered(rng, 14)
    theirs = interpolate.make_interp_spline(x, np.cos(2 * np.pi * x), bc_type="periodic")
    ours, theirs = fi.from_scipy(theirs).insert_knot(at, 2), theirs.insert_knot(at, 2)
    assert_close(ours.t, theirs.t)
    assert_close(ours.c, theirs.c)


def test_rules_roots_and_conversions():
    s = fi.make_interp_spline([0, 1, 2, 4], [-8, -7, 0, 56])
    assert_close(s.roots(), [2.0])
    assert s([-np.inf, -1e300, 1e300, np.inf]).tolist() == [-np.inf, -np.inf, np.inf, np.inf]
    assert_close(s([-1, 5], extrapolate=("clamp", "linear")), [-8, 104])
    assert_close(fi.PPoly.from_spline(s)(3), 19)
    assert_close(fi.BSpline.from_power_basis(fi.CubicSpline(range(5), s(range(5))))(2.5), s(2.5))
    assert s.derivative(9)(1) == 0


@pytest.mark.parametrize(
    ("t", "c", "k", "message"),
    [
        ([0, 1, 2], [1, 2], 1, "at least 4"),
        ([0, 2, 1, 3], [1, 2], 1, r"t\[2\] = 1.0"),
        ([3, 2, 1, 0], [1, 2], 1, "must not decrease"),
        ([0, 1, 1, 2], [1, 2], 1, "bound an interval"),
        ([0, 1, 2, 3], [1], 1, "2 coefficients"),
        ([0, 1, 2, 3], [1], -1, "k must be at least 0"),
    ],
)
def test_bad_splines(t, c, k, message):
    with pytest.raises(ValueError, match=message):
        fi.BSpline(t, c, k)


def test_the_natural_spline_bends_least(rng):
    x, y = np.arange(5), np.array([1, 3, 2, -1, 1])
    for natural in (
        fi.CubicSpline(x, y, 0, "natural"),
        fi.make_interp_spline(x, y, bc_type="natural"),
    ):
        assert_close(fi.bending_energy(natural), 432 / 7)
    rivals = [fi.Barycentric(x, y), fi.make_interp_spline(x, y, 5, bc_type="natural")]
    rivals += [fi.CubicSpline(x, y, 0, ((2, a), (2, b))) for a, b in rng.normal(size=(20, 2))]
    for rival in rivals[1:]:
        assert fi.bending_energy(rival) > 432 / 7
    assert_close(
        fi.bending_energy(fi.CubicSpline(x, np.c_[y, (1 + 2j) * y], 0, "natural")),
        [432 / 7, 2160 / 7],
    )
    with pytest.raises(TypeError, match="not Barycentric"):
        fi.bending_energy(rivals[0])


def test_a_line_keeps_the_nodes_beside_a_nan():
    s = fi.make_interp_spline([0, 1, 2, 3, 4], [0, 1, np.nan, 3, 4], 1)
    assert_close(s([0.5, 1, 1.5, 3] * 5), [0.5, 1, np.nan, 3] * 5)


@pytest.mark.parametrize("k", [0, 1, 3, 6])
def test_an_integral_beside_a_huge_span_does_not_cancel(k, rng):
    t = np.r_[[-1e12] * (k + 1), np.linspace(0, 1, 40), [1e12] * (k + 1)]
    for columns in (), (3,):
        s = fi.BSpline(t, np.ones((t.size - k - 1, *columns)), k)
        for a, b in np.sort(rng.random((20, 2))):
            assert_close(s.integrate(a, b), np.full(columns, b - a))
