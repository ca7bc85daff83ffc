"""A bound orbit that a force shrinks until the body plunges."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._paths.equations import energy_of
from .._paths.motion import Course, Force, IntegratedCourse
from .._paths.path import AFTERMATH, RINGDOWN, Coverage, Doubt, Path, Route
from .._problem.ramp import Ramp
from .._radiation.emission import Limits
from .._radiation.hole import Hole
from .._radiation.signal_files import Description
from .._support import checks
from .._support.results import set_fields
from ..series import Series
from ._orbit import Orbit
from ._reaction import RadiationReaction

#: At l ≤ 5, so many turns take about an hour.
MOST_TURNS = 100_000
# As the orbit shrinks, the torque grows. It leaves at least this share of the turns.
_LEAST_SHARE_OF_TURNS = 0.2
# The torque is averaged over so many times of the first orbit.
_SAMPLES = 64

# The search for a start without eccentricity diverges in the end. It is stopped after
# so many rounds, and trusted if the last changes dr/ds by no more than the second.
_ROUNDS = 5
_SETTLED = 1e-6
# If not, it starts so many times further from r = 6, and at least so far.
_RETREAT = 1.5
_LEAST_RETREAT = 0.02
_MOST_RETREATS = 20
# Traced backwards, a force may unbind a body, or have it come out of the hole. Its past
# keeps this share of its binding energy, and stays outside the light ring.
_LEAST_BINDING = 0.5
_LIGHT_RING = 2 / 3
# That is found by steps of this tolerance, in at most so many tries.
_ROUGHLY = 1e-9
_MOST_ONSETS = 16
# A table of a path stops here, where r − 2 still has digits.
_LAST_TABULATED = 2.0001
# The estimate of `ode` is at least so many times the true error of φ.
_CAUTION = 10


@dataclass(frozen=True)
class Inspiral(Path):
    """A body that spirals in from a bound orbit, through the plunge.

    At t = φ = 0 it is at the apoapsis of `Orbit(p, e)`. With e = 0 it is at r = p, and
    already drifts inwards so that it has no eccentricity.

    Parameters
    ----------
    mass_ratio : float
        The body's mass over the hole's. It sets the default force.
    p, e : float
        As for `Orbit`, with p > 6 + 2e.
    force : callable, optional
        ``force(r, dr_ds, energy, angular_momentum)`` returns d²r/ds² beyond that of a
        geodesic, and dL/ds, where s is proper time. It must be smooth down to r = 1.6,
        and written as a rate for `discotex.ode` is. It replaces the default force,
        which is a model.
    """

    mass_ratio: float
    p: float
    e: float = 0.0
    force: Callable[[Any, Any, Any, Any], tuple[Any, Any]] | None = None

    def __post_init__(self) -> None:
        ratio = checks.positive("mass_ratio", self.mass_ratio)
        if ratio > 1:
            raise ValueError(
                f"mass_ratio must be at most 1, not {ratio:g}: it is the small mass "
                f"over the large one, so perhaps you mean {1 / ratio:g}"
            )
        orbit = Orbit(self.p, self.e)
        if orbit.p <= 6:
            raise ValueError(
                f"p = {orbit.p} is not outside the last stable orbit, p = 6; "
                "start further out, or use Geodesic.from_last_stable_orbit()"
            )
        if self.force is not None:
            wanted = "a function of (r, dr_ds, energy, angular_momentum)"
            checks.instance("force", self.force, Callable, wanted)
        set_fields(self, mass_ratio=ratio, p=orbit.p, e=orbit.e)
        _require_few_enough_turns(self, orbit)

    @functools.cached_property
    def _route(self) -> Route:
        return _InspiralRoute(self)

    def _description(self) -> Description:
        assert isinstance(self._route, _InspiralRoute)
        return self._route.description()

    def __repr__(self) -> str:
        force = "" if self.force is None else ", force=..."
        numbers = f"mass_ratio={self.mass_ratio!r}, p={self.p!r}, e={self.e!r}"
        return f"Inspiral({numbers}{force})"


def _force_of(path: Inspiral) -> Force:
    given = path.force
    if given is None:
        return RadiationReaction(path.mass_ratio, is_eccentric=path.e > 0)

    def checked(*state: Any) -> tuple[Any, Any]:
        result = given(*state)
        if not hasattr(result, "__len__") or len(result) != 2:
            raise ValueError(
                "force must return a pair: the radial acceleration and dL/ds, "
                f"not {result!r}"
            )
        return result[0], result[1]

    return checked


def _require_few_enough_turns(path: Inspiral, orbit: Orbit) -> None:
    """Judge from the first orbit, so that a hopeless run is refused at once."""
    E = orbit.energy
    L = orbit.angular_momentum
    period = orbit.radial_period
    r, _, speed = orbit.trajectory(np.arange(_SAMPLES) * period / _SAMPLES)
    clock = E / (1 - 2 / r)
    force = _force_of(path)
    torques = [force(*state, E, L)[1] for state in zip(r, speed * clock, strict=True)]
    loss_rate = -np.mean(np.array(torques) / clock)
    if not (np.isrealobj(loss_rate) and 0 < loss_rate < np.inf):
        raise ValueError(
            "force takes no angular momentum from the first orbit, so the body would "
            "never plunge; for any other motion, give a Trajectory"
        )
    to_lose = L - Orbit(6 + 2 * orbit.e + 1e-9, orbit.e).angular_momentum
    turns = _LEAST_SHARE_OF_TURNS * to_lose / loss_rate * orbit.omega_phi / (2 * np.pi)
    if turns > MOST_TURNS:
        raise ValueError(_too_slow(path, f"over {turns:.1e}"))


def _too_slow(path: Inspiral, turns: str) -> str:
    remedy = "raise mass_ratio" if path.force is None else "strengthen the force"
    return (
        f"{path} makes {turns} turns before it plunges, above the limit of "
        f"{MOST_TURNS:,}, and its waves would take days; {remedy}, or lower p"
    )


class _InspiralRoute(Route):
    def __init__(self, path: Inspiral) -> None:
        self._path = path
        self._force = _force_of(path)
        self._orbit = orbit = Orbit(path.p, path.e)
        self.hole = Hole()
        self.first_time = float(self.hole.chart_time(0, orbit.apoapsis))

    def course(self, lead: float = 0.0) -> Course:
        return self._integrate(lead) if lead else self._bare_course

    def coverage(self, course: Course, rtol: float) -> Coverage:
        r = self._orbit.apoapsis
        start = -(r + 2 * math.log(r / 2 - 1))
        end = course.exit_time
        # The errors of its lead do not count, since that is only a model of a past.
        doubt = Doubt(
            self._bare_course.error / _CAUTION, "round-off adds up over its many turns"
        )
        return Coverage((start, end + AFTERMATH), (start, end + RINGDOWN), doubt)

    def limits(self, lmax: int) -> Limits:
        return Limits.of_a_merger()

    def description(self) -> Description:
        path = self._path
        if path.force is None:
            numbers = {"mass_ratio": path.mass_ratio, "p": path.p, "e": path.e}
            return Description("inspiral", numbers)
        # A file holds no function, so it gets the motion that this one has made.
        course = self.course()
        tau, r, phi = course.track((self.first_time, course.exit_time))
        is_outside = r > _LAST_TABULATED
        t = course.coordinate_times(tau[is_outside])
        table = {"t": t, "r": r[is_outside], "phi": phi[is_outside]}
        return Description("trajectory", table)

    @functools.cached_property
    def _bare_course(self) -> Course:
        return self._integrate(0.0)

    @functools.cached_property
    def _start(self) -> tuple[float, float, float, float]:
        """(σ, U, L, φ) at t = 0."""
        orbit = self._orbit
        if orbit.e:
            return 2 / orbit.apoapsis, 0.0, orbit.angular_momentum, 0.0
        return _circular_start(orbit.p, self._force, self._longest)

    @property
    def _longest(self) -> float:
        """The time that the most turns would take."""
        return MOST_TURNS * 2 * np.pi / self._orbit.omega_phi

    def _integrate(self, lead: float) -> Course:
        span = (self.first_time - lead, self.first_time + self._longest)
        onset = self._onset(span[0]) if lead else None
        course = IntegratedCourse(
            Hole(), self._start, self.first_time, span, self._force, onset=onset
        )
        if course.exit_time == np.inf:
            raise ValueError(_too_slow(self._path, "too many"))
        return course

    def _onset(self, earliest: float) -> Ramp | None:
        """How the force comes on, unless it can have acted since the earliest τ."""
        sigma, U, L, _ = self._start
        binding = 1 - energy_of(Hole(), sigma, U, L)
        onset = None
        for _ in range(_MOST_ONSETS):
            past = IntegratedCourse(
                Hole(),
                self._start,
                self.first_time,
                (earliest, self.first_time),
                self._force,
                innermost=_LIGHT_RING,
                highest_energy=1 - _LEAST_BINDING * binding,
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
            f"{self._path} has no past: traced backwards, the body comes out of the "
            "hole or from far away, however late the force comes on; start it further "
            "from p = 6 + 2e, or weaken the force"
        )


def _circular_start(
    radius: float, force: Force, longest: float
) -> tuple[float, float, float, float]:
    """The state at a radius, of the inspiral that has no eccentricity.

    Where the drift is too quick for `_drift`, the body is brought in from further out.
    """
    outer = radius
    for _ in range(_MOST_RETREATS):
        drift = _drift(outer, force)
        if drift is not None:
            break
        outer = 6 + max(_RETREAT * (outer - 6), _LEAST_RETREAT)
    else:
        raise ValueError(
            "force is too strong for a slow, circular inspiral at any radius; "
            "weaken it, or give e above 0"
        )
    U, L = drift
    if outer > radius:
        state = (2 / outer, U, L, 0.0)
        inward = IntegratedCourse(
            Hole(), state, 0.0, (0.0, longest), force, innermost=2 / radius
        )
        _, motion = inward.at(Series.variable([inward.span[1]], 2))
        [U] = motion.U.value
        [L] = motion.L.value
    return 2 / radius, float(U), float(L), 0.0


def _drift(radius: float, force: Force) -> tuple[float, float] | None:
    """U and L of a slow inspiral, as series in r, by turns from its two equations:

        U = (dL/ds)/(dL/dr),        U dU/dr = gravity + a_r.

    None if that does not settle.
    """
    r = Series.variable([radius], 2 * _ROUNDS + 1)
    u = 1 / r
    L = (u * (1 - 3 * u)) ** -0.5
    U = 0 * u
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            [before] = U.value
            _, torque = force(r, U, energy_of(Hole(), 2 * u, U, L), L)
            U = torque / L.derivative()
            push, _ = force(r, U, energy_of(Hole(), 2 * u, U, L), L)
            L = np.sqrt((U * U.derivative() + u * u - push) / (u**3 * (1 - 3 * u)))
    [speed] = U.value
    has_settled = abs(speed - before) < _SETTLED * -speed
    return (speed, L.value[0]) if has_settled else None
