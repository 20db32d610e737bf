import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from numba.core.errors import TypingError
from scipy import interpolate

import fastinterp as fi
from tests.support import assert_close, assert_same, jittered, run_python, traced

Table = fi.RegularGridInterpolator
DEGREES = {"linear": 1, "slinear": 1, "cubic": 3, "quintic": 5}


def mixed_axes(rng, shape):
    """Even, irregular and descending in turn, all on [0, 1]."""
    kinds = [
        lambda n: np.linspace(0, 1, n),
        lambda n: jittered(rng, n),
        lambda n: jittered(rng, n)[::-1],
    ]
    return tuple(kinds[k % 3](n) for k, n in enumerate(shape))


def exact(axes, values, method):
    """The tensor-product spline, from SciPy's one-dimensional solver."""
    knots, k = [], DEGREES[method]
    for axis, x in enumerate(axes):
        order = np.argsort(x)
        s = interpolate.make_interp_spline(x[order], values.take(order, axis), k, axis=axis)
        values = np.moveaxis(s.c, 0, axis)
        knots.append(s.t)
    return interpolate.NdBSpline(tuple(knots), values, k)


@pytest.mark.parametrize(
    ("method", "shape"),
    [
        ("linear", (5,)),
        ("slinear", (7, 2)),
        ("linear", (3, 4, 5)),
        ("linear", (2, 3, 4, 3, 2, 3)),
        ("cubic", (4, 9)),
        ("cubic", (9, 5, 6)),
        ("cubic", (4, 5, 4, 6, 4)),
        ("quintic", (13, 6)),
    ],
)
@pytest.mark.parametrize("even", [False, True])
def test_values_and_derivatives(rng, method, shape, even):
    axes = tuple(np.linspace(0, 1, n) for n in shape) if even else mixed_axes(rng, shape)
    values, d = rng.normal(size=shape), len(shape)
    g, truth = Table(axes, values, method, False, None), exact(axes, values, method)
    q = np.vstack([rng.uniform(0, 1, (300, d)), rng.uniform(-0.2, 1.2, (41, d))])
    assert_close(g(q[:300]), truth(q[:300]), 1000)
    assert_close(g(q), truth(q), 1e4)
    assert_close(g(tuple(np.meshgrid(*axes, indexing="ij"))), values, 1000 * (DEGREES[method] > 1))
    if d < 4:
        for nu in rng.integers(0, DEGREES[method] + 2, (6, d)):
            assert_close(g(q, nu=nu), truth(q, nu=nu), 1e5)
        value, gradient = g.value_and_gradient(q)
        assert_same(value, g(q))
        assert_close(gradient, np.transpose([truth(q, nu=nu) for nu in np.eye(d, dtype=int)]), 1e4)


@pytest.mark.parametrize("method", ["nearest", "linear"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.complex64, np.int16])
@pytest.mark.parametrize("after", [(), (2, 3)])
def test_drop_in(rng, method, dtype, after):
    axes = [np.arange(5), [9, 7, 3, 0], (2.5,)]
    values = rng.uniform(0, 99, (5, 4, 1, *after)) * (1 + 2j if dtype is np.complex64 else 1)
    q = np.column_stack([rng.integers(-2, 20, (400, 2)) / 2, rng.choice([2.5, 2.5, 3], 400)])
    q[0, 0], q[1:99, :2] = np.nan, rng.uniform(0, 4, (98, 2))
    for fill in -1, None:
        given, options = values.astype(dtype), (method, False, fill)
        ours = Table(axes, given, *options)
        # SciPy means to convert integers, but keeps them when an axis descends.
        theirs = interpolate.RegularGridInterpolator(axes, given * 1.0, *options)
        for xi in (
            q,
            q[5],
            q[5].tolist(),
            q.reshape(4, 100, 3),
            (q[:7, :1], q[:4, 1], 2.5),
            (1, 2, 2.5),
            q[:0],
        ):
            assert ours(xi).dtype == theirs(xi).dtype
            assert_close(ours(xi), theirs(xi), 1000)
    assert_same(ours.values, theirs.values)
    assert all(map(np.array_equal, ours.grid, theirs.grid))
    assert_same(fi.from_scipy(ours.to_scipy())(q), ours(q))


def test_another_method_for_one_call(rng):
    axes, values, q = mixed_axes(rng, (5, 6)), rng.normal(size=(5, 6)), rng.random((9, 2))
    assert_same(Table(axes, values)(q, "cubic"), Table(axes, values, "cubic")(q))


@pytest.mark.parametrize("method", ["linear", "cubic"])
@pytest.mark.parametrize("rule", [True, False, "periodic", "clamp", "linear", ("clamp", "linear")])
def test_rules_act_as_in_one_dimension(rng, method, rule):
    x, y, u, v = np.linspace(0, 1, 6), jittered(rng, 7), rng.normal(size=6), rng.normal(size=7)
    kind = fi.CubicSpline if method == "cubic" else fi.LinearInterpolator
    first, second = kind(x, u, extrapolate=rule), kind(y, v, extrapolate="linear")
    g = Table((x, y), np.outer(u, v), method, extrapolate=(rule, "linear"))
    a, b = np.append(rng.uniform(-4, 5, 30), [0, 1, np.nan]), rng.uniform(-1, 2, 11)
    for nu in (0, 0), (1, 0), (1, 1), (2, 0):
        expected = np.outer(first(a, nu[0]), second(b, nu[1]))
        assert_close(g((a[:, None], b), nu=nu), expected, 1e4)
        assert_close(g.on_grid(a, b, nu=nu), expected, 1e4)
    assert_close(g.gradient((a[:, None], b))[..., 0], np.outer(first(a, 1), second(b)), 1e4)
    far = np.array([-np.inf, -1e300, 1e300, np.inf])
    if rule != "periodic":
        np.testing.assert_allclose(g((far, y[2])), first(far) * v[2], 1e-10)


def test_on_grid_with_vectors_and_fill(rng):
    axes, values = mixed_axes(rng, (5, 6, 7)), rng.normal(size=(5, 6, 7, 2)) + 1j
    new = np.linspace(-0.1, 1, 12), np.array([0.3, np.nan]), rng.random(20)
    for method in "nearest", "linear", "cubic":
        g = Table(axes, values, method, False, [7, 8j])
        assert_close(g.on_grid(*new), g(tuple(np.meshgrid(*new, indexing="ij"))))
    assert g.on_grid([], 0.5, [0.5]).shape == (0, 1, 1, 2)
    q = rng.random((4, 3))
    assert_close(g.gradient(q), np.stack([g(q, nu=nu) for nu in np.eye(3, dtype=int)], -1))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("x", [np.linspace(0, 0.7, 8), np.arange(8.0) ** 1.5])
def test_a_bad_value_spoils_only_its_cells(x, bad):
    values = np.add.outer(x, x)
    values[3, 6] = bad
    g = Table((x, x), values)
    fine = np.unique(
        [*x, *np.nextafter(x[1:], 0), *np.nextafter(x[:-1], 99), *(x[1:] + x[:-1]) / 2]
    )
    touched = np.outer((x[2] < fine) & (fine < x[4]), (x[5] < fine) & (fine < x[7]))
    for found in g((fine[:, None], fine)), g.on_grid(fine, fine):
        assert_close(found, np.where(touched, bad, np.add.outer(fine, fine)))
    with pytest.raises(ValueError, match=r"values\[3, 6\] holds"):
        Table((x, x), values, "cubic")


@given(st.sampled_from([0, 1.7e9]), st.sampled_from([1e-3, 1, 1e12]), st.integers(4, 60))
def test_shifted_and_scaled_axes(start, scale, n):
    x = start + scale * np.linspace(0, 1, n)
    u, q = (x - start) / scale, start + scale * np.random.default_rng(n).random((256, 2))
    q = q.clip(x[0], x[-1])
    a, b = (q.T - start) / scale
    assert_close(Table((x, x), np.outer(u**3, u), "cubic")(q), a**3 * b, scale=1)
    assert_close(Table((x, x), np.outer(u, u))(q), a * b, scale=1)


def test_bounds(rng):
    g, q = Table(([0, 1], [2, 3, 5]), np.ones((2, 3))), np.tile([0.5, 2.5], (1000, 1))
    q[777, 1], message = 5.25, r"5.25 is out of bounds in dimension 1: the axis spans \[2.0, 5.0\]"
    for call in (
        lambda: g(q),
        lambda: g.gradient(q),
        lambda: g.on_grid([0], [5.25]),
        lambda: njit(lambda g: g((0, 5.25)))(g),
        lambda: njit(lambda g, q: g(q))(g, q),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    assert np.isnan(g((np.nan, 3)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((([0, 1], [0, 2, 1]), np.ones((2, 3))), r"points\[1\] must be in order"),
        ((([0, 1], [0, 1]), np.ones((2, 3))), r"points\[1\] has 2 points, but values has 3"),
        ((([0, 1], [0, 1]), np.ones(2)), "at least 2 dimensions"),
        ((([0, 1, 2],), np.ones(3), "cubic"), "at least 4 points"),
        ((([0, 1],), np.ones(2), "akima"), "method must be one of"),
        ((([0, 1],), np.ones(2), "pchip"), "at least 4 points"),
        (([0, 1], np.ones(2)), "holds a scalar"),
        (([[0, 1]] * 7, np.ones((2,) * 7)), "1 to 6 axes"),
        ((([0, 1],), np.ones(2), "linear", False, 1j), "fill_value is complex"),
        ((([0, 1],), np.ones(2), "linear", False, 0, ["clamp"] * 2), "each of the 1 axes"),
        ((([0, 1],), np.ma.array([1, 2], mask=[0, 1])), "masked"),
    ],
)
def test_bad_tables(arguments, message):
    with pytest.raises(ValueError, match=message):
        Table(*arguments)


def test_queries_and_out(rng):
    g, q = Table(mixed_axes(rng, (5, 6)), rng.normal(size=(5, 6))), rng.random((20_000, 2))
    expected = g(q)
    for same in q.astype(">f8"), np.asfortranarray(q), tuple(q.T):
        assert_same(g(same), expected)
    for out in np.empty(len(q)), np.empty(2 * len(q))[::2]:
        assert g(q, out=out) is out
        assert_same(out, expected)
    copy = q.copy()
    assert_same(g(copy, out=copy[::-1, 0]), expected)
    masked = g(np.ma.array([[9, 9], q[0]], mask=[[1, 0], [0, 0]][:2]).clip(0, 1))
    assert masked.mask.tolist() == [True, False] and masked[1] == expected[0]
    for options, error in [
        ({"xi": q[:, :1]}, "2 coordinates"),
        ({"xi": (1, 2, 3)}, "2 coordinates"),
        ({"xi": q, "nu": 1}, "an order for each"),
        ({"xi": q, "nu": (0, -1)}, r"nu\[1\] must be at least 0"),
        ({"xi": q, "out": np.empty(3)}, "out must have shape"),
    ]:
        with pytest.raises(ValueError, match=error):
            g(**options)


def test_threads_do_not_change_results(rng):
    g, q = (
        Table(mixed_axes(rng, (9, 9))[:1] * 2, rng.normal(size=(9, 9)), "cubic"),
        rng.random((300_001, 2)),
    )
    q[::1000], before = 0.5, fi.get_num_threads()
    try:
        results = [fi.set_num_threads(n) or g(q) for n in (1, 3)]
    finally:
        fi.set_num_threads(before)
    assert_same(*results)


def test_storage(rng):
    axes, values = mixed_axes(rng, (50, 50, 50)), rng.normal(size=(50, 50, 50))
    single, q = values.astype(np.float32), rng.random((50, 3))
    g, narrow = Table(axes, values, "cubic"), Table(axes, single, "cubic")
    assert traced(lambda: Table(axes, values, "cubic"))[2] < 3 * values.nbytes
    assert traced(lambda: Table(axes, single, "cubic"))[1] < 2.5 * single.nbytes
    assert narrow.values.dtype == np.float32
    assert narrow(q, out=np.empty(50, np.float32)) == pytest.approx(g(q), abs=1e-4)
    for table in g, narrow:
        copy = pickle.loads(pickle.dumps(table))
        assert_same(copy(q), table(q))
        assert_same(copy.with_values(values)(q), g(q))
    values[...] = 0
    assert g.values.any() and not g.values.flags.writeable
    assert repr(narrow) == "<RegularGridInterpolator: cubic, 50 x 50 x 50 nodes, float32>"


def test_compiled_code(rng):
    def work(x, y, values, q):
        g = Table((x, y), values, "cubic", extrapolate=("clamp", None))
        h, out, row = g.with_values(values[:, :, 0]), np.empty((len(q), 2)), np.empty(2)
        g(q, out=out)
        g((0.5, 1), out=row)
        value, (dx, dy) = h.value_and_gradient((2, 0.5))
        numbers = np.array([h((q[0, 0], q[0, 1])), h((0.2, 0.3), nu=(1, 2)), value, dx, dy])
        return numbers, out, row, g((0.1, 0.2)), h(q), h(q[0]), g.gradient(q), h

    arguments = (
        np.arange(5),
        jittered(rng, 6)[::-1],
        rng.normal(size=(5, 6, 2)),
        rng.random((200, 2)),
    )
    (*found, table), (*expected, same) = njit(work)(*arguments), work(*arguments)
    for pair in zip(found, expected, strict=True):
        assert_same(*pair)
    assert_same(table(arguments[3]), same(arguments[3]))
    with pytest.raises(TypingError, match="tuple of 2 numbers"):
        njit(lambda g: g((0.5,)))(same)


def test_compiled_lookups_allocate_nothing_and_stay_in_bounds():
    source = """
        import numpy as np, fastinterp as fi
        from numba import njit, prange
        from numba.core.runtime import rtsys
        x = np.linspace(0, 1, 9)
        g = fi.RegularGridInterpolator((x, x**2), np.outer(x, x**2), extrapolate="clamp")

        @njit(fastmath=True)
        def loop(g, q):
            total = 0.0
            for a in q:
                total += g((a, 0.5)) + g.gradient((0.5, a))[0]
            return total

        loop(g, np.array([np.nan, np.inf, -np.inf, 1e300]))
        counts = [rtsys.get_allocation_stats().alloc]
        for q in np.ones(1), np.ones(1000):
            total = loop(g, q)
            counts.append(rtsys.get_allocation_stats().alloc)

        @njit(parallel=True)
        def spread(q):
            total = 0.0
            for i in prange(q.size):
                total += g((q[i], 0.5))
            return total

        print(np.diff(counts, 2)[0], round(total), round(spread(q)))
    """
    assert run_python(source, NUMBA_NRT_STATS="1") == "0 1500 500"
