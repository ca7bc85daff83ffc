"""Space made discrete: grids, and the operator L of dU/dτ = L U + s on them."""
