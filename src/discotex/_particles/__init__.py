"""From a source to its worldline and its jump polynomials, for a block of times."""
