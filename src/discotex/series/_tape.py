"""A tape: the operations that a rate did, in the form that the kernels replay."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core import Indices, Reals
from .._core.replay import Op, Replay
from .._support.results import Frozen

# A replay holds 0.8 kB for each, and a step of this many takes a tenth of a second.
MAX_OPERATIONS = 250_000
# The degree of a node that is no polynomial in time.
_UNBOUNDED = 2**30
# Their b is a place in the tables, and not a node.
_READS_TABLES = (Op.PANEL, Op.ENTRY)


class Node(NamedTuple):
    """One operation; `_core/replay.pxd` says what each does. Unused operands are 0."""

    op: int
    a: int = 0
    b: int = 0
    number: float = 0.0


@dataclass(frozen=True, eq=False)
class Tape(Frozen):
    """The states come first, then time, and then what was computed from them."""

    #: (nodes, 4): the operation, a, b, and the degree in time.
    code: Indices
    #: (nodes,)
    numbers: Reals
    tables: Reals
    #: (states,): the node of each state's rate.
    rates: Indices

    def __len__(self) -> int:
        return len(self.code)

    def replay(self, terms: int) -> Replay:
        return Replay(self.code, self.numbers, self.tables, self.rates, terms)

    def table_span(self, panel: int) -> tuple[float, float]:
        """The first and the last edge that a panel node knows."""
        _, _, first, _ = self.code[panel]
        return self.tables[first], self.tables[first + int(self.numbers[panel])]


class Recorder:
    """A tape that is being written. An operation that is repeated is kept once.

    look_up(symbol, function) writes the call of a function that is known on a span.
    """

    def __init__(self, states: int, look_up: Callable[[Any, Any], Any]) -> None:
        self.look_up = look_up
        self.nodes = [Node(Op.STATE)] * states + [Node(Op.TIME)]
        self.states = states
        #: The node of time.
        self.time = states
        #: The nodes of the states of each earlier solution, at each argument.
        self.copies: dict[tuple[object, int], list[int]] = {}
        self._known: dict[Node, int] = {}
        self._tables = [np.zeros(1)]
        self._places: dict[bytes, int] = {}

    def find(self, node: Node) -> int | None:
        return self._known.get(node)

    def write(self, node: Node) -> int:
        """The index of a node, which is appended if it is new."""
        index = self._known.setdefault(node, len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append(node)
        if index >= MAX_OPERATIONS:
            raise ValueError(
                f"the rate takes more than the limit of {MAX_OPERATIONS:,} operations; "
                "for so large a system use scipy.integrate.solve_ivp"
            )
        return index

    def constant(self, number: float) -> int:
        return self.write(Node(Op.CONSTANT, number=float(number)))

    def holds(self, index: int, number: float) -> bool:
        """Whether a node is this constant."""
        node = self.nodes[index]
        return node.op == Op.CONSTANT and node.number == number

    def new_function(self, op: int, a: int, number: float = 0.0) -> int:
        """A function that awaits its slope, and is never taken for another."""
        # No other node has this b, which `set_slope` will replace.
        return self.write(Node(op, a, -len(self.nodes), number))

    def set_slope(self, index: int, slope: int) -> None:
        """Complete a function, whose derivative may be written in terms of itself."""
        self.nodes[index] = self.nodes[index]._replace(b=slope)

    def store(self, table: Reals) -> int:
        """The place in the tables of these numbers, in C order."""
        entries = np.ascontiguousarray(table, float).ravel()
        key = entries.tobytes()
        if key not in self._places:
            self._places[key] = sum(map(len, self._tables))
            self._tables.append(entries)
        return self._places[key]

    def tape(self, rates: Sequence[int], event: int | None = None) -> tuple[Tape, int]:
        """The nodes that the rates and the event need; and the event's, or −1."""
        kept = self._needed([*rates] if event is None else [*rates, event])
        renumbered = {old: new for new, old in enumerate(kept)}
        rows = []
        degrees: list[int] = []
        for old in kept:
            op, a, b, _ = self.nodes[old]
            a = renumbered[a]
            b = b if op in _READS_TABLES else renumbered[b]
            degrees.append(_degree(op, a, b, degrees))
            rows.append((op, a, b, degrees[-1]))
        tape = Tape(
            code=np.array(rows, np.intp),
            numbers=np.array([self.nodes[old].number for old in kept]),
            tables=np.concatenate(self._tables),
            rates=np.array([renumbered[rate] for rate in rates], np.intp),
        )
        return tape, -1 if event is None else renumbered[event]

    def _needed(self, waiting: list[int]) -> list[int]:
        """These nodes and all that they depend on, with the states and time."""
        needed = set(range(self.time + 1))
        while waiting:
            index = waiting.pop()
            if index not in needed:
                needed.add(index)
                op, a, b, _ = self.nodes[index]
                waiting += [a] if op in _READS_TABLES else [a, b]
        return sorted(needed)

    def copy(self, tape: Tape, time: int, states: Sequence[int]) -> list[int]:
        """Do on these nodes what another tape does, and return its rates."""
        offset = self.store(tape.tables)
        copies = [*states, time]
        functions = []
        rows = zip(tape.code.tolist(), tape.numbers.tolist(), strict=True)
        for (op, a, b, _), number in list(rows)[len(copies) :]:
            if op == Op.CONSTANT:
                copies.append(self.constant(number))
            elif op in _READS_TABLES:
                copies.append(self.write(Node(op, copies[a], b + offset, number)))
            elif op >= Op.DRIFT:
                copies.append(self.new_function(op, copies[a], number))
                functions.append((copies[-1], b))
            else:
                is_binary = Op.ADD <= op <= Op.DIVIDE
                second = copies[b] if is_binary else 0
                copies.append(self.write(Node(op, copies[a], second, number)))
        for function, slope in functions:
            self.set_slope(function, copies[slope])
        return [copies[rate] for rate in tape.rates]


def _degree(op: int, a: int, b: int, degrees: list[int]) -> int:
    """The highest power of time in a node, from the degrees of those before it."""
    if op == Op.STATE:
        return _UNBOUNDED
    if op == Op.TIME:
        return 1
    if op in (Op.CONSTANT, Op.HELD, Op.PANEL, Op.ENTRY, Op.ERROR):
        return 0
    if op in (Op.ADD, Op.SUBTRACT):
        return max(degrees[a], degrees[b])
    if op in (Op.MULTIPLY, Op.SQUARE):
        return min(degrees[a] + degrees[b], _UNBOUNDED)
    if op == Op.DIVIDE:
        return _UNBOUNDED if degrees[b] else degrees[a]
    return _UNBOUNDED if degrees[a] else 0
