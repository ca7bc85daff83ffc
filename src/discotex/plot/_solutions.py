"""Pictures of solutions, and of convergence studies."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import Reals
from .._solution.solution import Solution
from .._solvers.convergence import ConvergenceStudy
from .._support import checks
from ._axes import given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TAU = r"chart time $\tau$"
_SIGMA = r"chart coordinate $\sigma$"
_PSI = r"$\Psi$"
_FACTORS = {
    "steps": "number of steps",
    "degree": "degree $N$",
    "jumps": "number of jumps $M$",
}
# Enough points for smooth curves, and for an image at the usual size.
_POINTS_PER_PIECE = 400
_CURVE_TIMES = 600
_IMAGE_PLACES = 500
_FEWEST_IMAGE_TIMES = 400
_MOST_IMAGE_TIMES = 1000
# A curve stops this much of the chart short of a particle.
_GAP = 1e-10
# The line of the fitted order is drawn this factor above the errors.
_GUIDE_OFFSET = 3


def snapshot(
    solution: Solution, tau: float | None = None, ax: Axes | None = None
) -> Axes:
    """Ψ against σ at one time, by default the last.

    Each jump is a gap, with its two limits marked.
    """
    _check_solution(solution)
    ax = given_or_new(ax)
    tau = solution.times[-1] if tau is None else checks.real("tau", tau)
    sources = range(solution.source_count)
    places = np.sort([solution.worldline(tau, index) for index in sources])
    low, high = solution.nodes[[0, -1]]
    gap = _GAP * (high - low)
    # (pieces, points), with a piece between each particle and the next.
    starts = np.append(low, places + gap)
    ends = np.append(places - gap, high)
    sigma = np.linspace(starts, ends, _POINTS_PER_PIECE).T
    psi = solution(tau, sigma)

    for part, label in _parts(solution):
        [line] = ax.plot(_with_breaks(sigma), _with_breaks(part(psi)), label=label)
        colour = line.get_color()
        for piece, xi in enumerate(places):
            limits = part([psi[piece, -1], psi[piece + 1, 0]])
            ax.plot([xi, xi], limits, "o:", color=colour, mfc="white", markersize=5)
    ax.set(xlabel=_SIGMA, ylabel=_PSI, title=rf"$\tau$ = {tau:.4g}")
    ax.legend()
    return ax


def waveform(
    solution: Solution, sigma: float | None = None, ax: Axes | None = None
) -> Axes:
    """Ψ against τ at one place.

    By default that is the first node: null infinity, on the hyperboloidal chart.
    """
    _check_solution(solution)
    ax = given_or_new(ax)
    times = _times(solution, _CURVE_TIMES)
    sigma = solution.nodes[0] if sigma is None else checks.real("sigma", sigma)
    psi = solution(times, sigma)
    for part, label in _parts(solution):
        ax.plot(times, part(psi), label=label)
    ax.set(xlabel=_TAU, ylabel=_PSI, title=rf"$\sigma$ = {sigma:.4g}")
    ax.legend()
    return ax


def phase_portrait(solution: Solution, node: int = -1, ax: Axes | None = None) -> Axes:
    """Π against Ψ at one node, by default the last, at the saved times.

    A dot marks the start.
    """
    _check_solution(solution)
    ax = given_or_new(ax)
    nodes = solution.nodes
    node = checks.integer("node", node, -len(nodes), len(nodes) - 1)
    psi = solution.psi[:, node]
    pi = solution.pi[:, node]
    for part, label in _parts(solution):
        ax.plot(part(psi), part(pi), "o-", markevery=[0], label=label)
    title = rf"$\sigma$ = {nodes[node]:.4g}"
    ax.set(xlabel=_PSI, ylabel=r"$\Pi = \partial_\tau \Psi$", title=title)
    ax.legend()
    return ax


def spacetime(solution: Solution, part: str = "real", ax: Axes | None = None) -> Axes:
    """The "real" or "imag" part of Ψ over σ and τ, with each particle's worldline."""
    _check_solution(solution)
    ax = given_or_new(ax)
    part = checks.choice("part", part, ("real", "imag"))
    times = _times(solution, _FEWEST_IMAGE_TIMES)
    times = times[:: len(times) // _MOST_IMAGE_TIMES + 1]
    sigma = np.linspace(solution.nodes[0], solution.nodes[-1], _IMAGE_PLACES)
    values = getattr(solution(times[:, None], sigma), part)

    reach = np.abs(values).max() or 1.0
    image = ax.pcolormesh(
        sigma, times, values, cmap="RdBu_r", vmin=-reach, vmax=reach, rasterized=True
    )
    labels = [label for _, label in _parts(solution)]
    ax.figure.colorbar(image, ax=ax, label=labels[-1] if part == "imag" else labels[0])
    for index in range(solution.source_count):
        xi = solution.worldline(times, index)
        ax.plot(xi, times, "k", linewidth=1.2, label=None if index else "worldline")
    if solution.source_count:
        ax.legend(loc="lower left")
    ax.set(xlabel=_SIGMA, ylabel=_TAU)
    return ax


def convergence(
    study: ConvergenceStudy,
    label: str | None = None,
    where: str = "all",
    ax: Axes | None = None,
) -> Axes:
    """The error against the control factor, at "all" nodes, "ends" or "particle".

    For steps, a dashed line marks the fitted order, which the legend gives.
    """
    checks.instance("study", study, ConvergenceStudy, "a ConvergenceStudy")
    ax = given_or_new(ax)
    columns = {
        "all": study.errors,
        "ends": study.end_errors,
        "particle": study.particle_errors,
    }
    errors = columns[checks.choice("where", where, tuple(columns))]
    values = study.values
    has_order = study.factor == "steps" and np.isfinite(study.order)
    names = [str(label)] if label else []
    if has_order:
        names.append(f"order {study.order:.1f}")
    legend = ", ".join(names) or None

    [line] = ax.semilogy(values, errors, "o-", markersize=4, label=legend)
    if has_order:
        guide = _GUIDE_OFFSET * errors[0] * (values / values[0]) ** -study.order
        shown = guide > errors.min()
        colour = line.get_color()
        ax.plot(values[shown], guide[shown], "--", color=colour, linewidth=0.8)
    if study.factor == "steps":
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlabel=_FACTORS[study.factor], ylabel=r"largest error in $\Psi$")
    ax.grid(True, alpha=0.3)
    if legend:
        ax.legend()
    return ax


def _check_solution(solution: Solution) -> None:
    checks.instance("solution", solution, Solution, "a Solution")


def _parts(solution: Solution) -> list[tuple[Callable[[Any], Any], str]]:
    """Each part of Ψ that is drawn, with its label."""
    if np.iscomplexobj(solution.psi):
        return [(np.real, r"Re $\Psi$"), (np.imag, r"Im $\Psi$")]
    return [(np.real, _PSI)]


def _times(solution: Solution, count: int) -> Reals:
    """At least `count` times; but only the saved ones if the output was thinned."""
    times = solution.times
    has_every_step = len(times) == solution.settings["steps"] + 1
    if has_every_step and len(times) < count:
        return np.linspace(times[0], times[-1], count)
    return times


def _with_breaks(pieces: Reals) -> Reals:
    """The rows (pieces, points) as one line, with a NaN after each to lift the pen."""
    return np.column_stack([pieces, np.full(len(pieces), np.nan)]).ravel()
