"""Fluxes, waveforms and self-force of a small body around a Schwarzschild black hole.

Units are G = c = M = 1, and the body has unit mass or unit scalar charge.
"""

from .._radiation.fluxes import Fluxes, ModeFlux, save_fluxes
from .._radiation.redshift import Redshift
from .._radiation.self_force import ForceComponents, SelfForce
from .._radiation.signal import Peak, Radiated, Signal
from .._radiation.waveform import Waveform
from .._support import old_names as _old_names
from .._support import public as _public
from ._fluxes import flux_sweep, fluxes
from ._geodesic import Geodesic
from ._inspiral import Inspiral
from ._modes import _q, mode_problem
from ._orbit import Orbit
from ._quasinormal import quasinormal_modes
from ._redshift import redshift
from ._self_force import scalar_self_force
from ._trajectory import Trajectory
from ._waveform import waveform

__all__ = [
    "Fluxes",
    "ForceComponents",
    "Geodesic",
    "Inspiral",
    "ModeFlux",
    "Orbit",
    "Peak",
    "Radiated",
    "Redshift",
    "SelfForce",
    "Signal",
    "Trajectory",
    "Waveform",
    "flux_sweep",
    "fluxes",
    "mode_problem",
    "quasinormal_modes",
    "redshift",
    "save_fluxes",
    "scalar_self_force",
    "waveform",
]

_public.publish(__name__)
_old_names.restore(__name__, _q=_q)
