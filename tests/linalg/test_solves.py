import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import fastinterp as fi
from tests.support import EPS, assert_close, assert_compiles_alike, assert_same, traced

LinAlgError = np.linalg.LinAlgError


def dense(lower, upper, ab):
    i, j = np.indices((ab.shape[1],) * 2)
    inside = (i - j <= lower) & (j - i <= upper)
    return np.where(inside, ab[np.where(inside, upper + i - j, 0), j], 0)


def assert_solves(matrix, u, b):
    """The backward error is at rounding level, however ill-conditioned the matrix."""
    assert u.shape == b.shape
    assert np.abs(matrix @ u - b).max() <= 30 * EPS * (np.abs(matrix) @ np.abs(u)).max()


def draw(rng, shape, is_complex):
    return rng.normal(size=shape) + (1j * rng.normal(size=shape) if is_complex else 0)


sizes, seeds, flags = st.integers(1, 24), st.integers(0, 999), st.booleans()
columns = st.sampled_from([(), (1,), (2,), (7,)])


@given(sizes, st.integers(0, 4), st.integers(0, 4), columns, flags, flags, flags, seeds)
def test_banded(n, lower, upper, more, dominant, complex_a, complex_b, seed):
    rng = np.random.default_rng(seed)
    ab, b = draw(rng, (lower + upper + 1, n), complex_a), draw(rng, (n, *more), complex_b)
    ab[upper] += 20 * dominant
    originals = ab.copy(), b.copy()
    lu = pickle.loads(pickle.dumps(fi.banded_lu((lower, upper), ab)))
    for u in fi.solve_banded((lower, upper), ab, b, True, True), lu.solve(b):
        assert_solves(dense(lower, upper, ab), u, b)
    assert_same(ab, originals[0])
    assert_same(b, originals[1])


@given(sizes, st.sampled_from([(), (3,), (19,), (2, 5)]), columns, flags, flags, seeds)
def test_tridiagonal_and_cyclic(n, batch, more, dominant, is_complex, seed):
    rng = np.random.default_rng(seed)
    lower, diag, upper = draw(rng, (3, *batch, n), is_complex)
    diag, b = diag + 9 * dominant, rng.normal(size=(*batch, n, *more))
    plain = fi.solve_tridiagonal(lower[..., 1:], diag, upper[..., :-1], b)
    cyclic = fi.solve_cyclic_tridiagonal(lower, diag, upper, b)
    for s in np.ndindex(batch):
        matrix = np.diag(diag[s]) + np.diag(lower[s][1:], -1) + np.diag(upper[s][:-1], 1)
        assert_solves(matrix, plain[s], b[s])
        matrix[0, -1] += lower[s][0]
        matrix[-1, 0] += upper[s][-1]
        assert_solves(matrix, cyclic[s], b[s])


def test_matches_scipy_in_shape_and_dtype(rng):
    ab, b = rng.random((4, 9)) + np.eye(4)[:, 1:2] * 5, rng.random((9, 2))
    for a_type, b_type in "ff", "fd", "Ff", "ll":
        arguments = (2, 1), (9 * ab).astype(a_type), (9 * b).astype(b_type)
        ours, theirs = fi.solve_banded(*arguments), linalg.solve_banded(*arguments)
        np.testing.assert_allclose(ours, theirs, atol=1e-6, strict=True)
    both = fi.solve_banded((2, 1), [ab, 2 * ab], [b, b])
    assert_close(both, [linalg.solve_banded((2, 1), k * ab, b) for k in (1, 2)])
    assert fi.solve_banded((1, 1), np.empty((3, 0)), []).shape == (0,)


@pytest.mark.parametrize("diagonal", [0, 1e-18])
def test_a_zero_or_tiny_diagonal_is_pivoted(diagonal):
    ones, diag, u = np.ones(5), np.full(6, diagonal), np.arange(1.0, 7)
    b = np.append(u[1:], 0) + np.append(0, u[:-1])
    assert_close(fi.solve_tridiagonal(ones, diag, ones, b), u)
    assert_close(fi.solve_tridiagonal(*(np.tile(v, (9, 1)) for v in (ones, diag, ones, b)))[8], u)


@pytest.mark.parametrize("n", [3, 10, 1000])
def test_singular_matrices_raise_even_where_rounding_hides_it(rng, n):
    for k in np.ones(n), *rng.uniform(0.1, 1, (20, n)):
        diag = np.append(k[1:], 0) + np.append(0, k[1:])
        with pytest.raises(LinAlgError, match="singular"):
            fi.solve_tridiagonal(-k[1:], diag, -k[1:], k)
        with pytest.raises(LinAlgError, match="singular"):
            fi.banded_lu((1, 1), [-k, diag, -np.roll(k, -1)])
        with pytest.raises(LinAlgError, match="singular"):
            fi.solve_cyclic_tridiagonal(-k, k + np.roll(k, -1), -np.roll(k, -1), k)
    diag = np.ones((12, n))
    diag[7, 1] = 0
    with pytest.raises(LinAlgError, match="number 7 of the batch, at column 1"):
        fi.solve_tridiagonal(0 * diag[:, 1:], diag, 0 * diag[:, 1:], diag)


def test_bad_scaling_is_not_singularity():
    assert_close(fi.solve_banded((1, 1), [[0, 1], [1, 2e-30], [1e-30, 0]], [2, 3e-30]), [1, 1])
    assert_close(fi.solve_banded((0, 1), [[0, 1], [1, 1e-30]], [2, 1e-30]), [1, 1])


def test_a_nearly_singular_matrix_warns():
    ab = [[0, 1], [1, 1 + 1e-13], [1, 0]]
    with pytest.warns(fi.ConditioningWarning, match="nearly singular"):
        fi.solve_banded((1, 1), ab, [1, 2])


def test_bad_input():
    ab, b = np.ones((3, 4)) + np.eye(3)[:, 1:2] * 3, np.ones(4)
    for call, message in [
        (lambda: fi.solve_banded((1, 2), ab, b), "4 rows"),
        (lambda: fi.solve_banded((-1, 3), ab, b), "l must be at least 0"),
        (lambda: fi.solve_banded((1, 1), ab, b[1:]), r"shape \(4,\)"),
        (lambda: fi.solve_banded((1, 1), ab, [1, np.nan, 1, 1]), r"b.flat\[1\] holds nan"),
        (lambda: fi.solve_banded((1, 1), ab * [1, 1, np.inf, 1], b), "ab must be finite"),
        (lambda: fi.solve_tridiagonal(b[1:], [4, 4, np.inf, 4], b[1:], b), "diag must be finite"),
        (lambda: fi.solve_tridiagonal(b, b, b, b), r"shape \(3,\)"),
        (lambda: fi.banded_lu((1, 1), ab).solve(b, out=np.empty(3)), "out must have shape"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    lu = fi.banded_lu((1, 1), ab)
    expected = lu.solve(b)
    assert lu.solve(b, out=b) is b
    assert_same(b, expected)


def test_memory_is_linear(rng):
    ab = rng.random((5, 200_000)) + np.eye(5)[:, 2:3] * 5
    fi.solve_banded((2, 2), ab, ab[0])
    assert traced(lambda: fi.solve_banded((2, 2), ab, ab[0]))[2] < 100 * ab.shape[1]


def test_compiled(rng):
    def work(ab, b):
        lu = fi.banded_lu((1, 1), ab)
        return (
            fi.solve_banded((1, 1), ab, b),
            lu.solve(b[:, 0]),
            lu.solve(b, out=np.empty_like(b)),
            fi.solve_tridiagonal(ab[0, 1:], ab[1], ab[2, 1:], b[:, 0] * 1j),
            fi.solve_tridiagonal(b[:, 1:], b + 5, b[:, 1:], b),
            fi.solve_cyclic_tridiagonal(ab[0], ab[1], ab[2], b),
        )

    assert_compiles_alike(work, rng.normal(size=(3, 9)), rng.random((9, 5)))


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("seed", range(12))
def test_scaling_rows_or_columns_costs_no_accuracy(dtype, axis, seed):
    rng, n, width = np.random.default_rng(seed), 30, 1 + seed % 3
    offsets = np.subtract.outer(np.arange(n), np.arange(n))
    a = np.where(offsets == 0, 4.0 * width, 1.0) if seed < 6 else rng.normal(size=(n, n))
    a = (a * (np.abs(offsets) <= width)).astype(dtype)
    powers = [np.arange(n), -np.arange(n), rng.uniform(-9, 9, n)][seed // 2 % 3]
    scales, u = 100.0**powers, rng.normal(size=n)
    scaled, b = (a * scales, a @ u) if axis else (a * scales[:, None], a @ u * scales)
    ab = np.zeros((2 * width + 1, n), dtype)
    i, j = np.nonzero(a)
    ab[width + i - j, j] = scaled[i, j]
    found = fi.solve_banded((width, width), ab, b) * (scales if axis else 1)
    assert_close(found, u, 100 * np.linalg.cond(a))


@pytest.mark.parametrize(
    ("batch", "shape"),
    [((4,), (6,)), ((4,), (6, 2)), ((), (3, 6, 2)), ((4, 1), (3, 6, 1)), ((4,), (1, 6, 2))],
)
def test_batches_broadcast(rng, batch, shape):
    ab, b = rng.normal(size=(*batch, 3, 6)) + [[0], [9], [0]], rng.normal(size=shape)
    rows = "(n)" if len(shape) == 1 else "(n,k)"
    each = np.vectorize(
        lambda *p: linalg.solve_banded((1, 1), *p), signature=f"(m,n),{rows}->{rows}"
    )
    assert_close(fi.solve_banded((1, 1), ab, b), each(ab, b))


@pytest.mark.parametrize("widths", [(1, 1), (30, 30), (40, 1)])
@pytest.mark.parametrize("unit", [1, 1j])
def test_the_quick_paths_keep_every_check(rng, widths, unit):
    ab, b = unit * rng.normal(size=(sum(widths) + 1, 80)), unit * rng.normal(size=80)
    ab[widths[1] + 1] += 12 * (widths == (1, 1)) * (np.arange(80) % 2 == 0)
    ab[widths[1]] += 12 * (widths != (1, 1))
    assert_close(fi.solve_banded(widths, ab, b), linalg.solve_banded(widths, ab, b), 1e7)
    ab[:, 40] = 0
    with pytest.raises(np.linalg.LinAlgError, match="column 40"):
        fi.solve_banded(widths, ab, b)
    ab[1, 40] = np.nan
    with pytest.raises(ValueError, match="finite"):
        fi.solve_banded(widths, ab, b)
