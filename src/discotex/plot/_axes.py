"""The axes to draw on."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._support.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def given_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    _, new = require("matplotlib.pyplot", "plot").subplots(layout="constrained")
    return new
