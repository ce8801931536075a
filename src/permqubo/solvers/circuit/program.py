"""A netlist as instructions for the kernel: only what the score needs, in as few rows as it can."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from permqubo.circuit import gadgets, logic
from permqubo.circuit.gadget import Gate
from permqubo.circuit.netlist import Netlist
from permqubo.circuit.penalties import all_rows
from permqubo.circuit.wires import FALSE, TRUE, Wires, bits_of, join, variables
from permqubo.integers import bit_width
from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Ints
from permqubo.permutations.notation import MAX_POINTS
from permqubo.solvers.compiling import kernel

ZEROS, ONES, MASK, SPARE, WAS_AHEAD, IS_AHEAD, COIN = range(7)
"""Rows with a fixed use."""
PARTNER, AHEAD, FURTHER, FIRST_INPUT = (COIN + 1 + bit_width(MAX_POINTS) * i for i in range(4))
"""Three words for moves. The candidate's inputs follow, then the current ones, then the rest."""

SWAP = 256
"""An operation beside the 256 truth tables."""

_COPY = Gate(lambda a: [a])
_ANY_DIFFERENCE = Gate(lambda a, b, so_far: [so_far | a ^ b])
_SWAP_TABLES = gadgets.swap.tables[:2]
_NEGATED = all_rows(8)[:, np.arange(8)[:, None] ^ np.arange(8)] @ (1 << np.arange(8))
"""[table, negated inputs] is the table that does the same on the plain inputs."""


class Program(NamedTuple):
    """All but the last two fields hold row numbers. Words have their lowest bit first."""

    operands: Wires
    """Three inputs and two outputs for each instruction."""
    runs: Ints
    """An operation, and where its run of instructions starts and ends."""
    score: Wires
    """The word that counts the broken checks."""
    priced: Wires
    """A word for each priced entry."""
    prices: Floats
    input_rows: int


def translate(
    netlist: Netlist, priced: Sequence[tuple[Wires, Floats]]
) -> tuple[Program, dict[str, Wires], int]:
    """The program, the rows of each input and output, and how many rows there are."""
    net = netlist.snapshot()
    with net.unpenalised():
        score = _copied(net, logic.count(net, _broken_checks(net)))
        words, prices = _price_list(priced)
        words = _copied(net, words)
        outputs = {name: _copied(net, output.wires) for name, output in net.outputs.items()}
    inputs = {name: source.wires for name, source in net.inputs.items()}

    rows = np.full(net.wire_count + 1, -1, np.int32)
    rows[[0, net.wire_count]] = ZEROS, ONES
    given = _flat(*inputs.values())
    rows[given] = FIRST_INPUT + np.arange(len(given))
    kept = _flat(score, words, *outputs.values())
    rows[kept] = FIRST_INPUT + 2 * len(given) + np.arange(len(kept))
    fixed_rows = FIRST_INPUT + 2 * len(given) + len(kept)
    code, row_count = _allocate(_instructions(net), rows, fixed_rows)

    starts = np.flatnonzero(np.diff(code[:, 0], prepend=-1))
    runs = np.column_stack([code[starts, 0], starts, np.append(starts, len(code))[1:]])
    program = Program(code[:, 1:].copy(), runs, rows[score], rows[words], prices, len(given))
    return program, {name: rows[wires] for name, wires in (outputs | inputs).items()}, row_count


def _flat(*arrays: Wires) -> Wires:
    return join(np.empty(0, np.int32), *(array.ravel() for array in arrays))


def _copied(net: Netlist, wires: Wires) -> Wires:
    """Wires that are plain, distinct variables, so that each can keep a row."""
    return net.apply(_COPY, wires)[0]


def _broken_checks(net: Netlist) -> Wires:
    flags = []
    for check in net.checks:
        broken = FALSE
        for left, right in zip(bits_of(check.left), bits_of(check.right), strict=True):
            (broken,) = net.apply(_ANY_DIFFERENCE, left, right, broken)
        flags.append(broken)
    return _flat(*flags)


def _price_list(priced: Sequence[tuple[Wires, Floats]]) -> tuple[Wires, Floats]:
    """All priced entries in one array, padded to the widest."""
    width = max((words.shape[1] for words, _ in priced), default=0)
    padded_words, padded_tables = [np.empty((0, width), np.int32)], [np.empty((0, 1 << width))]
    for words, table in priced:
        padded_words.append(np.pad(words, [(0, 0), (0, width - words.shape[1])]))
        padded_tables.append(np.pad(table, [(0, 0), (0, (1 << width) - table.shape[1])]))
    return np.concatenate(padded_words), np.concatenate(padded_tables)


def _instructions(net: Netlist) -> Wires:
    """A table, three variables and an output for each defined wire, with negations folded in."""
    parts = [np.empty((0, 5), np.int32)]
    for step in net.steps:
        is_true = step.inputs == TRUE
        negated = ((step.inputs < 0) & ~is_true) @ [1, 2, 4]
        part = np.empty((*step.outputs.shape, 5), np.int32)
        part[:, :, 0] = _NEGATED[step.tables, negated[:, None]]
        part[:, :, 1:4] = np.where(is_true, net.wire_count, variables(step.inputs))[:, None]
        part[:, :, 4] = step.outputs
        parts.append(part.reshape(-1, 5))
    return np.concatenate(parts)


@kernel()
def _allocate(instructions: Wires, rows: Wires, fixed_rows: int) -> tuple[Wires, int]:
    """Walk backwards: drop what nothing reads, fuse the two halves of a swap, and give each wire
    a row from its last reader up to its definition. Reusing rows keeps the work in cache.
    """
    code = np.zeros((len(instructions), 6), np.int32)
    free = np.empty(len(rows), np.int32)
    free_count, row_count, start = 0, fixed_rows, len(code)
    place = len(instructions)
    while place > 0:
        place -= 1
        last = instructions[place]
        if rows[last[4]] < 0:
            continue
        start -= 1
        code[start, 0], code[start, 4] = last[0], rows[last[4]]
        first = instructions[place - 1]
        if (
            place > 0
            and (first[0], last[0]) == _SWAP_TABLES
            and (first[1], first[2], first[3]) == (last[1], last[2], last[3])
            and rows[first[4]] >= 0
        ):
            place -= 1
            code[start, 0], code[start, 4], code[start, 5] = SWAP, rows[first[4]], rows[last[4]]
        for output in (5, 4):
            if code[start, output] >= fixed_rows:
                free[free_count] = code[start, output]
                free_count += 1
        for operand in (1, 2, 3):
            if rows[last[operand]] < 0:
                if free_count == 0:
                    free[0], free_count, row_count = row_count, 1, row_count + 1
                free_count -= 1
                rows[last[operand]] = free[free_count]
            code[start, operand] = rows[last[operand]]
    return code[start:], row_count
