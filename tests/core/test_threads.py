import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastinterp as fi
from tests.support import assert_same, jittered, run_python


@pytest.fixture(autouse=True)
def restore_count():
    count = fi.get_num_threads()
    yield
    fi.set_num_threads(count)


def test_results_do_not_depend_on_the_thread_count(rng):
    q = rng.uniform(-0.001, 1.001, 700_001)
    for x in np.linspace(0, 1, 50), jittered(rng, 50):
        s = fi.CubicSpline(x, np.sin(x))
        fi.set_num_threads(1)
        expected = s(q)
        for count in 2, 3, 7:
            fi.set_num_threads(count)
            assert fi.get_num_threads() == count
            assert_same(s(q), expected)


def test_many_python_threads_at_once(rng):
    fi.set_num_threads(3)
    x, q = jittered(rng, 50), rng.random(400_000)
    expected = fi.CubicSpline(x, np.sin(x))(q)
    with ThreadPoolExecutor(12) as pool:
        results = pool.map(lambda k: fi.CubicSpline(x, np.sin(x) * 2**k)(q) / 2**k, range(36))
        for result in results:
            assert_same(result, expected)


def test_bad_count():
    with pytest.raises(ValueError, match="at least 1"):
        fi.set_num_threads(0)


def test_default_respects_the_environment():
    script = "import fastinterp as fi; print(fi.get_num_threads())"
    assert run_python(script, NUMBA_NUM_THREADS="1") == "1"
    if hasattr(os, "sched_setaffinity"):
        pinned = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); "
        assert run_python(pinned + script) == "1"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_can_use_threads():
    script = """
        import os, signal, threading, numpy as np, fastinterp as fi
        fi.set_num_threads(2)
        s, q = fi.LinearInterpolator([0, 1], [0, 2]), np.linspace(0, 1, 10**6)
        s(q)
        if os.fork() == 0:
            signal.alarm(60)
            os._exit(0 if (s(q) == 2 * q).all() and threading.active_count() == 2 else 1)
        print(threading.active_count(), os.wait()[1])
    """
    assert run_python(script) == "2 0"
