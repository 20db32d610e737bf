"""Users' `cache=True` functions across changes to our code, in real processes."""

import pytest

from tests.compiler.installs import Install
from tests.support import run_python

EVERY_FORM = """
    import numpy as np, fastinterp as fi
    from numba import cfunc, guvectorize, njit, prange, vectorize
    from numba.core.event import install_recorder

    LINE = fi.LinearInterpolator([0, 1], [0, 2])

    with install_recorder("numba:compile") as recorder:
        @njit(cache=True)
        def argument(s, x):
            return s(x)

        @njit(cache=True)
        def frozen(x):
            return LINE(x, extrapolate="raise")

        @njit(cache=True)
        def caller(x):
            return frozen(x)

        @njit(cache=True, parallel=True)
        def spread(x):
            total = 0.0
            for _ in prange(4):
                total += LINE(x) / 4
            return total

        @cfunc("float64(float64)", cache=True)
        def callback(x):
            return LINE(x)

        @vectorize(["float64(float64)"], cache=True)
        def each(x):
            return LINE(x)

        @guvectorize(["float64[:], float64[:]"], "(n)->(n)", cache=True)
        def rows(x, out):
            out[0] = LINE(x[0])

        @guvectorize(["float64[:], float64[:]"], "(n)->(n)", cache=True, target="parallel")
        def parallel_rows(x, out):
            out[0] = frozen(x[0])

        @njit(cache=True)
        def unrelated(x):
            return x + 1

        import os
        if os.environ.get("CALLEE_ONLY"):
            raise SystemExit(frozen(0.25) != 0.5)
        forms = frozen, caller, spread, callback.ctypes, each
        values = [argument(LINE, 0.25), *(f(0.25) for f in forms)]
        values += [f(np.array([0.25]))[0] for f in (rows, parallel_rows)]
        unrelated(1)
    try:
        caller(3.0)
    except ValueError as error:
        assert str(error) == "x = 3.0 is outside the domain [0.0, 1.0]"
    hits = [len(f.stats.cache_hits) for f in (argument, caller, spread, unrelated)]
    print(*set(map(float, values)), *hits, callback.cache_hits)
"""


def test_every_cached_form_follows_our_source(tmp_path):
    install = Install(tmp_path)
    script = install.script(EVERY_FORM)
    install.run(script, CALLEE_ONLY="1")  # so that `caller` links a callee from the cache
    assert install.run(script) == "0.5 0 0 0 0 1"
    assert install.run(script) == "0.5 1 1 1 1 1"
    change = "_kernels/piecewise/pieces.py", "out[column] = value", "out[column] = -value"
    install.edit(*change)
    assert install.run(script) == "-0.5 0 0 0 1 0"
    assert install.run(script) == "-0.5 1 1 1 1 1"
    install.edit(change[0], change[2], change[1])
    assert install.run(script) == "0.5 1 1 1 1 1"
    assert len(list(tmp_path.glob("__pycache__/*unrelated*"))) == 2  # Numba's index and entry


@pytest.mark.slow
def test_entries_in_numbas_own_index_are_not_used(tmp_path):
    """Version 0.1.0 stored them there. One with other results stands in for it."""
    install = Install(tmp_path)
    script = install.script(EVERY_FORM)
    changes = (
        (
            "_compiler/patches.py",
            "in originals.items():",
            "in originals.items() if 'cache' not in loss else ():",
        ),
        ("_kernels/piecewise/pieces.py", "out[column] = value", "out[column] = -value"),
    )
    for change in changes:
        install.edit(*change)
    assert install.run(script) == "-0.5 0 0 0 0 0"
    for name, old, new in changes:
        install.edit(name, new, old)
    assert install.run(script) == "0.5 0 0 0 1 0"


@pytest.mark.parametrize("parallel", [False, True])
def test_a_closure_holds_its_table_just_as_long_as_needed(parallel):
    script = f"""
        import gc, weakref, numpy as np, fastinterp as fi
        from numba import njit, prange

        def closure():
            x = np.linspace(0, 1, 200_000)
            s = fi.LinearInterpolator(x, x)

            @njit(parallel={parallel})
            def use(t):
                total = 0.0
                for _ in prange(4):
                    total += s(t)
                return total, np.ascontiguousarray(s.x)

            return use, weakref.ref(s._state.table), weakref.ref(s._state.x.base)

        def alive():
            closure()[0](0.5)  # Numba holds on to the last function that it compiled
            gc.collect(), gc.collect()
            print(table() is not None, knots() is not None)

        function, table, knots = closure()
        view = function(0.5)[1]
        function.py_func.__closure__[0].cell_contents = None
        alive()
        assert function(0.5)[0] == 2
        del function
        alive()
        assert view[-1] == 1
        del view
        alive()
    """
    assert run_python(script).splitlines() == ["True True", "False True", "False False"]
