"""Draws figures/slices.png: the slices of constant τ in the plane of t and x."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import discotex as dx

CHART = dx.Hyperboloidal()
SLICES = (-8, -4, 0, 4, 8)
PLACE = 8.0
PEAK = 3.0

figure = Figure((6.4, 4.2), layout="constrained")
ax = figure.subplots()
x = np.linspace(-6, 13, 400)
for tau in SLICES:
    t = CHART.t(tau, CHART.sigma(x))
    ax.plot(x, t, color="C0", linewidth=1)
    ax.annotate(rf"$\tau$ = {tau}", (0, t.min() - 0.2), ha="center", va="top")
first, last = (CHART.t(tau, CHART.sigma(x)) for tau in (0, 8))
ax.fill_between(x, first, last, color="C0", alpha=0.15, label="the span (0, 8)")

ax.axvline(PLACE, color="k", linewidth=1, label="a particle at rest")
ax.plot(PLACE, PEAK, "o", color="C3", label="its pulse at $t$ = 3")
ax.plot(x, PEAK + np.abs(x - PLACE), "--", color="C3", label="the waves, left out")
ax.set(xlabel="$x$", ylabel="$t$", xlim=x[[0, -1]], ylim=(-9, 19))
ax.legend(loc="lower right", framealpha=1)
figure.savefig(Path(__file__).parent / "figures/slices.png", dpi=110)
