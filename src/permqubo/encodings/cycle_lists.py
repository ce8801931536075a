"""A permutation as the list of its cycles, each written from its least point, its leader.

The list is a bare permutation, so it takes one network, and the cycles are its runs. For each
permutation to have just one list, the cycles need an order:

- `by_leader` is Foata's bijection. With falling leaders, a cycle starts exactly at each point that
  is less than all before it, so every list stands for one permutation and nothing is checked.
- `of_type` is for a known cycle type. It puts longer cycles first, and rising leaders among equals.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from permqubo.circuit import gadgets, logic
from permqubo.circuit.netlist import InputDomain, Netlist, Register
from permqubo.circuit.runs import RunLengths
from permqubo.circuit.wires import FALSE, TRUE, Code, Wires, constant_bits, join
from permqubo.encodings.encoding import Encoding
from permqubo.integers import bit_width
from permqubo.model.group import Constant, Permutation, Variable
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import (
    Flags,
    Ints,
    centraliser_size,
    cycle_listing,
    cycles,
    with_cycle_type,
)

_CYCLE_CODES = {Code.BINARY: Code.BINARY_CYCLES, Code.ONE_HOT: Code.ONE_HOT_CYCLES}


@dataclass(frozen=True)
class FoataList:
    points: Variable
    runs: RunLengths
    successors: Wires
    """For each place, the next point of its cycle."""

    @property
    def starts(self) -> Wires:
        return self.runs.starts


@dataclass(frozen=True)
class TypedList:
    points: Variable
    lengths: tuple[int, ...]

    @property
    def starts(self) -> Wires:
        return constant_bits(np.isin(np.arange(self.points.n), np.cumsum((0, *self.lengths))))

    @property
    def step(self) -> Constant:
        """From each place to the next of its cycle."""
        return Constant.of(with_cycle_type(self.lengths))


CycleList = FoataList | TypedList


def register(encoding: Encoding, cycle_list: CycleList) -> Register:
    """From which decoding recovers the permutation."""
    held = encoding.register(cycle_list.points)
    wires = join(held.wires, cycle_list.starts[:, None])
    return replace(held, wires=wires, code=_CYCLE_CODES[held.code])


def by_leader(encoding: Encoding, permutation: Permutation, allowed: Flags) -> FoataList:
    """One pass along the list carries the least point so far, which is the current leader.

    Where a cycle starts, the pass trades the old leader for the new. So what it leaves behind at
    each place is the successor of the point before.
    """
    net, n = encoding.net, permutation.n
    points = _add_points(encoding, "list of cycles", permutation, _foata_listing)
    words = encoding.words(points)
    # Of t + 1 different points one is below n − t, so the late leaders have few bits.
    can_be_on = 1 << np.arange(bit_width(n)) < n - np.arange(n)[:, None]
    leaders = np.where(can_be_on, _running_minima(net, words), FALSE)
    carried, left_behind, is_less = encoding.family.compare_exchange(leaders[:-1], words[1:])
    with net.unchecked():
        net.equate(carried, leaders[1:])
    runs = RunLengths(net, join(TRUE[None], is_less), allowed)
    return FoataList(points, runs, np.concatenate([left_behind, leaders[-1:]]))


def _running_minima(net: Netlist, words: Wires) -> Wires:
    """For evaluation alone, by doubling, so that the gates of the pass can be built at once."""
    with net.unpenalised():
        for stride in (1 << power for power in range(bit_width(len(words)))):
            earlier, later = words[:-stride], words[stride:]
            is_less = logic.greater(net, earlier, later)
            least, _ = net.apply(gadgets.swap, earlier, later, is_less[:, None])
            words = np.concatenate([words[:stride], least])
    return words


def of_type(encoding: Encoding, permutation: Permutation, lengths: tuple[int, ...]) -> TypedList:
    """Where the encoding leaves cycles free to turn and to trade places, it has a multiplicity."""
    points = _add_points(encoding, "listing", permutation, cycle_listing)
    starts_at_zero = len(set(lengths)) == 1 and not encoding.as_published
    # A solver may wander over all such lists, because every solution has equally many.
    with encoding.net.unchecked():
        if starts_at_zero:
            encoding.restrict(points, np.array([0]), np.arange(points.n)[None] == 0)
        if encoding.orders_cycles:
            _require_order(encoding, points, lengths, starts_at_zero)
        elif encoding.net.multiplicity is not None:
            lists = centraliser_size(lengths)
            encoding.net.multiplicity *= lists // points.n if starts_at_zero else lists
    return TypedList(points, lengths)


def _require_order(
    encoding: Encoding, points: Variable, lengths: tuple[int, ...], starts_at_zero: bool
) -> None:
    """Each cycle starts at its least point, and equally long cycles are in that order."""
    starts = np.cumsum((0, *lengths[:-1]))
    leaders = np.repeat(starts, lengths)
    ascents = [(leader, place) for place, leader in enumerate(leaders) if leader != place]
    neighbours = pairwise(zip(starts, lengths, strict=True))
    ascents += [(a, b) for (a, a_length), (b, b_length) in neighbours if a_length == b_length]
    ascents = [(earlier, later) for earlier, later in ascents if earlier or not starts_at_zero]
    if ascents:
        earlier, later = encoding.words(points)[np.transpose(ascents)]
        encoding.net.require(encoding.family.greater(later, earlier))


# The values of the inputs, for a given permutation


def _add_points(
    encoding: Encoding, kind: str, permutation: Permutation, listing: Callable[[Ints], Ints]
) -> Variable:
    witness = _RowByRow(permutation, listing)
    return encoding.add_unknown(
        encoding.witness_name(kind), permutation.n, InputDomain.LISTING, witness
    )


@dataclass(frozen=True, eq=False)
class _RowByRow:
    permutation: Permutation
    function: Callable[[Ints], Ints]

    def __call__(self, values: Values) -> Ints:
        return np.array([self.function(row) for row in self.permutation.evaluate(values)])


def _foata_listing(row: Ints) -> Ints:
    """
    >>> _foata_listing(np.array([3, 0, 2, 1])).tolist()
    [2, 0, 3, 1]
    """
    return np.concatenate(cycles(row)[::-1])
