"""The result of a run, as users see it."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import Indices, Reals, Scalars
from .._problem.chart import UserChart
from .._space.grids import Grid
from .._space.mesh import Mesh
from .._stepping.schedule import Schedule
from .._storage.atomic import FilePath
from .._support import checks
from .._support.results import Frozen, fields_of
from . import files
from .history import History
from .interpolator import Points, Quantity
from .record import PI, PSI, Record
from .step_gaps import DERIVATIVE, FIELD, PLACE, StepGaps, Tolerances
from .stored_jumps import from_stored, to_stored

# What values between thinned steps are held to when the run was given no tolerance.
_DEFAULT_RTOL = 1e-9
# Between consecutive steps they are held to the first, as a grid is. But up to this
# order the steps are no better than what joins them, and may be meant to be rough.
_LIMIT = 1e-6
_LOW_ORDER = 8
_LOW_ORDER_LIMIT = 1e-4
# The output at `t_eval` is judged on a sample of about so many of its values.
_JUDGED_OUTPUT = 2**16


@dataclass(frozen=True, eq=False, repr=False)
class ParticleLimit(Frozen):
    """The field and its derivatives in t and x, on one side of a particle.

    Attributes
    ----------
    times, t, x : array (nt,)
        The chart time, and the particle's coordinates.
    psi, dpsi_dt, dpsi_dx : array (nt,)
    """

    times: Reals
    t: Reals
    x: Reals
    psi: Scalars
    dpsi_dt: Scalars
    dpsi_dx: Scalars

    def __repr__(self) -> str:
        return f"<ParticleLimit: psi, dpsi_dt and dpsi_dx at {len(self.times)} times>"


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Frozen):
    """The field of a run. Call it as ``solution(tau, sigma)`` for Ψ anywhere in it.

    Exactly on a particle, values are the mean of the two sides.

    Attributes
    ----------
    settings : mapping
        The solver's name, `order`, `jumps`, `steps`, `dt` and other arguments, given
        or chosen. If the steps were uneven, `steps` and `dt` are for the shortest of
        them, and `steps_taken` is their true number.
    error_estimate : float or None
        The error of Ψ relative to its largest magnitude, for a solve to a tolerance.
    """

    _history: History
    settings: Mapping[str, Any]
    error_estimate: float | None = None

    @property
    def chart(self) -> UserChart:
        """The chart of the run."""
        return self._history.mesh.chart.user_chart

    @property
    def grid(self) -> Grid:
        """The grid of the run, given or chosen."""
        return self._history.mesh.grid

    @property
    def times(self) -> Reals:
        """The chart times (nt,): the kept steps, with both ends, or else `t_eval`."""
        return self._history.times

    @property
    def nodes(self) -> Reals:
        """The nodes' chart coordinate σ (n,), ascending."""
        return self._history.mesh.nodes

    @property
    def psi(self) -> Scalars:
        """Ψ (nt, n); real if the sources and the data are real."""
        return self._output(PSI)

    @property
    def pi(self) -> Scalars:
        """Π = ∂τΨ (nt, n)."""
        return self._output(PI)

    @property
    def grid_errors(self) -> Reals:
        """How far the smooth part's coefficients decay in each element (elements,).

        They are relative to the largest |Ψ|.
        """
        return self._history.grid_errors

    @property
    def source_count(self) -> int:
        """The number of particles."""
        return len(self._history.record.xi)

    def __call__(self, tau: ArrayLike, sigma: ArrayLike) -> Any:
        """Ψ at the points (τ, σ), which broadcast; accurate right up to a particle."""
        taus, sigmas = np.broadcast_arrays(_reals("tau", tau), _reals("sigma", sigma))
        interpolator = self._history.interpolator
        points = interpolator.locate(taus.ravel(), sigmas.ravel())
        psi = interpolator.evaluate(points)
        self._judge(points, psi, PSI)
        # One point gives a number, not an array.
        return psi.reshape(taus.shape)[()]

    def worldline(self, times: ArrayLike | None = None, source: int = 0) -> Reals:
        """The chart coordinate ξ of a particle, by default at ``solution.times``."""
        tau = self.times if times is None else _reals("times", times)
        source = self._check_source(source)
        points = self._on_particle(tau.ravel(), source, side=0.5)
        read = functools.partial(self._place, source=source)
        self._gaps.warn_if_wide(points, [points.sigma], read, [PLACE])
        return points.sigma.reshape(tau.shape)

    def at_particle(
        self, side: str, times: ArrayLike | None = None, source: int = 0
    ) -> ParticleLimit:
        """The limits of Ψ, ∂tΨ and ∂xΨ at a particle.

        Parameters
        ----------
        side : "left" or "right"
            From smaller or from larger x.
        times : array, optional
            Chart times anywhere in the run; by default ``solution.times``.
        source : int
            Which particle, if there are several.
        """
        chart = self._history.mesh.chart
        from_larger_x = checks.choice("side", side, ("left", "right")) == "right"
        from_larger_sigma = from_larger_x == (chart.orientation > 0)
        wanted = self.times if times is None else _reals("times", times)
        tau = wanted.ravel()
        source = self._check_source(source)
        points = self._on_particle(tau, source, side=from_larger_sigma)

        def read(some: Points) -> list[Scalars]:
            return [*self._place(some, source), *self._with_derivatives(some)]

        xi = points.sigma
        fields = self._with_derivatives(points)
        kinds = [PLACE, FIELD, DERIVATIVE, DERIVATIVE]
        self._gaps.warn_if_wide(points, [xi, *fields], read, kinds)
        values = [tau, chart.t(tau, xi), chart.x(xi), *fields]
        return ParticleLimit(*(value.reshape(wanted.shape) for value in values))

    def save(self, path: FilePath) -> None:
        """Write an HDF5 file that `discotex.load` reads.

        An existing file is replaced whole or not at all.
        """
        contents = files.Contents(self._history, self.settings, self.error_estimate)
        files.write(path, contents)

    def _check_source(self, source: Any) -> int:
        if not self.source_count:
            raise ValueError(
                "this run has no particle, because its problem has no source"
            )
        return checks.integer("source", source, 0, self.source_count - 1)

    def _on_particle(self, tau: Reals, source: int, side: float) -> Points:
        """The points of one particle, with Θ = `side`."""
        interpolator = self._history.interpolator
        # Near an end, steps that are far apart could put it beyond.
        low, high = self._history.mesh.chart.ends
        xi = np.clip(interpolator.particles(tau)[source], low, high)
        return interpolator.locate(tau, xi, side)

    def _place(self, points: Points, source: int) -> list[Scalars]:
        return [self._history.interpolator.particles_at(points)[source]]

    def _with_derivatives(self, points: Points) -> list[Scalars]:
        """Ψ, ∂tΨ and ∂xΨ at the points."""
        chart = self._history.mesh.chart
        interpolator = self._history.interpolator
        psi, pi, slope = interpolator.evaluate_all(points, ["psi", "pi", "slope"])
        p, h, _ = chart.p_h_w(points.sigma)
        return [psi, pi, chart.orientation * (p * slope + h * pi)]

    def _output(self, part: int) -> Scalars:
        """Ψ or Π at `times`, which with `t_eval` lie between the steps."""
        history = self._history
        if history.schedule.t_eval is not None and part not in self._sound_outputs:
            rows, columns = _among(len(history.times), len(self.nodes))
            tau = history.times[rows]
            points = history.interpolator.locate(tau, self.nodes[columns])
            if self._judge(points, history.fields[part, rows, columns], part):
                self._sound_outputs.add(part)
        return history.fields[part]

    @functools.cached_property
    def _sound_outputs(self) -> set[int]:
        """Those of PSI and PI whose output has passed, and is not judged again."""
        return set()

    def _judge(self, points: Points, values: Scalars, part: int) -> bool:
        """Whether these values of Ψ or Π are accurate; with a warning if not."""
        quantities: list[Quantity] = ["psi" if part == PSI else "pi"]
        evaluate = self._history.interpolator.evaluate_all
        read = functools.partial(evaluate, quantities=quantities)
        kind = FIELD if part == PSI else DERIVATIVE
        return not self._gaps.warn_if_wide(points, [values], read, [kind])

    @functools.cached_property
    def _gaps(self) -> StepGaps:
        if self.error_estimate is None:
            is_low = self.settings["order"] <= _LOW_ORDER
            limit = _LOW_ORDER_LIMIT if is_low else _LIMIT
            return StepGaps(self._history, Tolerances(limit, _DEFAULT_RTOL))
        # The estimate was measured between the steps, and a miss has been reported.
        promised = max(self.settings.get("rtol", _DEFAULT_RTOL), self.error_estimate)
        return StepGaps(self._history, Tolerances(math.inf, promised))

    def __getstate__(self) -> dict[str, Any]:
        """Plain data and public objects, so that a pickle names nothing private."""
        history = self._history
        return {
            "mesh": (self.grid, self.chart),
            "record": fields_of(to_stored(history.record, history.mesh)),
            "schedule": history.schedule.plain(),
            "potential": history.potential,
            "grid_errors": history.watched_errors,
            "settings": self.settings,
            "error_estimate": self.error_estimate,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 1 wrote most of these names with an underscore.
        state = {name.removeprefix("_"): value for name, value in state.items()}
        mesh = Mesh(*state["mesh"])
        history = History(
            mesh,
            from_stored(Record(**state["record"]), mesh),
            Schedule.from_plain(state["schedule"]),
            state["potential"],
            state["grid_errors"],
            state["settings"].get("multiplier"),
        )
        Solution.__init__(self, history, state["settings"], state["error_estimate"])

    def __repr__(self) -> str:
        record = self._history.record
        settings = self.settings
        steps = settings.get("steps_taken", settings["steps"])
        estimate = ""
        if self.error_estimate is not None:
            estimate = f", error estimate {self.error_estimate:.1e}"
        return (
            f"<Solution: {len(self.times)} times in "
            f"[{record.times[0]:g}, {record.times[-1]:g}], "
            f"{len(self.nodes)} nodes, {record.state.dtype}; "
            f"{settings['solver']} of order {settings['order']}, {self.grid}, "
            f"{settings['jumps']} jumps, {steps} steps{estimate}>"
        )


def history_of(solution: Solution) -> History:
    """The engine's side of a solution that a user hands back."""
    return solution._history  # noqa: SLF001


def _among(times: int, nodes: int) -> tuple[Indices, Indices]:
    """Entries of a table in all of its rows, and in as many columns as are cheap."""
    count = min(nodes, _JUDGED_OUTPUT // max(times, 1) + 1)
    # Each row goes on through the columns from where the one before it stopped.
    entries = np.arange(times * count)
    return entries // count, entries % nodes


def _reals(name: str, value: ArrayLike) -> Reals:
    array = np.asarray(value)
    if not checks.holds_reals(array):
        raise TypeError(f"{name} must be real numbers, not {value!r}")
    return array.astype(float)
