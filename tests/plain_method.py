"""The method in plain NumPy, for one time and one step at a time: the kernels' oracle.

It shares no code with the package. A series is a vector of Taylor coefficients, the
jump recurrence is in the chart's own frame, the source vectors are the direct double
sum, and Q(A) is formed.
"""

from math import comb, factorial

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq

# The particle stays between these values of σ.
SIGMA_BRACKET = (0.2, 0.95)


def mul(a, b):
    return np.convolve(a, b)[: len(a)]


def div(a, b):
    out = np.zeros(len(a), np.result_type(a, b))
    for k in range(len(a)):
        out[k] = (a[k] - out[:k] @ b[k:0:-1]) / b[0]
    return out


def rate(a):
    return np.append(a[1:] * np.arange(1, len(a)), 0)


def integral(a, start):
    return np.append(start, a[:-1] / np.arange(1, len(a)))


def polyval(coefficients, a):
    out = np.zeros(len(a), np.result_type(np.asarray(coefficients), a))
    for coefficient in coefficients[::-1]:
        out = mul(out, a)
        out[0] += coefficient
    return out


def local(coefficients, xi, count):
    """The coefficients of y^0 to y^count in f(ξ + y), for a polynomial f."""
    return [
        polyval([comb(j, i) * c for j, c in enumerate(coefficients)][i:], xi)
        for i in range(count + 1)
    ]


def differentiation_matrix(nodes):
    gaps = nodes[:, None] - nodes + np.eye(len(nodes))
    products = gaps.prod(axis=1)
    d = np.outer(products, 1 / products) / gaps
    return d - np.diag(d.sum(axis=1))


class PlainMethod:
    """On the hyperboloidal chart of scale 1.

    x_p, G and F are polynomials in t, and q is one in σ.
    """

    # The chart's polynomials in σ, in w Π̇ = (p Ψ′)′ − q Ψ + 2 h Π′ + h′ Π.
    P = (0, 0, 2, -2)
    H = (1, 0, -2)
    W = (2, 2)

    def __init__(self, position, delta, delta_prime, q, degree, jumps, order):
        self.position = position
        self.delta = delta
        self.delta_prime = delta_prime
        self.q = q
        self.jumps = jumps
        self.half = order // 2
        self.nodes = (1 - np.cos(np.pi * np.arange(degree + 1) / degree)) / 2
        self.L1, self.L2 = self.operator_blocks()

    def operator_blocks(self):
        """L1 and L2, in Π̇ = L1 Ψ + L2 Π."""
        s = self.nodes
        d = differentiation_matrix(s)
        p = Polynomial(self.P)
        h = Polynomial(self.H)
        w = Polynomial(self.W)
        q = Polynomial(self.q)
        on_psi = p(s)[:, None] * d @ d + p.deriv()(s)[:, None] * d - np.diag(q(s))
        on_pi = 2 * h(s)[:, None] * d + np.diag(h.deriv()(s))
        return on_psi / w(s)[:, None], on_pi / w(s)[:, None]

    def worldline(self, tau, terms):
        """The series of t, ξ and v."""

        def time(s):
            return tau - (np.log(1 - s) - 1 / s + np.log(s)) / 2

        def miss(s):
            return (1 / s + np.log((1 - s) / s)) / 2 - self.position(time(s))

        start = brentq(miss, *SIGMA_BRACKET, xtol=1e-16)
        velocity = self.position.deriv().coef
        one = np.eye(terms)[0]
        t = time(start) * one
        xi = start * one
        # Each pass makes one more term right.
        for _ in range(terms):
            v = polyval(velocity, t)
            clock = one - mul(polyval(self.H, xi), v)
            t = integral(div(one, clock), t[0])
            xi = integral(-div(mul(polyval(self.P, xi), v), clock), start)
        return t, xi, polyval(velocity, t)

    def jump_polynomials(self, tau):
        """ξ, and the coefficients (l + 2, jumps + 1) of g^(k)."""
        count = self.jumps + 1
        terms = self.jumps + self.half + 5
        t, xi, v = self.worldline(tau, terms)
        speed = rate(xi)
        p = local(self.P, xi, count)
        h = local(self.H, xi, count)
        w = local(self.W, xi, count)
        q = local(self.q, xi, count)

        # The source gives the jumps in Ψ and in its slope.
        contraction = np.eye(terms)[0] - mul(v, v)
        jump = div(polyval(self.delta_prime.coef, t), contraction)
        drag = div(2 * mul(v, rate(jump)) + mul(rate(v), jump), rate(t))
        slope_jump = div(polyval(self.delta.coef, t) - drag, contraction)
        a = np.zeros((count, terms), complex)
        a[0] = -jump
        a[1] = div(slope_jump - mul(h[0], rate(a[0])), p[0] - mul(h[0], speed))

        def T(a):
            """The derivative in τ at fixed σ."""
            above = np.vstack([a[1:], 0 * a[0]])
            return np.array(
                [rate(a[m]) - (m + 1) * mul(speed, above[m]) for m in range(count)]
            )

        # The wave equation gives each higher jump from those below it.
        lead = p[0] - 2 * mul(h[0], speed) - mul(w[0], mul(speed, speed))
        for m in range(count - 2):
            b = T(a)
            c = T(b)
            residual = sum(
                mul(w[i], c[m - i])
                - (m + 1) * (m + 2 - i) * mul(p[i], a[m + 2 - i])
                - 2 * (m + 1 - i) * mul(h[i], b[m + 1 - i])
                - (i + 1) * mul(h[i + 1], b[m - i])
                + mul(q[i], a[m - i])
                for i in range(m + 1)
            )
            residual -= (m + 1) * mul(p[m + 1], a[1])
            a[m + 2] = div(residual, lead) / ((m + 1) * (m + 2))

        derivatives = [a]
        for _ in range(self.half + 1):
            derivatives.append(T(derivatives[-1]))
        return xi[0], np.array(derivatives)[:, :, 0]

    def sources(self, tau):
        """Θ, g^(k) at the nodes, and the Π rows of s^(k)."""
        xi, coefficients = self.jump_polynomials(tau)
        theta = (self.nodes > xi) * 1.0
        g = coefficients @ np.vander(self.nodes - xi, self.jumps + 1, increasing=True).T
        across = theta[:, None] - theta
        s = g[:-1] @ (across * self.L1).T + g[1:] @ (across * self.L2).T
        return theta, g, s

    def solve(self, state, times):
        """The states (times, 2 nodes), by the Hermite rule and switch correction."""
        l = self.half
        n = len(self.nodes)
        dt = times[1] - times[0]
        c = [comb(l, k) * factorial(2 * l - k) / factorial(2 * l) for k in range(l + 1)]
        L = np.block([[np.zeros((n, n)), np.eye(n)], [self.L1, self.L2]])

        def side(state, s, step):
            """One side of the rule: Σ c_k step^k times the state's kth derivative."""
            total = 0
            for k in range(l + 1):
                total = total + c[k] * step**k * state
                state = L @ state + np.append(np.zeros(n), s[k])
            return total

        Q = sum(c[k] * np.linalg.matrix_power(-dt * L, k) for k in range(l + 1))
        states = [state]
        theta, _, s = self.sources(times[0])
        for tau in times[1:]:
            new_theta, g, new_s = self.sources(tau)
            switches = new_theta - theta
            correction = sum(
                c[k] * (-dt) ** k * (g[k : k + 2] * switches).ravel()
                for k in range(l + 1)
            )
            known = side(states[-1], s, dt) - side(0 * state, new_s, -dt)
            states.append(np.linalg.solve(Q, known + correction))
            theta = new_theta
            s = new_s
        return np.array(states)
