"""Pictures of gravitational waves, and of the paths that make them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import Reals
from .._radiation.signal import Signal, hole_of, rate_of, track_of
from .._radiation.waveform import Waveform
from .._support import checks
from .._support.extras import require
from .._support.floats import magnitude
from ._axes import given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RETARDED_TIME = "retarded time $u/M$"
#: The size of an overview.
OVERVIEW_INCHES = (10, 5.4)
# The share of a strain's range that is left free above it, and below.
_ROOM_FOR_LEGEND = 0.15
# A path is drawn out to so many times its least radius, or as far as it winds.
_SHOWN_RADII = 8
# The ringdown is shown from so long before the peak. Its frequency is shown while the
# mode is so many times above its error.
_BEFORE_PEAK = 150.0
_ABOVE_ERROR = 100
# The axis of frequency ends at so many times this quantile, since there is a spike
# wherever the amplitude nears zero.
_FREQUENCY_RANGE = 1.4
_USUAL_QUANTILE = 0.97
# A mode whose phase makes less than this share of its change is real, but for noise.
_LEAST_TURNING = 1e-3


def strain(
    wave: Waveform | Signal,
    theta: float = np.pi / 3,
    phi: float = 0.0,
    ax: Axes | None = None,
) -> Axes:
    """Both polarisations of a waveform or a signal, seen from the direction (θ, φ)."""
    checks.instance("wave", wave, Waveform | Signal, "a Waveform or a Signal")
    ax = given_or_new(ax)
    h = wave.strain(checks.real("theta", theta), checks.real("phi", phi))
    ax.plot(wave.times, h.real, linewidth=1, label=r"$r h_+$")
    ax.plot(wave.times, -h.imag, linewidth=1, label=r"$r h_\times$")
    ax.margins(x=0, y=_ROOM_FOR_LEGEND)
    direction = rf"$\theta$ = {theta:.3g}, $\phi$ = {phi:.3g}"
    title = rf"{_source_label(wave)}$l \leq$ {wave.lmax}, {direction}"
    ax.set(xlabel=_RETARDED_TIME, ylabel=r"strain times $r/\mu$", title=title)
    ax.legend(loc="upper left", ncols=2, frameon=False, borderaxespad=0)
    return ax


def _source_label(wave: Waveform | Signal) -> str:
    """What goes before the l in a title. Only a spinning hole has two kinds of l."""
    source: Any = wave.orbit if isinstance(wave, Waveform) else wave.path
    has_spin = hasattr(source, "a")
    parts = [f"$a$ = {source.a:g}, "] if has_spin else []
    if isinstance(wave, Waveform):
        parts.append(f"$p$ = {source.p:g}, $e$ = {source.e:g}, ")
    if getattr(source, "x", 1) < 0:
        parts.append("retrograde, ")
    if has_spin:
        parts.append("spherical ")
    return "".join(parts)


def path(signal: Signal, ax: Axes | None = None) -> Axes:
    """The body's path near the hole, while it emits a signal's `times`.

    It is drawn at (r cos φ, r sin φ), about a disc with the horizon's r.
    """
    _check_signal(signal)
    ax = given_or_new(ax)
    r, phi = track_of(signal)
    ax.plot(r * np.cos(phi), r * np.sin(phi), linewidth=0.8)
    angles = np.linspace(0, 2 * np.pi)
    horizon = hole_of(signal).outer
    ax.fill(horizon * np.cos(angles), horizon * np.sin(angles), "k")

    # It has been bound wherever it has half a turn both behind it and before it.
    is_bound = np.minimum(np.abs(phi - phi[0]), np.abs(phi - phi[-1])) > np.pi
    reach = 1.1 * min(r.max(), max(_SHOWN_RADII * r.min(), r[is_bound].max(initial=0)))
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set(xlabel="$x/M$", ylabel="$y/M$")
    return ax


def ringdown(signal: Signal, l: int = 2, m: int = 2, ax: Axes | None = None) -> Axes:
    """The amplitude of one spherical mode about its peak, on a log scale.

    Its |ω| is on a second scale, at the right.
    """
    _check_signal(signal)
    l = checks.integer("l", l, 2, signal.lmax)
    m = checks.integer("m", m, -l, l)
    ax = given_or_new(ax)
    h = signal.modes[l, abs(m)]
    amplitude = np.abs(h)
    peak = int(np.argmax(amplitude))
    has_digits = amplitude > _ABOVE_ERROR * signal.error_estimate * magnitude(h)
    frequency = np.full(len(h), np.nan)
    rate = rate_of(signal, (l, abs(m)))
    frequency[has_digits] = np.abs((rate[has_digits] / h[has_digits]).imag)

    after_peak = signal.times.max() - signal.times[peak]
    is_shown = signal.times >= signal.times[peak] - max(_BEFORE_PEAK, after_peak / 2)
    times = signal.times[is_shown]
    ax.plot(times, amplitude[is_shown], color="C0")
    ax.set_ylabel(rf"amplitude $|r h_{{{l},{m}}}|/\mu$", color="C0")
    ax.set_xlabel(_RETARDED_TIME)
    if amplitude.any():
        ax.set_yscale("log")
    ax.margins(x=0)
    ax.grid(True, alpha=0.3)

    # A mode that does not turn has no frequency to show.
    fastest = np.nan_to_num(frequency[is_shown]).max()
    if fastest * magnitude(h) > _LEAST_TURNING * magnitude(rate):
        _add_frequency(ax, times, frequency[is_shown])
    return ax


def _add_frequency(ax: Axes, times: Reals, frequency: Reals) -> None:
    right = ax.twinx()
    right.plot(times, frequency, color="C1")
    right.set_ylabel(r"frequency $M |\omega|$", color="C1")
    right.set_ylim(0, _FREQUENCY_RANGE * np.nanquantile(frequency, _USUAL_QUANTILE))
    right.margins(x=0)


def overview(
    signal: Signal,
    theta: float = np.pi / 3,
    phi: float = 0.0,
    figure: Figure | None = None,
) -> Figure:
    """The `path` beside the `strain`, above the `ringdown`. It returns the figure."""
    _check_signal(signal)
    if figure is None:
        pyplot = require("matplotlib.pyplot", "plot")
        figure = pyplot.figure(figsize=OVERVIEW_INCHES, layout="constrained")
    layout = [["path", "strain"], ["ringdown", "ringdown"]]
    axes = figure.subplot_mosaic(layout, width_ratios=[1, 2.6])  # type: ignore[arg-type]
    path(signal, axes["path"])
    strain(signal, theta, phi, axes["strain"])
    ringdown(signal, ax=axes["ringdown"])
    figure.suptitle(repr(signal.path).strip("<>"))
    return figure


def _check_signal(signal: Signal) -> None:
    wanted = "a Signal, as waveform gives for a Geodesic, an Inspiral or a Trajectory"
    checks.instance("signal", signal, Signal, wanted)
    if not len(signal.times):
        raise ValueError("the signal has no times; choose some with .at(times)")
