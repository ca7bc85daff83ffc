"""Closures that pickle as the public call that made them."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Recipe:
    """Comes back from a pickle as the result of a call."""

    maker: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.maker, self.arguments


class Part:
    """A function that is found under a dotted name in what a recipe makes.

    A pickle follows one recipe once, so its parts still share their work afterwards.
    """

    def __init__(self, recipe: Recipe, name: str, function: Callable[..., Any]) -> None:
        self._recipe = recipe
        self._name = name
        self._function = function

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._function(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return operator.attrgetter(self._name), (self._recipe,)

    def __copy__(self) -> Part:
        return self

    def __repr__(self) -> str:
        arguments = ", ".join(map(repr, self._recipe.arguments))
        return f"{self._recipe.maker.__name__}({arguments}).{self._name}"
