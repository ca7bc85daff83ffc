"""Public names carry their public paths, so that pickles outlive any move of code."""

from __future__ import annotations

import inspect
import sys


def publish(package: str, home_of_shared: str | None = None) -> None:
    """Make the classes and functions in a package's `__all__` name it as their home.

    What two packages export must have the same home, in any order of imports. So all
    that is defined outside this package names `home_of_shared`, if that is given.
    """
    module = sys.modules[package]
    for name in module.__all__:
        item = getattr(module, name)
        if inspect.isclass(item):
            # Annotations are text, which only the defining module can resolve.
            item.__annotations__ = inspect.get_annotations(item, eval_str=True)
        if callable(item):
            is_own = item.__module__.startswith(package)
            item.__module__ = package if is_own else home_of_shared or package
