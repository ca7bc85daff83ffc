"""The series itself: its arithmetic, and functions defined by their derivatives."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._core import Reals, Scalars
from .._core import series as kernel

_Result = TypeVar("_Result")
_PLAIN_NUMBERS = (float, int, complex)
# Where a denominator is above this, its derivatives are about to overflow.
_HUGE = 1e250

#: What each NumPy ufunc does to a series, by name. The package enters the rules.
UFUNC_RULES: dict[str, Callable[..., Any]] = {}


class Series:
    """The Taylor series of one function about each of several points.

    Parameters
    ----------
    coefficients : array (terms, points)
        Row k holds the k-th derivative over k!.
    """

    __slots__ = ("_shared", "coefficients")

    def __init__(self, coefficients: Scalars) -> None:
        kind = complex if coefficients.dtype.kind == "c" else float
        self.coefficients = np.ascontiguousarray(coefficients, kind)
        self._shared: dict[Any, Any] | None = None

    @classmethod
    def variable(cls, points: ArrayLike, terms: int) -> Series:
        """The independent variable, about each of `points` (points,)."""
        coefficients = np.zeros((terms, np.size(points)))
        coefficients[0] = points
        coefficients[1:2] = 1
        return cls(coefficients)

    @property
    def value(self) -> Scalars:
        """The function's value at each point, of shape (points,)."""
        return self.coefficients[0]

    @property
    def real(self) -> Series:
        """The real part."""
        return Series(self.coefficients.real)

    @property
    def imag(self) -> Series:
        """The imaginary part."""
        return Series(self.coefficients.imag)

    def conjugate(self) -> Series:
        """The complex conjugate."""
        return Series(self.coefficients.conj())

    conj = conjugate

    def derivative(self) -> Series:
        """The derivative in the variable of the expansion; it has one term fewer."""
        return Series(self.coefficients[1:] * _exponents(len(self.coefficients)))

    def _remember(self, function: Callable[[Series], _Result]) -> _Result:
        """function(self), which is only computed the first time."""
        if self._shared is None:
            self._shared = {}
        if function not in self._shared:
            self._shared[function] = function(self)
        return self._shared[function]

    def __repr__(self) -> str:
        terms, points = self.coefficients.shape
        return f"<Series of {terms} terms about {points} points>"

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Series):
            terms = min(len(self.coefficients), len(other.coefficients))
            return Series(self.coefficients[:terms] + other.coefficients[:terms])
        number = _number(other)
        if number is None:
            return NotImplemented
        if isinstance(number, complex):
            result = self.coefficients.astype(complex)
        else:
            result = self.coefficients.copy()
        result[0] += number
        return Series(result)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Series):
            return Series(kernel.multiply(self.coefficients, other.coefficients))
        number = _number(other)
        if number is None:
            return NotImplemented
        return Series(self.coefficients * number)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Series:
        return Series(-self.coefficients)

    def __pos__(self) -> Series:
        return self

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, Series):
            return self * _power(other, -1)
        number = _number(other)
        if number is None:
            return NotImplemented
        return Series(self.coefficients / number)

    def __rtruediv__(self, other: Any) -> Any:
        return _power(self, -1) * other

    def __pow__(self, other: Any) -> Any:
        exponent = other if isinstance(other, Series) else _number(other)
        if exponent is None:
            return NotImplemented
        if isinstance(exponent, Series | complex):
            return exp(log(self) * exponent)
        return _power(self, exponent)

    def __rpow__(self, other: Any) -> Any:
        base = _number(other)
        if base is None:
            return NotImplemented
        return exp(self * np.log(base))

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any
    ) -> Any:
        rule = UFUNC_RULES.get(ufunc.__name__)
        if rule is None or method != "__call__" or options:
            raise TypeError(
                f"{ufunc.__name__} is not a smooth function that a series supports"
            )
        if any(isinstance(item, np.ndarray) and item.ndim for item in inputs):
            # An array of numbers and a series make an array of series.
            boxed = [np.array(item, dtype=object) for item in inputs]
            return np.frompyfunc(rule, len(inputs), 1)(*boxed)
        return rule(*map(_unboxed, inputs))

    def __getattr__(self, name: str) -> Callable[..., Any]:
        # On an array of series, np.sin and its kin call the method of that name.
        if name not in UFUNC_RULES:
            raise AttributeError(f"a series has no attribute {name!r}")
        return functools.partial(UFUNC_RULES[name], self)

    def __float__(self) -> NoReturn:
        raise TypeError(
            "a series was converted to a plain number, as the math module does"
        )

    def __abs__(self) -> NoReturn:
        raise TypeError("abs has no derivative at zero")

    def __bool__(self, *_: object) -> NoReturn:
        raise TypeError(
            "a series was compared or tested, as `if`, min, max and np.where do"
        )

    __complex__ = __int__ = __index__ = __float__
    __lt__ = __le__ = __gt__ = __ge__ = __bool__
    __eq__ = __ne__ = __bool__  # type: ignore[assignment]
    __hash__ = object.__hash__


def antiderivative(rate: Series, argument: Series, value: ArrayLike) -> Series:
    """The series of f(argument), from the derivative of f.

    `rate` is f′(argument), and `value` is f(argument.value), of shape (points,).
    """
    slope = kernel.multiply(rate.coefficients, argument.derivative().coefficients)
    terms, points = slope.shape
    result = np.empty((terms + 1, points), np.result_type(slope, np.asarray(value)))
    result[0] = value
    np.divide(slope, _exponents(terms + 1), out=result[1:])
    return Series(result)


def inverse(
    target: Series, rate: Callable[[Series], Series], root: ArrayLike
) -> Series:
    """The series of the real y that solves f(y) = target.

    `rate` is the function f′, and `root` is y.value, of shape (points,).
    """
    y = Series.variable(root, len(target.coefficients))
    f_about_root = antiderivative(rate(y), y, 0.0)
    result = kernel.invert(f_about_root.coefficients, target.coefficients)
    result[0] = root
    return Series(result)


def compose(outer: Scalars, argument: Series) -> Series:
    """The series of f(argument), for a real argument.

    `outer` (rows, points) holds the Taylor coefficients of f about argument.value.
    Those beyond its rows are zero.
    """
    inner = argument.coefficients
    if inner.dtype.kind == "c":
        raise TypeError("the argument must be a real series; take its .real")
    if outer.ndim != 2 or not len(outer) or outer.shape[1] != inner.shape[1]:
        raise ValueError(
            f"coefficients of shape {outer.shape} do not suit {argument!r}; "
            "give at least one row, and a column for each point"
        )
    outer = outer[: len(inner)]
    real = kernel.compose(np.ascontiguousarray(outer.real, float), inner)
    if outer.dtype.kind != "c":
        return Series(real)
    result = real.astype(complex)
    result.imag = kernel.compose(np.ascontiguousarray(outer.imag, float), inner)
    return Series(result)


def shared(function: Callable[[Any], _Result]) -> Callable[[Any], _Result]:
    """Wrap a function of time that many sources use, so it runs once for each block."""

    @functools.wraps(function)
    def once(argument: Any) -> _Result:
        if isinstance(argument, Series):
            return argument._remember(function)  # noqa: SLF001
        return function(argument)

    return once


def exp(a: Series) -> Series:
    result = starting_with(np.exp(a.value), a)
    kernel.exponential(a.coefficients, result)
    return Series(result)


def log(a: Series) -> Series:
    return antiderivative(1 / a, a, np.log(a.value))


def starting_with(value: Scalars, like: Series) -> Scalars:
    """Coefficients (terms, points) that hold a value, for a kernel to complete."""
    result = np.zeros(like.coefficients.shape, value.dtype)
    result[0] = value
    return result


def _number(value: Any) -> float | complex | None:
    """`value` as a plain number; None if it is no number."""
    if isinstance(value, _PLAIN_NUMBERS):
        return value
    if isinstance(value, numbers.Real | np.bool_):
        return float(value)
    if isinstance(value, numbers.Complex):
        return complex(value)
    return None


def _unboxed(item: Any) -> Any:
    return item.item() if isinstance(item, np.ndarray | np.generic) else item


@functools.cache
def _exponents(terms: int) -> Reals:
    """1, 2, ..., terms − 1, as a column."""
    return np.arange(1.0, terms)[:, None]


def _power(a: Series, exponent: float) -> Series:
    if exponent >= 0 and exponent % 1 == 0:
        return _whole_power(a, exponent)
    result = starting_with(a.value**exponent, a)
    kernel.power(a.coefficients, exponent, 1 / a.value, result)
    if exponent <= -1:
        # Far from a pulse such as 1/cosh², the answer is zero, and not ∞/∞.
        huge = np.abs(a.value) > _HUGE
        if huge.any():
            result[:, huge] = 0
    return Series(result)


def _whole_power(a: Series, exponent: float) -> Series:
    """By repeated squaring, which unlike the recurrence holds where `a` is zero."""
    if exponent == 0:
        return Series(starting_with(np.ones_like(a.value), a))
    if exponent == 1:
        return a
    root = _whole_power(a, exponent // 2)
    square = root * root
    return square * a if exponent % 2 else square
