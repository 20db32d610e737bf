"""Seeded random arguments, with SciPy as the truth."""

import pickle
import warnings

import numpy as np
from scipy import interpolate as theirs

from fastinterp import interpolate as ours
from tests.interpolate.pairs import agree, assert_alike, queries, values
from tests.support import assert_close, jittered, pick, seeded

LOCAL = "linear", "nearest", "nearest-up", "previous", "next"


@seeded
def test_interp1d(rng):
    kind = pick(rng, *LOCAL, "linear", "zero", "slinear", "quadratic", "cubic", 4, 5)
    x = jittered(rng, rng.integers(6, 30), -3, 9)
    if kind in LOCAL and rng.random() < 0.5:
        x[3] = x[2] = x[pick(rng, 2, 4)]
    x = rng.permutation(x) if rng.random() < 0.5 else x
    y, axis = values(rng, x.size)
    y = y.astype(pick(rng, float, "f4", int)) if y.dtype.kind == "f" else y
    row = rng.normal(size=np.delete(y.shape, axis))
    fill = pick(rng, np.nan, 2, (-1, 7.5), row, (0, row), "extrapolate", None)
    options = kind, axis - y.ndim * pick(rng, 0, 1), True, pick(rng, None, False, False, True), fill
    q = queries(rng, x)
    agree(lambda m: m.interp1d(x, y, *options)(q), 1e10 if y.dtype == "f4" else 1e4)
    agree(lambda m: [getattr(m.interp1d(x, y, kind, axis), name) for name in ("x", "y", "axis")], 0)


@seeded
def test_interp1d_with_nan_in_y(rng):
    x = jittered(rng, 12)
    y, axis = values(rng, 12, False)
    y.flat[rng.integers(y.size)] = np.nan
    kind, q = pick(rng, *LOCAL, "zero", "slinear", "quadratic", "cubic"), rng.uniform(-0.2, 1.2, 50)
    agree(lambda m: m.interp1d(x, y, kind, axis, bounds_error=False, fill_value=3)(q))


def fit(rng):
    x, k, ext = (
        jittered(rng, rng.integers(14, 90), 1, 5),
        pick(rng, 1, 2, 3, 3, 4, 5),
        pick(rng, 0, 1, 2, "const"),
    )
    y, w = (
        np.sin(3 * x) + rng.normal(0, 0.1, x.size),
        pick(rng, None, None, rng.uniform(1, 2, x.size)),
    )
    options = {"w": w, "k": k, "ext": ext} | pick(rng, {}, {}, {"bbox": [0.9, 5.1]})
    name, more = pick(
        rng,
        ("InterpolatedUnivariateSpline", {}),
        ("UnivariateSpline", {"s": pick(rng, 0, 0.5, None)}),
        ("LSQUnivariateSpline", {"t": [2.2, 3, 4]}),
    )
    return x, k, lambda m: getattr(m, name)(x, y, **options, **more)


@seeded
def test_univariate_splines(rng):
    x, k, build = fit(rng)
    q, nu, ext, (a, b) = (
        queries(rng, x, 0.02),
        pick(rng, 0, 0, 1, k, k + 1),
        pick(rng, None, 0, 1, 3),
        rng.uniform(0, 6, 2),
    )
    assert type(build(ours)).__name__ == type(build(theirs)).__name__
    agree(lambda m: build(m)(q, nu, ext) if np.size(q) else None, 1e5)
    agree(lambda m: [build(m).get_knots(), build(m).get_coeffs(), build(m).get_residual()], 1e4)
    agree(lambda m: [build(m).integral(a, b), build(m).derivatives(3.3)], 1e5)
    agree(lambda m: [build(m).derivative()(x), build(m).antiderivative(2 if k < 4 else 0)(x)], 1e5)
    if k == 3:
        agree(lambda m: build(m).roots(), 1e7)


@seeded
def test_a_new_smoothing_factor_goes_on_from_the_last_fit(rng):
    x = jittered(rng, 40)
    y, factors = np.sin(9 * x) + rng.normal(0, 0.1, 40), rng.uniform(0.2, 3, 3)

    def refit(m):
        s = m.UnivariateSpline(x, y, s=factors[0])
        for factor in factors[1:]:
            s = pickle.loads(pickle.dumps(s))
            s.set_smoothing_factor(factor)
        return s.get_knots(), s(x), s.get_residual()

    with warnings.catch_warnings(action="ignore"):
        agree(refit)


@seeded
def test_functions_of_a_tck(rng):
    x, k = jittered(rng, rng.integers(14, 200), 1, 5), pick(rng, 1, 2, 3, 3, 4, 5)
    y, s = np.sin(3 * x) + rng.normal(0, 0.01, x.size), pick(rng, None, 0, 0.5)
    agree(lambda m: m.splrep(x, y, k=k, s=s)[1][: -k - 1], 1e4)
    agree(lambda m: m.splrep(x, y, k=k, s=s)[::2])
    tck, q = theirs.splrep(x, y, k=k, s=s), queries(rng, x, 0.02)
    der, ext, (a, b) = pick(rng, 0, 0, 1, k, k + 1), pick(rng, 0, 1, 2, 3), rng.uniform(0, 6, 2)
    agree(lambda m: m.splev(q, tck, der, ext) if np.size(q) else None, 1e5)
    agree(lambda m: [m.splint(a, b, tck), m.splantider(tck, 2), m.splder(tck)], 1e4)
    agree(lambda m: m.sproot(tck), 1e7)
    agree(lambda m: m.make_splrep(x, y, k=k, s=s or 0).tck, 1e4)
    areas = [theirs.BSpline(tck[0], c, k).integrate(a, b, False) for c in np.eye(len(tck[0]))[:9]]
    assert_close(ours.splint(a, b, tck, 1)[1][:9], areas, scale=1)


@seeded
def test_curves(rng):
    angle, k, s = (
        jittered(rng, rng.integers(20, 200), 0, 5),
        pick(rng, 1, 2, 3, 5),
        pick(rng, 0, 0, 0.1),
    )
    points = [np.cos(angle), np.sin(angle), angle][: pick(rng, 2, 3)]
    agree(lambda m: m.splprep(points, k=k, s=s), 1e5)
    tck = theirs.splprep(points, k=k, s=s)[0]
    agree(lambda m: [m.splev(angle / 5, tck, 1), m.splint(0.1, 0.7, tck)], 1e4)


@seeded
def test_surfaces(rng):
    x, y = (jittered(rng, rng.integers(7, 40), 0, 3) for _ in range(2))
    z, (kx, ky) = (
        np.sin(x[:, None] * y) + rng.normal(0, 0.01, (x.size, y.size)),
        rng.integers(1, 6, 2).tolist(),
    )
    options = {"kx": kx, "ky": ky, "s": pick(rng, 0, 0, 0.5)}
    a, b = (m.RectBivariateSpline(x, y, z, **options) for m in (ours, theirs))
    dx, dy = (pick(rng, 0, 0, int(rng.integers(k + 1))) for k in (kx, ky))
    p, limits = np.asarray(queries(rng, x)), rng.uniform(-1, 4, 4)
    q = rng.uniform(-0.5, 3.5, pick(rng, (), p.shape))
    rows, columns = (np.sort(rng.uniform(-0.5, 3.5, pick(rng, 1, 5, 9, 300))) for _ in range(2))
    own, tck = {ours: a, theirs: b}, (*b.tck, kx, ky)
    assert_alike(
        [a.tck, a.degrees, a.fp, a.integral(*limits)],
        [b.tck, b.degrees, b.fp, b.integral(*limits)],
        1e5,
    )
    agree(lambda m: own[m].ev(p, q, dx, dy) if p.size else None, 1e7)
    agree(lambda m: own[m](rows, columns, dx, dy), 1e7)
    if dx < kx and dy < ky:
        assert_alike(a.partial_derivative(dx, dy)(rows, columns), b(rows, columns, dx, dy), 1e7)
    agree(lambda m: m.bisplev(rows, columns, tck, dx, dy), 1e6)


@seeded
def test_tensor_splines(rng):
    count = pick(rng, 1, 2, 2, 3)
    degrees = tuple(pick(rng, 1, 2, 3, 3, 3, 5, 0, 7) for _ in range(count))
    knots = tuple(jittered(rng, 2 * k + 7) for k in degrees)
    for t, k in zip(knots, degrees, strict=True):
        t[k + 3] = t[k + pick(rng, 2, 3)]
    c = rng.normal(size=(*(k + 6 for k in degrees), *pick(rng, (), (), (2,), (3, 2)))) * pick(
        rng, 1, 1, 1j
    )
    shape = pick(rng, (), (5,), (2, 3), (700,))
    xi = np.stack(
        [
            rng.uniform(t[k] - 0.01, t[-k - 1] + 0.01, shape)
            for t, k in zip(knots, degrees, strict=True)
        ],
        -1,
    )
    nu, extrapolate = (
        pick(rng, None, tuple(np.minimum(rng.integers(0, 3, count), degrees))),
        pick(rng, None, False),
    )
    agree(lambda m: m.NdBSpline(knots, c, degrees, extrapolate=extrapolate)(xi, nu=nu), 1e5)
    if nu and min(degrees) > 1:
        found = ours.NdBSpline(knots, c, degrees).derivative(nu)(xi)
        assert_alike(found, theirs.NdBSpline(knots, c, degrees)(xi, nu=nu), 1e5)


@seeded
def test_interpn(rng):
    count, method = (
        pick(rng, 1, 2, 2, 3),
        pick(rng, "linear", "linear", "nearest", "pchip", "cubic_legacy"),
    )
    axes = tuple(jittered(rng, rng.integers(4, 9))[:: pick(rng, 1, -1)] for _ in range(count))
    shape = (*map(len, axes), *pick(rng, (), (), (2,), (3, 2)))
    table = 9 * rng.normal(size=tuple(2 * n for n in shape))
    if method in ("linear", "nearest"):
        table = table.astype(
            pick(rng, float, "f4", "i2", complex, ">f8"), order=pick(rng, "C", "F")
        )
    table = table[
        tuple(pick(rng, slice(n), slice(None, None, 2), slice(None, None, -2)) for n in shape)
    ]
    table = table.copy("K") if rng.random() < 0.3 else table
    xi = rng.uniform(-0.05, 1.05, (*pick(rng, (1,), (4, 2), (140,)), count))
    options = method, rng.random() < 0.2, pick(rng, np.nan, None, 5.0)
    # SciPy keeps integers if an axis descends, and then cannot fill with NaN.
    tables = {ours: table, theirs: table.astype(float) if table.dtype == "i2" else table}
    agree(lambda m: m.interpn(axes, tables[m], xi, *options).astype(complex).real, 1e4)


@seeded
def test_bernstein_pieces(rng):
    x, order = jittered(rng, rng.integers(2, 9))[:: pick(rng, 1, -1)], int(rng.integers(1, 8))
    c, axis = values(rng, x.size - 1)
    c = np.stack([c * rng.normal() + rng.normal() for _ in range(order)], axis)
    rule, q, nu = (
        pick(rng, None, False, "periodic"),
        queries(rng, x, 0.01),
        min(order, pick(rng, 0, 0, 1, 3)),
    )
    q = rng.uniform(-2, 2, 9) if rule == "periodic" else q
    agree(lambda m: m.BPoly(c, x, rule, axis)(q, nu), 1e5)
    agree(lambda m: [m.BPoly(c, x, rule, axis).derivative(n).c for n in (1, 2, -1, -2)], 1e4)
    assert_close(*(m.BPoly(c, x, True, axis).integrate(0.1, 0.8) for m in (ours, theirs)), 1e4, 1)
    agree(lambda m: m.BPoly.from_power_basis(m.PPoly(c, x, rule, axis)).c)
    derivatives = [rng.normal(size=rng.integers(2, 5)) for _ in x]
    agree(lambda m: m.BPoly.from_derivatives(np.sort(x), derivatives).c)
    agree(lambda m: m.BPoly.from_derivatives(np.sort(x), derivatives, 3).c)


@seeded
def test_extending(rng):
    x, name, at = (
        jittered(rng, 9)[:: pick(rng, 1, -1)],
        pick(rng, "PPoly", "BPoly"),
        int(rng.integers(1, 8)),
    )
    first, second = (rng.normal(size=(rng.integers(1, 5), n, 2)) for n in (at, 8 - at))

    def extended(m, forward):
        s = getattr(m, name)(*((first, x[: at + 1]) if forward else (second, x[at:])))
        s.extend(*((second, x[at + 1 :]) if forward else (first, x[:at])))
        return s.c, s.x, s(x)

    agree(lambda m: extended(m, True))
    assert_alike(extended(ours, False), extended(theirs, True))  # SciPy mixes up degrees here


@seeded
def test_polynomials(rng):
    x = rng.permutation(np.cos(np.pi * jittered(rng, rng.integers(4, 8))))
    (y, axis), der = values(rng, x.size), pick(rng, 0, 1, 2, [0, 2])
    q = queries(rng, x)
    q = np.asarray(q) * 1j if rng.random() < 0.1 else q
    agree(lambda m: m.BarycentricInterpolator(x, y, axis)(q), 1e6)
    agree(lambda m: m.BarycentricInterpolator(x, y, axis).wi)
    repeated = np.repeat(x[:3], [1, 2, x.size - 3])
    if np.isrealobj(q) and np.size(q):
        agree(lambda m: m.KroghInterpolator(repeated, y, axis)(q), 1e7)
        agree(lambda m: m.barycentric_interpolate(x, y, q, axis, der=der), 1e7)
        agree(lambda m: m.krogh_interpolate(x, y, q, der, axis), 1e7)
        agree(lambda m: m.pchip_interpolate(np.sort(x), y.real, q, der, axis), 1e5)


@seeded
def test_floater_hormann(rng):
    x, d = rng.permutation(jittered(rng, 12)), int(rng.integers(5))
    y, q = rng.normal(size=(12, *pick(rng, (), (2,)))), queries(rng, x, 0.02)
    y.flat[3] = pick(rng, 1.0, np.nan)
    x = x * pick(rng, 1, 1, 1 + 1j)
    agree(lambda m: m.FloaterHormannInterpolator(x, y, d=d)(q), 1e6)
    agree(lambda m: m.FloaterHormannInterpolator(x, y, d=d).weights)
