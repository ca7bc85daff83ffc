"""Signs of too little resolution, gathered as a run goes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._particles.drive import Track
from .._solution.record import Record
from .._space.grids import Mesh
from .._stepping.rule import Rule
from .._support import checks

GRID_LIMIT = 1e-6
STEP_LIMIT = 1e-3
START_LIMIT = 1e-8
NEAR_RESONANCE = "a free solution that grows, or nearly fits the period, magnifies errors"
_TINY = 1e-300


class GridMonitor:
    """The decay of the smooth part's coefficients in each element."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self._tails = np.zeros(mesh.elements)
        self._magnitude = 0.0

    def watch(self, record: Record) -> None:
        with np.errstate(all="ignore"):
            smooth = record.smooth_part(self._mesh, 0)
            tails = np.abs(smooth.reshape(-1, smooth.shape[2]) @ self._mesh.basis.tail)
            self._tails = np.maximum(self._tails, tails.reshape(len(smooth), -1, 2).max(axis=0).max(axis=1))
            self._magnitude = max(self._magnitude, float(np.abs(record.state[0]).max()))

    @property
    def errors(self) -> NDArray[np.float64]:
        """(elements,): the largest of the last two coefficients, over the largest |Ψ|."""
        return self._tails / max(self._magnitude, _TINY)


class SourceMonitor:
    """How well the step follows the sources of each column, and how strong they are at the two ends."""

    def __init__(self, mesh: Mesh, order: int, dt: float, steps: int) -> None:
        rule = Rule(order, dt)
        factorials = np.cumprod(np.maximum(np.arange(rule.half + 1.0), 1))
        self._weights = np.array([rule.start_weights, rule.end_weights]) * factorials
        self._powers = dt ** np.arange(rule.half + 1)
        self._mesh, self._dt, self._steps = mesh, dt, steps
        self._length = mesh.chart._length
        # For each column: the largest strength, change in a step, and defect of the rule in a step.
        self._peaks: NDArray[np.float64] | float = 0.0
        self._speed_defect = 0.0
        #: (sources, columns, 2, l + 1): Taylor coefficients of the strengths, in units of the step.
        self.first: NDArray[np.float64] | None = None
        self.last = np.zeros(0)

    def watch(self, tracks: Sequence[Track]) -> None:
        terms, ends = len(self._powers), []
        for track in tracks:
            p = self._mesh.chart._p(track.xi[0])
            leading = track.leading[:, :, :terms]
            sides = self._weights @ leading
            measures = np.abs(
                [leading[:, :, 0, 1:], np.diff(leading[:, :, 0]), sides[:, :, 0, :-1] - sides[:, :, 1, 1:]]
            )
            # a_1 is a slope in σ; this length makes it comparable with a_0.
            lengths = np.broadcast_to(self._length * p, track.split.shape)
            peaks = (measures[:, :, 0] + measures[:, :, 1] * lengths[1:]).max(axis=2)
            self._peaks = np.maximum(self._peaks, peaks)
            path = self._weights[:, 1:] @ track.xi[1:terms]
            slip = np.abs(path[0, :-1] - path[1, 1:] - np.diff(track.xi[0])) - self._mesh.coincidence
            self._speed_defect = max(self._speed_defect, float((slip / lengths[1:]).max()) * self._length / self._dt)
            units = np.array([[1.0, 1.0], lengths[[0, -1]]])[:, None] * self._powers[:, None]
            ends.append(leading[..., [0, -1]] * units)
        if tracks:
            both = np.array(ends)
            self.first, self.last = both[..., 0] if self.first is None else self.first, both[..., 1]

    def strength(self, columns: slice) -> float:
        if self.first is None or isinstance(self._peaks, float):
            return _TINY
        return max(float(self._peaks[0, columns].max()), float(np.abs(self.first[:, columns, :, 0]).max()), _TINY)

    def step_error(self, columns: slice) -> float:
        """The rule's relative error on the sources' own strengths and paths."""
        if isinstance(self._peaks, float):
            return 0.0
        _, change, defect = self._peaks[:, columns].max(axis=1)
        strength = self.strength(columns)
        return max(float((defect - 1e-14 * strength) / max(change, strength / self._steps)), self._speed_defect)

    def onset(self, columns: slice) -> float:
        """The sources' strength in the first step, relative to their largest."""
        return 0.0 if self.first is None else float(np.abs(self.first[:, columns]).max()) / self.strength(columns)


def warn_if_unresolved(mesh: Mesh, grid_errors: NDArray[np.float64], step_error: float) -> None:
    """Warn of the likeliest cause of lost digits, if there is a sign of any."""
    worst = int(np.argmax(grid_errors))
    if step_error > STEP_LIMIT:
        checks.warn_resolution(
            f"the step is too long: the rule follows the source or the data only to {step_error:.0e}. "
            "Take more steps or a higher order."
        )
    # The error of the step leaves noise on the grid, at well under a hundredth of its size.
    elif not grid_errors[worst] <= max(GRID_LIMIT, step_error / 100):
        where = f" for sigma in [{mesh.edges[worst]:.6g}, {mesh.edges[worst + 1]:.6g}]" if mesh.elements > 1 else ""
        checks.warn_resolution(
            f"the grid does not resolve the field: its coefficients decay only to {grid_errors[worst]:.0e}{where}. "
            "Use Elements with more edges, change the number of jumps, or let discotex.solve choose; "
            "a long step or a sudden start also leaves noise on the grid."
        )


def warn_of_sudden_start(onset: float, limit: float) -> None:
    """Warn if zero data meets a source of relative strength `onset`."""
    if onset > limit:
        checks.warn_resolution(
            f"the initial data is zero, but the source is not negligible at the start ({min(onset, 1):.0e} of its "
            "peak). That leaves noise which never decays: turn the source on with ramp=..., start earlier, or "
            "give initial data that fits it."
        )
