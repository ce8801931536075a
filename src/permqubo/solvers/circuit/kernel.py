"""The compiled inner loop. `rows` holds one wire in each row, with one bit for each replica."""

import numpy as np
from numba import njit

from permqubo.circuit.wires import Wires
from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.circuit.moves import SPLICE, WIDTH
from permqubo.solvers.circuit.program import COIN, IS_AHEAD, MASK, SWAP, WAS_AHEAD, Program
from permqubo.solvers.circuit.proposals import SELECT, propose
from permqubo.solvers.circuit.simd import LANES, WORDS, Rows, look_up, pack, shift_in, swap
from permqubo.solvers.compiling import kernel
from permqubo.solvers.metropolis.splitmix import splitmix

ACTIVITY = 0.875
"""Each replica sits out a random share of steps. Otherwise those that accept every move would
stay in lockstep, parity and all."""


@kernel(nogil=True, error_model="numpy")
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
        # A splice needs random bits for its partner, which lies in the rows after the coin.
        partner_bits = registers[moves[step, 1], WIDTH] if moves[step, 0] == SPLICE else 0
        for row in range(COIN, COIN + 1 + partner_bits):
            for word in range(WORDS):
                rows[row, word] = splitmix(counter + np.uint64(word))
            counter += np.uint64(WORDS)
        first, last = propose(rows, registers, moves[step], current, sources)
        _score(rows, program, new_broken, new_cost, scratch)
        odds = np.log(1 + 2.0**partner_bits) if partner_bits else 0.0
        if partner_bits:
            shift_in(scratch, rows, WAS_AHEAD)
            shift_in(scratch, rows, IS_AHEAD)
        for lane in range(LANES):
            rise = betas[0] * (new_broken[lane] - broken[lane])
            rise += betas[1] * (new_cost[lane] - cost[lane])
            rise += odds * ((scratch[lane] >> 1 & 1) - (scratch[lane] & 1))
            chance = np.int64(splitmix(counter + np.uint64(lane)) >> np.uint64(11)) * 2.0**-53
            accepted[lane] = chance < ACTIVITY * _decay(rise)
        for lane in range(LANES):
            broken[lane] = new_broken[lane] if accepted[lane] else broken[lane]
            cost[lane] = new_cost[lane] if accepted[lane] else cost[lane]
        counter += np.uint64(LANES)
        pack(accepted, rows, MASK)
        for row in range(first, last):
            look_up(rows, SELECT, row + current, row, MASK, row)
            look_up(rows, SELECT, row + current, row, MASK, row + current)
    _score(rows, program, broken, cost, scratch)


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
