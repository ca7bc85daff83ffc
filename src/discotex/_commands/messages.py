"""What the commands say beside their results."""

from __future__ import annotations

import sys


def tell(message: str) -> None:
    print(f"discotex: {message}", file=sys.stderr)
