"""What happens when Numba, NumPy or Python is not as fastinterp expects."""

import numpy as np
import pytest
from numba import njit

from fastinterp._compiler import entry, patches
from fastinterp._compiler.jit import shared
from tests.support import run_python


@pytest.mark.parametrize(
    ("name", "parameters"), [("moved_away", "self"), ("post_lower", "self, renamed")]
)
def test_a_patch_that_does_not_fit_is_named_and_left_out_whole(monkeypatch, name, parameters):
    from numba.core.lowering import Lower

    fitting = patches.Wrap("numba.core.lowering.Lower", "lower_inst", "self, inst", print)
    misfit = fitting._replace(name=name, parameters=parameters)
    monkeypatch.setattr(patches, "PATCHES", {"this is lost": [fitting, misfit]})
    before = Lower.lower_inst
    with pytest.warns(RuntimeWarning, match=f"Lower.{name} of Numba .*, so this is lost"):
        patches.apply_patches()
    assert Lower.lower_inst is before


@pytest.mark.slow
def test_lookups_are_right_without_the_patch_that_removes_counts(tmp_path):
    source = """
        import warnings, numpy as np
        from numba import njit
        from numba.core.lowering import Lower

        original = Lower.post_lower
        Lower.post_lower = lambda renamed: original(renamed)
        with warnings.catch_warnings(record=True) as caught:
            import fastinterp as fi
        x = np.linspace(0, 1, 5)
        print("slower" in str(caught[0].message))
        print(njit(lambda x: fi.LinearInterpolator(x, 3 * x)(0.5))(x))
    """
    assert run_python(source, NUMBA_CACHE_DIR=str(tmp_path)).split() == ["True", "1.5"]


def test_a_field_that_has_moved_is_refused(monkeypatch):
    entry.check_offsets.__wrapped__()
    monkeypatch.setattr(entry, "_NDIM", entry._FLAGS)
    with pytest.raises(RuntimeError, match="cannot read an array's ndim under Python"):
        entry.check_offsets.__wrapped__()


@shared
def from_the_end(values, count):
    return values[-count]


def test_a_computed_negative_index_in_shared_code_means_what_it_does_in_python():
    values = np.arange(10.0)[5:]
    assert njit(lambda v: from_the_end(v, 2))(values) == from_the_end(values, 2) == 8.0
