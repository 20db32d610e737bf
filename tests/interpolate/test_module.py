"""What SciPy cannot be the judge of."""

import math
import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import interpolate as theirs

import fastinterp as fi
from fastinterp import interpolate
from tests.support import assert_close, assert_same, run_python, traced

X = np.linspace(0, 1, 11) ** 1.5
Y = np.cos(5 * X)


def test_it_has_every_name_of_scipys():
    scope = {}
    exec("from fastinterp.interpolate import *", scope)
    assert set(theirs.__all__) <= set(scope)
    assert all(
        scope[name] is getattr(fi, name)
        for name in {*fi.__all__} & {*theirs.__all__} - {"interpolate"}
    )
    assert interpolate.SmoothBivariateSpline is theirs.SmoothBivariateSpline
    assert not hasattr(interpolate, "LinearInterpolator")


def test_plain_use_does_not_import_scipys():
    source = """
        import sys
        from fastinterp import interpolate
        x = [0, 1, 2, 3]
        interpolate.interp1d(x, x)(1), interpolate.InterpolatedUnivariateSpline(x, x)(1)
        print("scipy.interpolate" in sys.modules)
    """
    assert run_python(source) == "False"


def test_each_side_takes_the_others_splines():
    for s in interpolate.make_interp_spline(X, Y), theirs.make_interp_spline(X, Y):
        assert_close(interpolate.splev(X, s), Y)
        assert_close(interpolate.insert(0.5, s)(X), Y)
        assert_close(interpolate.splder(interpolate.splantider(s))(X), Y, 1e3)
        assert_close(interpolate.sproot(s), [np.pi / 10, 3 * np.pi / 10], 1e13)


@pytest.mark.parametrize("base", [interpolate.interp1d, interpolate.InterpolatedUnivariateSpline])
def test_a_subclass_has_its_own_attributes_and_call(base):
    class Logarithmic(base):
        def __init__(self, x, y):
            self.domain = "mine"
            super().__init__(np.log(x), np.log(y))
            self.extrapolate = 5

        def __call__(self, x):
            return np.exp(super().__call__(np.log(x)))

    s = Logarithmic(X + 1, (X + 1) ** 3)
    assert_close(s(1.5), 1.5**3)
    assert (type(s), s.domain, s.extrapolate) == (Logarithmic, "mine", 5)


def test_ev_goes_through_a_subclasss_call():
    class Doubled(interpolate.RectBivariateSpline):
        def __call__(self, *arguments, **options):
            return 2 * super().__call__(*arguments, **options)

    assert_close(Doubled(X, X, np.outer(X, X)).ev(0.5, 0.5), 0.5)


def test_added_attributes_pickle_but_stay_out_of_files(tmp_path):
    s = interpolate.interp1d(X, Y)
    s.label = "cosine"
    s.bounds_error = False
    assert pickle.loads(pickle.dumps(s)).label == "cosine"
    with pytest.raises(TypeError, match="attribute 'label'"):
        fi.save(tmp_path / "s.npz", s)


def test_assignment_to_interp1d():
    s = interpolate.interp1d([0, 1], [2, 4])
    s.bounds_error, s.fill_value = False, (-1, 9)
    assert_same(s([-1, 0.5, 2]), np.array([-1.0, 3, 9]))
    s.y, s.fill_value = [2, 6], "extrapolate"
    assert s(2) == 10 and s.fill_value == "extrapolate"
    with pytest.raises(ValueError, match="exclude each other"):
        s.bounds_error = True
    with pytest.raises(ValueError, match="read-only"):
        s.y[0] = 0
    assert s(2) == 10


def test_interp1d_on_one_point_and_on_infinite_ends():
    assert_same(
        interpolate.interp1d([1], [5], bounds_error=False)([0, 1, 2]), np.array([np.nan, 5, np.nan])
    )
    steps = interpolate.interp1d([-np.inf, 0, 1, np.inf], [1, 2, 3, 4], "previous")
    assert_same(steps([-np.inf, -1e300, 0, 5]), np.array([1.0, 1, 2, 3]))


def test_containers_give_arrays_and_masks_stay():
    line = interpolate.interp1d(pd.Series(X), pd.Series(X), bounds_error=False, fill_value=7)
    assert type(line(pd.Series(X))) is np.ndarray
    masked, tck = np.ma.array([0.5, 9.0], mask=[0, 1]), interpolate.splrep(X, X)
    surface = interpolate.RectBivariateSpline(X, X, np.outer(X, np.ones(11)))
    for found in line(masked), interpolate.splev(masked, tck), surface.ev(masked, 0.1):
        assert found.mask.tolist() == [False, True] and abs(found[0] - 0.5) < 1e-14


def test_bernstein_pieces_are_accurate_at_high_degree(rng):
    c, u = rng.normal(size=121), mpmath.mpf(0.37)
    with mpmath.workdps(60):
        exact = sum(
            c[m] * mpmath.mpf(math.comb(120, m)) * u**m * (1 - u) ** (120 - m) for m in range(121)
        )
    assert_close(interpolate.BPoly(c[:, None], [0, 1])(0.37), float(exact), 20, 1)


def test_krogh_is_stable_on_sorted_nodes():
    x = fi.chebyshev_points(200)
    assert_close(interpolate.KroghInterpolator(x, np.exp(x))(X), np.exp(X), 1e3)


@pytest.mark.parametrize(
    "arrange", [np.asarray, np.asfortranarray, lambda a: a[::-1, :, ::-1], np.int16]
)
def test_interpn_copies_no_values(arrange):
    axis, table = np.arange(100.0), arrange(np.ones((100,) * 3))

    def call():
        return interpolate.interpn((axis, axis[::-1], axis), table, [[1.5, 2.5, 3.5]])

    call()
    result, _, peak = traced(call)
    assert result == [1.0] and peak < table.nbytes / 20


def test_interpn_leaves_out_values_of_no_weight():
    found = interpolate.interpn(
        ([0, 1, 2], [5]), [[1], [np.nan], [3]], [[0, 5], [0.5, 5], [2, 5], [np.nan, 5]]
    )
    assert_same(found, np.array([1, np.nan, 3, np.nan]))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: interpolate.interp1d([0, np.nan, 1], [1, 2, 3]), r"x\[1\] is NaN"),
        (lambda: interpolate.interp1d([0, 1], [1, 2], "cubic"), "at least 4"),
        (lambda: interpolate.interp1d([0, 1], [1, 2], fill_value="extend"), "'extrapolate'"),
        (lambda: interpolate.interp1d([0, 1], [1, 2], fill_value=1j), "complex"),
        (lambda: interpolate.UnivariateSpline(X, np.ma.masked_less(Y, 0)), "masked"),
        (lambda: interpolate.splev(0.5, (X[::-1], Y, 3)), "must not decrease"),
        (lambda: interpolate.splev(0.5, (X, Y[:3], 3)), "at least"),
        (lambda: interpolate.splev(0.5, (np.zeros(9), Y, 3)), "bound an interval"),
        (lambda: interpolate.splint(0, 1, (X, Y, -1)), "at least 0"),
        (lambda: interpolate.sproot((X[:5], Y, 3)), "at least 8"),
        (lambda: interpolate.bisplev(0.5, 0.5, (X, X, Y, 3, 3)), "49 coefficients"),
        (lambda: interpolate.interpn((X,), Y, [2.0]), "out of bounds in dimension 0"),
        (lambda: interpolate.interpn((X, X), Y, [0, 0]), "dimensions of values"),
        (lambda: interpolate.BarycentricInterpolator(X)(0.5), "no values yet"),
        (lambda: interpolate.KroghInterpolator([0, 1, 0], [1, 2, 3]), "must not repeat"),
        (lambda: interpolate.NdBSpline((X, X), np.ones((7, 6)), 3), r"shape \(7, 7\)"),
    ],
)
def test_errors_name_the_cause(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_the_first_call_of_a_line_gives_what_later_ones_do(rng):
    x = np.sort(rng.random(40))
    for q in 0.5, np.r_[x, rng.uniform(x[0], x[-1], 99), np.nan]:
        s = interpolate.interp1d(x, np.where(x < x[-3], np.cos(9 * x), np.inf))
        assert_same(s(q), s(q))


@pytest.mark.parametrize("kind", ["linear", "nearest", "cubic"])
def test_a_new_y_acts_as_it_does_in_scipy(kind):
    pair = [module.interp1d(X, Y, kind) for module in (interpolate, theirs)]
    for s in pair:
        s.y, s.bounds_error = 2 * Y, False
        assert_same(s.y, 2 * Y)
    assert_close(*(s(X) for s in pair))


def test_objects_made_from_their_attributes():
    surface = interpolate.RectBivariateSpline.__new__(interpolate.RectBivariateSpline)
    surface.tck, surface.degrees = theirs.RectBivariateSpline(X, X, np.outer(X, X)).tck, (3, 3)
    curve = interpolate.UnivariateSpline.__new__(interpolate.UnivariateSpline)
    curve._eval_args, curve.ext = theirs.splrep(X, X), 3
    assert_close([surface.ev(0.5, 0.5), curve(5)], [0.25, 1])


def test_numbers_may_come_as_fitpack_takes_them():
    (t, c, _), one = interpolate.splrep(X, X), np.array([1.0])
    assert_close(interpolate.splev(0.5, (t[:, None], c, 3.0), 1.0), 1.0)
    assert_close(interpolate.splint(0, one, (t, c, np.array([3]))), 0.5)
    assert_close(interpolate.RectBivariateSpline(X, X, np.outer(X, X)).integral(0, one, 0, 1), 0.25)


def test_a_flat_run_of_zeros_gives_its_ends():
    t = np.r_[0, 0, 0, np.arange(10.0), 9, 9, 9]
    assert interpolate.sproot((t, np.zeros(12), 3)).size == 0
    assert_close(interpolate.sproot((t, np.r_[1, 1, np.zeros(8), 1, 1], 3)), [2.0, 7.0])
