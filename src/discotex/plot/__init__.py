"""Pictures of solutions, studies, waves and forces.

They need matplotlib, the `plot` extra. Each function but `overview` draws on the axes
`ax`, or on new ones, and returns them.
"""

from .._support import public as _public
from ._forces import force_loop, regularised_modes
from ._solutions import convergence, phase_portrait, snapshot, spacetime, waveform
from ._waves import overview, path, ringdown, strain

__all__ = [
    "convergence",
    "force_loop",
    "overview",
    "path",
    "phase_portrait",
    "regularised_modes",
    "ringdown",
    "snapshot",
    "spacetime",
    "strain",
    "waveform",
]

_public.publish(__name__)
