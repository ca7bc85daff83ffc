"""Any function that a user brings: checked against floats, and fitted if need be."""
