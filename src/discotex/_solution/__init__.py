"""What a run keeps, and how it is interpolated, pickled and saved."""
