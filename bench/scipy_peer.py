"""SciPy's solve_ivp on the paper's corrected system, restarted at each crossing.

It is given every advantage. The jumps come from discotex's kernels, once, as a
Chebyshev series in time; the right side is a few NumPy products; and Radau has the
exact Jacobian.
"""

from types import SimpleNamespace

import numpy as np
from numpy.polynomial import chebyshev
from scipy.integrate import solve_ivp

import discotex as dx
from discotex._particles.drive import Drive
from discotex._particles.tracks import Tracker
from discotex._space.mesh import Mesh
from discotex._space.operator import Geometry, Operator

START = -1.52
END = 4.5
VELOCITY = 0.25
DEGREE = 45
JUMPS = 19

# The terms of the Chebyshev series in time.
SAMPLES = 48


def largest_error(solution):
    exact = dx.examples.moving_source().exact
    psi, _ = exact(solution.times[:, None], solution.nodes)
    return np.abs(solution.psi - psi).max()


def fit_in_time(problem, operator):
    """The Chebyshev coefficients in time of ξ, and then of g and g^(1)."""
    points = chebyshev.chebpts1(SAMPLES)
    times = START + (END - START) * (1 + points) / 2
    drive = Drive(Tracker([problem], operator, JUMPS, is_complex=[True]))
    (track,) = drive.tracks(times, 2)
    g = ([1, 1j] @ track.g).reshape(SAMPLES, -1)
    samples = np.column_stack([track.xi[0], g])
    return np.linalg.solve(chebyshev.chebvander(points, SAMPLES - 1), samples)


def solve(method, rtol):
    """The times, nodes and Ψ of the run.

    The crossings themselves are left out, since there a node has no one value.
    """
    problem = dx.examples.moving_source(VELOCITY)
    operator = Operator(Geometry(Mesh(dx.Chebyshev(DEGREE), problem.chart)), None)
    nodes = operator.mesh.nodes
    n = len(nodes)
    pointwise = operator.pointwise
    real_L = operator.matrix()
    jacobian = np.kron(real_L, np.eye(2))
    L = real_L.astype(complex)

    fit = fit_in_time(problem, operator)
    degrees = np.arange(SAMPLES)
    slope = np.diag(np.arange(1.0, JUMPS + 1), -1)
    derivatives = np.array([np.eye(JUMPS + 1), slope, slope @ slope])

    def jumps(tau, near):
        """g and g^(1) with two derivatives in σ, at some nodes: (2, 3, nodes)."""
        scaled_time = 2 * (tau - START) / (END - START) - 1
        angle = np.arccos(min(max(scaled_time, -1), 1))
        values = np.cos(degrees * angle) @ fit
        xi = values[0].real
        table = np.vander(nodes[near] - xi, JUMPS + 1, increasing=True)
        return (values[1:].reshape(2, -1) @ derivatives @ table.T).swapaxes(0, 1)

    def rate(tau, state, near, sign):
        g = sign * jumps(tau, near)
        smooth = state.reshape(2, n).copy()
        smooth[:, near] -= g[:, 0]
        result = L @ smooth.ravel()
        result[:n] = state[n:]
        result[n:][near] += (pointwise[:, :, near] * g).sum(axis=(0, 1))
        return result

    def real_rate(tau, state, *side):
        """Radau takes no complex state."""
        return rate(tau, state.copy().view(complex), *side).view(float)

    x = problem.chart.x(nodes[1:-1])
    crossings = np.r_[np.inf, problem.chart.tau(x / VELOCITY, x), -np.inf]
    state = np.ravel(problem.initial(START, nodes))
    tau = START
    times = []
    fields = []
    split = int((crossings > START).sum())
    while tau < END:
        stop = min(crossings[split - 1], END)
        # The jump is taken out on the shorter side of the particle.
        side = (slice(split, n), 1) if nodes[split] > 0.5 else (slice(0, split), -1)
        options = {"args": side, "rtol": rtol, "atol": rtol}
        if method == "Radau":
            start = state.view(float)
            run = solve_ivp(
                real_rate, (tau, stop), start, method, jac=jacobian, **options
            )
        else:
            run = solve_ivp(rate, (tau, stop), state, method, **options)
        path = run.y.T.copy().view(complex)
        times.append(run.t[1:-1])
        fields.append(path[1:-1, :n])

        # The node that is crossed takes the values of the other side.
        state = path[-1].copy()
        tau = stop
        split -= 1
        state[[split, n + split]] += jumps(stop, slice(split, split + 1))[:, 0, 0]
    return SimpleNamespace(
        times=np.concatenate(times), nodes=nodes, psi=np.concatenate(fields)
    )
