"""Draws figures/merger.png, the first example of paths.md."""

from pathlib import Path

import discotex as dx
from discotex import schwarzschild as bh

merger = bh.waveform(bh.Inspiral(mass_ratio=1e-2, p=8), lmax=4)
dx.plot.overview(merger).savefig(Path(__file__).parent / "figures/merger.png", dpi=90)
