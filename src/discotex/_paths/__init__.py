"""Equatorial paths that do not repeat, around any black hole, and their signals."""
