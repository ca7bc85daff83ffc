"""A small saved result of every kind, and ways to spoil a file."""

import functools
import io
import tempfile
from pathlib import Path

import h5py
import numpy as np
from exact_solutions import Swing
from helpers import PAPER_PROBLEM

import discotex as dx
from discotex import kerr
from discotex import schwarzschild as bh
from discotex._storage import integrity

SEAL_BYTES = 48
STRING = dx.Problem(Swing(centre=1).source, chart=dx.Interval(0, 3, ("free", "fixed")))
PULSE = dx.Problem(Swing(reach=0).source)
HARMONIC = dx.Problem(dx.PointSource(0, lambda t: np.exp(1j * t)))
SOLVER = dx.DiscoTEX(4, dx.Chebyshev(8))
ROUGH = {"lmax": 2, "rtol": 1e-3}


def _tabulated():
    t = np.arange(-100, 30, 0.5)
    path = bh.Trajectory(t, *bh.Geodesic(1, 3.5).trajectory(t)[:2])
    return bh.waveform(path, **ROUGH)


def _resumed():
    first = SOLVER.solve(PAPER_PROBLEM, (0, 1), 7, save_every=2, warn=False)
    return dx.resume(PAPER_PROBLEM, first, 2.0, warn=False)


MAKERS = {
    "solution": lambda: SOLVER.solve(PAPER_PROBLEM, (0, 1), 4, warn=False),
    "resumed": _resumed,
    "string": lambda: dx.solve(STRING, (0, 2), 1e-3, ramp=1, t_eval=[1.0, 2.0]),
    "uneven": lambda: dx.solve(PULSE, (-2, 1000), 1e-4, t_eval=[5.0, 900.0]),
    "periodic": lambda: SOLVER.solve_periodic(
        HARMONIC, 1, np.exp(1j), steps=6, warn=False
    ),
    "fluxes": lambda: bh.fluxes(bh.Orbit(10), 2),
    "sweep": lambda: kerr.flux_sweep([kerr.Orbit(0.5, 8), kerr.Orbit(0.5, 9)], 2),
    "waveform": lambda: bh.waveform(bh.Orbit(10, 0.1), 2, [0, 1]),
    "kerr waveform": lambda: kerr.waveform(kerr.Orbit(0.5, 10), 2, [0, 1]),
    "signal": lambda: bh.waveform(bh.Geodesic(1.1, 3), **ROUGH).at([0, 1]),
    "inspiral": lambda: bh.waveform(bh.Inspiral(0.1, 7, 0.1), **ROUGH).at([0, 1]),
    "table": _tabulated,
    "kerr signal": lambda: kerr.waveform(kerr.Inspiral(0.5, 0.1, 5), **ROUGH).at([0]),
    "force": lambda: bh.scalar_self_force(bh.Orbit(12, 0.1), 10, [0, 1]),
    "circular force": lambda: bh.scalar_self_force(bh.Orbit(12), 10),
    "redshift": lambda: bh.redshift(bh.Orbit(12), 10),
}


@functools.cache
def saved(name):
    """The bytes of a file."""
    result = MAKERS[name]()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "result.h5"
        if isinstance(result, list):
            bh.save_fluxes(result, path)
        else:
            result.save(path)
        return path.read_bytes()


def flipped(content, bit):
    changed = bytearray(content)
    changed[bit // 8] ^= 1 << bit % 8
    return bytes(changed)


def sealed(content):
    stream = io.BytesIO(content)
    integrity.seal(stream)
    return stream.getvalue()


def edited(content, change):
    """After `change(file)`, which drops the seal."""
    stream = io.BytesIO(content)
    with h5py.File(stream, "r+") as file:
        change(file)
    return stream.getvalue()


def replace(file, name, **options):
    del file[name]
    return file.create_dataset(name, **options)


ODD_NUMBERS = [
    *(-1, 0, 1, 2, 3, 64, 200, 512, 10**6, 10**12, 2**63 - 1, -(2**63)),
    *(0.5, 1 - 1e-16, 6.2 + 1e-13, 1e-300, 5e-324, 1e10, 1e308, -1e308),
    *(np.nan, np.inf, -np.inf),
]
ODD_VALUES = [
    *ODD_NUMBERS,
    *(True, 1j, "", "text", "elements", "interval", "trajectory", "DiscoREX"),
    *("solution", "fluxes", "signal", np.bytes_("bytes"), [1, 2], [], h5py.Empty("f8")),
]


def spoil_at_random(file, rng):
    """Make one edit to an attribute, an array or a link."""

    def pick(options):
        return options[rng.integers(len(options))]

    names = []
    file.visit(names.append)
    attributes = [(name, key) for name in ["/", *names] for key in file[name].attrs]
    if rng.random() < 0.45:
        name, key = pick(attributes)
        if rng.random() < 0.1:
            del file[name].attrs[key]
        else:
            file[name].attrs[key] = pick(ODD_VALUES)
        return

    name = pick(names)
    is_array = isinstance(file[name], h5py.Dataset) and file[name].shape
    if not is_array or not file[name].size or rng.random() < 0.15:
        other = file[pick(names)]
        del file[name]
        links = [h5py.SoftLink(f"/{name}"), h5py.ExternalLink("absent.h5", "/")]
        file[name] = pick([other, np.dtype(float), *links])
        return

    values = file[name][()]
    if rng.random() < 0.15:
        shape = list(values.shape)
        shape[rng.integers(len(shape))] = pick([10**3, 10**8, 10**12])
        replace(file, name, shape=shape, dtype=values.dtype, chunks=pick([True, None]))
    elif values.dtype.kind in "ifc" and rng.random() < 0.6:
        with np.errstate(all="ignore"):
            odd = np.array(pick(ODD_NUMBERS)).astype(values.dtype)
        values.flat[pick([0, -1, rng.integers(values.size), slice(None)])] = odd
        replace(file, name, data=values)
    else:
        others = [values[:0], values[:1], values[1:], values[..., :0], values[::-1]]
        others += [values[None], values.flat[0], h5py.Empty("f8")]
        others += [np.ones(values.shape, kind) for kind in ("i1", "c16", "S3", "?")]
        replace(file, name, data=pick(others))
