"""A system's operator, jumps and step in plain NumPy: the oracle of its kernels."""

import math

import numpy as np

from discotex._stepping.rule import coefficients

# Larger than any jump, so that a difference with it loses no digits.
TRIAL = 1e15


def assembled(operator):
    """K and B (2, nodes, nodes)."""
    nodes = len(operator.mesh.nodes)
    whole = np.zeros((2, nodes, nodes), complex)
    for element, index in enumerate(operator.mesh.index):
        whole[:, index[:, None], index] += operator.blocks[:, element]
    return whole


def masses(operator):
    """μW (nodes, components)."""
    system = operator.system
    w = system.w(operator.mesh.nodes)
    return operator.mass[:, None] * (w[:, None] + system.inertia)


def forces(operator):
    """K − μΛ and B + μG, on fields (nodes, components) that are flattened."""
    system = operator.system
    K, B = assembled(operator)
    one = np.eye(len(system.inertia))
    mass = np.diag(operator.mass)
    return (
        np.kron(K, one) - np.kron(mass, system.stiffness),
        np.kron(B, one) + np.kron(mass, system.gyration),
    )


def matrix(operator):
    """The L of d(Ψ, Π)/dτ = L (Ψ, Π) + s."""
    bottom = np.hstack(forces(operator)) / masses(operator).reshape(-1, 1)
    size = len(bottom)
    return np.vstack([np.eye(size, 2 * size, size), bottom])


def step(operator, order, dt, start, places, g):
    """(Ψ, Π, ∫Ψ, ∫∫Ψ) a step later, where the integrals are at the first node.

    g (2, derivatives, powers, components) is at the two `places` of a particle.
    """
    components = g.shape[-1]
    L = np.pad(matrix(operator), (0, 2 * components))
    L[-2 * components : -components, :components] = np.eye(components)
    L[-components:, -2 * components : -components] = np.eye(components)
    K, B = assembled(operator)
    nodes = operator.mesh.nodes
    sides = 1.0 * (nodes > places[:, None])

    def as_state(psi, rate):
        return np.concatenate([psi.ravel(), rate.ravel(), np.zeros(2 * components)])

    def weighed_sum(end, sign):
        """Σ c_k (±Δτ)^k U^(k) as a matrix on U and the rest, on the start's sides."""
        values = np.vander(nodes - places[end], g.shape[2], increasing=True) @ g[end]
        across = sides[end][:, None] - sides[end]
        switched = (sides[end] - sides[0])[:, None]
        power, rest = np.eye(len(L)), np.zeros(len(L))
        total = [0, 0]
        for k, c in enumerate(coefficients(order)):
            weight = float(c) * (sign * dt) ** k
            jump = as_state(switched * values[k], switched * values[k + 1])
            total = [total[0] + weight * power, total[1] + weight * (rest - jump)]
            s = (across * K) @ values[k] + (across * B) @ values[k + 1]
            power = L @ power
            rest = L @ rest + as_state(0 * s, s / masses(operator))
        return total

    on_start, from_start = weighed_sum(0, 1)
    on_end, from_end = weighed_sum(1, -1)
    return np.linalg.solve(on_end, on_start @ start + from_start - from_end)


def jumps(system, xi, source, highest):
    """J_k (components,) for k up to `highest`, as series about one time.

    `source` has the S_k for k = −1, −2 and −3. Each J_{k+2} is found from two trials.
    """
    speed = xi.derivative()
    zero = np.array([0j * xi] * len(system.inertia), object)

    def scaled(series, vector):
        return np.array([series * each for each in vector], object)

    def rate(J):
        return lambda k: np.array(
            [
                now.derivative() - speed * above
                for now, above in zip(J(k), J(k + 1), strict=True)
            ],
            object,
        )

    def times(f, J, k):
        total = zero
        for i in range(f.degree() + 1):
            binomial = math.prod((k - j) / (j + 1) for j in range(i))
            f_i = sum(c * xi**n for n, c in enumerate(f.deriv(i).coef.tolist()))
            total = total + scaled(binomial * f_i, J(k - i))
        return total

    def row(known, k):
        def J(j):
            return known.get(j, zero)

        return (
            times(system.p, lambda j: J(j + 1), k + 1)
            + times(system.e, lambda j: J(j + 1), k)
            + times(2 * system.h, lambda j: rate(J)(j + 1), k)
            + times(system.h.deriv() + system.b, rate(J), k)
            - times(system.q, J, k)
            - times(system.w, rate(rate(J)), k)
            - system.inertia.astype(object) * rate(rate(J))(k)
            + system.gyration.astype(object) @ rate(J)(k)
            - system.stiffness.astype(object) @ J(k)
            + source.get(k, zero)
        )

    known = {}
    for k in range(-3, highest - 1):
        without = row(known, k)
        with_trial = row(known | {k + 2: zero + TRIAL}, k)
        known[k + 2] = TRIAL * without / (without - with_trial)
    return known
