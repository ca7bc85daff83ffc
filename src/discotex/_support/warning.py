"""The warning for a result that lacks digits."""

from __future__ import annotations

import os
import sys
import warnings

_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep


class ResolutionWarning(UserWarning):
    """The grid, the step or round-off leaves a result with fewer digits than usual."""


def warn_resolution(message: str) -> None:
    """Issue a ResolutionWarning at the first caller outside the package."""
    frame = sys._getframe()  # noqa: SLF001
    level = 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame = frame.f_back
        level += 1
    warnings.warn(message, ResolutionWarning, stacklevel=level)
