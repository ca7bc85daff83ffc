"""Fluxes and waveforms of a small body in the equatorial plane of a Kerr black hole.

Units are G = c = M = 1, and the body has unit mass.
"""
