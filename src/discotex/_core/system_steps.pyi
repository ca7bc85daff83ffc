from . import Complexes, Indices, Reals

class Operator:
    def __init__(
        self,
        blocks: Complexes,
        weights: Reals,
        sigma: Reals,
        mass: Reals,
        w: Reals,
        inertia: Reals,
        on_psi: Reals,
        on_rate: Reals,
    ) -> None: ...

class Steps:
    def __init__(
        self,
        operator: Operator,
        zetas: Complexes,
        constant: Complexes,
        mixing: Complexes,
        end_weights: Reals,
        eigenvalues: Reals,
        separate: Reals,
        combine: Reals,
        slow_elements: int,
    ) -> None: ...
    def advance(
        self,
        states: Reals,
        xi: Reals | None = ...,
        split: Indices | None = ...,
        g: Reals | None = ...,
    ) -> None: ...
