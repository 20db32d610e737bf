"""Whole programs as a user writes them, each beside a twin with hand-written lookups.

The twins are what a careful Numba programmer would write: packed arrays, outputs side by side in
memory, index arithmetic on even axes, and no checks on their input.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numba import njit, prange, set_num_threads, typed
from scipy import ndimage

import fastinterp as fi

from ..table import Contest, agree, case

BY_HAND = "hand-written"
rng = np.random.default_rng


def contest(ours, theirs, tolerance, items):
    return Contest(ours, {BY_HAND: lambda: theirs}, agree(tolerance), items)


@njit(inline="always")
def cell_of(nodes, first, last, x):
    """The last node from `first` to before `last` that is at or below x."""
    while last - first > 1:
        middle = (first + last) >> 1
        if nodes[middle] <= x:
            first = middle
        else:
            last = middle
    return first


# A Lagrangian hydrodynamics step, whose equation of state gives pressure, sound speed and
# temperature from density and internal energy.


@njit
def gas_state(eos, density, energy):
    pressure, sound_speed, temperature = eos((density, energy))
    return pressure, sound_speed, temperature


@njit(inline="always")
def cubic_weights(u):
    v = 1.0 - u
    return (
        v * v * v / 6,
        (3 * u * u * (u - 2) + 4) / 6,
        (3 * v * v * (v - 2) + 4) / 6,
        u * u * u / 6,
    )


@njit(fastmath=True)
def gas_state_by_hand(eos, density, energy):
    coef, low, scale = eos
    x, y = (density - low) * scale, (energy - low) * scale
    i, j = min(max(int(x), 1), len(coef) - 3), min(max(int(y), 1), len(coef) - 3)
    down, across = cubic_weights(x - i), cubic_weights(y - j)
    pressure = sound_speed = temperature = 0.0
    for a in range(4):
        for b in range(4):
            weight, row, column = down[a] * across[b], np.uint64(i - 1 + a), np.uint64(j - 1 + b)
            pressure += weight * coef[row, column, 0]
            sound_speed += weight * coef[row, column, 1]
            temperature += weight * coef[row, column, 2]
    return pressure, sound_speed, temperature


def hydrodynamics(state_of):
    @njit
    def run(eos, density, energy, steps):
        n, density, energy = density.size, density.copy(), energy.copy()
        velocity, stress, hottest = np.zeros(n + 1), np.empty(n), 0.0
        for _ in range(steps):
            fastest = 0.0
            for i in range(n):
                pressure, sound_speed, temperature = state_of(eos, density[i], energy[i])
                squeeze = max(velocity[i] - velocity[i + 1], 0.0)
                stress[i] = pressure + density[i] * sound_speed * squeeze
                fastest, hottest = max(fastest, sound_speed * density[i]), max(hottest, temperature)
            ratio = 0.3 / fastest  # the time step over a cell's mass
            for i in range(1, n):
                velocity[i] -= ratio * (stress[i] - stress[i - 1])
            for i in range(n):
                growth = ratio * (velocity[i + 1] - velocity[i])
                density[i] /= 1.0 + density[i] * growth
                energy[i] -= stress[i] * growth
        return np.append(density, hottest)

    return run


@case("program: a hydrodynamics step with a tabled equation of state", {BY_HAND: 1})
def equation_of_state():
    axis, cells, steps = np.linspace(0.1, 4.0, 128), 10_000, 20
    density, energy = np.meshgrid(axis, axis, indexing="ij")
    pressure = 0.4 * density * energy * (1 + 0.05 * density)
    values = np.stack((pressure, np.sqrt(1.4 * pressure / density), energy**0.9), axis=-1)
    table = fi.RegularGridInterpolator((axis, axis), values, "cubic")
    coef = ndimage.spline_filter1d(ndimage.spline_filter1d(values, axis=0), axis=1)
    where = np.linspace(0, 40, cells)
    start = 2 + 0.7 * np.sin(where), 2 + 0.7 * np.cos(3 * where), steps
    packed = coef, axis[0], 1 / (axis[1] - axis[0])
    ours = partial(hydrodynamics(gas_state), table, *start)
    theirs = partial(hydrodynamics(gas_state_by_hand), packed, *start)
    return contest(ours, theirs, 1e-6, cells * steps)


# Monte Carlo transport of particles that lose energy in a stack of slabs of many materials.


class Material(NamedTuple):
    total: fi.LinearInterpolator
    absorption: fi.LinearInterpolator


@njit
def cross_sections(materials, m, energy):
    material = materials[m]
    return material.total(energy), material.absorption(energy)


@njit(fastmath=True)
def cross_sections_by_hand(materials, m, energy):
    starts, energies, values = materials
    i = cell_of(energies, starts[m], starts[m + 1] - 1, energy)
    u = (energy - energies[i]) / (energies[i + 1] - energies[i])
    total = values[i, 0] + u * (values[i + 1, 0] - values[i, 0])
    return total, values[i, 1] + u * (values[i + 1, 1] - values[i, 1])


@njit
def next_uniform(seed):
    seed = seed * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return seed, ((seed >> np.uint64(11)) + 0.5) / 2.0**53


def transport(sections_of):
    @njit
    def history(materials, count, seed):
        depth, energy, direction, dose = 0.5 * count, 1e6, 1.0, 0.0
        while 0.0 <= depth < count and energy > 2.0:
            total, absorption = sections_of(materials, int(depth), energy)
            seed, flight = next_uniform(seed)
            seed, turn = next_uniform(seed)
            depth -= direction * np.log(flight) / total
            dose += absorption / total
            direction, energy = 2 * turn - 1, energy * (0.6 + 0.4 * turn)
        return dose

    @njit(parallel=True)
    def run(materials, count, particles):
        doses = np.empty(particles)
        for i in prange(particles):
            doses[i] = history(materials, count, np.uint64(i) * np.uint64(2654435761))
        return doses

    return run


@case("program: Monte Carlo transport through 20 materials", {BY_HAND: 1}, 1)
@case("program: Monte Carlo transport through 20 materials, two threads", {BY_HAND: 1}, 2)
def monte_carlo(threads):
    set_num_threads(threads)
    random, particles = rng(0), 5000
    sizes = random.integers(200, 3000, 20)
    grids = [10 ** np.r_[0, np.sort(random.uniform(0, 6.1, n - 2)), 6.1] for n in sizes]
    columns = [np.c_[1 + np.sin(np.log(e) + k) ** 2, 0.1 / e**0.1] for k, e in enumerate(grids)]
    materials = typed.List(
        Material(fi.LinearInterpolator(e, y[:, 0]), fi.LinearInterpolator(e, y[:, 1]))
        for e, y in zip(grids, columns, strict=True)
    )
    packed = np.r_[0, sizes.cumsum()], np.concatenate(grids), np.concatenate(columns)
    ours = partial(transport(cross_sections), materials, 20, particles)
    theirs = partial(transport(cross_sections_by_hand), packed, 20, particles)
    return contest(ours, theirs, 1e-6, particles)


# Particles traced through a steady vector field by the classical Runge-Kutta method.


@njit
def velocity_at(field, x, y, z):
    u, v, w = field((x, y, z))
    return u, v, w


@njit(fastmath=True)
def velocity_by_hand(field, x, y, z):
    values, low, scale = field
    x, y, z, top = (x - low) * scale, (y - low) * scale, (z - low) * scale, len(values) - 2
    i, j, k = min(max(int(x), 0), top), min(max(int(y), 0), top), min(max(int(z), 0), top)
    shares = (1 - (x - i), x - i), (1 - (y - j), y - j), (1 - (z - k), z - k)
    u = v = w = 0.0
    for a in range(2):
        for b in range(2):
            for c in range(2):
                weight = shares[0][a] * shares[1][b] * shares[2][c]
                p, q, r = np.uint64(i + a), np.uint64(j + b), np.uint64(k + c)
                u += weight * values[p, q, r, 0]
                v += weight * values[p, q, r, 1]
                w += weight * values[p, q, r, 2]
    return u, v, w


def tracing(velocity):
    @njit
    def step(field, x, y, z, dt):
        a = velocity(field, x, y, z)
        b = velocity(field, x + 0.5 * dt * a[0], y + 0.5 * dt * a[1], z + 0.5 * dt * a[2])
        c = velocity(field, x + 0.5 * dt * b[0], y + 0.5 * dt * b[1], z + 0.5 * dt * b[2])
        d = velocity(field, x + dt * c[0], y + dt * c[1], z + dt * c[2])
        return (
            x + dt / 6 * (a[0] + 2 * (b[0] + c[0]) + d[0]),
            y + dt / 6 * (a[1] + 2 * (b[1] + c[1]) + d[1]),
            z + dt / 6 * (a[2] + 2 * (b[2] + c[2]) + d[2]),
        )

    @njit
    def run(field, start, steps):
        places = start.copy()
        for _ in range(steps):
            for i in range(len(places)):
                x, y, z = places[i, 0], places[i, 1], places[i, 2]
                places[i, 0], places[i, 1], places[i, 2] = step(field, x, y, z, 0.01)
        return places

    return run


@case("program: particles traced in a 32³ vector field", {BY_HAND: 1}, 32)
@case("program: particles traced in a 96³ vector field", {BY_HAND: 1}, 96)
def particles(n):
    axis, count, steps = np.linspace(0, np.pi, n), 5000, 10
    x, y, z = np.meshgrid(axis, axis, axis, indexing="ij")
    sin, cos = np.sin, np.cos
    vortices = sin(x) * cos(y) * cos(z), cos(x) * sin(y) * cos(z), -2 * cos(x) * cos(y) * sin(z)
    values, start = np.stack(vortices, axis=-1), rng(0).uniform(0.1, 3.0, (count, 3))
    field = fi.RegularGridInterpolator((axis,) * 3, values)
    ours = partial(tracing(velocity_at), field, start, steps)
    theirs = partial(tracing(velocity_by_hand), (values, 0.0, 1 / axis[1]), start, steps)
    return contest(ours, theirs, 1e-10, 4 * count * steps)


# A household's saving rule by endogenous grid points: each step fits a PCHIP on a new grid.


@njit
def spending_rule(wealth, spending, cash, out):
    rule = fi.PchipInterpolator(wealth, spending)
    for i in range(cash.size):
        out[i] = cash[i] if cash[i] < wealth[0] else rule(cash[i])


@njit(inline="always")
def end_slope(h, g, first, second):
    slope = ((2 * h + g) * first - h * second) / (h + g)
    if slope * first <= 0:
        return 0.0
    return 3 * first if first * second <= 0 and abs(slope) > 3 * abs(first) else slope


@njit(fastmath=True, error_model="numpy")
def pchip_by_hand(x, y):
    """The slopes of the monotone cubic."""
    n = x.size
    chords, slopes = np.empty(n - 1), np.empty(n)
    for i in range(n - 1):
        chords[i] = (y[i + 1] - y[i]) / (x[i + 1] - x[i])
    for i in range(1, n - 1):
        g, h, before, after = x[i] - x[i - 1], x[i + 1] - x[i], chords[i - 1], chords[i]
        mean = 3 * (g + h) * before * after / ((2 * h + g) * after + (h + 2 * g) * before)
        slopes[i] = mean if before * after > 0 else 0.0
    slopes[0] = end_slope(x[1] - x[0], x[2] - x[1], chords[0], chords[1])
    slopes[-1] = end_slope(x[-1] - x[-2], x[-2] - x[-3], chords[-1], chords[-2])
    return slopes


@njit(fastmath=True, error_model="numpy")
def hermite_by_hand(x, y, slopes, q):
    i = cell_of(x, 0, x.size - 1, q)
    h, rise = x[i + 1] - x[i], y[i + 1] - y[i]
    u, start, end = (q - x[i]) / h, slopes[i] * h, slopes[i + 1] * h
    return y[i] + u * (start + u * (3 * rise - 2 * start - end + u * (start + end - 2 * rise)))


@njit
def spending_rule_by_hand(wealth, spending, cash, out):
    slopes = pchip_by_hand(wealth, spending)
    for i in range(cash.size):
        inside = cash[i] >= wealth[0]
        out[i] = hermite_by_hand(wealth, spending, slopes, cash[i]) if inside else cash[i]


def household(rule_of):
    @njit
    def run(assets, cash, chain, steps):
        spending = cash.copy()
        for _ in range(steps):
            today = 1 / (0.96 * 1.035 * (chain @ (1 / spending)))
            for state in range(len(cash)):
                rule_of(today[state] + assets, today[state], cash[state], spending[state])
        return spending

    return run


@case("program: an endogenous-grid iteration", {BY_HAND: 1})
def endogenous_grid():
    assets, incomes, steps = 80 * np.linspace(0, 1, 300) ** 3, np.exp(np.linspace(-0.9, 0.9, 7)), 50
    moves = np.eye(7, k=1) + np.eye(7, k=-1)
    chain = 0.08 * moves + np.diag(1 - 0.08 * moves.sum(axis=1))
    given = assets, 1.035 * assets + incomes[:, None], chain, steps
    ours = partial(household(spending_rule), *given)
    theirs = partial(household(spending_rule_by_hand), *given)
    return contest(ours, theirs, 1e-9, 7 * steps)
