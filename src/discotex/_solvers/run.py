"""A finished run with its signs of error, and the warnings that they lead to."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._core import Reals
from .._functions.intake import LOOSE_RTOL
from .._problem.problem import Problem
from .._solution.history import History
from .._solution.solution import Solution
from .._space.mesh import Mesh
from .._space.potential import PotentialSamples
from .._support.warning import warn_resolution
from .early_pulses import EarlyPulse, early_pulses
from .reflection import Reflection, periodic_reflection

# A run that was set by hand may be meant to be rough, so it gets a warning only for
# relative errors above LOOSE_RTOL; or these, from the step, potential and start.
STEP_LIMIT = 1e-3
_POTENTIAL_LIMIT = 1e-4
START_LIMIT = 1e-8
# The error of the step leaves noise on the grid, at well under a hundredth of its size;
# a periodic closure may magnify it as much.
STEP_NOISE_RATIO = 100
# A source that shrinks below this in a period is outlived by the errors that it makes.
FAST_DECAY = 0.5
# Few enough to cost little beside the shortest run.
_POTENTIAL_SAMPLES = 2**13

NEAR_RESONANCE = (
    "a free solution that grows, or nearly fits the period, magnifies errors"
)


class Run(NamedTuple):
    """A run, and the signs of error that its caller weighs."""

    history: History
    settings: dict[str, Any]
    #: The relative error of the step, on the sources or else on the data.
    step_error: float
    #: The relative strength of a source that starts on zero data.
    onset: float = 0.0
    #: The relative error of a periodic state's closure.
    closure_error: float = 0.0
    #: False for a periodic state to which a free oscillation could be added.
    is_unique: bool = True
    #: None if no end can reflect.
    reflection: Reflection | None = None
    starts_from_zero: bool = False

    def solution(self) -> Solution:
        return Solution(self.history, self.settings)

    def with_reflection(self) -> Run:
        """A periodic run, with what its ends reflect."""
        reflection = periodic_reflection(self.history, self.settings["multiplier"])
        return self._replace(reflection=reflection)

    def warn_of_problem(
        self,
        problem: Problem,
        rtol: float = LOOSE_RTOL,
        onset_limit: float = START_LIMIT,
    ) -> None:
        """Warn of what no resolution can mend."""
        early = self._early_pulses(problem)
        for pulse in early:
            warn_resolution(pulse.message)
        if self.onset > onset_limit and not early:
            warn_resolution(
                "the initial data is zero, but the source is not negligible at the "
                f"start ({min(self.onset, 1):.0e} of its peak). That sends out a kink "
                f"from {self._first_places()}, and leaves noise which never decays: "
                "turn the source on with ramp=..., start earlier, or give initial data "
                "that fits it."
            )
        if self.history.underflows:
            warn_resolution(
                "the field is so small that parts of it underflow; "
                "scale up the source and the data"
            )
        if self.reflection is not None:
            self.reflection.warn(rtol)
        if not self.is_unique:
            warn_resolution(
                "the periodic state is not unique, because a free oscillation fits "
                "the period; this is the smallest one"
            )

    def _early_pulses(self, problem: Problem) -> list[EarlyPulse]:
        if not self.starts_from_zero or "ramp" in self.settings:
            return []
        chart = self.history.mesh.chart
        record = self.history.record
        ends = record.times[[0, -1]]
        times = [tuple(chart.t(ends, places[[0, -1]])) for places in record.places]
        return early_pulses(problem, chart, tuple(ends), times)

    def _first_places(self) -> str:
        """Where the particles meet the first slice, in words."""
        chart = self.history.mesh.chart
        record = self.history.record
        xi = record.places[:, 0]
        # A particle on an end is held just inside it.
        xi = np.where(np.abs(xi) < self.history.mesh.coincidence, 0, xi)
        events = zip(chart.t(record.times[0], xi), chart.x(xi), strict=True)
        return " and ".join(f"t = {t:.6g}, x = {x:.6g}" for t, x in events)

    def closes_poorly(self, noise: float = 0.0) -> bool:
        """Whether the closure's error is more than the step and a noise account for."""
        expected = LOOSE_RTOL + STEP_NOISE_RATIO * self.step_error + noise
        return self.closure_error > expected

    def warn(self, problem: Problem, noise: float) -> None:
        """Warn of whatever costs a run that was set by hand its digits.

        `noise` is the relative error that its functions bring.
        """
        mesh = self.history.mesh
        self.warn_of_problem(problem, onset_limit=max(START_LIMIT, noise))
        warn_if_potential_is_missed(problem.potential, mesh)
        if self.closes_poorly(noise):
            warn_resolution(
                f"{NEAR_RESONANCE}; change the number of steps, or else the period"
            )
        # A step that is too long shows on the grid too, so only it is named then.
        if self.step_error > STEP_LIMIT:
            warn_resolution(
                "the step is too long: the rule follows the source or the data only "
                f"to {self.step_error:.0e}. Take more steps or a higher order."
            )
        else:
            noise = max(noise, self.step_error / STEP_NOISE_RATIO)
            warn_if_grid_is_coarse(mesh, self.history.grid_errors, noise)


def warn_if_potential_is_missed(potential: Any, mesh: Mesh) -> None:
    if potential is None:
        return
    samples = PotentialSamples(potential, mesh.chart, _POTENTIAL_SAMPLES)
    missed = samples.missed(mesh.edges, mesh.degree)
    if missed.sum() > _POTENTIAL_LIMIT:
        warn_resolution(
            f"the grid does not resolve the potential, by {missed.sum():.0e}; "
            "use Elements with more edges near "
            f"sigma = {mesh.edges[np.argmax(missed)]:.6g}, or let discotex.solve choose"
        )


def warn_if_grid_is_coarse(mesh: Mesh, errors: Reals, noise: float = 0.0) -> None:
    """Warn if some element's error (elements,) is large, and above a known noise."""
    worst = int(errors.argmax())
    if errors[worst] <= max(LOOSE_RTOL, noise):
        return
    where = ""
    if mesh.elements > 1:
        where = f" for sigma in [{mesh.edges[worst]:.6g}, {mesh.edges[worst + 1]:.6g}]"
    warn_resolution(
        "the grid does not resolve the field: its coefficients decay only to "
        f"{errors[worst]:.0e}{where}. Use Elements with more edges, change the number "
        "of jumps, or let discotex.solve choose; a long step or a sudden start also "
        "leaves noise on the grid."
    )
