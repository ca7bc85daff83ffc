"""The K steps of a period, of which the last one damps what they do not resolve.

A Hermite rule keeps the size of a grid mode, however stiff, and gives it a phase that
has nothing to do with its frequency. Among many such modes, some come back after a
period as nearly μ times themselves, and the closure would magnify the noise in them.

So the last step is the mean of two: the rule's own, and that of the next higher order.
If their phases for a mode differ by δ, the mode is multiplied by cos(δ/2). Where the
step resolves the mode, δ is the rule's own error; it rises to π for the stiffest.
"""

from __future__ import annotations

import numpy as np

from .._core import Reals
from .._particles.drive import Drive
from .._solution.record import Marched
from .._space.operator import Operator
from .._stepping.method import Method
from .._stepping.schedule import Schedule, Stretch
from .._stepping.stepper import Stepper
from .._support.dense import product
from .march import take_steps


class PeriodSteps:
    """Takes the steps for one operator, with sources or without."""

    def __init__(self, method: Method, operator: Operator, schedule: Schedule) -> None:
        self._schedule = schedule
        self._size = operator.mesh.state_size
        self._stepper = method.make_stepper(operator, schedule.dt, schedule.steps)
        self._higher = self._stepper.next_order()

    def force(self, drive: Drive, start: Reals | float, stretch: Stretch) -> Marched:
        """The next block of a march with sources, from the state `start`."""
        tau = self._schedule.times(stretch.first, stretch.last)
        higher = self._higher_for(stretch)
        if higher is not None:
            # One set of tracks serves both rules.
            drive.foresee(tau, higher.derivatives)
        block = self._stepper.prepare(drive, tau)
        marched = take_steps(self._stepper, block, start, stretch, tau)
        if higher is None:
            return marched

        ends = slice(-2, None)
        drive.put_back(tau[ends], [track.at(ends) for track in marched.tracks])
        last = Stretch(stretch.last - 1, stretch.last)
        block = higher.prepare(drive, tau[ends])
        again = take_steps(higher, block, marched.states[-2], last, tau[ends])
        marched.states[-1] = (marched.states[-1] + again.states[-1]) / 2
        return marched

    def march_freely(self, start: Reals, stretch: Stretch) -> Reals:
        """A block's states (times, columns, 2 nodes) from `start`, without sources."""
        states = self._stepper.march_freely(start, stretch.steps)
        higher = self._higher_for(stretch)
        if higher is not None:
            _, again = higher.march_freely(states[-2], 1)
            states[-1] = (states[-1] + again) / 2
        return states

    def matrix(self) -> Reals:
        """M = D P^(K−1), with P a step and D the last one.

        It is (2 nodes, 2 nodes), and transposed since states are rows.
        """
        identity = np.eye(self._size)
        _, step = self._stepper.march_freely(identity, 1)
        last = step
        if self._higher is not None:
            _, last = self._higher.march_freely(identity, 1)
            last += step
            last /= 2
        earlier_steps = self._schedule.steps - 1
        return product(_power(step, earlier_steps), last) if earlier_steps else last

    def _higher_for(self, stretch: Stretch) -> Stepper | None:
        """The second rule, if the block has the last step and that is to be damped."""
        return self._higher if stretch.last == self._schedule.last else None


def _power(matrix: Reals, exponent: int) -> Reals:
    """By squaring, from the exponent's highest binary digit down."""
    result = matrix
    for digit in f"{exponent:b}"[1:]:
        result = product(result, result)
        if digit == "1":
            result = product(result, matrix)
    return result
