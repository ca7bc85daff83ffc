from typing import Any

from . import Complexes, Indices, Reals

class Spheroids:
    def __init__(self, a: float) -> None: ...
    def expand(
        self, l: int, m: int, frequencies: Reals, lmax: int
    ) -> tuple[Reals, Reals]: ...

class Samples:
    def __init__(
        self,
        sigma: Reals,
        height: Reals,
        p: Reals,
        libration: Reals,
        spacing: float,
        other_end: float,
        terms: int,
        tolerance: float,
        spheroids: Spheroids | None = None,
    ) -> None: ...
    def at_rest(
        self,
        equations: Complexes,
        sources: Complexes,
        frequencies: Reals,
        l_and_m: Indices | None = None,
    ) -> Reals: ...
    def window(
        self,
        equation: Complexes,
        source: Complexes,
        m: int,
        carrier: float,
        core: range,
        goal: dict[str, Any],
        l: int = 0,
    ) -> tuple[int, Reals, list[float], list[float]] | None: ...
