"""What the commands with the options --a and --retrograde share."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any


def add_retrograde(add: Callable[..., Any], help_text: str) -> None:
    add("--retrograde", action="store_true", help=help_text)
    # This was short for --rtol before there was --retrograde.
    hidden = argparse.SUPPRESS
    add("--r", type=float, dest="rtol", default=hidden, help=hidden)


def check(options: argparse.Namespace, spins: list[float]) -> None:
    """The mistakes that are best named by their flags. The library finds the others."""
    if options.retrograde and not spins:
        raise ValueError("--retrograde only goes with --a; give the hole's spin")
    if any(a < 0 for a in spins):
        raise ValueError(
            "--a must not be negative; to go against the spin, give --retrograde, "
            "or a negative --angular-momentum or --impact-parameter"
        )


def direction(options: argparse.Namespace) -> int:
    """The x of an orbit."""
    return -1 if options.retrograde else 1
