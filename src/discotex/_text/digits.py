"""What the digits of a float show of how it was rounded.

It is the value that counts, and not its text: 4.2200000E-05 has three digits.
"""

from __future__ import annotations

import math
import struct

#: Spreadsheets keep this many, and most floats need one or two more.
SPREADSHEET_DIGITS = 15
# Parsers such as that of pandas are off in the last bits, so that 4.22e-05 comes back
# as 4.2200000000000003e-05. A run of zeros or nines after so few digits is no chance.
_SHORT_DIGITS = 11
_SINGLE_PRECISION = 2.0**-23


def count(value: float) -> int:
    """The significant digits of a finite number; none for zero."""
    mantissa, _, _ = repr(abs(value)).partition("e")
    exact = len(mantissa.replace(".", "").strip("0"))
    if exact <= SPREADSHEET_DIGITS:
        return exact
    mantissa, _, _ = f"{abs(value):.{SPREADSHEET_DIGITS - 1}e}".partition("e")
    tidied = len(mantissa.replace(".", "").rstrip("0"))
    return tidied if tidied <= _SHORT_DIGITS else exact


def last_place(value: float) -> float:
    """A unit in the last digit of a finite number that is not zero."""
    _, _, exponent = f"{value:.{SPREADSHEET_DIGITS - 1}e}".partition("e")
    return 10.0 ** (int(exponent) + 1 - count(value))


def rounding(value: float) -> float:
    """The relative error that a number may have from being rounded or cut short."""
    if value == 0:
        return 1.0
    error = last_place(value) / abs(value)
    mantissa, _ = math.frexp(value)
    [single] = struct.unpack("f", struct.pack("f", mantissa))
    return max(error, _SINGLE_PRECISION) if single == mantissa else error


def rounded(value: float, digits: int = SPREADSHEET_DIGITS) -> float:
    return float(f"{value:.{digits}g}")


def may_be_rounded(short: float, value: float) -> bool:
    """Whether `short` is `value`, or what is left of it with fewer digits."""
    if short == 0:
        # With no decimals shown, all of these come out as 0.
        return abs(value) < 0.5
    return rounded(short, count(short)) == rounded(value, count(short))
