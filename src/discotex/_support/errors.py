"""Errors that the package tells apart, and that users see as a ValueError."""


class BlowUp(ValueError):
    """A run has overflowed, which a run with other settings may not."""


class BadRow(ValueError):
    """A fault in one row of a table, which a reader of files can name by its line."""

    def __init__(self, row: int, fault: str) -> None:
        super().__init__(row, fault)
        self.row = row
        self.fault = fault

    def __str__(self) -> str:
        return f"row {self.row} of the table {self.fault}"
