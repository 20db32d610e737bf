"""Objects live as long as compiled code needs them, and no longer.

A use after free seldom crashes. So each test that could provoke one builds another curve of the
same size first, which takes over the freed memory and would change the answer.
"""

import contextlib
import gc
import weakref

import numpy as np
import pytest
from numba import njit, typed, typeof
from numba.core.runtime import _nrt_python, rtsys
from numba.experimental import jitclass

import fastinterp as fi

X = np.linspace(0, 1, 9)


@njit
def level(height):
    return fi.LinearInterpolator(X, np.full(X.size, height))


@contextlib.contextmanager
def allocations():
    """Gives a function for the numbers of blocks allocated since, and of those still alive."""
    gc.collect()
    _nrt_python.memsys_enable_stats()
    start = rtsys.get_allocation_stats()

    def since():
        now = rtsys.get_allocation_stats()
        made = now.mi_alloc - start.mi_alloc
        return made, made - (now.mi_free - start.mi_free)

    try:
        yield since
    finally:
        _nrt_python.memsys_disable_stats()


def assert_frees_all(call):
    call()
    with allocations() as since:
        call()
        gc.collect()
        made, alive = since()
    assert made and not alive


@njit
def first(curves):
    return curves[0]


@njit
def replace_first(curves):
    curves[0] = level(2.0)
    curves[0] = level(3.0)


@njit
def replaced_here():
    curves = typed.List([level(1.0)])
    held = curves[0]
    curves[0] = level(2.0)
    curves[0] = level(3.0)
    return held(0.5)


@njit
def replaced_by_a_callee():
    curves = typed.List([level(1.0)])
    held = first(curves)
    replace_first(curves)
    return held(0.5)


@njit
def replace_then_read(held, curves):
    replace_first(curves)
    return held(0.5)


@njit
def replaced_while_an_argument():
    curves = typed.List([level(1.0)])
    return replace_then_read(curves[0], curves)


@njit
def container_dropped():
    held = first(typed.List([level(1.0)]))
    other = level(2.0)
    return held(0.5) * other(0.5) / 2


@njit
def removed_from_a_dict():
    curves = {0: level(1.0)}
    held = curves[0].integrate
    curves.pop(0)
    curves[1] = level(2.0)
    return held(0.0, 1.0)


@njit
def kept_from_the_step_before():
    current = before = level(-1.0)
    for step in range(3):
        before = current
        current = level(float(step))
    other = level(5.0)
    return before(0.5) * current(0.5) * other(0.5) / 10


@njit
def array_outlives_its_curve():
    knots = level(1.0).x
    other = fi.LinearInterpolator(X + 4.0, X)
    return knots[-1] + other(4.0)


@pytest.mark.parametrize(
    "program",
    [
        replaced_here,
        replaced_by_a_callee,
        replaced_while_an_argument,
        container_dropped,
        removed_from_a_dict,
        kept_from_the_step_before,
        array_outlives_its_curve,
    ],
)
def test_a_variable_keeps_its_curve_when_all_else_lets_go(program):
    assert program() == 1.0
    assert_frees_all(program)


def test_a_jitclass_field_replaced_by_a_method():
    @jitclass([("curve", typeof(level(0.0)))])
    class Holder:
        def __init__(self):
            self.curve = level(1.0)

        def renew(self):
            self.curve = level(2.0)
            self.curve = level(3.0)

    @njit
    def program(holder):
        held = holder.curve
        holder.renew()
        return held(0.5), holder.curve(0.5)

    assert program(Holder()) == (1.0, 3.0)
    assert_frees_all(lambda: program(Holder()))


def test_a_stored_object_outlives_its_python_original_and_is_then_freed():
    original = fi.CubicSpline(X, X**2)
    table, curves = weakref.ref(original._state.table), typed.List([original])
    del original
    returned = first(curves)
    del curves
    gc.collect()
    assert table() is not None
    assert returned(0.5) == pytest.approx(0.25)
    del returned
    gc.collect()
    assert table() is None


def test_refitting_again_and_again_keeps_no_chain_of_old_tables():
    refit = njit(lambda s, y: s.with_values(y))
    s = fi.LinearInterpolator(X, X)
    table = weakref.ref(s._state.table)
    s = refit(refit(s, X), X)
    with allocations() as since:
        for step in range(50):
            s = refit(s, X * step)
        assert since()[1] < 10
    assert s(1.0) == 49.0
    assert table() is None


def test_results_that_are_kept_do_not_share_the_stack():
    @njit
    def program(s):
        kept, before = [s(0.0)], s(0.0)
        total = 0.0
        for t in 0.25, 0.5, 1.0:
            now = s(t)
            total += now[1] - before[1]
            before = now
            kept.append(s(t)[:2])
        return total, kept[1][0], kept[2][0], s(0.75)

    total, early, late, returned = program(fi.LinearInterpolator(X, np.c_[X, 2 * X, 3 * X]))
    assert (total, early, late, *returned) == (2.0, 0.25, 0.5, 0.75, 1.5, 2.25)


@pytest.mark.parametrize("columns", [3, 31, 32, 500])
def test_a_result_that_is_only_read_is_allocated_only_if_large(columns):
    @njit
    def total(s, steps):
        found = 0.0
        for _ in range(steps):
            values = s(0.5)
            found += values[0] + values[-1]
        return found

    s = fi.LinearInterpolator(X, np.outer(X, np.arange(1, columns + 1)))
    assert total(s, 2) == 1 + columns
    with allocations() as since:
        total(s, 100)
        made, alive = since()
    assert (made >= 100) == (columns >= 32)
    assert not alive


def test_value_and_gradient_with_out_allocates_nothing():
    @njit
    def fill(g, points, values, slopes):
        for i in range(len(points)):
            g.value_and_gradient(points[i], out=(values[i], slopes[i]))

    g = fi.RegularGridInterpolator((X, X), np.multiply.outer(np.add.outer(X, 2 * X), [1, 2, 3]))
    points = np.random.default_rng(0).random((200, 2))
    values, slopes = np.empty((200, 3)), np.empty((200, 3, 2))
    fill(g, points[:1], values, slopes)
    with allocations() as since:
        fill(g, points, values, slopes)
        assert since()[0] <= 4  # one for each argument
    np.testing.assert_allclose(values, np.outer(points @ [1, 2], [1, 2, 3]))
    np.testing.assert_allclose(slopes, np.broadcast_to(np.outer([1, 2, 3], [1, 2]), slopes.shape))


def test_generators_compile_and_keep_what_they_yield():
    @njit
    def count(n):
        for i in range(n):  # noqa: UP028
            yield i

    @njit
    def rows(s):
        for t in 0.25, 0.5:
            yield s(t)

    assert list(count(3)) == [0, 1, 2]
    found = list(rows(fi.LinearInterpolator(X, np.c_[X, 2 * X])))
    assert np.array(found).tolist() == [[0.25, 0.5], [0.5, 1.0]]


def test_the_rows_of_a_gradient_stay_on_the_stack_unless_one_is_kept():
    @njit
    def read(g, steps):
        total = 0.0
        for _ in range(steps):
            down, across = g.gradient((0.3, 0.4))
            total += down[0] + across[1] + g.gradient((0.6, 0.1))[1][1]
        return total

    @njit
    def keep(g):
        return [g.gradient((t, t))[0] for t in (0.25, 0.5)]

    down, across = np.meshgrid(X, X, indexing="ij")
    g = fi.RegularGridInterpolator((X, X), np.dstack((down * across, 3 * across)))
    assert read(g, 1) == pytest.approx(6.4)
    with allocations() as since:
        read(g, 100)
        assert since()[0] < 10
    np.testing.assert_allclose(keep(g), [[0.25, 0.25], [0.5, 0.5]])
