import numpy as np
import pytest
import xarray as xr
from numba import njit
from scipy import interpolate

import fastinterp as fi
from tests.support import assert_close, assert_same, pick, seeded

X = np.linspace(-1, 1, 300)


@seeded
def test_aaa_recovers_a_rational_function(rng):
    poles = rng.uniform(-1, 1, 2) + 1j * np.array([0.3, 0.6])
    poles, residues = (
        np.r_[poles, poles.conj()],
        np.array([1 + 1j, 2, 1 - 1j, 2]) * pick(rng, 1, 1j),
    )

    def f(z, nu=0):
        return (residues / (np.expand_dims(z, -1) - poles) ** (nu + 1)).sum(-1) * [1, -1, 2][
            nu
        ] + 3 * (nu == 0)

    x, (offset, scale) = (
        pick(rng, X, np.exp(3j * X)),
        pick(rng, (0, 1), (0, 2.0**-300), (2.0**20, 1)),
    )
    x = np.round(x * 2**20) / 2**20
    r = fi.AAA(offset + scale * x, np.real_if_close(f(x)))
    found, wanted = np.argsort(r.poles().imag), np.argsort(poles.imag)
    assert_close((r.poles()[found] - offset) / scale, poles[wanted], 1e4 + offset * 10)
    assert_close(r.residues()[found] / scale, residues[wanted], 1e4 + offset * 100)
    for z in np.r_[x[::9], 3.0], x[::9] + 0.125j:
        for nu in range(3):
            assert_close(r(offset + scale * z, nu) * scale**nu + 0j, f(z, nu), 1e6)
    assert_same(r(r.support_points) + 0j, r.support_values + 0j)
    (
        assert_close(r(np.inf) + 0j, 3 + 0j, 1e5),
        assert_close(f((r.roots() - offset) / scale), np.zeros(4, complex), 1e5 + 1e3 * offset, 1),
    )


def test_aaa_is_scipys():
    ours, theirs = (home.AAA(X + 0.01, np.tanh(9 * X + 1), rtol=1e-7) for home in (fi, interpolate))
    assert_same(ours.support_points, theirs.support_points)
    np.testing.assert_allclose(ours.errors, theirs.errors, 1e-5)
    np.testing.assert_allclose(np.sort(ours.poles().imag), np.sort(theirs.poles().imag), 1e-5, 1e-9)


@pytest.mark.parametrize("factor", [1.0, 1j])
def test_aaa_has_the_members_of_an_interpolant(factor):
    r = fi.AAA(X, factor * np.exp(X))
    assert_close(r.integrate(0, 1), factor * (np.e - 1), 1e4)
    assert_close(r.derivative()(X), factor * np.exp(X), 1e6)
    assert_close(r.antiderivative()(1.0), factor * (np.e - 1 / np.e), 1e4)
    call = njit(lambda r, z: r(z))
    for z in 0.3, 0.3j, X, X * 1j:
        assert_same(call(r, z), r(z))
    assert r(xr.DataArray(X * 1j, dims="z")).dims == ("z",)
    assert r(np.ma.masked_less(X, 0) * 1j).mask.sum() == 150 and np.isnan(r(complex(np.nan)))


def test_aaa_says_what_went_wrong():
    with pytest.warns(fi.ConvergenceWarning, match="within 40"):
        r = fi.AAA(X, np.exp(X), rtol=0, max_terms=40, clean_up=False)
    with pytest.warns(fi.ConditioningWarning, match="Froissart"):
        assert r.clean_up() > 0
    assert_close(r(X), np.exp(X), 1e5)
    for x, y in (X, X[1:]), ([0, np.nan], [1, 2]), ([0], [np.nan]):
        with pytest.raises(ValueError, match="must"):
            fi.AAA(x, y)


def checked(f, degrees, domain, weight=None):
    """The result, once its claims are tested on a grid of its own."""
    best, near = fi.rational_remez(f, degrees, domain, weight), np.geomspace(1e-20, 1, 2000)
    x = np.r_[np.linspace(*domain, 20_001), near, -near, 0.3 + near, 0.3 - near].clip(*domain)
    weigh = {None: np.ones_like, "relative": lambda x: 1 / f(x)}.get(weight, weight)
    errors, peaks = (weigh(at) * (f(at) - best.rational(at)) for at in (x, best.reference))
    assert best.converged and abs(errors).max() <= best.error * (1 + 1e-7) + 1e-14
    assert (peaks[1:] * peaks[:-1] < 0).all() and abs(peaks).min() >= best.lower_bound - 1e-14
    assert best.lower_bound >= best.error * (1 - 1e-8) - 1e-12
    poles = best.rational.poles()
    assert not ((poles.imag == 0) & (domain[0] <= poles.real) & (poles.real <= domain[1])).any()
    return best


@pytest.mark.parametrize(
    ("f", "domain", "degrees", "error"),
    [
        (np.exp, (-1, 1), (2, 2), 8.689991e-5),
        (np.sqrt, (0, 1), (2, 2), 8.501485e-3),
        (np.sqrt, (0, 1), (5, 5), 2.689571e-4),
        (np.sqrt, (0, 1), (10, 10), 4.875958e-6),
        (np.abs, (-1, 1), (4, 4), 8.501485e-3),
        (np.abs, (-1, 1), (11, 11), 2.689571e-4),
        (np.abs, (-1, 1), (20, 21), 4.875958e-6),
        (np.sin, (-2, 2), (0, 4), 1.0),
        (np.exp, (0, 1), (3, 0), 5.447916e-4),
    ],
)
def test_known_best_errors(f, domain, degrees, error):
    assert checked(f, degrees, domain).error == pytest.approx(error, 2e-7)


@seeded
def test_the_error_alternates_often_enough_to_be_least(rng):
    f, domain, weight = pick(
        rng,
        (np.log, (0.01, 1), None),
        (lambda x: abs(x - 0.3), (-1, 1), None),
        (np.sqrt, (1e-4, 1), "relative"),
        (lambda x: np.tanh(5 * x + 1), (-1, 1), np.exp),
    )
    m, n = rng.integers(0, 5, 2)
    assert checked(f, (m, n), domain, weight).reference.size == m + n + 2


def test_it_stops_at_rounding_and_at_an_exact_fit():
    assert fi.rational_remez(np.exp, (40, 40)).error < 2e-14
    best = fi.rational_remez(lambda x: 1 / (1 + 25 * x * x), (3, 5))
    assert best.converged and best.error < 1e-14
    assert_close(njit(lambda r: r(0.2, 1))(best.rational), -2.5, 1e3)
    assert fi.rational_remez(lambda x: 0.0, (2, 2)).error == 0


@pytest.mark.parametrize(("f", "options"), [(np.sign, {}), (np.abs, {"maxiter": 2})])
def test_it_never_claims_what_it_has_not_proved(f, options):
    with pytest.warns(fi.ConvergenceWarning, match="best error between"):
        best = fi.rational_remez(f, (4, 4), **options)
    assert not best.converged and abs(f(X) - best.rational(X)).max() <= best.error + 1e-14


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((3,), "a pair"),
        (((1, -1),), "at least 0"),
        (((500, 1),), "at most 100"),
        (((2, 2), (-1, 1), "relative"), "no zero"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(ValueError, match=words):
        fi.rational_remez(np.sin, *arguments)


def test_real_solutions_beside_poles_and_singular_ends():
    r = fi.rational_remez(lambda x: np.sqrt(x) - 0.5, (10, 10), (0, 1)).rational
    assert_close(r.roots(), [0.25], 1e11), assert_close(r(r.solve(-0.499)), [-0.499])
    assert_close(fi.AAA(X, 1 / (X - 0.3)).solve(5), [0.5], 1e3)
    assert_close(fi.AAA(X, np.tan(2 * X)).solve(1), [np.pi / 8], 1e7)
    assert_close(fi.AAA(X, X**2 * (X - 1)).solve(), [0, 1], 1e9)
    assert_close(fi.AAA(X, np.sin(9 * X)).solve(), np.arange(-2, 3) * np.pi / 9, 1e4)
    assert_close(fi.AAA(X, np.sin(2 * X)).derivative().solve(), [-np.pi / 4, np.pi / 4], 1e6)


def test_there_are_no_more_poles_than_the_degree_allows():
    assert fi.rational_remez(abs, (20, 0)).rational.poles().size == 0
    poles = fi.rational_remez(lambda x: 1 / (x * x + 0.25) + x**9, (11, 2)).rational.poles()
    assert_close(np.sort(poles.imag), [-0.5, 0.5], 1e5)


def test_a_weight_too_uneven_for_rounding_is_named():
    with pytest.warns(fi.ConvergenceWarning, match="too many decades"):
        best = fi.rational_remez(np.exp, (6, 6), (-30, 0), "relative")
    assert 0.0671 < best.lower_bound <= best.error < 0.0673
