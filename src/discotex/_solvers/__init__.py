"""The solvers that are set by hand: evolutions, periodic states and harmonics."""
