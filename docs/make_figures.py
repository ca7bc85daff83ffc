"""Draws the pictures of figures/, but for those that measure time."""

import contextlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import discotex as dx
from discotex import schwarzschild as bh

ROOT = Path(__file__).resolve().parents[1]
FIGURES = ROOT / "docs/figures"
# Of all that `discotex reproduce` draws.
FROM_THE_PAPER = ["quadrature.png", "spacetime.png", "convergence_steps.png"]
# A palette makes a plot a third of the size, and it looks much the same.
COLOURS = 256


def run_python(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, *arguments], check=True)


def run_the_readme() -> None:
    text = (ROOT / "README.md").read_text()
    blocks = re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)
    run_python("-c", "\n".join(blocks))


def draw_strain() -> None:
    """The waves of the first example of waveforms.md."""
    orbit = bh.Orbit(p=10, e=0.5)
    wave = bh.waveform(orbit, times=np.linspace(0, 2 * orbit.radial_period, 2000))
    figure = Figure((9, 3.3), layout="constrained")
    dx.plot.strain(wave, ax=figure.subplots())
    figure.savefig("strain.png")


def draw_slices() -> None:
    """The slices of constant τ in the plane of t and x, and a pulse before the span."""
    chart = dx.Hyperboloidal()
    place = 8.0
    peak = 3.0
    figure = Figure((6.4, 4.2), layout="constrained")
    ax = figure.subplots()

    x = np.linspace(-6, 13, 400)
    slices = {tau: chart.t(tau, chart.sigma(x)) for tau in (-8, -4, 0, 4, 8)}
    for tau, t in slices.items():
        ax.plot(x, t, color="C0", linewidth=1)
        ax.annotate(rf"$\tau = {tau}$", (0, t.min() - 0.2), ha="center", va="top")
    ax.fill_between(x, slices[0], slices[8], alpha=0.15, label="the span (0, 8)")

    ax.axvline(place, color="k", linewidth=1, label="a particle at rest")
    ax.plot(place, peak, "o", color="C3", label=f"its pulse at $t$ = {peak:g}")
    ax.plot(x, peak + np.abs(x - place), "--", color="C3", label="its waves")
    ax.set(xlabel="$x$", ylabel="$t$", xlim=x[[0, -1]], ylim=(-9, 19))
    ax.legend(loc="lower right", framealpha=1)
    figure.savefig("slices.png")


def keep(picture: Path) -> None:
    with Image.open(picture) as image:
        small = image.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    small.save(FIGURES / picture.name, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        run_the_readme()
        for example in sorted(ROOT.glob("examples/*.py")):
            run_python(example)
        draw_strain()
        draw_slices()
        for picture in Path().glob("*.png"):
            keep(picture)

        run_python("-m", "discotex", "reproduce", "--out", "paper")
        for name in FROM_THE_PAPER:
            keep(Path("paper", name))
