"""A bound orbit that a force shrinks until the body plunges."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._core import Reals
from .._problem.ramp import Ramp
from .._radiation.emission import Limits
from .._radiation.orbit import EquatorialOrbit
from .._support import checks
from .circular_start import circular_start
from .equations import Circles, energy_of, redshifted_clock
from .integrated_course import IntegratedCourse
from .motion import Course, Force
from .path import Coverage, Doubt, Route

#: At l ≤ 5, so many turns take about an hour.
MOST_TURNS = 100_000
# As the orbit shrinks, the torque grows. It leaves at least this share of the turns.
_LEAST_SHARE_OF_TURNS = 0.2
# The torque is averaged over so many times of the first orbit.
_SAMPLES = 64

# Traced backwards, a force may unbind a body, or have it come out of the hole. Its past
# keeps this share of its binding energy, and stays outside the light ring.
_LEAST_BINDING = 0.5
# That is found by steps of this tolerance, in at most so many tries.
_ROUGHLY = 1e-9
_MOST_ONSETS = 16
# A table of a path stops at about this σ, where r − r₊ still has digits.
_LAST_TABULATED = 2 / 2.0001
# The estimate of `ode` is at least so many times the true error of φ.
_CAUTION = 10


class Descent(NamedTuple):
    """Where an inspiral starts, and what its messages call it."""

    name: str
    circles: Circles
    #: It starts at this orbit's apoapsis.
    orbit: EquatorialOrbit
    #: That orbit's E and L.
    constants: tuple[float, float]
    has_own_force: bool

    def too_slow(self, turns: str) -> ValueError:
        remedy = "strengthen the force" if self.has_own_force else "raise mass_ratio"
        return ValueError(
            f"{self.name} makes {turns} turns before it plunges, above the limit of "
            f"{MOST_TURNS:,}, and its waves would take days; {remedy}, or lower p"
        )


def check_mass_ratio(mass_ratio: Any) -> float:
    ratio = checks.positive("mass_ratio", mass_ratio)
    if ratio > 1:
        raise ValueError(
            f"mass_ratio must be at most 1, not {ratio:g}: it is the small mass "
            f"over the large one, so perhaps you mean {1 / ratio:g}"
        )
    return ratio


def check_force(given: Any) -> Force:
    """A user's force, with a check on all that it returns."""
    wanted = "a function of (r, dr_ds, energy, angular_momentum)"
    checks.instance("force", given, Callable, wanted)

    def checked(*state: Any) -> tuple[Any, Any]:
        result = given(*state)
        if not hasattr(result, "__len__") or len(result) != 2:
            raise ValueError(
                "force must return a pair: the radial acceleration and dL/ds, "
                f"not {result!r}"
            )
        return result[0], result[1]

    return checked


def require_few_enough_turns(descent: Descent, force: Force, last_L: float) -> None:
    """Judge from the first orbit, so that a hopeless run is refused at once.

    `last_L` is that at which the body plunges.
    """
    orbit = descent.orbit
    hole = descent.circles.hole
    E, L = descent.constants
    period = orbit.radial_period if orbit.e else 0.0
    r, _, speed = orbit.trajectory(np.arange(_SAMPLES) * period / _SAMPLES)
    sigma = hole.outer / r
    clock = redshifted_clock(hole, sigma, L, E) / hole.redshift(sigma)
    pairs = [force(*state, E, L) for state in zip(r, speed * clock, strict=True)]
    loss_rate = -descent.circles.direction * np.mean(_torques_of(pairs) / clock)
    if loss_rate <= 0:
        sign = "negative" if L > 0 else "positive, since L is negative"
        raise ValueError(
            "force takes no angular momentum from the first orbit, so the body would "
            f"never plunge; make dL/ds {sign}, or give any other motion as a "
            "Trajectory"
        )
    radians = abs((L - last_L) * orbit.omega_phi) / loss_rate
    turns = _LEAST_SHARE_OF_TURNS * radians / (2 * np.pi)
    if turns > MOST_TURNS:
        raise descent.too_slow(f"over {turns:.1e}")


def _torques_of(pairs: list[tuple[Any, Any]]) -> Reals:
    """dL/ds (samples,), if all that a force gave is real and finite."""
    for pair in pairs:
        for value in map(np.asarray, pair):
            if not (checks.holds_reals(value) and np.isfinite(value).all()):
                raise ValueError(
                    "force must return finite real numbers, but on the first orbit it "
                    f"gives ({pair[0]}, {pair[1]})"
                )
    return np.array([torque for _, torque in pairs])


class InspiralRoute(Route):
    """The route under a force. Inside the horizon, it ends by the zero of `until`."""

    def __init__(
        self,
        descent: Descent,
        force: Force,
        until: Callable[[Any, Any, Any, Any], Any] | None = None,
    ) -> None:
        self.hole = descent.circles.hole
        self._descent = descent
        self._force = force
        self._until = until
        self._radius = descent.orbit.apoapsis
        self.first_time = float(self.hole.chart_time(0, self._radius))

    def course(self, lead: float = 0.0) -> Course:
        return self._integrate(lead) if lead else self._bare_course

    def coverage(self, course: Course, rtol: float) -> Coverage:
        # The errors of its lead do not count, since that is only a model of a past.
        doubt = Doubt(
            self._bare_course.error / _CAUTION, "round-off adds up over its many turns"
        )
        # The retarded time of t = 0.
        start = -float(self.hole.tortoise(self._radius))
        return Coverage.of_a_merger(course, start, doubt)

    def limits(self, lmax: int) -> Limits:
        return Limits.of_a_merger()

    def table(self) -> dict[str, Reals]:
        """Its motion, which a file keeps in place of a user's force."""
        course = self.course()
        tau, r, phi = course.track((self.first_time, course.exit_time))
        is_outside = r > self.hole.outer / self.hole.as_near(_LAST_TABULATED)
        t = course.coordinate_times(tau[is_outside])
        return {"t": t, "r": r[is_outside], "phi": phi[is_outside]}

    @functools.cached_property
    def _bare_course(self) -> Course:
        return self._integrate(0.0)

    @functools.cached_property
    def _start(self) -> tuple[float, float, float, float]:
        """(σ, U, L, φ̃) at t = φ = 0."""
        descent = self._descent
        r = self._radius
        if descent.orbit.e:
            U = 0.0
            _, L = descent.constants
        else:
            U, L = circular_start(descent.circles, r, self._force, self._longest)
        return self.hole.outer / r, U, L, float(self.hole.twist(r))

    @property
    def _longest(self) -> float:
        """The time that the most turns would take."""
        return MOST_TURNS * 2 * np.pi / abs(self._descent.orbit.omega_phi)

    def _integrate(self, lead: float) -> Course:
        span = (self.first_time - lead, self.first_time + self._longest)
        course = IntegratedCourse(
            self.hole,
            self._start,
            self.first_time,
            span,
            self._force,
            until=self._until,
            onset=self._onset(span[0]) if lead else None,
        )
        if course.exit_time == np.inf:
            raise self._descent.too_slow("too many")
        return course

    def _onset(self, earliest: float) -> Ramp | None:
        """How the force comes on, unless it can have acted since the earliest τ."""
        hole = self.hole
        sigma, U, L, _ = self._start
        # A fast hole binds more tightly, and the force should come on as far out.
        closeness = min(self._descent.circles.last_stable / Circles().last_stable, 1)
        binding = closeness * (1 - energy_of(hole, sigma, U, L))
        highest_energy = 1 - _LEAST_BINDING * binding
        onset = None
        for _ in range(_MOST_ONSETS):
            past = IntegratedCourse(
                hole,
                self._start,
                self.first_time,
                (earliest, self.first_time),
                self._force,
                innermost=hole.outer / self._descent.circles.light_ring,
                until=lambda r, U, E, L: E - highest_energy,
                onset=onset,
                rtol=_ROUGHLY,
            )
            reached, _ = past.span
            if reached == earliest:
                return onset
            duration = self.first_time - reached
            if onset:
                duration = min(duration, onset.duration) / 2
            onset = Ramp(self.first_time - duration, duration)
        raise ValueError(
            f"{self._descent.name} has no past: traced backwards, the body comes out "
            "of the hole or from far away, however late the force comes on; start it "
            "further from the separatrix, or weaken the force"
        )
