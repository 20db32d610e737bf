import pytest

import fastinterp as fi
from tests.support import run_python


@pytest.mark.slow
def test_a_later_process_compiles_nothing():
    unused = """
        import sys, fastinterp as fi
        from fastinterp._compiler.jit import _Kernel
        fi.warmup(grid_dims=1, progress=False)
        names = [name for name in sys.modules if name.startswith("fastinterp.")]
        callers = [vars(sys.modules[name]) for name in names if "._kernels" not in name]
        kernels = {k for scope in callers for k in scope.values() if isinstance(k, _Kernel)}
        unused = [k.__name__ for k in kernels if not (k.overloads or k.fragment._built)]
        print(len(kernels) > 50, unused)
    """
    assert run_python(unused) == "True []"
    work = """
        import numpy as np, fastinterp as fi
        from numba.core.event import install_recorder
        x = np.geomspace(1, 9, 40)
        with install_recorder("numba:compile") as recorder:
            fi.CubicSpline(x, np.c_[x, 1j * x], bc_type="natural")(x.astype("f4"))
            fi.make_interp_spline(x, x, 5)(2.0), fi.remez(np.sqrt, 9, (1, 2)).poly(x)
            fi.RegularGridInterpolator([x], x, "cubic").gradient(x)
        print(len(recorder.buffer))
    """
    assert run_python(work) == "0"


def test_progress_is_shown(capsys):
    fi.warmup("linalg")
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "[1/3] banded solves" and "cached in" in lines[-1]


def test_bad_arguments():
    with pytest.raises(ValueError, match="a group must be one of"):
        fi.warmup("splines")
    with pytest.raises(ValueError, match="at most 6"):
        fi.warmup(grid_dims=[2, 7])
