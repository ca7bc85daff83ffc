"""`discotex demo`: the paper's run at every order."""

from __future__ import annotations

import argparse
import bisect

import numpy as np

from .._solvers.solvers import DiscoTEX, Solver
from ..examples import moving_source
from . import _paper as paper

SUMMARY = "run the paper's problem at every order, with errors and times"
EXAMPLES = "discotex demo"


def configure(parser: argparse.ArgumentParser) -> None:
    """The demo takes no options."""


def measure(solver: Solver, steps: int, repeats: int = 3) -> tuple[float, float]:
    """The largest error in Ψ over all nodes and steps, and the seconds of the whole solve."""
    problem = moving_source()
    solution, seconds = paper.timed(solver.solve, problem, paper.SPAN, steps, warn=False, repeats=repeats)
    assert problem.exact is not None
    return float(np.abs(solution.psi - problem.exact(solution.times[:, None], solution.nodes)[0]).max()), seconds


def fewest_steps(solver: Solver, error: float) -> int:
    """The fewest steps with which a solver reaches an error."""

    def is_enough(steps: int) -> bool:
        return measure(solver, steps, repeats=1)[0] <= error

    enough = next(2**k for k in range(1, 16) if is_enough(2**k))
    return bisect.bisect_left(range(enough), True, lo=enough // 2, key=is_enough)


def run(_: argparse.Namespace) -> int:
    solvers = {order: DiscoTEX(order, paper.GRID, paper.JUMPS) for order in paper.ORDERS}
    print(f"The paper's problem: v = 1/4, N = {paper.GRID.degree}, {paper.JUMPS} jumps, tau from -1.52 to 4.5.")
    print("Our error is the largest in Psi over all nodes and steps; our time includes all set-up.")
    print("The paper's figures are its Table 2 (arXiv:2411.14399): a relative error, on its own hardware.")
    print(f"\nWith the paper's {paper.STEPS} steps:")
    print("order     error   time (ms) | paper's error   paper's time (s)")
    for order in paper.ORDERS:
        error, seconds = measure(solvers[order], paper.STEPS)
        theirs = f"{paper.ERRORS[order]:13.1e}   {paper.SECONDS[order]:16.1f}"
        print(f"H{order:<4} {error:9.1e}   {seconds * 1e3:9.1f} | {theirs}", flush=True)
    print("\nThe fewest steps that reach the paper's error:")
    print("order     error   time (ms)   steps")
    for order in paper.ORDERS:
        steps = fewest_steps(solvers[order], paper.ERRORS[order])
        error, seconds = measure(solvers[order], steps)
        print(f"H{order:<4} {error:9.1e}   {seconds * 1e3:9.1f}   {steps:5}", flush=True)
    return 0
