import gc
import shutil

import pytest
from numba import TypingError

from fastinterp._compiler.jit import kernel
from fastinterp._kernels.checks import first_nonfinite
from tests.support import ROOT, run_python

CALLER = """
import numpy as np, fastinterp as fi
from numba import njit

LINE = fi.LinearInterpolator([0, 1], [0, 2])

@njit(cache=True)
def argument(s, x):
    return s(x)

@njit(cache=True)
def frozen(x):
    return LINE(x, extrapolate="raise")

values = argument(LINE, 0.25), frozen(0.5)
try:
    frozen(3.0)
except ValueError as error:
    print(*values, *(len(f.stats.cache_hits) for f in (argument, frozen)), error)
"""
MESSAGE = "x = 3.0 is outside the domain [0.0, 1.0]"


def private_copy(folder):
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "fastinterp", folder / "fastinterp", ignore=ignore)


def test_a_cached_caller_hits_until_our_source_changes(tmp_path):
    package, script = private_copy(tmp_path), tmp_path / "caller.py"
    script.write_text(CALLER)

    def run():
        return run_python(script, tmp_path, PYTHONPATH=str(tmp_path), NUMBA_CACHE_DIR=None)

    assert run() == f"0.5 1.0 0 0 {MESSAGE}"
    for entry in (package / "__pycache__" / "kernels").glob("*/*linear_table*"):
        entry.write_bytes(entry.read_bytes()[:999])  # a damaged entry is compiled again
    assert run() == f"0.5 1.0 1 1 {MESSAGE}"
    callee = package / "_kernels" / "piecewise" / "pieces.py"
    callee.write_text(callee.read_text().replace("out[column] = value", "out[column] = -value"))
    assert run() == f"-0.5 -1.0 0 0 {MESSAGE}"
    assert len(list((package / "__pycache__" / "kernels").iterdir())) == 1


def test_works_with_no_writable_cache_folder(tmp_path):
    # A file where a folder should be stops even root from writing.
    package, blocked = private_copy(tmp_path), tmp_path / "blocked"
    for path in blocked, package / "__pycache__":
        path.write_text("")
    script = "import fastinterp as fi; print(fi.interp(0.25, [0, 1], [0, 2]), fi.__file__)"
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(blocked))
    output = run_python(script, tmp_path, PYTHONPATH=str(tmp_path), NUMBA_CACHE_DIR=None, **homes)
    assert output == f"0.5 {package / '__init__.py'}"
    assert not list(tmp_path.rglob("*linear_lookup*"))


def test_importing_compiles_nothing_and_loads_nothing_optional(tmp_path):
    script = """
        import sys, fastinterp
        optional = {"scipy.linalg", "scipy.fft", "pandas", "xarray", "dask", "matplotlib"}
        print(sorted(optional & set(sys.modules)))
    """
    assert run_python(script, NUMBA_CACHE_DIR=str(tmp_path)) == "[]"
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("collecting", [True, False])
def test_compiling_leaves_the_garbage_collector_as_it_was(collecting):
    scan = kernel(first_nonfinite.py_func)  # a copy, so that the real one gains no signature
    (gc.enable if collecting else gc.disable)()
    try:
        scan.compile("(float32[::1],)")
        assert gc.isenabled() == collecting
        with pytest.raises(TypingError):
            scan.compile("(float64,)")
        assert gc.isenabled() == collecting
    finally:
        gc.enable()
