"""The user's rate and event: recorded once, and held to what they do on numbers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core import Reals, Scalars
from .._support import checks
from ._lookups import look_up
from ._on_span import Watch
from ._symbols import Complex, Real, Symbol
from ._tape import Recorder

Function = Callable[[Any, Any], Any]
# The tape is compared with the functions at so many times along the solution.
_CHECKED_TIMES = 33
# NumPy may sum in another order, and its functions may be some ulps from C's. So the
# two may differ by this multiple of the bound on the tape's own rounding.
_NOISE_MARGIN = 1000
# Differences below this may come from underflow, which the bound leaves out.
_UNDERFLOW = 1e-290

_ADVICE = (
    "It is called once with placeholders, so write it with arithmetic and NumPy's "
    "elementary functions, and return a list or np.array([...]). Use np.sin for "
    "math.sin, np.zeros_like(y) for np.zeros(n), and dx.fit(function, (a, b)) for any "
    "other function of one number. In place of a branch, use a smooth switch such as "
    "np.tanh, or stop at an event and start again."
)


class Recording:
    """The tapes of y′ = rate(t, y).

    Attributes
    ----------
    is_complex : bool
        If so, each component is two states: its real part and then its imaginary.
    state : array (states,)
        At the start.
    rate_tape, tape : Tape
        Without the event, and with it.
    event_node : int
        On `tape`, or −1.
    """

    def __init__(
        self, rate: Function, event: Function | None, start: float, y0: Scalars
    ) -> None:
        self._rate = rate
        self._event = event
        self._count = len(y0)
        # Plain numbers come first, so that the user's own mistakes show as they are.
        first_rates = self._rates_on_numbers(start, y0)
        _require_finite("rate", first_rates, start)
        self.is_complex = bool(np.iscomplexobj(y0) or first_rates.imag.any())
        recorder, rates = self._record_rate()
        if len(rates) > recorder.states:
            # It is real only at the start.
            self.is_complex = True
            recorder, rates = self._record_rate()
        self.state = y0.astype(complex).view(float) if self.is_complex else y0

        self.rate_tape, _ = recorder.tape(rates)
        self.tape = self.rate_tape
        self.event_node = -1
        if event is not None:
            _require_finite("event", self._event_on_numbers(start, y0), start)
            node = self._record_event(event, recorder)
            self.tape, self.event_node = recorder.tape(rates, node)
        self.check(np.array([start]), self.state[None])

    def check(self, times: Reals, states: Reals) -> None:
        """Compare the tape with the functions, at some of these points."""
        replay = self.tape.replay(terms=1)
        spaced = np.linspace(0, len(times) - 1, min(len(times), _CHECKED_TIMES))
        for index in spaced.round().astype(int):
            time = float(times[index])
            values, noise = replay.evaluate(time, states[index])
            y = states[index].view(complex) if self.is_complex else states[index]
            rates = self._rates_on_numbers(time, y)
            if self.is_complex:
                # The rounding of either part may be that of the larger.
                nodes = self.tape.rates.reshape(-1, 2)
                recorded = values[nodes].view(complex).ravel()
                _compare("rate", time, rates, recorded, noise[nodes].sum(axis=1))
            else:
                nodes = self.tape.rates
                _compare("rate", time, rates, values[nodes], noise[nodes])
            if self._event is not None:
                nodes = np.array([self.event_node])
                level = self._event_on_numbers(time, y)
                _compare("event", time, level, values[nodes], noise[nodes])

    def _rates_on_numbers(self, time: float, y: Scalars) -> Scalars:
        return _on_numbers("rate", self._rate, time, y, self._count)

    def _event_on_numbers(self, time: float, y: Scalars) -> Scalars:
        assert self._event is not None
        y = y.astype(complex) if self.is_complex else y
        return _on_numbers("event", self._event, time, y, 1)

    def _record_rate(self) -> tuple[Recorder, list[int]]:
        """A new recorder with the rate on it, and the node of each state's rate."""
        recorder = Recorder(self._count * (2 if self.is_complex else 1), look_up)
        rates = self._on_symbols("rate", self._rate, recorder, self._count)
        if self.is_complex or any(isinstance(rate, Complex) for rate in rates):
            rates = [part for rate in rates for part in (rate.real, rate.imag)]
        return recorder, [rate.index for rate in rates]

    def _record_event(self, event: Function, recorder: Recorder) -> int:
        (level,) = self._on_symbols("event", event, recorder, 1)
        if isinstance(level, Complex):
            raise TypeError("event must return a real number; take its .real or .imag")
        return level.index

    def _on_symbols(
        self, name: str, function: Function, recorder: Recorder, count: int
    ) -> list[Any]:
        t = Real(recorder, recorder.time)
        states = [Real(recorder, index) for index in range(recorder.states)]
        y = np.empty(self._count, object)
        if self.is_complex:
            y[:] = list(map(Complex, states[::2], states[1::2]))
        else:
            y[:] = states
        try:
            with np.errstate(all="ignore"):
                result = np.array(function(t, y), object)
            entries = [_as_symbol(t, entry) for entry in result.flat]
        except (TypeError, AttributeError) as error:
            raise _refusal(name, error) from error
        except ValueError as error:
            # NumPy reports a failed conversion to float so, with our error as cause.
            if isinstance(error.__cause__, TypeError):
                raise _refusal(name, error.__cause__) from error
            raise
        _require_count(name, result.shape, count)
        return entries


def _as_symbol(t: Real, entry: Any) -> Symbol:
    symbol = t.lift(entry.item() if isinstance(entry, np.ndarray) else entry)
    if symbol is None:
        raise TypeError(f"it returns {entry!r} in place of a number")
    return symbol


def _refusal(name: str, cause: Exception) -> TypeError:
    return TypeError(f"{name} cannot be recorded: {cause}. {_ADVICE}")


def _on_numbers(
    name: str, function: Function, time: float, y: Scalars, count: int
) -> Scalars:
    """What a function returns (count,). It is the march that reports a short table."""
    with np.errstate(all="ignore"):
        result = Watch().call(lambda t: function(t, y.copy()), np.float64(time))
    try:
        values = np.asarray(result)
        values = np.array(values.tolist()) if values.dtype == object else values
    except ValueError:
        values = np.array(None)
    if not checks.holds_numbers(values):
        raise TypeError(f"{name} must return {_describe(count)}, not {result!r}")
    _require_count(name, values.shape, count)
    return values.ravel()


def _describe(count: int) -> str:
    return "one number" if count == 1 else f"{count} numbers, one for each entry of y0"


def _require_count(name: str, shape: tuple[int, ...], count: int) -> None:
    if np.prod(shape) != count or max(shape, default=1) != count:
        raise ValueError(
            f"{name} must return {_describe(count)}, not the shape {shape}"
        )


def _require_finite(name: str, values: Scalars, time: float) -> None:
    if not np.isfinite(values).all():
        raise ValueError(
            f"{name} is NaN or infinite at the start, t = {time:.9g}, where it gives "
            f"{values}; check y0, or start away from the singularity"
        )


def _compare(
    name: str, time: float, given: Scalars, recorded: Scalars, noise: Reals
) -> None:
    with np.errstate(all="ignore"):
        allowed = _NOISE_MARGIN * (noise + np.spacing(np.abs(recorded))) + _UNDERFLOW
        agrees = (np.abs(given - recorded) <= allowed) | (given == recorded)
    agrees |= ~np.isfinite(given) & ~np.isfinite(recorded)
    if not agrees.all():
        entry = int(np.argmin(agrees))
        raise ValueError(
            f"{name} gives {given[entry]:.17g} in entry {entry} at t = {time:.9g}, but "
            f"its recording gives {recorded[entry]:.17g}. It must depend on t and y "
            "alone, in double precision, and not on their types. NumPy takes .imag of "
            "an array of placeholders to be zero, so take .real and .imag of each entry"
        )
