"""What is timed.

Each function does any preparation that is not to count, and returns the call that is.
"""

import functools

import kepler
import numpy as np

import discotex as dx
from discotex import kerr
from discotex import schwarzschild as bh
from discotex._core import banded, crossings, forcing, jumps, march, propagator
from discotex._particles.drive import Drive
from discotex._particles.tracks import Tracker
from discotex._particles.worldline import PointWorldline
from discotex._space.mesh import Mesh
from discotex._space.operator import Geometry, Operator
from discotex._stepping.rule import Rule
from discotex._stepping.stepper import add_source_vectors

# The paper's run.
SPAN = (-1.52, 4.5)
ORDER = 12
STEPS = 903
DEGREE = 45
JUMPS = 19

# A bound on the error in Ψ that is left when the steps are short enough.
PAPER_FLOOR = 3e-11

# The sizes of that run's arrays.
TIMES = STEPS + 1
NODES = DEGREE + 1
STATE = 2 * NODES  # Ψ and Π.
PARTS = 2  # Real and imaginary.
STAGES = ORDER // 2
DERIVATIVES = STAGES + 2  # Of the jump polynomials, in time.
TERMS = JUMPS + DERIVATIVES  # Of the worldline's Taylor series.

# The grid of the banded march.
ELEMENTS = 8
ELEMENT_DEGREE = 15
# The multiply-adds of a step for one real column: three complex stages in each element.
BANDED_STEP = 3 * ELEMENTS * 1276
# A block of steps for six complex modes of one operator.
MANY_STEPS = 128
MANY_COLUMNS = 6 * PARTS


def paper_run(order=ORDER, steps=STEPS, degree=DEGREE, jumps=JUMPS, **options):
    def work():
        solver = dx.DiscoTEX(order, dx.Chebyshev(degree), jumps)
        return solver.solve(dx.examples.moving_source(), SPAN, steps, **options)

    return work


def string_run(elements, steps=400):
    """A swinging load on a string of as many units of length as elements."""
    source = dx.PointSource(
        lambda t: 3 + 0.4 * np.sin(0.9 * t), lambda t: np.exp(-((t - 6) ** 2))
    )
    problem = dx.Problem(source, chart=dx.Interval(0, elements))
    grid = dx.Elements(np.arange(elements + 1))
    return lambda: dx.DiscoTEX(12, grid).solve(
        problem, (0, 12), steps, save_every=steps
    )


def _pulse(t):
    return np.exp(-((t - 6) ** 2))


def _barrier(x):
    return 2 / np.cosh(x) ** 2


def readme_solve():
    source = dx.PointSource(lambda t: 0.3 + 0.4 * np.sin(0.9 * t), _pulse)
    return dx.solve(dx.Problem(source, _barrier), (-2, 12), rtol=1e-9)


def pulse_by_barrier():
    problem = dx.Problem(dx.PointSource(0.3, _pulse), _barrier)
    return dx.solve(problem, (-2, 1000), t_eval=np.linspace(0, 1000, 201))


def flux_run(p, e, lmax=None, rtol=1e-8, method="auto"):
    return lambda: bh.fluxes(bh.Orbit(p, e), lmax, rtol=rtol, method=method)


def marched_fluxes():
    return bh.fluxes(bh.Orbit(10, 0.5), 5, method="evolution")


def self_force(p=7.2, e=0.5, lmax=20):
    return bh.scalar_self_force(bh.Orbit(p, e), lmax)


def redshift():
    return bh.redshift(bh.Orbit(7.2, 0.5), 20)


def plunge():
    return bh.waveform(bh.Geodesic(energy=1, angular_momentum=3.5), lmax=2)


def merger(mass_ratio=1e-3, lmax=8):
    return bh.waveform(bh.Inspiral(mass_ratio, p=7), lmax)


def kerr_plunge(angular_momentum=2.2):
    return kerr.waveform(kerr.Geodesic(0.9, 1, angular_momentum), lmax=2, rtol=1e-6)


def kerr_merger():
    return kerr.waveform(kerr.Inspiral(0.9, mass_ratio=1e-3, p=3.3), lmax=4)


def kerr_fluxes():
    return kerr.fluxes(kerr.Orbit(0.9, 6, 0.5), lmax=5)


def marching(advance, matrices, slots, states):
    def work():
        states[:] = 0
        states[0] = 1
        advance(*matrices, slots, 0, states)

    return work


def banded_march(chart, rule, steps, columns):
    grid = dx.Elements(np.linspace(0, 1, ELEMENTS + 1), ELEMENT_DEGREE)
    geometry = Geometry(Mesh(grid, chart))
    factors = banded.factor(geometry.blocks, geometry.shares, rule.stage_weights())
    nodes = ELEMENTS * ELEMENT_DEGREE + 1
    states = np.zeros((steps + 1, columns, 2 * nodes))
    return marching(
        banded.advance, (*factors, rule.kappas, rule.residues), None, states
    )


# The multiply-adds of each kernel whose count is plain.
MULTIPLY_ADDS = {
    "series": TIMES * TERMS * (TERMS + 1) // 2,
    "jumps": TIMES * PARTS * sum(9 * rows * (rows + 1) // 2 for rows in range(8, 26)),
    "source vectors": TIMES * PARTS * 18 * ((JUMPS + 1) * JUMPS + ORDER * NODES),
    "dense march": STEPS * PARTS * STATE * (STATE + STAGES * NODES),
    "banded march": STEPS * PARTS * BANDED_STEP,
    "banded, 6 modes": MANY_STEPS * MANY_COLUMNS * BANDED_STEP,
}


@functools.cache
def kernels():
    """For each kernel, a call on all the times of the paper's H12 run."""
    problem = dx.examples.moving_source()
    tau = np.linspace(*SPAN, TIMES)
    rule = Rule(ORDER, (SPAN[1] - SPAN[0]) / STEPS)
    operator = Operator(Geometry(Mesh(dx.Chebyshev(DEGREE), problem.chart)), None)
    dense = operator.dense_blocks()
    drive = Drive(Tracker([problem], operator, JUMPS, is_complex=[True]))
    (track,) = drive.tracks(tau, DERIVATIVES)

    def worldline():
        return PointWorldline(problem.source.position, operator.mesh.chart, tau, TERMS)

    path = worldline()
    series = path.leading_jumps(problem.source, ramp=None)
    leading = np.array([series.real, series.imag])
    vectors = np.zeros((TIMES, STAGES, PARTS, NODES))
    states = np.zeros((TIMES, PARTS, STATE))
    add_source_vectors(operator, track, 0, vectors)
    slots = np.empty((STAGES, STEPS, PARTS, NODES))
    forcing.mix(vectors, rule.mixing, slots)

    def polynomials():
        return jumps.polynomials(
            leading, path.xi.coefficients, path.coefficients, None, JUMPS, DERIVATIVES
        )

    def products():
        resolvents = np.array(
            [propagator.wave_resolvent(*dense, kappa) for kappa in rule.kappas]
        )
        return propagator.products(resolvents, rule.residues, STAGES, NODES)

    def crossed():
        found = crossings.detect(track.split)
        return crossings.switch(
            found, track.g, track.xi[0], operator.mesh.nodes, rule.end_weights
        )

    return {
        "series": lambda: path.t * path.xi,
        "worldline": worldline,
        "jumps": polynomials,
        "source vectors": lambda: add_source_vectors(operator, track, 0, vectors),
        "crossings": crossed,
        "propagator": products,
        "dense march": marching(march.advance, products(), slots, states),
        "banded march": banded_march(problem.chart, rule, STEPS, PARTS),
        "banded, 6 modes": banded_march(problem.chart, rule, MANY_STEPS, MANY_COLUMNS),
    }


def tracked():
    """The work whose ratio to B is stored, and checked for regressions."""
    return kernels() | {
        "H4, 903 steps": paper_run(4),
        "H12, 903 steps": paper_run(),
        "H12, 8 steps": paper_run(steps=8),
        "40 elements": string_run(40),
        "solve to 1e-9": lambda: dx.solve(dx.examples.moving_source(0.6), SPAN),
        "circular fluxes": flux_run(10, 0, 12),
        "eccentric fluxes": flux_run(10, 0.5, 5),
        "e = 0.01": flux_run(10, 0.01, 5),
        "default fluxes": flux_run(10, 0.5),
        "e = 0.9, l = 2": flux_run(10, 0.9, 2),
        "marched fluxes": marched_fluxes,
        "self-force": self_force,
        "README's solve": readme_solve,
        "pulse by a barrier": pulse_by_barrier,
        "100 Kepler orbits": lambda: kepler.taylor(orbits=100),
        "plunge": plunge,
        "merger, l <= 3": lambda: merger(lmax=3),
        "Kerr fluxes": kerr_fluxes,
        "Kerr plunge": kerr_plunge,
    }
