"""Run the installed SciPy's own tests on `fastinterp.interpolate`: `python -m tests.scipy_suite`.

A test counts for each of our names that it mentions, and passes if all its parameter sets do.
The check fails unless 95% of each class's tests of public behaviour pass, and docs/scipy.md gives
a reason for every test that fails. Further arguments go to pytest.
"""

import collections
import contextlib
import functools
import importlib
import inspect
import re
import sys
import tempfile
from pathlib import Path

import pytest
from scipy._lib import _array_api

from fastinterp import interpolate

OURS = {name: item for name, item in vars(interpolate).items() if callable(item)}
OURS = {
    n: item for n, item in OURS.items() if item.__module__.startswith("fastinterp") and n[0] != "_"
}
# These give NumPy scalars where SciPy gives arrays of no dimensions.
GIVE_SCALARS = re.compile(
    "PPoly|Cubic|[Pp]chip$|PchipInt|Akima|^BSpline|make_|RegularGrid|NDInt|Clough|griddata|AAA"
)
MODULES = ["bary_rational", "bsplines", "fitpack", "fitpack2", "interpolate", "polyint", "rgi"]
MODULES += ["interpnd", "ndgriddata", "rbfinterp"]
HOMES = "", "._fitpack_py", "._fitpack2", "._interpnd", "._rbfinterp"
MANUAL = Path(__file__).parents[1] / "docs" / "scipy.md"
LEAST_SHARE = 0.95


def excuses():
    """For each test that the manual names, whether it is put down to what is not compared."""
    section = MANUAL.read_text().partition("## SciPy's own tests")[2]
    rows = [row for row in section.splitlines() if row.startswith("|")]
    return {name: "not counted" in row for row in rows for name in re.findall(r"`(test\w+)`", row)}


def name_of(nodeid):
    return nodeid.partition("[")[0]


def without_wording(check):
    @functools.wraps(check)
    def relaxed(*arguments, match=None, **options):
        return check(*arguments, **options)

    return relaxed


class Substitution:
    """SciPy's tests import our names, but SciPy's code, on which we call, keeps its own."""

    def __init__(self):
        self.subjects, self.failed, self.ran, self.scalars = {}, set(), set(), False
        for name in "raises", "warns":
            setattr(pytest, name, without_wording(getattr(pytest, name)))
        for name in "xp_assert_close", "xp_assert_equal":
            setattr(_array_api, name, self.allowing_scalars(getattr(_array_api, name)))

    def allowing_scalars(self, check):
        @functools.wraps(check)
        def relaxed(*arguments, **options):
            return check(*arguments, **options | ({"check_0d": False} if self.scalars else {}))

        return relaxed

    @pytest.hookimpl(wrapper=True)
    def pytest_collection(self):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(_array_api, "make_xp_pytest_marks", lambda *_, **__: [], raising=False)
            for home in HOMES:
                module = importlib.import_module(f"scipy.interpolate{home}")
                for name in OURS.keys() & vars(module).keys():
                    patch.setattr(module, name, OURS[name])
            return (yield)

    def pytest_collection_modifyitems(self, items):
        for item in items:
            for scope in item.function, item.cls or item.function:
                if own := OURS.keys() & re.findall(r"\w+", inspect.getsource(scope)):
                    self.subjects[name_of(item.nodeid)] = own
                    break
        items[:] = [item for item in items if name_of(item.nodeid) in self.subjects]

    def pytest_runtest_setup(self, item):
        self.scalars = any(map(GIVE_SCALARS.search, self.subjects[name_of(item.nodeid)]))

    def pytest_runtest_logreport(self, report):
        if report.failed or (report.when == "call" and report.passed):
            (self.failed if report.failed else self.ran).add(name_of(report.nodeid))


def judge(run):
    """Print each name's share, and return whether all is well."""
    listed, passed, total, well = excuses(), collections.Counter(), collections.Counter(), True
    for test in sorted(run.ran | run.failed):
        uncounted = listed.get(test.rpartition("::")[2])
        if test not in run.failed:
            passed.update(run.subjects[test])
        elif uncounted is None:
            print(f"no reason is given for {test}")
            well = False
        if not (test in run.failed and uncounted):
            total.update(run.subjects[test])
    for name in sorted(total):
        enough = passed[name] >= LEAST_SHARE * total[name] or not inspect.isclass(OURS[name])
        print(f"{name:30} {passed[name]:4} of {total[name]:4} {'' if enough else 'TOO FEW'}")
        well &= enough
    return well and bool(total)


if __name__ == "__main__":
    run, paths = Substitution(), [f"scipy.interpolate.tests.test_{name}" for name in MODULES]
    with tempfile.TemporaryDirectory() as empty, contextlib.chdir(empty):  # away from our settings
        options = ["-q", "--tb=no", "-p", "no:cacheprovider", "--disable-warnings", *sys.argv[1:]]
        status = pytest.main([*options, "--pyargs", *paths], [run])
    sys.exit(not (judge(run) and status in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)))
