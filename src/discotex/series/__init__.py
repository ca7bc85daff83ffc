"""Truncated Taylor series, through which the solver differentiates your functions.

A trajectory, source or potential is called with a `Series` in place of a number.
Arithmetic and NumPy's elementary functions then carry all its derivatives along. A
function that those cannot express is fitted instead, unless you define it by its
derivative with `antiderivative` or `inverse`.
"""

from .._support import public as _public
from . import _elementary, _series, _symbol_rules, _symbols
from ._series import Series, antiderivative, inverse, shared

__all__ = ["Series", "antiderivative", "inverse", "shared"]

_series.UFUNC_RULES.update(_elementary.RULES)
_symbols.RULES.update(_symbol_rules.RULES)
_public.publish(__name__)
