from . import Complexes, Indices, Reals

class Path:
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
        shares: Reals,
        piece_of: Indices,
    ) -> None: ...
    def sums(
        self,
        equation: Complexes,
        source: Complexes,
        norm: Complexes,
        m: int,
        carrier: float,
        core: range,
        run: int,
        quiet: float,
    ) -> Complexes | None: ...
