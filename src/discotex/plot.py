"""Pictures of solutions and studies. They need matplotlib, the `plot` extra.

Each function draws on the axes `ax`, or on new ones, and returns them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._solution.solution import Solution
from ._solvers.convergence import ConvergenceStudy
from ._support import checks
from ._support.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .schwarzschild import Waveform

__all__ = ["convergence", "phase_portrait", "snapshot", "spacetime", "strain", "waveform"]

_TAU, _SIGMA, _PSI = r"chart time $\tau$", r"chart coordinate $\sigma$", r"$\Psi$"


def _axes(ax: Axes | None) -> Axes:
    return require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1] if ax is None else ax


def _parts(solution: Solution) -> list[tuple[Any, str]]:
    return [(np.real, r"Re $\Psi$"), (np.imag, r"Im $\Psi$")] if np.iscomplexobj(solution.psi) else [(np.real, _PSI)]


def _times(solution: Solution, count: int) -> Any:
    """Times for a smooth curve; but only the saved ones if the output was thinned."""
    times = solution.times
    is_whole = len(times) == solution.settings["steps"] + 1
    return np.linspace(times[0], times[-1], count) if is_whole and len(times) < count else times


def snapshot(solution: Solution, tau: float | None = None, ax: Axes | None = None) -> Axes:
    """Ψ against σ at one time, by default the last. Each jump is a gap, with its two limits marked."""
    ax, nodes = _axes(ax), solution.nodes
    tau = solution.times[-1] if tau is None else checks.real("tau", tau)
    places = sorted(float(solution.worldline(tau, index)) for index in range(solution.source_count))
    gap = 1e-10 * (nodes[-1] - nodes[0])
    starts, ends = [nodes[0], *(xi + gap for xi in places)], [*(xi - gap for xi in places), nodes[-1]]
    sigma = np.linspace(starts, ends, 400).T
    psi = solution(tau, sigma)
    breaks = np.full((len(sigma), 1), np.nan)
    for part, label in _parts(solution):
        (line,) = ax.plot(np.hstack([sigma, breaks]).ravel(), np.hstack([part(psi), breaks]).ravel(), label=label)
        for index, xi in enumerate(places):
            limits = part([psi[index, -1], psi[index + 1, 0]])
            ax.plot([xi, xi], limits, "o:", color=line.get_color(), markerfacecolor="white", markersize=5)
    ax.set(xlabel=_SIGMA, ylabel=_PSI, title=rf"$\tau$ = {tau:.4g}")
    ax.legend()
    return ax


def waveform(solution: Solution, sigma: float | None = None, ax: Axes | None = None) -> Axes:
    """Ψ against τ at one place; by default the first node, which is null infinity on the hyperboloidal chart."""
    ax, times = _axes(ax), _times(solution, 600)
    sigma = solution.nodes[0] if sigma is None else checks.real("sigma", sigma)
    psi = solution(times, sigma)
    for part, label in _parts(solution):
        ax.plot(times, part(psi), label=label)
    ax.set(xlabel=_TAU, ylabel=_PSI, title=rf"$\sigma$ = {sigma:.4g}")
    ax.legend()
    return ax


def phase_portrait(solution: Solution, node: int = -1, ax: Axes | None = None) -> Axes:
    """Π against Ψ at one node, by default the last, at the saved times. A dot marks the start."""
    ax = _axes(ax)
    node = checks.integer("node", node, -len(solution.nodes), len(solution.nodes) - 1)
    for part, label in _parts(solution):
        ax.plot(part(solution.psi[:, node]), part(solution.pi[:, node]), "o-", markevery=[0], label=label)
    ax.set(xlabel=_PSI, ylabel=r"$\Pi = \partial_\tau \Psi$", title=rf"$\sigma$ = {solution.nodes[node]:.4g}")
    ax.legend()
    return ax


def spacetime(solution: Solution, part: str = "real", ax: Axes | None = None) -> Axes:
    """The "real" or "imag" part of Ψ over σ and τ, with each particle's worldline."""
    ax, times = _axes(ax), _times(solution, 400)
    times = times[:: len(times) // 1000 + 1]
    sigma = np.linspace(solution.nodes[0], solution.nodes[-1], 500)
    values = getattr(solution(times[:, None], sigma), checks.choice("part", part, ("real", "imag")))
    reach = np.abs(values).max() or 1.0
    mesh = ax.pcolormesh(sigma, times, values, cmap="RdBu_r", vmin=-reach, vmax=reach, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=_parts(solution)[-1 if part == "imag" else 0][1])
    for index in range(solution.source_count):
        ax.plot(solution.worldline(times, index), times, "k", linewidth=1.2, label=None if index else "worldline")
    if solution.source_count:
        ax.legend(loc="upper right")
    ax.set(xlabel=_SIGMA, ylabel=_TAU)
    return ax


def convergence(study: ConvergenceStudy, label: str | None = None, where: str = "all", ax: Axes | None = None) -> Axes:
    """The error against the control factor, at "all" nodes, the "ends" or the "particle".

    For steps, a dashed line marks the fitted order, which the legend gives.
    """
    ax = _axes(ax)
    columns = {"all": study.errors, "ends": study.end_errors, "particle": study.particle_errors}
    errors = columns[checks.choice("where", where, tuple(columns))]
    has_slope = study.factor == "steps" and np.isfinite(study.order)
    names = [label] * bool(label) + [f"order {study.order:.1f}"] * bool(has_slope)
    (line,) = ax.semilogy(study.values, errors, "o-", markersize=4, label=", ".join(map(str, names)) or None)
    if has_slope:
        guide = 3 * errors[0] * (study.values / study.values[0]) ** -study.order
        shown = guide > errors.min()
        ax.plot(study.values[shown], guide[shown], "--", color=line.get_color(), linewidth=0.8)
    if study.factor == "steps":
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter("{x:g}")
    titles = {"steps": "number of steps", "degree": "degree $N$", "jumps": "number of jumps $M$"}
    ax.set(xlabel=titles[study.factor], ylabel=r"largest error in $\Psi$")
    ax.grid(True, alpha=0.3)
    if names:
        ax.legend()
    return ax


def strain(wave: Waveform, theta: float = np.pi / 3, phi: float = 0.0, ax: Axes | None = None) -> Axes:
    """Both polarisations of a black-hole waveform, seen from the direction (θ, φ)."""
    ax, values = _axes(ax), wave.strain(checks.real("theta", theta), checks.real("phi", phi))
    ax.plot(wave.times, values.real, label=r"$r h_+$")
    ax.plot(wave.times, -values.imag, label=r"$r h_\times$")
    title = rf"$p$ = {wave.orbit.p:g}, $e$ = {wave.orbit.e:g}, $l \leq$ {wave.lmax}"
    title += rf", $\theta$ = {theta:.3g}, $\phi$ = {phi:.3g}"
    ax.set(xlabel="retarded time $u/M$", ylabel=r"strain times $r/\mu$", title=title)
    ax.legend()
    return ax
