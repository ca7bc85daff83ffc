"""Fluxes and waveforms of a small body in the equatorial plane of a Kerr black hole.

Units are G = c = M = 1, and the body has unit mass. The hole spins towards increasing
φ. The l of a flux or a quasinormal mode is spheroidal, and that of a waveform or a
signal is spherical. Results have the same classes as in `discotex.schwarzschild`.
"""

from .._radiation.fluxes import Fluxes, ModeFlux, save_fluxes
from .._radiation.signal import Peak, Radiated, Signal
from .._radiation.waveform import Waveform
from .._support import public as _public
from ._fluxes import flux_sweep, fluxes
from ._geodesic import Geodesic
from ._inspiral import Inspiral
from ._orbit import Orbit
from ._quasinormal import quasinormal_modes
from ._trajectory import Trajectory
from ._waveform import waveform

__all__ = [
    "Fluxes",
    "Geodesic",
    "Inspiral",
    "ModeFlux",
    "Orbit",
    "Peak",
    "Radiated",
    "Signal",
    "Trajectory",
    "Waveform",
    "flux_sweep",
    "fluxes",
    "quasinormal_modes",
    "save_fluxes",
    "waveform",
]

_public.publish(__name__, home_of_shared="discotex.schwarzschild")
