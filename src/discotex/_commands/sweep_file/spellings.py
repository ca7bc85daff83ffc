"""The names and values of a row of fluxes, as other programs may have spelled them."""

from __future__ import annotations

import functools
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from ..._radiation.flux_rows import Columns, Row, columns_of
from ..._text.text_cells import number

#: The columns that may show a table to be of a spinning hole.
MARKS_OF_SPIN = ("l_kind", "a", "x")
#: Every name that a table, or a mode in it, may have.
_NAMES = [*columns_of(["a"]), "modes", "l", "m"]

# A spreadsheet saves these in its user's language.
_TRUE = "true t yes 1 wahr vrai verdadero verdadeiro vero waar sant prawda истина"
_FALSE = "false f no 0 falsch faux falso onwaar falskt fałsz ложь"
_TRUTH = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)
_NO_WORD = {"", "nan", "na", "n/a", "#n/a", "null", "none"}


def _folded(text: str) -> str:
    return re.sub(r"[\s_.-]", "", unicodedata.normalize("NFKC", text).casefold())


_NAME_OF = {_folded(name): name for name in _NAMES}


@functools.lru_cache(maxsize=1024)
def name_of(theirs: str) -> str | None:
    """Our name for a column, which may be written as "Energy Infinity"."""
    return _NAME_OF.get(_folded(theirs))


def places_of(name: str, theirs: Sequence[str]) -> list[int]:
    """Where a column stands. Beside our own "e", an "E" is the user's."""
    exact = [index for index, given in enumerate(theirs) if given == name]
    return exact or [i for i, given in enumerate(theirs) if name_of(given) == name]


def key_of(name: str, entry: Mapping[str, Any]) -> str:
    """The key under which an object has, or would have, one of our values."""
    if name in entry:
        return name
    return next((key for key in entry if name_of(key) == name), name)


def columns_in(given: Mapping[str, Sequence[Any]]) -> Columns:
    """Those of a table that has these values under the `MARKS_OF_SPIN`.

    A user's own a or x, such as the semi-major axis, does not make the hole spin.
    """
    spins = [value_of(a, float) for a in given.get("a", [])]
    senses = [value_of(x, int) for x in given.get("x", [])]
    has_spin = any(a and abs(a) < 1 for a in spins)
    has_retrograde = -1 in senses
    is_kerr = "l_kind" in given or has_spin or has_retrograde
    return columns_of(["a"] if is_kerr else [])


def value_of(given: Any, kind: type) -> Any:
    """A cell or a JSON value as this type; None if it is not one, or not finite."""
    if kind is str:
        word = _folded(given) if isinstance(given, str) else ""
        return None if word in _NO_WORD else word
    if kind is bool:
        whole = value_of(given, int)
        return _TRUTH.get(_folded(str(given if whole is None else whole)))
    value = given if type(given) is float else number(_folded_digits(given))
    if value is None or not math.isfinite(value):
        return None
    if kind is int:
        return int(value) if value.is_integer() else None
    return value


def _folded_digits(given: Any) -> str:
    return unicodedata.normalize("NFKC", str(given))


def values_of(entry: Any, columns: Columns) -> Row:
    """Our values in an object, with None for each that cannot be read."""
    if not isinstance(entry, dict):
        return dict.fromkeys(columns)
    return {
        name: value_of(entry.get(key_of(name, entry)), kind)
        for name, kind in columns.items()
    }
