"""Wave equations driven by moving point sources, solved to near round-off.

`discotex.schwarzschild` and `discotex.kerr` apply that to a small body near a black
hole: its fluxes and waveforms, and without spin its self-force.
"""

import importlib

from . import examples, hermite, plot, series
from ._adaptive.automatic import solve, solve_periodic
from ._load import load
from ._problem.hyperboloidal import Hyperboloidal
from ._problem.interval import Interval
from ._problem.problem import ChartPotential, PointSource, Problem
from ._solution.solution import ParticleLimit, Solution
from ._solvers.continuation import resume
from ._solvers.convergence import ConvergenceStudy, convergence
from ._solvers.harmonic import HarmonicField, solve_harmonic
from ._solvers.imtex import IMTEX, LinearSolution
from ._solvers.matrix import evolution_matrix
from ._solvers.solvers import DiscoIMP, DiscoREX, DiscoTEX
from ._space.grids import Chebyshev, Elements
from ._support import old_names as _old_names
from ._support import public as _public
from ._support.warning import ResolutionWarning
from ._version import __version__
from .series._fit import Fit, fit
from .series._ode import ode
from .series._ode_function import OdeFunction

__all__ = [
    "IMTEX",
    "ChartPotential",
    "Chebyshev",
    "ConvergenceStudy",
    "DiscoIMP",
    "DiscoREX",
    "DiscoTEX",
    "Elements",
    "Fit",
    "HarmonicField",
    "Hyperboloidal",
    "Interval",
    "LinearSolution",
    "OdeFunction",
    "ParticleLimit",
    "PointSource",
    "Problem",
    "ResolutionWarning",
    "Solution",
    "__version__",
    "convergence",
    "evolution_matrix",
    "examples",
    "fit",
    "hermite",
    "load",
    "ode",
    "plot",
    "resume",
    "series",
    "solve",
    "solve_harmonic",
    "solve_periodic",
]

_public.publish(__name__)
_old_names.restore(__name__)


def __getattr__(name: str) -> object:
    """Import `discotex.schwarzschild` or `discotex.kerr` on first use."""
    if name not in ("schwarzschild", "kerr"):
        raise AttributeError(f"module 'discotex' has no attribute {name!r}")
    return importlib.import_module(f".{name}", __name__)
