"""One block of steps: the rules, their forcing, and the schedule of a run."""
