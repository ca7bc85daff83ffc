"""Errors that the package tells apart, and that users see as a ValueError."""


class BlowUp(ValueError):
    """A run has overflowed, which a run with other settings may not."""
