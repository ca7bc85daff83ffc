"""Reading numbers and text from an HDF5 file that is not trusted.

Only what is asked for is opened, so whatever a user has added does no harm.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from .._core import Scalars
from .._support.extras import require
from . import array_storage
from .array_storage import Allowance

# The kinds of NumPy type that may be read as each kind: truth values, integers, reals,
# complex numbers and text.
_READABLE_AS = {"b": "b", "i": "iu", "f": "iuf", "c": "iufc", "U": "S"}
_BYTES_PER_CHARACTER = 4
# A message shows so many characters of a value.
_SHOWN = 60


class Group:
    """A group of an open file. A value that is not as asked for is a ValueError."""

    def __init__(
        self, group: Any, allowance: Allowance, is_sealed: bool, path: str = ""
    ) -> None:
        self._group = group
        self._allowance = allowance
        self._path = path
        #: Whether the file had a checksum, and so is exactly as it was saved.
        self.is_sealed = is_sealed

    def __contains__(self, name: Any) -> bool:
        """Whether it has a group or an array of this name."""
        return self._group.id.links.exists(name.encode())

    def group(self, name: str) -> Group:
        member = self._open(name, "Group")
        return Group(member, self._allowance, self.is_sealed, f"{self._path}/{name}")

    def array(self, name: str, kind: Any, *shape: int | None) -> Scalars:
        """Finite numbers, or text, of a given type and shape. None is any length.

        The kernels rely on this check.
        """
        array = self.any_values(name, kind, *shape)
        if array.dtype.kind in "fc" and not np.isfinite(array).all():
            raise ValueError(f"{self._path}/{name} has NaN or infinity")
        return array

    def estimates(self, name: str, *shape: int | None) -> Scalars:
        """Errors, which are infinite or NaN where nothing is known."""
        array = self.any_values(name, float, *shape)
        if (array < 0).any():
            raise ValueError(f"{self._path}/{name} has a negative error")
        return array

    def any_values(self, name: str, kind: Any, *shape: int | None) -> Scalars:
        """As `array`, but they need not be finite."""
        dataset = self._dataset(name)
        label = f"{self._path}/{name}"
        stored = dataset.dtype
        wanted = np.dtype(kind)
        if stored.kind not in _READABLE_AS[wanted.kind]:
            raise ValueError(f"{label} holds {stored}, not {kind.__name__}")
        if not _has_shape(dataset.shape, shape):
            raise ValueError(f"{label} has shape {dataset.shape}, not {shape}")

        width = wanted.itemsize or _BYTES_PER_CHARACTER * stored.itemsize
        size = math.prod(dataset.shape) * max(width, stored.itemsize)
        self._allowance.spend(label, size)
        array_storage.require_stored(label, dataset, self._allowance)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.ascontiguousarray(dataset[()], kind)

    def holds_complex(self, name: str) -> bool:
        return self._dataset(name).dtype.kind == "c"

    def has_attribute(self, name: str) -> bool:
        return name in self._group.attrs

    def attribute_names(self) -> list[str]:
        return list(self._group.attrs)

    def attribute(self, name: str) -> Any:
        """Of any type; a single number as one of Python's."""
        if not self.has_attribute(name):
            raise ValueError(f"{self._attribute_label(name)} is missing")
        value = self._group.attrs[name]
        return value.item() if isinstance(value, np.generic) else value

    def integer(self, name: str, low: int, high: int) -> int:
        value = self.attribute(name)
        if type(value) is not int or not low <= value <= high:
            raise self.refusal(name, f"an integer from {low} to {high:,}")
        return value

    def real(self, name: str) -> float:
        value = self.attribute(name)
        if type(value) not in (int, float) or not math.isfinite(value):
            raise self.refusal(name, "a finite real number")
        return float(value)

    def positive(self, name: str) -> float:
        value = self.real(name)
        if value <= 0:
            raise self.refusal(name, "positive")
        return value

    def estimate(self, name: str) -> float:
        """An error, which is infinite or NaN if nothing is known."""
        value = self.attribute(name)
        if type(value) not in (int, float) or value < 0:
            raise self.refusal(name, "an error of zero or more")
        return float(value)

    def truth(self, name: str) -> bool:
        value = self.attribute(name)
        if type(value) is not bool:
            raise self.refusal(name, "true or false")
        return value

    def text(self, name: str) -> str:
        value = self.attribute(name)
        if not isinstance(value, str):
            raise self.refusal(name, "text")
        return value

    def choice(self, name: str, options: Collection[str]) -> str:
        value = self.text(name)
        if value not in options:
            raise self.refusal(name, " or ".join(map(repr, options)))
        return value

    def refusal(self, name: str, wanted: str) -> ValueError:
        """The error for an attribute that is not what is wanted."""
        shown = repr(self.attribute(name))[:_SHOWN]
        return ValueError(f"{self._attribute_label(name)} is {shown}, not {wanted}")

    def _attribute_label(self, name: str) -> str:
        return f"the attribute {name} of {self._path or '/'}"

    def _dataset(self, name: str) -> Any:
        dataset = self._open(name, "Dataset")
        array_storage.require_local(f"{self._path}/{name}", dataset)
        return dataset

    def _open(self, name: str, h5py_class: str) -> Any:
        h5py = require("h5py", "files")
        label = f"{self._path}/{name}"
        if name not in self:
            raise ValueError(f"{label} is missing")
        # Even a link within the file may lead through one to another file.
        if self._group.id.links.get_info(name.encode()).type != h5py.h5l.TYPE_HARD:
            raise ValueError(f"{label} is a link to another place or another file")
        member = self._group[name]
        if not isinstance(member, getattr(h5py, h5py_class)):
            raise ValueError(f"{label} is not a {h5py_class.lower()}")
        return member


def _has_shape(actual: tuple[int, ...] | None, shape: tuple[int | None, ...]) -> bool:
    if actual is None or len(actual) != len(shape):
        return False
    pairs = zip(shape, actual, strict=True)
    return all(wanted in (None, length) for wanted, length in pairs)
