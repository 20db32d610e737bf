import json

import numpy as np

from tests.support import run_python


def test_the_study_reports_every_method(tmp_path):
    source = f"""
        import sys
        from benchmarks import complexity
        sys.argv[1:] = ["--largest=300", "--seconds=0", "--folder", {str(tmp_path)!r}]
        complexity.main()
        print(complexity.exponent([1, 2, 4, 8, 16], [5, 4, 16, 64, 256]))
    """
    output = run_python(source)
    methods = json.loads((tmp_path / "complexity.json").read_text())["interpolation"]
    assert len(methods) == 7 and all(f"| {name} |" in output for name in methods)
    assert np.isclose(float(output.split()[-1]), 2)
    last = {name: study["errors"]["Runge"][-1] or np.inf for name, study in methods.items()}
    assert last["dense Vandermonde"] > 1e-9 and last["Chebyshev by FFT"] < 1e-14
    kink = json.loads((tmp_path / "complexity.json").read_text())["kink"]
    assert 20 * kink["best rational"]["errors"][-1] < kink["best polynomial"]["errors"][-1] < 0.012
    assert "| trigonometric |" in output
    assert (tmp_path / "complexity.png").stat().st_size > 10_000
