import numpy as np
import pytest
from numba import njit, prange, typeof
from numba.core.errors import TypingError

from fastinterp import interpolate
from tests.support import assert_close, assert_compiles_alike

X = np.linspace(0, 1, 11) ** 1.5
Y = np.cos(5 * X)
Q = np.linspace(-0.2, 1.2, 15)
Z = np.outer(Y, X + 1)
FILLED = interpolate.interp1d(X, np.c_[Y, X], axis=0, bounds_error=False, fill_value=([1, 2], 3))


@pytest.mark.parametrize(
    "build",
    [
        lambda: interpolate.interp1d(X, Y, "cubic", fill_value="extrapolate"),
        lambda: interpolate.interp1d(X, [Y, X], 2, bounds_error=False, fill_value=(-1, [5, 6])),
        lambda: interpolate.UnivariateSpline(X, Y, s=0.01, ext=3),
        lambda: interpolate.BPoly([Y[1:], X[1:], Y[:-1]], X),
        lambda: interpolate.BarycentricInterpolator(X[::3], Y[::3]),
        lambda: interpolate.KroghInterpolator([0, 0, 1], [[1, 2], [3, 4], [5, 6]]),
        lambda: interpolate.FloaterHormannInterpolator(X, Y),
    ],
)
def test_objects_of_one_variable(build):
    assert_compiles_alike(lambda s, q: (s(q), s(q[0]), s(q[4]), s(q[-1]), s), build(), Q)


def test_a_global_in_a_parallel_loop():
    @njit(parallel=True)
    def rows(q):
        out = np.empty((q.size, 2))
        for i in prange(q.size):
            FILLED(q[i], out[i])
        return out

    assert_close(rows(Q), FILLED(Q), 4)


def test_queries_may_be_overwritten():
    s, q = interpolate.interp1d(X, Y, bounds_error=False, fill_value=(7, -7)), Q.copy()
    njit(lambda s, q: s(q, q))(s, q)
    assert_close(q, s(Q), 4)


def test_errors_reach_python():
    call = njit(lambda s, x: s(x))
    for s in interpolate.interp1d(X, Y), interpolate.InterpolatedUnivariateSpline(X, Y, ext=2):
        with pytest.raises(ValueError, match=r"1\.5 is outside"):
            call(s, 1.5)
    with pytest.raises(ValueError, match="outside"):
        njit(lambda tck: interpolate.splev(1.5, tck, 0, 2))(interpolate.splrep(X, Y))
    with pytest.raises(ValueError, match="at least"):
        njit(lambda tck: interpolate.splev(0.5, tck))((X, Y[:2], 3))
    with pytest.raises(TypingError, match="nodes, all real"):
        call(interpolate.FloaterHormannInterpolator(X * 1j, Y), 0.5)


def test_methods_of_a_univariate_spline():
    def use(s, q):
        derived = s.derivative(), s.antiderivative(2)
        values = s(q, 1), s(q[0], 1), s(q[0], ext=1), s(q, 0, "const"), s.derivatives(0.3)
        return values + derived + (s.integral(0.1, 2.0), s.roots(), s.get_knots(), s.get_coeffs())

    assert_compiles_alike(use, interpolate.InterpolatedUnivariateSpline(X, Y, ext=3), Q)


@pytest.mark.slow
def test_building():
    def build(x, y, q):
        return (
            interpolate.interp1d(x[::-1], y, bounds_error=False, fill_value=(0.0, 2.0))(q),
            interpolate.interp1d(x, y, "cubic", fill_value="extrapolate"),
            interpolate.InterpolatedUnivariateSpline(x, y, k=2),
            interpolate.BPoly(np.stack((y[1:], x[1:])), x).derivative(-1),
            interpolate.pchip_interpolate(x, y, q),
            interpolate.barycentric_interpolate(x[::3], y[::3], q),
        )

    assert_compiles_alike(build, X, Y, Q)


def test_stored_knots_and_coefficients():
    def use(tck, surface, q, many):
        return (
            interpolate.splev(q[3], tck),
            interpolate.splev(q[0], tck, 0, 3),
            interpolate.splev(q, tck, der=1, ext=1),
            interpolate.splev(many, tck),
            interpolate.splev(0.5, (tck[0], [tck[1], 2 * tck[1]], 3)),
            interpolate.bisplev(0.3, 0.4, surface),
            interpolate.bisplev(0.3, q, surface, 1, 0),
            interpolate.bisplev(q, q, surface),
        )

    surface = (*interpolate.RectBivariateSpline(X, X, Z).tck, 3, 3)
    assert_compiles_alike(use, interpolate.splrep(X, Y), surface, Q, np.linspace(0, 1, 999))


@pytest.mark.parametrize("degrees", [(3, 3), (2, 5)])
def test_surfaces(degrees):
    def use(s, q):
        points = s.ev(q[0], q[5]), s.ev(q[4], q[-1], 1, 1), s(q[3], q[4], grid=False), s.ev(q, 0.5)
        return points + (s(q, q), s(0.5, q, dy=1), s.integral(0, 0.5, 0.2, 3.0), s.get_coeffs())

    s = interpolate.RectBivariateSpline(X, X, Z, kx=degrees[0], ky=degrees[1])
    for found, expected in zip(njit(use)(s, Q), use(s, Q), strict=True):
        assert_close(found, expected, 1e3)


@pytest.mark.parametrize("k", [(3, 2), (0, 7)])
def test_tensor_splines(k, rng):
    def use(s, xi):
        return s((xi[0, 0], xi[0, 1])), s((0.5, 0.5), (0, 1)), s(xi), s(xi[1]), s(xi, (1, 1))

    knots = tuple(np.linspace(-degree, 1 + degree, 10 * degree + 6) for degree in k)
    s = interpolate.NdBSpline(knots, rng.normal(size=[9 * degree + 5 for degree in k]), k)
    xi = rng.random((20, 2))
    for found, expected in zip(njit(use)(s, xi), use(s, xi), strict=True):
        assert_close(found, expected, 1e3, 10)


@pytest.mark.slow
def test_interpn():
    def use(x, z, xi):
        return (interpolate.interpn((x, x), z, xi), interpolate.interpn((x, x), z.T, xi, "nearest"))

    assert_compiles_alike(use, X, Z, np.c_[X, Y**2])


def test_options_share_a_type():
    kinds = "linear", "cubic", "previous"
    made = [
        interpolate.interp1d(X, Y, kind, bounds_error=flag) for kind in kinds for flag in (0, 1)
    ]
    assert len({typeof(s) for s in made}) == 1
