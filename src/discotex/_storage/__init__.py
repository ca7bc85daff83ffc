"""Files that can be trusted: atomic writes, and the HDF5 container with its checks."""
