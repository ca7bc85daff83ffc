"""The kernels of a system against plain NumPy, on random equations."""

import math

import numpy as np
import plain_system
import pytest
from helpers import assert_close
from numpy.polynomial import Polynomial

import discotex as dx
from discotex._particles.system_tracks import SystemJumps
from discotex._particles.tracks import Track
from discotex._problem.chart_source import ChartPath
from discotex._problem.deltas import Deltas
from discotex._problem.system import System, SystemSource
from discotex._space.mesh import Mesh
from discotex._space.quads import from_quads, to_quads
from discotex._space.system_operator import SystemOperator
from discotex._stepping.rule import ComplexRule
from discotex._stepping.stepper import Block
from discotex._stepping.system_steps import SystemStepper
from discotex.series import Series

KINDS = 2


class Swing(ChartPath):
    span = (-10.0, 10.0)
    exit_time = np.inf

    def at(self, tau):
        xi = 0.5 + 0.02 * np.sin(tau)
        return xi, (tau, xi)

    def landmarks(self):
        return np.array(self.span)


def deltas(state, strength):
    tau, xi = state
    return [
        Deltas(
            [strength * np.exp(0.3j * (kind + k + 1) * tau) for k in range(3)],
            xi.derivative(),
        )
        for kind in range(KINDS)
    ]


def complex_normal(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def random_system(components):
    rng = np.random.default_rng(components)
    mixing = rng.normal(size=(components, components))
    return System(
        p=Polynomial([0, 0, 1, -1.2, 0.2]),
        h=Polynomial([1, 0, -2, 0.3]),
        w=Polynomial([4, 3, -1]),
        e=Polynomial(np.append(0, complex_normal(rng, 2))),
        b=Polynomial(complex_normal(rng, 2) - 3),
        q=Polynomial(complex_normal(rng, 3)),
        inertia=rng.uniform(size=components),
        gyration=complex_normal(rng, components, components),
        stiffness=mixing @ mixing.T + 4 * np.eye(components),
        damping=2.0,
        source=SystemSource(Swing(), deltas, rng.normal(size=(KINDS, components))),
        chart=dx.Hyperboloidal(4),
        outputs=np.eye(components),
        judged=np.eye(components),
        largest_size=1.0,
    )


@pytest.mark.parametrize("components", [1, 3, 5])
def test_the_jumps_and_their_rates(components):
    highest = 4
    system = random_system(components)
    _, [g] = SystemJumps(system, highest, highest, None).at(
        np.array([0.7]), derivatives=2
    )
    g = from_quads(g, components)

    xi, state = Swing().at(Series.variable([0.7], 4 * highest + 8))
    strengths = np.array([each.strengths for each in deltas(state, 1.0)], object)
    profiles = system.source.profiles.astype(object)
    source = {-1 - k: strengths[:, k] @ profiles for k in range(3)}
    J = plain_system.jumps(system, xi, source, highest)
    [speed] = xi.derivative().value
    for m in range(highest + 1):
        values, rates = np.hstack([each.coefficients[:2] for each in J[m]])
        assert_close(math.factorial(m) * g[0, m], values, 1e-11)
        if m < highest:
            above = math.factorial(m + 1) * g[0, m + 1]
            assert_close(math.factorial(m) * g[1, m], rates - speed * above, 1e-11)


def test_the_rates_of_a_lower_degree_are_those_of_that_polynomial():
    system = random_system(2)
    tau = np.array([0.7])
    path, [whole] = SystemJumps(system, 6, 6, None).at(tau, derivatives=2)
    _, [cut] = SystemJumps(system, 3, 6, None).at(tau, derivatives=2)
    [speed] = path.xi.derivative().value
    whole[1, 3] += 4 * speed * whole[0, 4]
    assert_close(cut, whole[:, :4], 1e-13)


@pytest.mark.parametrize("components", [1, 4, 6])
# In these steps all three elements are slow, then some, and then none.
@pytest.mark.parametrize(("order", "dt"), [(6, 0.2), (12, 0.2), (4, 1.0), (2, 4.0)])
@pytest.mark.parametrize(
    "places", [(0.4, 0.41), (0.1, 0.8), (0.9, 0.3), (0.85, 1.1), (1.1, 1.2)]
)
def test_a_step_with_a_particle_that_crosses_nodes(components, order, dt, places):
    powers = 4
    system = random_system(components)
    mesh = Mesh(dx.Elements([0, 0.3, 0.7, 1], 4), system.chart)
    operator = SystemOperator(system, mesh)
    stepper = SystemStepper(operator, ComplexRule(order, dt))
    nodes = len(mesh.nodes)

    rng = np.random.default_rng(order)
    g = complex_normal(rng, 2, stepper.derivatives, powers, components)
    start = complex_normal(rng, (2 * nodes + 2) * components)
    places = np.array(places)
    expected = plain_system.step(operator, order, dt, start, places, g)

    def with_momentum(state):
        psi, rate, integrals = np.split(state, nodes * components * np.array([1, 2]))
        _, on_rate = plain_system.forces(operator)
        V = plain_system.masses(operator).ravel() * rate - on_rate @ psi
        return np.concatenate([psi, V, integrals]).reshape(-1, components)

    states = np.empty((2, operator.state_size))
    states[0] = to_quads(with_momentum(start)).ravel()
    doubles = to_quads(g).reshape(*g.shape[:3], -1)
    track = Track(places[None], mesh.split(places), np.empty(0), doubles, 1.0)
    stepper.advance(Block([track], states))
    found = from_quads(states[1].reshape(2 * nodes + 2, -1), components)
    assert_close(found, with_momentum(expected), 1e-11)
