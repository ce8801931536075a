"""The compiled moves: each changes the candidate's inputs, in all lanes at once."""

from numba import njit

from permqubo.circuit.gadget import Gate
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.circuit import moves as move
from permqubo.solvers.circuit.program import (
    AHEAD,
    COIN,
    FIRST_INPUT,
    FURTHER,
    IS_AHEAD,
    MASK,
    ONES,
    PARTNER,
    SPARE,
    WAS_AHEAD,
    ZEROS,
)
from permqubo.solvers.circuit.simd import Rows, look_up, swap

(SELECT,) = Gate(lambda a, b, c: [b if c else a]).tables
(_XOR,) = Gate(lambda a, b: [a ^ b]).tables
(_KEEP_IF_EQUAL,) = Gate(lambda a, b, c: [c and a == b]).tables


@njit(error_model="numpy")
def propose(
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
    if kind == move.SPLICE:
        _splice(rows, start, count, width, i, j)
        return start, start + count * width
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
                look_up(rows, SELECT, here, there + current, COIN, here)
                look_up(rows, SELECT, here + current, there, COIN, there)
    return start, start + count * width


@njit(error_model="numpy")
def _relabel(rows: Rows, register: Ints, i: int, j: int) -> None:
    """Exchange the values i and j and, in a permutation, the positions too."""
    start, count, width = register[move.START], register[move.COUNT], register[move.WIDTH]
    for word in range(start, start + count * width, max(width, 1)):
        _flag_value(rows, word, width, i, MASK)
        _flag_value(rows, word, width, j, SPARE)
        look_up(rows, _XOR, MASK, SPARE, ZEROS, MASK)
        for bit in range(width):
            if (i ^ j) >> bit & 1:
                look_up(rows, _XOR, word + bit, MASK, ZEROS, word + bit)
    if register[move.RELABELS_POSITIONS]:
        for bit in range(width):
            here, there = start + i * width + bit, start + j * width + bit
            swap(rows, here, there, ONES, here, there)


@njit(error_model="numpy")
def _splice(rows: Rows, start: int, count: int, width: int, i: int, hops: int) -> None:
    """Exchange entry i with that of a partner: by the coin, a random point or the one `hops` ahead.

    The latter cuts a cycle of that length out of a longer one. A blind exchange would take n times
    as long to find that cut. The two flags tell Hastings' rule how likely each direction was.
    """
    own = start + i * width
    _walk(rows, start, count, width, own, hops)
    _copy_where(rows, AHEAD, PARTNER, width, COIN)
    _flag_equal(rows, AHEAD, PARTNER, width, WAS_AHEAD)
    for place in range(count):
        _flag_value(rows, PARTNER, width, place, MASK)
        for bit in range(width):
            there = start + place * width + bit
            swap(rows, own + bit, there, MASK, own + bit, there)
    _walk(rows, start, count, width, own, hops)
    _flag_equal(rows, AHEAD, PARTNER, width, IS_AHEAD)


@njit(error_model="numpy")
def _walk(rows: Rows, start: int, count: int, width: int, first: int, hops: int) -> None:
    """Follow the permutation into `AHEAD`. The word `first` is the first hop."""
    _copy_where(rows, first, AHEAD, width, ONES)
    for _ in range(hops - 1):
        for place in range(count):
            _flag_value(rows, AHEAD, width, place, MASK)
            _copy_where(rows, start + place * width, FURTHER, width, MASK)
        _copy_where(rows, FURTHER, AHEAD, width, ONES)


@njit(inline="always")
def _copy_where(rows: Rows, source: int, target: int, width: int, mask: int) -> None:
    for bit in range(width):
        look_up(rows, SELECT, target + bit, source + bit, mask, target + bit)


@njit(inline="always")
def _flag_value(rows: Rows, word: int, width: int, value: int, flag: int) -> None:
    for bit in range(width):
        wanted = ONES if value >> bit & 1 else ZEROS
        look_up(rows, _KEEP_IF_EQUAL, word + bit, wanted, flag if bit else ONES, flag)


@njit(inline="always")
def _flag_equal(rows: Rows, word: int, other: int, width: int, flag: int) -> None:
    for bit in range(width):
        look_up(rows, _KEEP_IF_EQUAL, word + bit, other + bit, flag if bit else ONES, flag)
