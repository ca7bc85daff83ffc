"""What every black hole shares: fluxes, waveforms, their sums over modes and files."""
