"""A file that HDF5 can read, but that no result could have made, is refused."""

import dataclasses
import functools
import math
import warnings

import numpy as np
import pytest
from helpers import DATA, PAPER_PROBLEM, slow
from numpy.testing import assert_array_equal
from saved_files import MAKERS, SOLVER, edited, replace, saved, sealed, spoil_at_random

import discotex as dx
from discotex import schwarzschild as bh
from discotex._solution.solution import history_of

CHECKPOINT = (DATA / "release_1" / "checkpoint.h5").read_bytes()
SLOW_TO_MAKE = {"inspiral", "kerr signal", "table"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "spoilt.h5"


def with_value(content, place, value):
    """With an attribute "group@name" or an array's last value set; None removes it."""
    name, _, key = place.partition("@")

    def change(file):
        holder, item = (file[name].attrs, key) if key else (file, name)
        if value is None:
            del holder[item]
        elif key:
            holder[item] = value
        elif isinstance(value, np.ndarray):
            replace(file, name, data=value)
        else:
            values = file[name][()]
            values.flat[-1] = value
            file[name][...] = values

    return sealed(edited(content, change))


@pytest.mark.parametrize(
    ("kind", "place", "value", "cause"),
    [
        ("solution", "record/psi", math.nan, "psi has NaN"),
        ("solution", "record/g", math.inf, "g has NaN or infinity"),
        ("solution", "record/g", np.zeros((2, 1, 3, 20)), "g has shape"),
        ("solution", "record/xi", np.full((1, 5, 2), 2.0), "outside its chart"),
        ("solution", "record/steps", 3, "steps do not ascend"),
        ("solution", "record/times", 0.0, "times do not ascend"),
        ("solution", "record/times", 1.001, "not those of its schedule"),
        ("solution", "grid/potential", math.nan, "potential has NaN"),
        ("solution", "grid/errors", -1, "negative error"),
        ("solution", "grid@kind", "finite", "kind of /grid is 'finite'"),
        ("solution", "grid@degree", 10**9, "degree of /grid"),
        ("solution", "chart@kind", "polar", "kind of /chart is 'polar'"),
        ("solution", "chart@scale", "one", "scale must be a real"),
        ("solution", "settings@jumps", -1, "jumps of /settings is -1"),
        ("solution", "settings@order", 3, "order must be even"),
        ("solution", "settings@order", [4, 4], "order of /settings"),
        ("solution", "settings@solver", 7, "not text"),
        ("solution", "settings@steps", 5, "other steps"),
        ("solution", "settings@dt", 0.3, "other steps"),
        ("solution", "settings@multiplier", 1.0, "period of /settings is missing"),
        ("solution", "/@error_estimate", "small", "error_estimate of /"),
        ("solution", "record", None, "/record is missing"),
        ("string", "settings@ramp", 0.0, "not positive"),
        ("string", "chart@left_boundary", "open", "boundary"),
        ("string", "schedule/t_eval", 3.0, "t_eval"),
        ("string", "schedule/t_eval", np.zeros(0), "t_eval"),
        ("uneven", "schedule/rungs", 2**62, "rungs"),
        ("periodic", "settings@multiplier", 0.0, "other than 0"),
        ("periodic", "settings@period", 2.0, "one whole period"),
        ("fluxes", "modes/orbit", -1, "index of an orbit"),
        ("fluxes", "modes/orbit", 1, "index of an orbit"),
        ("fluxes", "modes/l", 3, "m <= l <= lmax"),
        ("fluxes", "modes/m", 0, "a mode twice"),
        ("fluxes", "modes/energy_horizon", math.nan, "NaN"),
        ("fluxes", "orbits/field", b"vector", "field is not"),
        ("fluxes", "orbits/lmax", 10**9, "lmax is not"),
        ("fluxes", "orbits/rtol", 0, "rtol is not"),
        ("fluxes", "orbits/e", 2, "not bound"),
        ("sweep", "orbits/p", np.ones(3), "has shape"),
        ("sweep", "/@kind", "fluxes", "2 orbits, not one"),
        ("waveform", "settings@lmax", 10**9, "lmax of /settings"),
        ("waveform", "settings@lmax", 3, "l3_m-3 is missing"),
        ("waveform", "modes/l3_m0", ..., "beyond its lmax"),
        ("waveform", "modes/l2_m2/amplitudes", np.zeros(0), "no harmonics"),
        ("waveform", "modes/l2_m2/frequencies", math.inf, "infinity"),
        ("kerr waveform", "settings@a", None, "a of /settings is missing"),
        ("signal", "record@families", 10**9, "families of /record"),
        ("signal", "record@has_memory", "yes", "true or false"),
        ("signal", "record/0/modes", 10**9, "each mode once"),
        ("signal", "record/0/h", math.nan, "NaN"),
        ("signal", "path@kind", "spiral", "kind of /path"),
        ("signal", "path@energy", math.inf, "energy of /path"),
        ("force", "times", None, "/times is missing"),
        ("force", "series/total", math.nan, "field has NaN"),
        ("force", "force/r", math.nan, "r has NaN"),
        ("redshift", "/@correction", math.nan, "correction of /"),
        ("redshift", "settings@p", "12", "p of /settings"),
    ],
)
def test_what_no_result_has_is_refused(path, kind, place, value, cause):
    if value is ...:
        path.write_bytes(edited(saved(kind), lambda file: file.create_group(place)))
    else:
        path.write_bytes(with_value(saved(kind), place, value))
    with pytest.raises(ValueError, match=rf"cannot load .*spoilt\.h5: .*{cause}"):
        dx.load(path)


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        ("schedule@steps", 0, "steps of /schedule is 0"),
        ("schedule@steps", 10**12, "not those of its schedule"),
        ("schedule@save_every", 0, "save_every of /schedule is 0"),
        ("schedule@save_every", 1, "not those of save_every"),
        ("schedule@end", -1.52, "steps of length 0"),
        ("schedule@end", math.nan, "end of /schedule"),
        ("schedule@offset", 10**6, "outside its schedule"),
        ("settings@solver", "Leapfrog", "its solver must be one of"),
        ("settings@solver", "DiscoREX", "crossing"),
    ],
)
def test_a_bad_checkpoint_is_not_resumed(path, place, value, cause):
    path.write_bytes(with_value(CHECKPOINT, place, value))
    with pytest.raises(ValueError, match=rf"spoilt\.h5: .*{cause}"):
        dx.resume(PAPER_PROBLEM, path)


@pytest.mark.parametrize("error", [0.0, math.inf, math.nan])
@pytest.mark.parametrize(
    "kind", ["solution", "fluxes", "waveform", "signal", "force", "redshift"]
)
def test_an_error_estimate_need_not_be_finite(path, kind, error):
    path.write_bytes(saved(kind))
    dataclasses.replace(dx.load(path), error_estimate=error).save(path)
    assert_array_equal(dx.load(path).error_estimate, error)


def test_results_without_orbits_or_times_load(path):
    bh.save_fluxes([], path)
    assert dx.load(path) == []
    for kind in "waveform", "signal", "force":
        for times in [], [1, 0, 0]:
            path.write_bytes(saved(kind))
            dx.load(path).at(times).save(path)
            assert dx.load(path).times.tolist() == times


def test_a_boundary_that_numpy_names_is_saved(path):
    chart = dx.Interval(0, 1, np.str_("free"))
    problem = dx.Problem(initial=lambda tau, sigma: (1, 0), chart=chart)
    dx.DiscoTEX().solve(problem, (0, 1), 8).save(path)
    assert dx.load(path).chart == chart


def test_a_solution_from_a_users_own_solver_loads(path):
    class DiscoTeX(dx.DiscoTEX):
        pass

    DiscoTeX().solve(PAPER_PROBLEM, (0, 1), 8).save(path)
    assert dx.load(path).settings["solver"] == "DiscoTeX"


@pytest.mark.parametrize(
    ("kind", "count"),
    [
        *((kind, 12) for kind in MAKERS if kind not in SLOW_TO_MAKE),
        *(slow(kind, 200) for kind in MAKERS),
    ],
)
def test_a_random_edit_loads_or_is_refused_by_name(path, kind, count):
    rng = np.random.default_rng(list(MAKERS).index(kind))
    change = functools.partial(spoil_at_random, rng=rng)
    refused = 0
    for _ in range(count):
        path.write_bytes(sealed(edited(saved(kind), change)))
        try:
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                repr(dx.load(path))
        except ValueError as error:
            assert "spoilt.h5" in str(error)
            refused += 1
    assert refused


@pytest.mark.parametrize("start", [-1.52, 1e6])
@pytest.mark.parametrize("kept", ["all", "every seventh", "around t_eval"])
def test_every_checkpoint_of_a_run_in_legs_loads(path, monkeypatch, start, kept):
    last_steps = []
    save = dx.Solution.save

    def save_and_load(solution, path):
        save(solution, path)
        last_steps.append(history_of(dx.load(path)).last_step)

    monkeypatch.setattr(dx.Solution, "save", save_and_load)
    problem = dx.Problem(initial=lambda tau, sigma: (1, 0))
    options = {"checkpoint": path, "checkpoint_seconds": 0}
    output = {
        "all": {},
        "every seventh": {"save_every": 7},
        "around t_eval": {"t_eval": [start + 0.9, start + 1]},
    }
    SOLVER.solve(problem, (start, start + 1), 300, **output[kept], **options)
    dx.resume(problem, path, start + 2, **options)
    assert last_steps[:3] == [255, 300, 555]
