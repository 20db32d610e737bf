import re

import pytest

from tests.support import ROOT, run_python


def figure(label, output):
    return float(re.search(rf"{label}\s*(-?[\d.]+(e[+-]\d+)?)", output)[1])


def run_example(name, folder):
    return run_python(ROOT / "examples" / f"{name}.py", folder, MPLBACKEND="Agg")


def test_falling_bodies(tmp_path):
    output = run_example("falling_bodies", tmp_path)
    assert figure("difference from SciPy:", output) < 1e-6
    assert 1 < figure("Mach", output) < 4
    assert run_example("falling_bodies", tmp_path).endswith("s to load.")


def test_typed_program(tmp_path):
    assert figure("spline is", run_example("typed_program", tmp_path)) == 4


def test_heat_conduction(tmp_path):
    output = run_example("heat_conduction", tmp_path)
    assert figure("order 2: largest error", output) < 1e-4
    assert figure("order 4: largest error", output) < 1e-8


def test_any_function(tmp_path):
    output = run_example("any_function", tmp_path)
    assert figure("relative error:", output) < 1e-10
    assert 0.02 < figure("between", output) < 0.2


@pytest.mark.slow
def test_runoff(tmp_path):
    output = run_example("runoff", tmp_path)
    assert figure("descent:", output) > 30 and figure("end lower:", output) > 90
    assert (tmp_path / "results/runoff.jpg").stat().st_size > 10_000


def test_classic_experiments(tmp_path):
    output = run_example("classic_experiments", tmp_path)
    assert abs(figure("equispaced nodes:", output) - 1.9156) < 1e-3
    assert figure("barycentric form at best:", output) < 1e-14
    assert figure("monomial form at best:", output) > 1e-9
    assert abs(figure("order 4 with 2 at the end:", output) - 2) < 0.1
    assert (tmp_path / "results/classic_experiments.png").stat().st_size > 10_000


@pytest.mark.slow
def test_household_saving(tmp_path):
    output = run_example("household_saving", tmp_path)
    assert figure("difference from NumPy:", output) < 1e-8 and figure("mean assets:", output) > 1


def test_terrain(tmp_path):
    output = run_example("terrain", tmp_path)
    assert (
        5 < figure("thin-plate:", output) < figure("linear:", output) < figure("nearest:", output)
    )
    assert (tmp_path / "results/terrain.jpg").stat().st_size > 10_000
