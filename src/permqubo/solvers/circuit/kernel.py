"""The compiled inner loop. `rows` holds one wire in each row, with one bit for each replica."""

from typing import TypeAlias

import numpy as np
from numba import njit
from numpy.typing import NDArray

from permqubo.circuit.gadget import Gate
from permqubo.circuit.wires import Wires
from permqubo.model.costs import Floats
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.circuit import moves as move
from permqubo.solvers.circuit.program import (
    COIN,
    FIRST_INPUT,
    MASK,
    ONES,
    SPARE,
    SWAP,
    ZEROS,
    Program,
)
from permqubo.solvers.circuit.simd import LANES, WORDS, look_up, pack, shift_in, swap

Rows: TypeAlias = NDArray[np.uint64]

ACTIVITY = 0.875
"""Each replica sits out a random share of steps. Otherwise those that accept every move would
stay in lockstep, parity and all."""

(_SELECT,) = Gate(lambda a, b, c: [b if c else a]).tables
(_XOR,) = Gate(lambda a, b: [a ^ b]).tables
(_KEEP_IF_EQUAL,) = Gate(lambda a, b, c: [c and a == b]).tables


@njit(cache=True, nogil=True, error_model="numpy")
def run(
    rows: Rows,
    program: Program,
    registers: Ints,
    moves: Ints,
    seed: int,
    betas: tuple[float, float],
    broken: Wires,
    cost: Floats,
) -> None:
    """Take a Metropolis step for each move, at inverse temperatures for broken checks and cost.

    Afterwards `broken`, `cost` and the rows of the outputs describe the current states.
    """
    current = program.input_rows
    new_broken, new_cost = np.empty(LANES, np.int32), np.empty(LANES)
    scratch, accepted = np.empty(LANES, np.int32), np.empty(LANES, np.bool_)
    sources = np.empty(current + 1, np.int64)  # no register that moves has more words than bits
    counter = np.uint64(seed)
    _score(rows, program, broken, cost, scratch)
    for step in range(len(moves)):
        for word in range(WORDS):
            rows[COIN, word] = _mix(counter + np.uint64(LANES + word))
        first, last = _propose(rows, registers, moves[step], current, sources)
        _score(rows, program, new_broken, new_cost, scratch)
        for lane in range(LANES):
            rise = betas[0] * (new_broken[lane] - broken[lane])
            rise += betas[1] * (new_cost[lane] - cost[lane])
            chance = np.int64(_mix(counter + np.uint64(lane)) >> np.uint64(11)) * 2.0**-53
            accepted[lane] = chance < ACTIVITY * _decay(rise)
        for lane in range(LANES):
            broken[lane] = new_broken[lane] if accepted[lane] else broken[lane]
            cost[lane] = new_cost[lane] if accepted[lane] else cost[lane]
        counter += np.uint64(LANES + WORDS)
        pack(accepted, rows, MASK)
        for row in range(first, last):
            look_up(rows, _SELECT, row + current, row, MASK, row)
            look_up(rows, _SELECT, row + current, row, MASK, row + current)
    _score(rows, program, broken, cost, scratch)


@njit(inline="always")
def _mix(counter: np.uint64) -> np.uint64:
    """The output of SplitMix64 at this place in its stream."""
    bits = counter * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@njit(inline="always")
def _decay(rise: float) -> float:
    """min(1, exp(−rise)), to a relative 1e-9 up to 10. Unlike a call to exp, it vectorises."""
    x = min(max(rise, 0.0), 100.0) / 1024
    power = 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24))))
    for _ in range(10):
        power *= power
    return power


@njit(error_model="numpy")
def _score(rows: Rows, program: Program, broken: Wires, cost: Floats, scratch: Wires) -> None:
    """Evaluate the candidate."""
    code, runs = program.operands, program.runs
    for index in range(len(runs)):
        table, start, end = runs[index, 0], np.uint64(runs[index, 1]), np.uint64(runs[index, 2])
        if table == SWAP:
            for i in range(start, end):
                swap(rows, code[i, 0], code[i, 1], code[i, 2], code[i, 3], code[i, 4])
        else:
            for i in range(start, end):
                look_up(rows, table, code[i, 0], code[i, 1], code[i, 2], code[i, 3])
    for lane in range(LANES):
        broken[lane], cost[lane] = 0, 0
    for place in range(len(program.score) - 1, -1, -1):
        shift_in(broken, rows, program.score[place])
    priced, prices = program.priced, program.prices
    for entry in range(len(priced)):
        for lane in range(LANES):
            scratch[lane] = 0
        for place in range(priced.shape[1] - 1, -1, -1):
            shift_in(scratch, rows, priced[entry, place])
        for lane in range(LANES):
            cost[lane] += prices[entry, np.uint32(scratch[lane])]


@njit(error_model="numpy")
def _propose(
    rows: Rows, registers: Ints, proposal: Ints, current: int, sources: Ints
) -> tuple[int, int]:
    """Change the candidate, which equals the current state. Returns the range of rows touched."""
    kind, register, i, j, k = proposal[0], proposal[1], proposal[2], proposal[3], proposal[4]
    start, count = registers[register, move.START], registers[register, move.COUNT]
    width = registers[register, move.WIDTH]
    if kind == move.FLIP:
        row = start + i * width + j
        look_up(rows, _XOR, row, ONES, ZEROS, row)
        return row, row + 1
    if kind in (move.RELABEL, move.RELABEL_ALL):
        for other in range(len(registers)):
            alike = registers[other, move.RELABELS_VALUES] and registers[other, move.COUNT] == count
            if other == register or (alike and kind == move.RELABEL_ALL):
                _relabel(rows, registers[other], i, j)
        if kind == move.RELABEL_ALL:
            return FIRST_INPUT, FIRST_INPUT + current
        return start, start + count * width

    for place in range(count):
        sources[place] = place
    if kind == move.REVERSE:
        for place in range(i, j + 1):
            sources[place] = i + j - place
    elif kind == move.ROTATE:
        for place in range(i, k + 1):
            sources[place] = i + (place - i + j - i) % (k + 1 - i)
    else:
        sources[i], sources[j] = j, i
        if kind == move.CYCLE:
            sources[j], sources[k] = sources[k], sources[j]
    for place in range(count):
        if sources[place] != place:
            for bit in range(width):
                here, there = start + place * width + bit, start + sources[place] * width + bit
                look_up(rows, _SELECT, here, there + current, COIN, here)
                look_up(rows, _SELECT, here + current, there, COIN, there)
    return start, start + count * width


@njit(error_model="numpy")
def _relabel(rows: Rows, register: Ints, i: int, j: int) -> None:
    """Exchange the values i and j and, in a permutation, the positions too."""
    start, count, width = register[move.START], register[move.COUNT], register[move.WIDTH]
    for word in range(start, start + count * width, max(width, 1)):
        for found, value in ((MASK, i), (SPARE, j)):
            for bit in range(width):
                wanted = ONES if value >> bit & 1 else ZEROS
                look_up(rows, _KEEP_IF_EQUAL, word + bit, wanted, found if bit else ONES, found)
        look_up(rows, _XOR, MASK, SPARE, ZEROS, MASK)
        for bit in range(width):
            if (i ^ j) >> bit & 1:
                look_up(rows, _XOR, word + bit, MASK, ZEROS, word + bit)
    if register[move.RELABELS_POSITIONS]:
        for bit in range(width):
            here, there = start + i * width + bit, start + j * width + bit
            swap(rows, here, there, ONES, here, there)
