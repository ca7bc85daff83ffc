"""The series itself: its arithmetic, and functions defined by their derivatives."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._core import Scalars
from .._core import series as kernel
from .._support import checks
from ._arithmetic_rules import HIGHEST_BY_SQUARING, by_squaring
from ._coefficients import (
    alike,
    as_numbers,
    as_row,
    clear_overflow,
    common_points,
    complete_quotient,
    copy_for,
    integral,
    quotient,
    slopes_of,
    spread,
)
from ._operands import apply_ufunc, plain_number

_Result = TypeVar("_Result")
# A product takes terms² operations, and few coefficients beyond these are in range.
_MAX_TERMS = 100_000

#: What each NumPy ufunc does to a series, by name. The package enters the rules.
UFUNC_RULES: dict[str, Callable[..., Any]] = {}


class Series:
    """The Taylor series of one function about each of several points.

    Parameters
    ----------
    coefficients : array (terms, points)
        Row k holds the k-th derivative over k!. A series about one point combines
        with one about many, as a number does with an array.
    """

    __slots__ = ("_shared", "coefficients")

    def __init__(self, coefficients: Scalars) -> None:
        array = as_numbers("coefficients", coefficients)
        if array.ndim != 2 or not len(array):
            raise ValueError(
                "coefficients must have the shape (terms, points), with at least one "
                f"term, not {array.shape}; for one point, give a column"
            )
        self.coefficients = np.ascontiguousarray(array)
        self._shared: dict[Any, Any] | None = None

    @classmethod
    def variable(cls, points: ArrayLike, terms: int) -> Series:
        """The independent variable, about each of `points` (points,)."""
        values = as_row("points", points)
        if type(terms) is not int or not 1 <= terms <= _MAX_TERMS:
            terms = checks.integer("terms", terms, 1, _MAX_TERMS)
        coefficients = np.zeros((terms, len(values)), values.dtype)
        coefficients[0] = values
        coefficients[1:2] = 1
        return cls(coefficients)

    @property
    def value(self) -> Scalars:
        """The function's value at each point, of shape (points,)."""
        return self.coefficients[0]

    @property
    def real(self) -> Series:
        """The real part."""
        return trusted(np.ascontiguousarray(self.coefficients.real))

    @property
    def imag(self) -> Series:
        """The imaginary part."""
        return trusted(self.coefficients.imag.copy())

    def conjugate(self) -> Series:
        """The complex conjugate."""
        return trusted(self.coefficients.conj())

    conj = conjugate

    def derivative(self) -> Series:
        """The derivative in the variable of the expansion; it has one term fewer."""
        if len(self.coefficients) == 1:
            raise ValueError(f"{self!r} holds no derivative; give it more terms")
        return trusted(slopes_of(self.coefficients))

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
            a, b = alike(self.coefficients, other.coefficients)
            return trusted(a + b)
        number = plain_number(other)
        if number is None:
            return NotImplemented
        result = copy_for(self.coefficients, number)
        result[0] += number
        return trusted(result)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Series):
            a, b = alike(self.coefficients, other.coefficients)
            return trusted(kernel.multiply(a, b))
        number = plain_number(other)
        if number is None:
            return NotImplemented
        return trusted(self.coefficients * number)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Series:
        return trusted(-self.coefficients)

    def __pos__(self) -> Series:
        return self

    def __sub__(self, other: Any) -> Any:
        if isinstance(other, Series):
            a, b = alike(self.coefficients, other.coefficients)
            return trusted(a - b)
        number = plain_number(other)
        if number is None:
            return NotImplemented
        result = copy_for(self.coefficients, number)
        result[0] -= number
        return trusted(result)

    def __rsub__(self, other: Any) -> Any:
        number = plain_number(other)
        if number is None:
            return NotImplemented
        result = -self.coefficients
        if isinstance(number, complex):
            result = result.astype(complex, copy=False)
        result[0] = number - self.value
        return trusted(result)

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, Series):
            return trusted(quotient(self.coefficients, other.coefficients))
        number = plain_number(other)
        if number is None:
            return NotImplemented
        return trusted(self.coefficients / number)

    def __rtruediv__(self, other: Any) -> Any:
        number = plain_number(other)
        if number is None:
            return NotImplemented
        result = starting_with(number / self.value, self)
        return trusted(complete_quotient(result, self.coefficients))

    def __pow__(self, other: Any) -> Any:
        if isinstance(other, Series):
            return _varying_power(self, other)
        exponent = plain_number(other)
        if exponent is None:
            return NotImplemented
        if not isinstance(exponent, complex):
            return _power(self, exponent)
        base = _as_complex(self)
        if exponent.imag == 0:
            return _power(base, exponent.real)
        return _exp_from(base.value**exponent, log(base) * exponent)

    def __rpow__(self, other: Any) -> Any:
        base = plain_number(other)
        if base is None:
            return NotImplemented
        value = np.power(base, self.value)
        if base == 0:
            # Constant where it is zero, and without a derivative elsewhere.
            result = starting_with(value, self)
            result[1:, value != 0] = np.nan
            return trusted(result)
        return _exp_from(value, self * np.log(value.dtype.type(base)))

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any
    ) -> Any:
        rule = UFUNC_RULES.get(ufunc.__name__)
        if rule is None or method != "__call__" or options:
            raise TypeError(
                f"{ufunc.__name__} is not a smooth function that a series supports"
            )
        return apply_ufunc(rule, inputs)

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
    checks.instance("argument", argument, Series, "a Series")
    rates = _series_like("rate", rate, argument).coefficients
    rates, slopes = alike(rates, slopes_of(argument.coefficients))
    slope = kernel.multiply(rates, slopes) if len(slopes) else rates * slopes
    return trusted(integral(slope, as_row("value", value)))


def antiderivative_over(divisor: Series, argument: Series, value: Scalars) -> Series:
    """As `antiderivative` with the rate 1/divisor, which may itself be out of range."""
    slope = slopes_of(argument.coefficients)
    if len(slope):
        slope = quotient(slope, divisor.coefficients)
    return trusted(integral(slope, value))


def inverse(
    target: Series, rate: Callable[[Series], Series], root: ArrayLike
) -> Series:
    """The series of the real y that solves f(y) = target.

    `rate` is the function f′, and `root` is y.value, of shape (points,).
    """
    checks.instance("target", target, Series, "a Series")
    roots = as_row("root", root)
    points = common_points(len(roots), len(target.value))
    y = Series.variable(spread(roots, points), len(target.coefficients))
    f_about_root = antiderivative(rate(y), y, 0.0)
    outer, wanted = alike(f_about_root.coefficients, target.coefficients)
    if outer.dtype.kind == "c" or wanted.dtype.kind == "c":
        raise TypeError(
            "inverse needs a real target, rate and root; take .real of each that is "
            "complex only in its type"
        )
    result = kernel.invert(outer, wanted)
    result[0] = roots
    return trusted(result)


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
        return trusted(real)
    result = real.astype(complex)
    result.imag = kernel.compose(np.ascontiguousarray(outer.imag, float), inner)
    return trusted(result)


def shared(function: Callable[[Any], _Result]) -> Callable[[Any], _Result]:
    """Wrap a function of time that many sources use, so it runs once for each block."""

    @functools.wraps(function)
    def once(argument: Any) -> _Result:
        if isinstance(argument, Series):
            return argument._remember(function)  # noqa: SLF001
        return function(argument)

    return once


def exp(a: Series) -> Series:
    return _exp_from(np.exp(a.value), a)


def log(a: Series) -> Series:
    return antiderivative_over(a, a, np.log(a.value))


def power_from(value: Scalars, a: Series, exponent: float) -> Series:
    """The branch of a^exponent that has the given value."""
    result = starting_with(value, a)
    kernel.power(a.coefficients, exponent, 1 / a.value, result, np.empty_like(result))
    if exponent < 0:
        clear_overflow(result, a.value)
    return trusted(result)


def root_from(value: Scalars, a: Series) -> Series:
    """The square root of `a` that has the given value."""
    result = a.coefficients.copy()
    result[0] = value
    kernel.square_root(0.5 / value, result)
    return trusted(result)


def trusted(coefficients: Scalars) -> Series:
    """A series, unchecked, of a C-ordered array (terms, points) of float or complex."""
    series = object.__new__(Series)
    series.coefficients = coefficients
    series._shared = None
    return series


def starting_with(value: Scalars, like: Series) -> Scalars:
    """Coefficients (terms, points) that hold a value, for a kernel to complete."""
    result = np.zeros(like.coefficients.shape, value.dtype)
    result[0] = value
    return result


def _series_like(name: str, given: Any, like: Series) -> Series:
    """A series as it is, or a number as a constant one."""
    if isinstance(given, Series):
        return given
    number = plain_number(given)
    if number is None:
        raise TypeError(f"{name} must give a Series or a number, not {given!r}")
    return trusted(starting_with(np.array(number), like))


def _as_complex(a: Series) -> Series:
    return trusted(a.coefficients.astype(complex, copy=False))


def _exp_from(value: Scalars, a: Series) -> Series:
    """exp(a), whose value is known."""
    result = starting_with(value, a)
    kernel.exponential(a.coefficients, result)
    return trusted(result)


def _varying_power(base: Series, exponent: Series) -> Series:
    a, b = alike(base.coefficients, exponent.coefficients)
    base = trusted(a.astype(np.promote_types(a.dtype, b.dtype), copy=False))
    is_constant = b.size and not b[1:].any() and (b[0] == b[0, 0]).all()
    if is_constant:
        # This needs no logarithm, so the base may be negative or zero.
        return base ** b[0, 0]
    return _exp_from(base.value ** b[0], log(base) * trusted(b))


def _power(a: Series, exponent: float) -> Series:
    is_whole = exponent >= 0 and float(exponent).is_integer()
    if exponent == 0.5:
        return root_from(a.value**exponent, a)
    if not is_whole:
        return power_from(a.value**exponent, a, exponent)
    if exponent == 0:
        return trusted(starting_with(np.ones_like(a.value), a))
    if exponent <= max(HIGHEST_BY_SQUARING, len(a.coefficients)):
        return by_squaring(a, int(exponent))
    # Where a is zero, so is every term; the recurrence must only not divide by it.
    ones_at_zeros = trusted(starting_with((a.value == 0).astype(float), a))
    return power_from(a.value**exponent, a + ones_at_zeros, exponent)
