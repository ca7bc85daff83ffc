"""Optional dependencies."""

from __future__ import annotations

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    """Import a module of an extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"this needs {package}, from discotex's '{extra}' extra: "
            f"run `pip install {package}`, "
            f"or `pip install '.[{extra}]'` in the source folder"
        ) from error
