"""Pictures of a self-force, and of the terms of a regularised sum."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._core import Reals
from .._radiation.redshift import Redshift
from .._radiation.self_force import SelfForce
from .._support import checks
from ._axes import given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {"t": "$F_t$", "r": "$F_r$", "phi": r"$F_\phi$", "field": r"$\Phi$"}
# From periapsis to apoapsis.
_POINTS = 300
# The powers of l at which the terms fall.
_FORCE_FALL = 8
_REDSHIFT_FALL = 2
# The line of that slope is drawn so far above the last terms, and over this range of l.
_GUIDE_LIFT = 10
_GUIDE_RANGE = 2.5


def force_loop(force: SelfForce, component: str = "r", ax: Axes | None = None) -> Axes:
    """One component of a self-force against r, outwards and back, whatever its `times`.

    Parameters
    ----------
    component : "t", "r", "phi" or "field"
    """
    checks.instance("force", force, SelfForce, "a SelfForce")
    checks.choice("component", component, tuple(_LABELS))
    orbit = force.orbit
    if orbit.e == 0:
        raise ValueError(
            f"the force on the circular {orbit} is constant, and makes no loop; "
            "give an eccentricity"
        )
    ax = given_or_new(ax)
    times = _outward_times(force)
    r, _, _ = orbit.trajectory(times)
    ax.plot(r, getattr(force.at(times), component), label="outwards")
    ax.plot(r, getattr(force.at(-times), component), "--", label="inwards")
    ax.set(xlabel="$r/M$", ylabel=_LABELS[component], title=_title(force))
    ax.ticklabel_format(axis="y", scilimits=(-2, 2))
    ax.grid(True, alpha=0.3)
    ax.legend()
    return ax


def regularised_modes(result: SelfForce | Redshift, ax: Axes | None = None) -> Axes:
    """The sizes of the terms against l, beside the slope at which they should fall.

    Each term of a self-force is shown at its largest along the orbit.
    """
    checks.instance("result", result, SelfForce | Redshift, "a SelfForce or a Redshift")
    ax = given_or_new(ax)
    if isinstance(result, Redshift):
        sizes = {"$U_1$": np.abs(result.modes)}
        fall = _REDSHIFT_FALL
    else:
        sizes = _largest_terms(result)
        fall = _FORCE_FALL
    l = np.arange(1, result.lmax + 1)
    for label, size in sizes.items():
        ax.loglog(l, size[1:], ".-", label=label)

    last = np.nanmax([size[-1] for size in sizes.values()])
    ends = np.array([result.lmax / _GUIDE_RANGE, result.lmax])
    guide = _GUIDE_LIFT * last * ((result.lmax + 0.5) / (ends + 0.5)) ** fall
    ax.loglog(ends, guide, "k:", label=f"$l^{{-{fall}}}$")
    ax.set(xlabel="$l$", ylabel="size of the regularised term", title=_title(result))
    ax.grid(True, alpha=0.3)
    ax.legend(loc="lower left")
    return ax


def _outward_times(force: SelfForce) -> Reals:
    """Closest together at periapsis, where the body is fastest."""
    half_period = np.pi / force.orbit.omega_r
    return half_period * np.linspace(0, 1, _POINTS) ** 2


def _largest_terms(force: SelfForce) -> dict[str, Reals]:
    times = _outward_times(force) if force.orbit.e else np.zeros(1)
    modes = force.at(np.append(-times, times)).modes
    return {
        label: np.abs(getattr(modes, name)).max(axis=1)
        for name, label in _LABELS.items()
    }


def _title(result: SelfForce | Redshift) -> str:
    return rf"$p$ = {result.orbit.p:g}, $e$ = {result.orbit.e:g}"
