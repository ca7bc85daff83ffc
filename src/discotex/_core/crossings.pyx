"""Nodes that change sides in a step, and the correction C that each one needs."""
import numpy as np

from axes cimport CROSSED_COLUMNS, CROSSED_NODE, CROSSED_STEP, CROSSED_SWITCH, PI, PSI


def detect(const Py_ssize_t[::1] split):
    """Rows (step, node, Ξ) for every switch Ξ = Θ(τ_{n+1}) − Θ(τ_n) that is ±1.

    split : (times,), the index of the first node with Θ = 1.
    """
    cdef Py_ssize_t steps = split.shape[0] - 1
    cdef Py_ssize_t crossings = 0
    cdef Py_ssize_t n, node, before, after
    for n in range(steps):
        crossings += abs(split[n + 1] - split[n])

    result = np.empty((crossings, CROSSED_COLUMNS), dtype=np.intp)
    cdef Py_ssize_t[:, ::1] out = result
    cdef Py_ssize_t row = 0
    with nogil:
        for n in range(steps):
            before = split[n]
            after = split[n + 1]
            for node in range(min(before, after), max(before, after)):
                out[row, CROSSED_STEP] = n
                out[row, CROSSED_NODE] = node
                out[row, CROSSED_SWITCH] = 1 if after < before else -1
                row += 1
    return result


def switch(
    const Py_ssize_t[:, ::1] crossed,
    const double[:, :, :, ::1] g,
    const double[::1] xi,
    const double[::1] nodes,
    const double[::1] weights,
):
    """C = Ξ Σ_k weights[k] (g^(k), g^(k+1)), at the node and the step's end.

    crossed : (crossings, 3), from `detect`.
    g : (times, > len(weights), columns, jumps + 1), the jump polynomials.
    Returns (crossings, 2, columns).
    """
    cdef Py_ssize_t crossings = crossed.shape[0]
    cdef Py_ssize_t orders = weights.shape[0]
    cdef Py_ssize_t columns = g.shape[2]
    cdef Py_ssize_t jumps = g.shape[3] - 1
    result = np.zeros((crossings, 2, columns))
    cdef double[:, :, ::1] out = result
    cdef Py_ssize_t i, end, sign, column, k, m
    cdef double y, g_k
    with nogil:
        for i in range(crossings):
            end = crossed[i, CROSSED_STEP] + 1
            sign = crossed[i, CROSSED_SWITCH]
            y = nodes[crossed[i, CROSSED_NODE]] - xi[end]
            for column in range(columns):
                for k in range(orders + 1):
                    g_k = 0
                    for m in range(jumps, -1, -1):
                        g_k = g_k * y + g[end, k, column, m]
                    if k < orders:
                        out[i, PSI, column] += sign * weights[k] * g_k
                    if k > 0:
                        out[i, PI, column] += sign * weights[k - 1] * g_k
    return result


def timed(
    const Py_ssize_t[:, ::1] crossed,
    const double[:, :, ::1] time_jumps,
    const double[::1] remaining,
    const double[::1] weights,
):
    """C = Υ + J_H Ξ = Ξ Σ_m (T_m, T_{m+1}) Σ_k weights[k] b^(m−k)/(m−k)!.

    time_jumps : (crossings, order + 2, columns), the jumps T_m of ∂τ^m Ψ at the moment
        of crossing.
    remaining : (crossings,), the time b from that moment to the step's end.
    Returns (crossings, 2, columns).
    """
    cdef Py_ssize_t crossings = crossed.shape[0]
    cdef Py_ssize_t order = time_jumps.shape[1] - 2
    cdef Py_ssize_t columns = time_jumps.shape[2]
    result = np.zeros((crossings, 2, columns))
    cdef double[:, :, ::1] out = result
    cdef Py_ssize_t i, column, k, m
    cdef double factor
    with nogil:
        for i in range(crossings):
            for k in range(weights.shape[0]):
                # Ξ weights[k] b^(m−k)/(m−k)!, built up as m rises.
                factor = crossed[i, CROSSED_SWITCH] * weights[k]
                for m in range(k, order + 1):
                    for column in range(columns):
                        out[i, PSI, column] += factor * time_jumps[i, m, column]
                        out[i, PI, column] += factor * time_jumps[i, m + 1, column]
                    factor *= remaining[i] / (m + 1 - k)
    return result
