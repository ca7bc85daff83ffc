"""What all results share: they are immutable, and stay so through pickling."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")
_FREEZABLE = (np.ndarray, dict)


class FrozenMapping(Mapping[_Key, _Value]):
    """A read-only dict. It pickles as a plain one, which its result freezes again."""

    def __init__(self, items: Mapping[_Key, _Value]) -> None:
        self._items = {key: freeze(value) for key, value in items.items()}

    def __getitem__(self, key: _Key) -> _Value:
        return self._items[key]

    def __iter__(self) -> Iterator[_Key]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._items,)


def freeze(value: Any) -> Any:
    """An array made read-only, a dict as a FrozenMapping, or anything else as it is."""
    if isinstance(value, np.ndarray):
        value.setflags(write=False)
        return value
    if isinstance(value, dict):
        return FrozenMapping(value)
    return value


def fields_of(item: Any) -> dict[str, Any]:
    """The fields of a dataclass, without whatever it has cached."""
    return {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}


def set_fields(item: Any, **values: Any) -> None:
    """Set fields of a frozen dataclass, while it is being made."""
    vars(item).update(values)


class Frozen:
    """Base of frozen dataclasses whose arrays and dicts are read-only too."""

    def __post_init__(self) -> None:
        self._adopt(vars(self))

    def __getstate__(self) -> dict[str, Any]:
        return fields_of(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._adopt(state)

    def _adopt(self, fields: dict[str, Any]) -> None:
        own = vars(self)
        for name, value in fields.items():
            own[name] = freeze(value) if isinstance(value, _FREEZABLE) else value
