"""Solves to a tolerance: survey the problem, then refine until two runs agree."""
