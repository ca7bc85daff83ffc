"""Uneven steps keep within their limits, whatever those are."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from discotex._stepping.ladder import (
    LEAST_STEPS,
    Climber,
    Ladder,
    StepLimits,
    choose_tick,
)
from discotex._stepping.schedule import Schedule


def random_limits(seed):
    rng = np.random.default_rng(seed)
    times = np.cumsum(10 ** rng.uniform(0, 3, 30)) - 2000
    return StepLimits(times, 10 ** rng.uniform(-1, 3, 30))


@pytest.mark.parametrize("must_land", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_a_ladder_covers_its_span_within_its_limits(seed, must_land):
    wanted = random_limits(seed)
    limits, tick = choose_tick(wanted, must_land)
    ladder = Climber(limits, tick).ladder()
    strides, counts = ladder.rungs.T
    tau = limits.times[0] + tick * ladder.ticks_after(np.arange(ladder.steps + 1))

    assert not (strides & (strides - 1)).any()
    assert (strides[1:] <= 2 * strides[:-1]).all()
    assert (counts[:-1][strides[1:] > strides[:-1]] >= LEAST_STEPS).all()
    allowed = np.minimum(wanted.at(tau[1:]), wanted.at(tau[:-1]))
    assert (np.diff(tau) <= 1.000001 * allowed).all()
    assert tau[0] <= wanted.times[0]
    if must_land:
        assert 0 <= wanted.times[-1] - tau[-1] < tick
    else:
        assert tau[-2] < wanted.times[-1] + tick
        assert tau[-1] >= wanted.times[-1]


def test_steps_grow_as_the_logarithm_of_a_quiet_span():
    limits = StepLimits(np.array([-1e12, 0, 1e12]), np.array([1e12, 0.3, 1e12]))
    limits, tick = choose_tick(limits, must_land=False)
    ladder = Climber(limits, tick).ladder()
    assert ladder.steps < 1500
    # No time is rounded, however early the start.
    tau = limits.times[0] + tick * ladder.ticks_after(np.arange(ladder.steps + 1))
    assert_array_equal(np.unique(np.diff(tau)), tick * np.unique(ladder.rungs[:, 0]))


def test_a_schedule_is_cut_where_its_step_changes():
    ladder = Ladder(np.array([[1, 2], [4, 3], [2, 1]]))
    schedule = Schedule(1.0, 9.0, 16).on_ladder(ladder)
    assert_allclose(schedule.times(0, 6), [1, 1.5, 2, 4, 6, 8, 9], rtol=0, atol=1e-15)
    [block] = schedule.blocks(doubles_per_step=100)
    assert schedule.even_parts(block) == [(0, 2, 1), (2, 5, 4), (5, 6, 2)]
