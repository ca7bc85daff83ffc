"""The private paths that the pickles of release 1 name, kept alive as aliases.

Newer pickles name only public paths, so this table never grows.
"""

from __future__ import annotations

import sys
import types
from typing import Any

from .results import FrozenMapping

# For each package: its private modules in release 1, and what they defined.
_RELEASE_1 = {
    "discotex": {
        "_automatic": ["solve", "solve_periodic"],
        "_charts": ["Hyperboloidal", "Interval"],
        "_continuation": ["resume"],
        "_convergence": ["ConvergenceStudy", "convergence"],
        "_files": ["load"],
        "_grids": ["Chebyshev", "Elements", "Mesh"],
        "_harmonic": ["HarmonicField", "solve_harmonic"],
        "_imtex": ["IMTEX", "LinearSolution"],
        "_operator": ["evolution_matrix"],
        "_problem": ["ChartPotential", "PointSource", "Problem"],
        "_record": ["Record"],
        "_results": ["FrozenMapping"],
        "_schedule": ["Schedule"],
        "_solution": ["ParticleLimit", "Solution"],
        "_solvers": ["DiscoIMP", "DiscoREX", "DiscoTEX"],
    },
    "discotex.schwarzschild": {
        "_fluxes": ["Fluxes", "ModeFlux", "flux_sweep", "fluxes", "save_fluxes"],
        "_modes": ["_q", "mode_problem"],
        "_orbit": ["Orbit"],
        "_quasinormal": ["quasinormal_modes"],
        "_self_force": ["SelfForce", "scalar_self_force"],
        "_waveform": ["Waveform", "waveform"],
    },
}


class _Fields(dict[str, Any]):
    """An internal object of release 1, read as its fields without its caches."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.update({name: state[name] for name in state if not name.startswith("_")})


# The parts of a Solution come back as plain data, the form in which it now keeps them.
_INTERNAL = {
    "FrozenMapping": FrozenMapping,
    "Mesh": lambda grid, chart: (grid, chart),
    "Record": _Fields,
    "Schedule": _Fields,
}


def restore(package: str, **renamed: Any) -> None:
    """Let the old paths in a package lead to its public names, and to `renamed`."""
    present = vars(sys.modules[package]) | _INTERNAL | renamed
    for old_module, names in _RELEASE_1[package].items():
        path = f"{package}.{old_module}"
        module = sys.modules.setdefault(path, types.ModuleType(path))
        for name in names:
            setattr(module, name, present[name])
