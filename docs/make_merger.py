"""Draws the mergers of figures/, the first examples of paths.md and kerr.md."""

from pathlib import Path

import discotex as dx
from discotex import kerr
from discotex import schwarzschild as bh

FIGURES = Path(__file__).parent / "figures"

merger = bh.waveform(bh.Inspiral(mass_ratio=1e-2, p=8), lmax=4)
dx.plot.overview(merger).savefig(FIGURES / "merger.png", dpi=90)

spinning = kerr.waveform(kerr.Inspiral(a=0.9, mass_ratio=1e-2, p=4.5), lmax=4)
dx.plot.overview(spinning).savefig(FIGURES / "kerr_merger.png", dpi=90)
