from enum import IntEnum

from . import Reals
from .replay import Replay

class Status(IntEnum):
    UNDER_WAY = 0
    AT_END = 1
    AT_EVENT = 2
    STALLED = 3
    OFF_TABLE = 4

class March:
    time: float
    spread: Reals
    culprit: int
    def __init__(
        self,
        replay: Replay,
        event: int,
        tolerance: float,
        start: float,
        end: float,
        state: Reals,
    ) -> None: ...
    def advance(self, times: Reals, states: Reals, units: Reals) -> tuple[int, int]: ...
