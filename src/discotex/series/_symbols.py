"""Placeholders for t and y, which write whatever is done to them on a tape."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from .._core.replay import Op
from ._arithmetic_rules import HIGHEST_BY_SQUARING, by_squaring
from ._operands import apply_ufunc, plain_number
from ._tape import Node, Recorder

#: What each NumPy ufunc does to symbols, by name. The package enters the rules.
RULES: dict[str, Callable[..., Any]] = {}


class Symbol:
    """A real or complex number whose value is not yet known."""

    __slots__ = ()

    def __pos__(self) -> Symbol:
        return self

    def __neg__(self) -> Any:
        return self * -1.0

    def __mul__(self, other: Any) -> Any:
        raise NotImplementedError

    def __rpow__(self, other: Any) -> Any:
        base = plain_number(other)
        if base is None:
            return NotImplemented
        if base.imag == 0 and base.real <= 0:
            raise TypeError(f"{other} was raised to a power that varies")
        return RULES["exp"](self * np.log(base).item())

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any
    ) -> Any:
        rule = RULES.get(ufunc.__name__)
        target = options.pop("out", None)
        if rule is None or method != "__call__" or options:
            raise TypeError(f"{ufunc.__name__} is not a function that can be recorded")
        result = apply_ufunc(rule, inputs)
        if target is None:
            return result
        # As in `force *= t`.
        target[0][...] = result
        return target[0]

    def __getattr__(self, name: str) -> Callable[..., Any]:
        # On an array of symbols, np.sin and its kin call the method of that name.
        if name not in RULES:
            raise AttributeError(f"a recorded number has no attribute {name!r}")
        return functools.partial(RULES[name], self)

    def __float__(self) -> NoReturn:
        raise TypeError(
            "it converts t or y to a plain number, as the math module and arrays of "
            "floats do"
        )

    def __abs__(self) -> Any:
        raise TypeError("it takes abs of a real number, which has a kink at zero")

    def __bool__(self, *_: object) -> NoReturn:
        raise TypeError("it branches on t or y, as `if`, min, max and np.where do")

    __complex__ = __int__ = __index__ = __float__
    __lt__ = __le__ = __gt__ = __ge__ = __bool__
    __eq__ = __ne__ = __bool__  # type: ignore[assignment]
    __hash__ = object.__hash__


class Real(Symbol):
    """One node of a tape."""

    __slots__ = ("index", "recorder")

    def __init__(self, recorder: Recorder, index: int) -> None:
        self.recorder = recorder
        self.index = index

    @property
    def real(self) -> Real:
        return self

    @property
    def imag(self) -> Real:
        return self.lift(0.0)

    def lift(self, other: Any) -> Any:
        """A number or a symbol as a symbol on the same tape; else None."""
        if isinstance(other, Symbol):
            if other.real.recorder is not self.recorder:  # type: ignore[attr-defined]
                raise TypeError("it uses a t or y that it has kept from another call")
            return other
        number = plain_number(other)
        if number is None:
            return None
        if isinstance(number, complex):
            return Complex(self.lift(number.real), self.lift(number.imag))
        return Real(self.recorder, self.recorder.constant(number))

    def then(self, op: Op, b: int = 0, number: float = 0.0) -> Real:
        """The result of an operation whose first operand this is."""
        return Real(self.recorder, self.recorder.write(Node(op, self.index, b, number)))

    def through(self, function: Any) -> Symbol:
        """function(self), for one that is known only on a span."""
        return self.recorder.look_up(self, function)

    def _is(self, number: float) -> bool:
        return self.recorder.holds(self.index, number)

    def _commuting(self, op: Op, other: Real) -> Real:
        """With the operands in order, so that a + b and b + a are one node."""
        first, second = (self, other) if self.index < other.index else (other, self)
        return first.then(op, second.index)

    def __add__(self, other: Any) -> Any:
        other = self.lift(other)
        if not isinstance(other, Real):
            return NotImplemented if other is None else other + self
        if self._is(0) or other._is(0):
            return other if self._is(0) else self
        return self._commuting(Op.ADD, other)

    def __mul__(self, other: Any) -> Any:
        other = self.lift(other)
        if not isinstance(other, Real):
            return NotImplemented if other is None else other * self
        # A sparse matrix in a dense array costs only its entries that are not zero.
        if self._is(0) or other._is(1):
            return self
        if other._is(0) or self._is(1):
            return other
        is_square = self.index == other.index
        return self._commuting(Op.SQUARE if is_square else Op.MULTIPLY, other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Any) -> Any:
        other = self.lift(other)
        if not isinstance(other, Real):
            return NotImplemented if other is None else -other + self
        return self if other._is(0) else self.then(Op.SUBTRACT, other.index)

    def __rsub__(self, other: Any) -> Any:
        other = self.lift(other)
        return NotImplemented if other is None else other - self

    def __truediv__(self, other: Any) -> Any:
        other = self.lift(other)
        if not isinstance(other, Real):
            return NotImplemented if other is None else Complex(self, self.imag) / other
        return self.then(Op.DIVIDE, other.index)

    def __rtruediv__(self, other: Any) -> Any:
        other = self.lift(other)
        return NotImplemented if other is None else other / self

    def __pow__(self, other: Any) -> Any:
        exponent = other if isinstance(other, Symbol) else plain_number(other)
        if exponent is None:
            return NotImplemented
        if not isinstance(exponent, float):
            return RULES["exp"](RULES["log"](self) * exponent)
        if 0 <= exponent <= HIGHEST_BY_SQUARING and exponent.is_integer():
            return _whole_power(self, int(exponent))
        return self.then(Op.SQRT if exponent == 0.5 else Op.POWER, number=exponent)


class Modulus(Real):
    """The size of a complex number, whose square stays smooth where it is zero."""

    __slots__ = ("square",)

    def __init__(self, square: Real) -> None:
        super().__init__(square.recorder, (square**0.5).index)
        self.square = square

    def __pow__(self, other: Any) -> Any:
        if isinstance(plain_number(other), float):
            return self.square ** (float(other) / 2)
        return super().__pow__(other)


class Complex(Symbol):
    """Two nodes of a tape."""

    __slots__ = ("imag", "real")

    def __init__(self, real: Real, imag: Real) -> None:
        self.real = real
        self.imag = imag

    def through(self, function: Any) -> NoReturn:
        raise TypeError(f"it calls {function!r} with a complex number")

    def __abs__(self) -> Real:
        return Modulus(self.real**2 + self.imag**2)

    def __add__(self, other: Any) -> Any:
        other = self.real.lift(other)
        if other is None:
            return NotImplemented
        return Complex(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: Any) -> Any:
        other = self.real.lift(other)
        if other is None:
            return NotImplemented
        return Complex(
            self.real * other.real - self.imag * other.imag,
            self.real * other.imag + self.imag * other.real,
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Any) -> Any:
        other = self.real.lift(other)
        if other is None:
            return NotImplemented
        return Complex(self.real - other.real, self.imag - other.imag)

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __truediv__(self, other: Any) -> Any:
        other = self.real.lift(other)
        if other is None:
            return NotImplemented
        if isinstance(other, Real):
            return Complex(self.real / other, self.imag / other)
        return self * Complex(other.real, -other.imag) / abs(other) ** 2

    def __rtruediv__(self, other: Any) -> Any:
        other = self.real.lift(other)
        return NotImplemented if other is None else other / self

    def __pow__(self, other: Any) -> Any:
        exponent = plain_number(other)
        if exponent is None and not isinstance(other, Symbol):
            return NotImplemented
        if not isinstance(exponent, float) or not exponent.is_integer():
            refuse_complex("a power that is not whole")
        power = _whole_power(self, abs(int(exponent)))
        return power if exponent >= 0 else 1 / power


def refuse_complex(name: str) -> NoReturn:
    raise TypeError(
        f"it takes {name} of a complex number, which is recorded only for real ones; "
        "write that with the real and imaginary parts"
    )


def _whole_power(base: Any, exponent: int) -> Any:
    return by_squaring(base, exponent) if exponent else base.real.lift(1.0)
