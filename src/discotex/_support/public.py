"""Public names carry their public paths, so that pickles outlive any move of code."""

from __future__ import annotations

import inspect
import sys


def publish(package: str) -> None:
    """Make the classes and functions in a package's `__all__` name it as their home."""
    module = sys.modules[package]
    for name in module.__all__:
        item = getattr(module, name)
        if inspect.isclass(item):
            # Annotations are text, which only the defining module can resolve.
            item.__annotations__ = inspect.get_annotations(item, eval_str=True)
        if callable(item):
            item.__module__ = package
