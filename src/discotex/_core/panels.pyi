from . import Indices, Reals

def product(a: Reals, b: Reals, lanes: int = ...) -> Reals: ...
def on_panel(
    vectors: Reals,
    parts: Reals,
    lowest: int,
    to_ends: Reals,
    weights: Reals,
    blocks: Reals,
    responses: Reals,
) -> Reals: ...
def add_from_panel(
    by_split: Reals, split: Indices, lowest: int, to_steps: Reals, states: Reals
) -> None: ...
def add_panel_crossings(
    crossed: Indices,
    parts: Reals,
    lowest: int,
    to_times: Reals,
    weights: Reals,
    responses: Reals,
    time_unit: float,
    states: Reals,
) -> None: ...
