from enum import IntEnum

from . import Indices, Reals

class Op(IntEnum):
    STATE = 0
    TIME = 1
    CONSTANT = 2
    ADD = 3
    SUBTRACT = 4
    MULTIPLY = 5
    SQUARE = 6
    DIVIDE = 7
    HELD = 8
    PANEL = 9
    ENTRY = 10
    ERROR = 11
    POWER = 12
    SQRT = 13
    CBRT = 14
    DRIFT = 15
    EXP = 16
    EXPM1 = 17
    LOG = 18
    LOG1P = 19
    SIN = 20
    COS = 21
    TAN = 22
    SINH = 23
    COSH = 24
    TANH = 25
    SECH_SQUARED = 26
    ARCSIN = 27
    ARCCOS = 28
    ARCTAN = 29
    ARCSINH = 30
    ARCCOSH = 31
    ARCTANH = 32
    ERF = 33
    ERFC = 34
    EXPIT = 35
    WRIGHT_OMEGA = 36
    LAMBERT_W = 37

class Replay:
    def __init__(
        self, code: Indices, numbers: Reals, tables: Reals, rates: Indices, terms: int
    ) -> None: ...
    def evaluate(self, time: float, state: Reals) -> tuple[Reals, Reals]: ...
    def expand(
        self, times: Reals, states: Reals, units: Reals, wanted: Indices
    ) -> Reals: ...

def horner(series: Reals, chosen: Indices, places: Reals) -> Reals: ...
