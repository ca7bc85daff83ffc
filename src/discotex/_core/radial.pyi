from typing import Any

from . import Complexes, Reals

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
    ) -> None: ...
    def at_rest(
        self, equations: Complexes, sources: Complexes, frequencies: Reals
    ) -> Reals: ...
    def window(
        self,
        equation: Complexes,
        source: Complexes,
        m: int,
        carrier: float,
        core: range,
        goal: dict[str, Any],
    ) -> tuple[int, Reals, list[float], list[float]] | None: ...
