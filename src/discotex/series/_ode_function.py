"""One component of the solution of an ODE, as the user gets it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._core import Indices, Reals, Scalars
from .._support.results import Frozen, fields_of
from ._flow import Flow
from ._on_span import OnSpan
from ._series import Series


@dataclass(frozen=True, eq=False, repr=False)
class OdeFunction(OnSpan, Frozen):
    """One component of the result of `ode`. Call it with numbers, arrays or a series.

    Outside its span it gives a ValueError.

    Attributes
    ----------
    span : pair of floats
        Ascending. It ends at any event.
    error : float
        An estimate of the largest absolute error, with its growth along the span.
    event_times : tuple of floats
        The ends of `span` at which an event stopped the run: none, one or both.
    """

    span: tuple[float, float]
    error: float
    event_times: tuple[float, ...]
    _flow: Flow
    # The state that it is, or its real and imaginary parts.
    _states: Indices

    def _on_points(self, t: Reals) -> Scalars:
        parts = self._flow.on_points(t, self._states)
        return parts.view(complex if len(self._states) == 2 else float)[:, 0]

    def _on_series(self, t: Series) -> Series:
        real, *imaginary = self._flow.on_series(t, self._states)
        return real + 1j * imaginary[0] if imaginary else real

    def __getstate__(self) -> dict[str, Any]:
        return fields_of(self) | {"_flow": self._flow.plain()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"_flow": Flow.from_plain(state["_flow"])})

    def __repr__(self) -> str:
        start, end = (
            f"{time:g} (event)" if time in self.event_times else f"{time:g}"
            for time in self.span
        )
        component = self._states[0] // len(self._states)
        return (
            f"<OdeFunction y[{component}] from {start} to {end}: "
            f"{len(self._flow.units):,} steps, error {self.error:.1e}>"
        )


def flow_of(function: OdeFunction) -> tuple[Flow, Indices]:
    """The engine's side of a result: the whole solution, and its states in that."""
    return function._flow, function._states  # noqa: SLF001
