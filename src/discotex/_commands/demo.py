"""`discotex demo`: the paper's run at every order."""

from __future__ import annotations

import argparse
import bisect

from .._solvers.solvers import Solver
from . import paper

SUMMARY = "run the paper's problem at every order, with errors and times"
EXAMPLES = "discotex demo"
# Even the lowest order needs far fewer than 2 to this power of steps.
_MOST_DOUBLINGS = 15


def configure(parser: argparse.ArgumentParser) -> None:
    """The demo takes no options."""


def run(_: argparse.Namespace) -> int:
    print(
        f"The paper's problem: v = 1/4, N = {paper.GRID.degree}, "
        f"{paper.JUMPS} jumps, tau from -1.52 to 4.5."
    )
    print(
        "Our error is the largest in Psi over all nodes and steps; "
        "our time includes all set-up."
    )
    print(
        "The paper's figures are its Table 2 (arXiv:2411.14399): "
        "a relative error, on its own hardware."
    )

    print(f"\nWith the paper's {paper.STEPS} steps:")
    print("order     error   time (ms) | paper's error   paper's time (s)")
    for order, theirs in paper.REPORTED.items():
        ours = _measured_row(order, paper.STEPS)
        print(f"{ours} | {theirs.error:13.1e}   {theirs.seconds:16.1f}", flush=True)

    print("\nThe fewest steps that reach the paper's error:")
    print("order     error   time (ms)   steps")
    for order, theirs in paper.REPORTED.items():
        steps = _fewest_steps(paper.solver(order), theirs.error)
        print(f"{_measured_row(order, steps)}   {steps:5}", flush=True)
    return 0


def _measured_row(order: int, steps: int) -> str:
    error, seconds = paper.measure(paper.solver(order), steps)
    return f"H{order:<4} {error:9.1e}   {seconds * 1e3:9.1f}"


def _fewest_steps(solver: Solver, error: float) -> int:
    """The fewest steps with which a solver reaches an error."""

    def is_enough(steps: int) -> bool:
        return paper.measure(solver, steps, repeats=1).error <= error

    doublings = (2**power for power in range(1, _MOST_DOUBLINGS + 1))
    enough = next(filter(is_enough, doublings))
    return bisect.bisect_left(range(enough), True, lo=enough // 2, key=is_enough)
