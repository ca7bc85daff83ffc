from . import Reals

def advance(
    increment: Reals,
    responses: Reals | None,
    forcing: Reals | None,
    window: int,
    states: Reals,
) -> None: ...
