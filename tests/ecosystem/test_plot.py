import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import fastinterp as fi
from fastinterp import plot
from tests.support import assert_close, assert_same

X = np.array([0, 0.2, 0.5, 0.6, 1])


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize("build", [fi.CubicSpline, fi.Barycentric, fi.Newton, fi.FloaterHormann])
def test_an_interpolant_with_its_data(ax, build):
    assert plot.interpolant(build(X, X**3), ax=ax, label="cube") is ax
    (x, y), (nodes, values) = (line.get_data() for line in ax.lines)
    assert (x[0], x[-1]) == (0, 1) and ax.get_legend().texts[0].get_text() == "cube"
    assert_close(y, x**3)
    assert_same(np.sort(nodes), X)
    assert_close(values, nodes**3)


def test_given_data_vectors_and_derivatives(ax):
    plot.interpolant(fi.make_interp_spline(X, [X, 1j * X], axis=1), X, [X, 2j * X], ax=ax)
    assert len(ax.lines) == 8
    assert_close(ax.lines[-1].get_ydata(), 2 * X)
    plot.interpolant(fi.Monomial([0, 0, 1]), domain=(2, 3), nu=1, ax=ax)
    assert_close(ax.lines[-1].get_ydata(), 2 * ax.lines[-1].get_xdata())


def test_jumps_stand_upright(ax):
    x, y = plot.interpolant(fi.StepInterpolator(X, X), ax=ax).lines[0].get_data()
    assert np.diff(x)[np.diff(y) != 0].max() < 2e-6


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_a_time_axis(ax, zone):
    days = pd.date_range("1970-01-11", periods=5, tz=zone)
    s = fi.make_interp_spline(days, X)
    for draw in plot.interpolant, plot.basis:
        assert draw(s, ax=ax).lines[0].get_xydata()[[0, -1], 0].tolist() == [10, 14]


def test_the_remez_error_touches_its_level(ax):
    plot.error(lambda x: x**4, fi.remez(lambda x: x**4, 3), ax=ax)
    curve, reference, low, high = ax.lines
    assert_close(curve.get_ydata(), fi.chebyshev_t(4, curve.get_xdata()) / 8, 1e7)
    assert_close(reference.get_ydata(), np.array([1, -1, 1, -1, 1]) / 8, 1e7)
    assert_close([low.get_ydata()[0], high.get_ydata()[0]], [-1 / 8, 1 / 8], 1e7)


@pytest.mark.parametrize("source", [X, fi.Barycentric(X, X), fi.make_interp_spline(X, X, 2)])
def test_a_basis_sums_to_one(ax, source):
    *curves, _ = plot.basis(source, ax=ax).lines
    assert len(curves) == 5 and np.abs(sum(line.get_ydata() for line in curves) - 1).max() < 1e-13


def test_a_list_of_functions(ax):
    x, y = plot.basis([np.sin, np.cos], domain=(0, 3), ax=ax).lines[1].get_data()
    assert_close(y, np.cos(x))


def test_rates_ignore_the_floor(ax):
    n = np.arange(1, 80)
    plot.convergence(n, n**-4.0, ax=ax, label="spline")
    plot.convergence(n, np.maximum(0.5**n, 1e-16) * (n != 70), rate="geometric", ax=ax)
    assert [text.get_text() for text in ax.get_legend().texts] == ["spline: $n^{-4.0}$", "$0.5^n$"]


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda ax: plot.interpolant(np.sin, ax=ax), "interpolant of one variable"),
        (lambda ax: plot.interpolant(fi.Monomial([1]), ax=ax), "give a domain"),
        (lambda ax: plot.interpolant(fi.Newton(X, X), X, X[1:], ax=ax), "y must have shape"),
        (lambda ax: plot.error(np.sin, fi.Chebyshev([1j]), ax=ax), "real scalar"),
        (lambda ax: plot.basis([np.sin], ax=ax), "needs a domain"),
        (lambda ax: plot.basis(fi.CubicSpline(X, X), ax=ax), "no Lagrange or B-spline basis"),
        (lambda ax: plot.convergence(X, X, ax=ax), "must be positive"),
    ],
)
def test_errors(ax, draw, words):
    with pytest.raises((TypeError, ValueError), match=words):
        draw(ax)


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"fastinterp\[plot\]"):
        plot.basis(X)
