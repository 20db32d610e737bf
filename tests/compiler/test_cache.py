"""The cache of our own kernels, across real processes."""

import compileall
import gc
import os
import shutil

import pytest
from numba import TypingError

from fastinterp._compiler import sources
from fastinterp._kernels.checks import first_nonfinite
from tests.compiler.installs import Install
from tests.support import run_python
from tests.test_layout import GRAPH

COUNTED = """
import numpy as np, fastinterp as fi
from numba.core.event import install_recorder
with install_recorder("numba:compile") as recorder:
    value = {}
print(value, "compiled" if recorder.buffer else "warm")
"""
LOOKUP = COUNTED.format("fi.interp(0.25, [0, 1], [0, 2])")
WRONG_LOOKUP = "_kernels/piecewise/lookup.py", "True, value[0]", "True, -value[0]"


@pytest.fixture
def cold(tmp_path):
    return Install(tmp_path, warm=False)


def test_an_edit_compiles_just_what_can_reach_it(cold):
    spline = COUNTED.format("fi.CubicSpline([0, 1, 2], [0, 1, 4], extrapolate='linear')(3.0)")
    assert cold.run(spline) == "8.0 compiled"
    for name in "approximation/minimax.py", "_kernels/approximation/exchange.py":
        cold.edit(name, "\nimport numpy as np\n", "\nimport numpy as np  # edited\n")
    assert cold.run(spline) == "8.0 warm"
    cold.edit("_kernels/piecewise/pieces.py", "out[column] = value", "out[column] = -value")
    assert cold.run(spline) == "-8.0 compiled"


def test_an_edit_to_a_distant_constant_or_callee_is_seen(cold):
    (cold.package / "_kernels" / "far.py").write_text("FACTOR = 2.0\n")
    (cold.package / "_kernels" / "middle.py").write_text(
        "from .._compiler.jit import inline\nfrom .far import FACTOR\n"
        "@inline\ndef scaled(x):\n    return FACTOR * x\n"
    )
    (cold.package / "_kernels" / "near.py").write_text(
        "from .._compiler.jit import kernel\nfrom . import middle\n"
        "@kernel\ndef top(x):\n    return middle.scaled(x)\n"
    )
    script = "from fastinterp._kernels.near import top" + COUNTED.format("top(3.0)")
    assert [cold.run(script), cold.run(script)] == ["6.0 compiled", "6.0 warm"]
    cold.edit("_kernels/far.py", "2.0", "5.0")
    assert cold.run(script) == "15.0 compiled"
    cold.edit("_kernels/middle.py", "*", "+")
    assert cold.run(script) == "8.0 compiled"


def test_the_keys_follow_every_import():
    for module, imported in GRAPH.items():
        if f"{module}.py" in sources._FILES:
            assert {f"{name}.py" for name in imported} <= sources._reach_of_module(module)


def pack_as_zip(install):
    shutil.make_archive(install.folder / "packed", "zip", install.folder, "fastinterp")
    return install.folder / "packed.zip"


def pack_as_bytecode(install):
    target = install.folder / "packed"
    shutil.rmtree(target, ignore_errors=True)
    shutil.copytree(install.package, target / "fastinterp")
    compileall.compile_dir(target, legacy=True, quiet=1)
    for path in target.rglob("*.py"):
        path.unlink()
    return target


@pytest.mark.parametrize("pack", [pack_as_zip, pack_as_bytecode])
@pytest.mark.slow
def test_an_upgrade_is_seen_without_source_files(cold, pack):
    def run(path):
        return cold.run(LOOKUP, PYTHONPATH=str(path), PYTHONSAFEPATH="1")

    path = pack(cold)
    assert [run(path), run(path)] == ["0.5 compiled", "0.5 warm"]
    assert not cold.kernels.exists()
    cold.edit(*WRONG_LOOKUP)
    assert run(pack(cold)) == "-0.5 compiled"


@pytest.mark.parametrize("setting", ["NUMBA_OPT", "NUMBA_LOOP_VECTORIZE"])
@pytest.mark.slow
def test_a_setting_that_changes_the_code_has_its_own_entries(tmp_path, setting):
    def run(value):
        return run_python(LOOKUP, NUMBA_CACHE_DIR=str(tmp_path), **{setting: value})

    assert [run("0"), run(None), run("0")] == ["0.5 compiled", "0.5 compiled", "0.5 warm"]


@pytest.mark.slow
def test_python_calls_work_with_the_jit_disabled(tmp_path):
    script = """
        import numpy as np, fastinterp as fi
        from numba import njit
        s = fi.CubicSpline([0, 1, 2], [0, 1, 4])
        g = fi.RegularGridInterpolator(([0, 1], [0, 1]), [[0, 1], [2, 3]])
        print(s(1.5), s([0.5])[0], njit(lambda s: s(3.0))(s), g((0.5, 0.5)))
    """
    output = run_python(script, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_DISABLE_JIT="1")
    assert output == "2.25 0.25 9.0 1.5"


@pytest.mark.slow
def test_two_versions_share_a_folder_and_only_unused_entries_go(tmp_path):
    first, second = Install(tmp_path / "a", warm=False), Install(tmp_path / "b", warm=False)
    second.edit(*WRONG_LOOKUP)
    shared = tmp_path / "shared" / "fastinterp" / "kernels"
    shared.mkdir(parents=True)
    abandoned, foreign = shared / f"gone-{'0' * 20}", shared / "notes.txt"
    for path in abandoned, foreign:
        path.touch()
        os.utime(path, (0, 0))
    turns = [v.run(LOOKUP, NUMBA_CACHE_DIR=str(tmp_path / "shared")) for v in (first, second) * 2]
    assert turns == ["0.5 compiled", "-0.5 compiled", "0.5 warm", "-0.5 warm"]
    assert foreign.exists() and not abandoned.exists()


def test_a_damaged_entry_is_compiled_again(cold):
    cold.run(LOOKUP)
    for entry in cold.kernels.iterdir():
        entry.write_bytes(entry.read_bytes()[:999])
    assert [cold.run(LOOKUP), cold.run(LOOKUP)] == ["0.5 compiled", "0.5 warm"]


def test_works_with_no_writable_cache_folder(cold):
    # A file where a folder should be stops even root from writing.
    blocked = cold.folder / "blocked"
    for path in blocked, cold.package / "__pycache__":
        path.write_text("")
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(blocked))
    assert [cold.run(LOOKUP, **homes) for _ in range(2)] == ["0.5 compiled"] * 2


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
    scan = first_nonfinite.uncached()  # so that the real one gains no signature
    (gc.enable if collecting else gc.disable)()
    try:
        scan.compile("(float32[::1],)")
        assert gc.isenabled() == collecting
        with pytest.raises(TypingError):
            scan.compile("(float64,)")
        assert gc.isenabled() == collecting
    finally:
        gc.enable()
