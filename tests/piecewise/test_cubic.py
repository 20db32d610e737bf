import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import interpolate

import fastinterp as fi
from tests.support import assert_close, assert_same, jittered, traced

ENDS = ["not-a-knot", "natural", "clamped", (1, 0.7), (2, -1.3)]
X, Y = [0, 1, 2, 3, 4], [1, 3, 2, -1, 1]


@pytest.mark.parametrize(
    ("bc_type", "expected"),
    [
        ("natural", [2.214285714, 0.232142857]),
        ("clamped", [1.799107143, 0.058035714]),
        ("not-a-knot", [2.34375, 0.40625]),
    ],
)
def test_known_values(bc_type, expected):
    assert fi.CubicSpline(X, Y, bc_type=bc_type)([0.5, 2.5]) == pytest.approx(expected, abs=1e-9)


def test_three_points():
    assert_close(fi.CubicSpline([0, 1, 2], [1, 3, 2])(1.5), 2.875)
    assert_close(fi.CubicSpline([0, 1, 3], [1, 4, 1], bc_type="periodic")([0, 1, 3], 1), [1.5] * 3)


@pytest.mark.parametrize("n", [2, 3, 4, 5, 6, 41])
def test_every_pair_of_ends_matches_scipy(rng, n):
    x, y = jittered(rng, n), rng.normal(size=n)
    for ends in [(left, right) for left in ENDS for right in ENDS]:
        ours, theirs = (m.CubicSpline(x, y, bc_type=ends) for m in (fi, interpolate))
        assert_close(ours.c, theirs.c, 1000)


@pytest.mark.parametrize("n", [2, 3, 4, 5, 40])
@pytest.mark.parametrize("shape", [(), (2,), (5,)])
def test_periodic_matches_scipy(rng, n, shape):
    x, y, q = jittered(rng, n), rng.normal(size=(n, *shape)), rng.uniform(-3, 3, 99)
    y[-1] = y[0]
    ours = fi.CubicSpline(x, y, bc_type="periodic")
    columns = [interpolate.CubicSpline(x, c, bc_type="periodic")(q) for c in y.reshape(n, -1).T]
    assert_close(ours(q), np.transpose(columns).reshape(99, *shape), 3000)


@pytest.mark.parametrize("axis", [0, 1, 2, -1])
@pytest.mark.parametrize("dtype", [np.float32, np.complex128])
def test_vector_values_match_scipy(rng, axis, dtype):
    y = rng.normal(size=(6, 7, 8)).astype(dtype) * (1 + 2j if dtype == np.complex128 else 1)
    x, q = jittered(rng, y.shape[axis]), rng.random((3, 4))
    ends = (1, np.take(y, 0, axis)), "natural"
    ours, theirs = (m.CubicSpline(x, y, axis, ends) for m in (fi, interpolate))
    assert ours.axis == theirs.axis
    assert ours(q.astype(np.float32)).dtype == theirs(q).dtype
    assert_close(ours.c, theirs.c)
    for query in q, q.T, q[0], 0.3:
        assert_close(ours(query, 1), theirs(query, 1))
    assert_close(ours.integrate(0.1, 0.8), theirs.integrate(0.1, 0.8))


def test_complex_ends_make_the_spline_complex():
    ends = (1, 2j), (2, 1.0)
    assert_close(fi.CubicSpline(X, Y, bc_type=ends).c, interpolate.CubicSpline(X, Y, 0, ends).c)


@given(st.integers(4, 60), st.integers(0, 999))
def test_reproduces_a_cubic(n, seed):
    rng = np.random.default_rng(seed)
    p, x, q = np.polynomial.Polynomial(rng.normal(size=4)), jittered(rng, n), rng.random(50)
    assert_close(fi.CubicSpline(x, p(x))(q), p(q), 200, np.abs(p.coef).sum())


def build(name, module, x, y):
    if name == "hermite":
        return module.CubicHermiteSpline(x, y, y[::-1])
    if name.endswith("akima"):
        if module is interpolate and len(x) == 2:  # a straight line, which SciPy 1.15 gets wrong
            return module.CubicSpline(x, y, extrapolate=False)
        return module.Akima1DInterpolator(x, y, method=name)
    return getattr(module, name)(x, y)


SCHEMES = ["hermite", "akima", "makima", "PchipInterpolator", "CubicSpline"]


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("n", [2, 3, 4, 30])
def test_schemes_match_scipy(rng, name, n):
    x, q = jittered(rng, n), rng.uniform(-0.05, 1.05, 200)
    for y in rng.normal(size=(n, 2)), rng.integers(0, 2, n).astype(float):
        ours, theirs = build(name, fi, x, y), build(name, interpolate, x, y)
        assert_close(ours(q), theirs(q), 300, max(1, np.nanmax(np.abs(theirs(q)))))
        assert_same(ours(x), y)


@pytest.mark.parametrize("name", SCHEMES)
def test_with_values_equals_a_new_build(rng, name):
    x, y = jittered(rng, 12)[::-1], rng.normal(size=(12, 3))
    first = build(name, fi, x, rng.normal(size=12))
    second = first.with_values(y, y[::-1]) if name == "hermite" else first.with_values(y)
    assert type(second) is type(first)
    assert_same(second.c, build(name, fi, x, y).c)


@given(st.lists(st.floats(0, 100), min_size=2, max_size=20))
def test_pchip_keeps_data_monotone(rises):
    y = np.cumsum(rises)
    values = fi.PchipInterpolator(np.arange(y.size) ** 1.5, y)(np.linspace(0, y.size - 1, 300))
    assert np.diff(values).min() >= -1e-13 * (1 + y[-1])


def test_akima_columns_are_independent(rng):
    x, y = np.arange(9), rng.normal(size=9)
    both = fi.Akima1DInterpolator(x, np.c_[y, 1e12 * y])
    assert_same(both.c[..., 0], fi.Akima1DInterpolator(x, y).c)


@pytest.mark.parametrize(
    ("bc_type", "message"),
    [
        ("free", "must be one of"),
        (("periodic", "natural"), "both ends"),
        (((3, 0.0), "natural"), "1 or 2, not 3"),
        (((1, [1, 2]), "natural"), r"shape \(\), not \(2,\)"),
        (((1, np.nan), "natural"), "not finite"),
        (("natural",), "pair"),
        (None, "pair"),
        ("periodic", "from 1.0 to 2.0"),
    ],
)
def test_bad_ends(bc_type, message):
    with pytest.raises(ValueError, match=message):
        fi.CubicSpline([0, 1, 2], [1, 3, 2], bc_type=bc_type)


@pytest.mark.parametrize("scheme", [fi.PchipInterpolator, fi.Akima1DInterpolator])
def test_shape_preserving_schemes_refuse_complex_values(scheme):
    with pytest.raises(ValueError, match="real"):
        scheme([0, 1, 2], [1j, 2, 3])


@pytest.mark.parametrize("scale", [1e-130, 1e130])
def test_coefficients_out_of_range_are_refused(scale):
    with pytest.raises(ValueError, match="rescale"):
        fi.CubicSpline(np.array(X) * scale, Y)


def test_holds_at_most_80_bytes_a_knot(rng):
    x = jittered(rng, 100_000)
    fi.CubicSpline(x, x)
    assert 40 * x.size < traced(lambda: fi.CubicSpline(x, x))[1] <= 80 * x.size


@pytest.mark.parametrize("method", ["akima", "makima"])
def test_akima_is_local(method):
    x = np.arange(12)
    steps = fi.Akima1DInterpolator(x, [0, 0, 0, 1, 1, 1, 1, 1, 1, 2e9, 2e9, 2e9], method=method)
    assert steps([1.5, 3.5]).tolist() == [0, 1]
    x, q = np.arange(200.0), np.linspace(150, 151, 9)
    nearby = interpolate.Akima1DInterpolator(x[145:157], np.exp(-x[145:157]), method=method)
    assert_close(fi.Akima1DInterpolator(x, np.exp(-x), method=method)(q), nearby(q))


@pytest.mark.parametrize("offset", [0, 1e9])
def test_akima_sees_no_bend_in_rounding(offset):
    x = np.linspace(0, 1, 11)
    s = fi.Akima1DInterpolator(x, offset + np.maximum(0.7 * (0.5 - x), 0.3 * (x - 0.5)))
    assert s(0.5, 1) == pytest.approx(-0.2, abs=1e-5)
