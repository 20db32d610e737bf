import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numba import njit
from numba.core.errors import TypingError

import fastinterp as fi
from tests.support import (
    assert_close,
    assert_compiles_alike,
    assert_same,
    jittered,
    pick,
    run_python,
    seeded,
)

X = np.linspace(0, 1, 9) ** 2
ENDS = "not-a-knot", "natural", "clamped"
RULES = True, False, "clamp", "linear", "periodic", ("zero", "degree 2")


def check(rng, plan, y, expected, units=1e4):
    """The forward map against `expected`, and the adjoint by the inner-product identity."""
    scale = max(1.0, np.nanmax(np.abs(expected), initial=0.0))
    assert_close(plan(y), expected, units, scale)
    w = rng.normal(size=np.shape(expected))
    pulled, pushed = (
        np.nansum(expected * w),
        np.sum(y * plan.adjoint(np.where(np.isnan(expected), np.nan, w))),
    )
    assert_close(pushed, pulled, units, scale * np.size(w))


def piecewise(rng, x, y, axis):
    rule, name = pick(rng, *RULES), pick(rng, "linear", "step", "cubic", "cubic", "bspline")
    if name == "linear":
        return fi.LinearInterpolator(
            np.where(x == x[-2], x[1], x) if x.size == 4 else x, y, axis, rule
        )
    if name == "step":
        return fi.StepInterpolator(x, y, pick(rng, "previous", "next", "nearest"), axis, rule)
    if name == "cubic" or x.size < 9:
        return fi.CubicSpline(
            x, y, axis, pick(rng, "periodic", *[(pick(rng, *ENDS), pick(rng, *ENDS))] * 3), rule
        )
    k, ends = pick(
        rng,
        (0, None),
        (1, None),
        (2, None),
        (5, None),
        (5, "natural"),
        (3, "periodic"),
        (4, "periodic"),
    )
    s = fi.make_interp_spline(x, y, k, None, ends, axis)
    s.extrapolate = rule
    return s


@seeded
def test_one_variable(rng):
    x, axis = jittered(rng, pick(rng, 2, 3, 4, 5, 9, 30))[:: pick(rng, 1, -1)], pick(rng, 0, 0, 1)
    y = rng.normal(size=(3,) * axis + (x.size,) + pick(rng, (), (), (2,))) * pick(rng, 1, 1, 1 + 2j)
    np.moveaxis(y, axis, 0)[-1] = np.moveaxis(y, axis, 0)[0]
    s, nu = piecewise(rng, x, np.zeros((1,) * axis + x.shape), axis), pick(rng, 0, 0, 1, 2, 4)
    q = np.r_[x, rng.uniform(-0.1, 1.1, 30), np.nan]
    q = pick(rng, q, q, 0.3, q[:6].reshape(2, 3), q[:0])
    check(rng, s.plan(q, nu), y, s.with_values(y)(q, nu), 1e5)


@seeded
def test_barycentric_forms(rng):
    x, nu = rng.permutation(fi.chebyshev_points(pick(rng, 2, 5, 12))), pick(rng, 0, 0, 1, 2)
    s, y = (
        pick(rng, fi.Barycentric(x, x), fi.FloaterHormann(x, x, 1).derivative(pick(rng, 0, 1))),
        rng.normal(size=x.size),
    )
    q = np.r_[x, x + 1e-13, rng.uniform(-1.2, 1.2, 20), np.nan]
    check(rng, s.plan(q, nu), y, s.with_values(y)(q, nu), 1e5)


def test_a_polynomial_far_outside_its_nodes():
    x = fi.chebyshev_points(30)
    y = np.cos(29 * np.arccos(x))
    assert_close(fi.Barycentric(x, x).plan(5.0)(y), np.cosh(29 * np.arccosh(5)), 1e3)


@seeded
def test_tables(rng):
    count, method = (
        pick(rng, 1, 2, 2, 3),
        pick(rng, "nearest", "linear", "linear", "cubic", "quintic"),
    )
    count = 2 if method == "quintic" else count
    sizes = [pick(rng, 6, 9, 1 if method in ("nearest", "linear") else 7) for _ in range(count)]
    axes = [
        (np.linspace(0, 1, n) if n == 1 or rng.random() < 0.5 else jittered(rng, n))[
            :: pick(rng, 1, -1)
        ]
        for n in sizes
    ]
    rules = [
        pick(rng, True, False, "clamp", "linear", "periodic" if n > 1 else True) for n in sizes
    ]
    y = rng.normal(size=(*sizes, *pick(rng, (), (), (3,))))
    g = fi.RegularGridInterpolator(axes, y, method, False, pick(rng, 0, np.nan), rules)
    xi, nu = (
        rng.uniform(-0.1, 1.1, (pick(rng, 5, 300), count)),
        pick(rng, None, None, rng.integers(0, 2, count)),
    )
    xi[0], xi[1, 0] = [axis[-1] for axis in axes], np.nan
    check(rng, g.plan(xi, nu), y, g(xi, nu=nu), 1e5)


def test_deposition_conserves_mass_and_first_moment(rng):
    axes, xi, mass = (X, jittered(rng, 20)), rng.random((1000, 2)), rng.random(1000)
    xi[500:].sort(axis=0)
    density = fi.RegularGridInterpolator(axes, np.zeros((9, 20))).plan(xi).adjoint(mass)
    moments = [density.sum(), density.sum(axis=1) @ axes[0], density.sum(axis=0) @ axes[1]]
    assert_close(moments, [mass.sum(), *mass @ xi])


def test_values_of_no_weight_may_be_nan():
    y, q = np.where(X == X[4], np.nan, X), np.tile(np.r_[X, X[1:] - 1e-3], 2)
    line = fi.LinearInterpolator(X, y)
    assert_close(line.plan(q)(y), line(q))


def test_out_precision_and_times():
    plan, y = fi.LinearInterpolator(X, X).plan(X[::-1].astype("f4")), X.copy()
    assert plan(y, out=y) is y and plan(X.astype("f4")).dtype == "f4"
    assert_close(y, X[::-1])
    days = np.arange(3).astype("M8[D]")
    assert fi.LinearInterpolator(days, X[:3]).plan(np.datetime64(12, "h"))([0, 4, 0]) == 2


def test_as_an_operator(rng):
    s, q = fi.CubicSpline(X, X), rng.random(20)
    matrix, operator = s.with_values(np.eye(9))(q), s.plan(q).to_scipy()
    assert_close(operator @ np.eye(9), matrix)
    assert_close(operator.T @ q, matrix.T @ q)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fi.PchipInterpolator(X, X).plan(X), "not linear in its values"),
        (lambda: fi.Akima1DInterpolator(X, X).plan(X), "not linear in its values"),
        (lambda: fi.CubicSpline(X, X, bc_type=((1, 2), "natural")).plan(X), "non-zero end values"),
        (lambda: fi.make_interp_spline(X, X, 2, None, ([(1, 2)], None)).plan(X), "non-zero end"),
        (lambda: fi.make_smoothing_spline(X, X).plan(X), "only a spline from make_interp_spline"),
        (lambda: fi.RegularGridInterpolator([X], X, "linear", False, 5).plan(X), "0 or NaN"),
        (lambda: fi.RegularGridInterpolator([X], X, "pchip").plan(X), "not linear"),
        (lambda: fi.RegularGridInterpolator([X], X).plan([2.0]), "out of bounds"),
        (lambda: fi.LinearInterpolator(X, X, 0, "raise").plan(2.0), "outside the domain"),
        (lambda: fi.LinearInterpolator(X, X).plan(X)(X[1:]), r"y must have the shape \(9,\)"),
        (lambda: fi.LinearInterpolator(X, X).plan(X).adjoint(1.0), "w must have the shape"),
        (lambda: fi.CubicSpline(X, X).plan(X)(X + np.nan), "must be finite"),
        (lambda: fi.CubicSpline(X, 0 * X, bc_type="periodic").plan(X)(X), "end as they start"),
    ],
)
def test_errors_name_the_cause(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.slow
def test_in_numba(rng):
    def use(line, cubic, spline, polynomial, table, y, q):
        plans = line.plan(q), cubic.plan(q, 1), spline.plan(q), polynomial.plan(q)
        across = table.plan(np.stack((q, q), 1), (0, 1))
        pulled = (
            plans[0](y),
            plans[1](np.stack((y, y), 1)),
            plans[2](1j * y),
            plans[3](y),
            line.plan(0.5)(y),
        )
        return pulled + (plans[1].adjoint(q), across(np.outer(y, y)), across.adjoint(q))

    schemes = fi.LinearInterpolator, fi.CubicSpline, fi.make_interp_spline, fi.Barycentric
    table = fi.RegularGridInterpolator((X, X), np.outer(X, X), "cubic")
    assert_compiles_alike(
        use, *(scheme(X, X) for scheme in schemes), table, np.cos(X), rng.random(20)
    )
    with pytest.raises(TypingError, match="not linear"):
        njit(lambda s: s.plan(0.5))(fi.PchipInterpolator(X, X))


def test_a_local_plan_allocates_nothing():
    source = """
        import numpy as np, fastinterp as fi
        from numba import njit
        from numba.core.runtime import rtsys

        @njit
        def run(plan, y, w, times):
            for _ in range(times):
                plan.adjoint(plan(y, out=w), out=y)

        def allocations(times):
            before = rtsys.get_allocation_stats().alloc
            run(plan, y, w, times)
            return rtsys.get_allocation_stats().alloc - before

        plan, y, w = fi.LinearInterpolator([0, 1], [0, 1]).plan([0.5]), np.ones(2), np.ones(1)
        run(plan, y, w, 1)
        print(allocations(50) - allocations(1))
    """
    assert run_python(source, NUMBA_NRT_STATS="1") == "0"


def test_a_plan_keeps_its_queries():
    q = np.array([0.25])
    plan = fi.LinearInterpolator([0, 1], [0, 0]).plan(q)
    q[0] = 1
    assert_same(plan([0, 4]), np.array([1.0]))


def test_labelled_coordinates_pair_off_as_they_do_in_a_call():
    y = np.add.outer(X, 10 * X)
    table, a = fi.RegularGridInterpolator((X, X), y), xr.DataArray(X.reshape(3, 3), dims=("i", "j"))
    assert_close(table.plan((a, a.T))(y), 11 * a.values)
    with pytest.raises(ValueError, match="different labels"):
        table.plan((pd.Series(X), pd.Series(X)[::-1]))


def test_a_masked_out_is_unmasked():
    out = np.ma.array([0.0], mask=True)
    assert fi.LinearInterpolator([0, 1], [0, 0]).plan([0.5])([0, 2], out=out).tolist() == [1.0]
