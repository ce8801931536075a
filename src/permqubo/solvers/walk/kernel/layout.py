"""The arrays that the kernel works on.

A cell holds one element of an expression in 64 bits, and reads only cells before it. The first
cells are the entries of all free permutations, and the next are those of their inverses.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Ints

Small = NDArray[np.int8]
"""For flags too: Numba has no pointers to truth values."""
Indices = NDArray[np.int32]

# A cell's operation says how it follows from its `first`, `second` and `third` arguments.
(
    TOTAL,  # others push their changes to it; its nonzero links[first:][:second] are to blame
    COUNTER,  # a total of how many of links[first:][:second] hold the value `third`
    LOOK_UP,  # tables[third + first's value + second's value]
    FETCH,  # the value of links[third + first's value + second's value]
    CYCLES,  # of the permutation links[first:][:second]; the next cells count them by length
    OCCURRENCES,  # of links[second:] in links[first:]; tables[third:] has both lengths and a cap
    WHERE,
    ADD,
    SUBTRACT,
    MULTIPLY,
    FLOOR_DIVIDE,
    REMAINDER,
    ABSOLUTE,
    AND,
    OR,
    XOR,
    MIN,
    MAX,
    EQUAL,
    NOT_EQUAL,
    LESS,
    LESS_EQUAL,
    TO_REAL,
) = range(23)
REAL = 32
"""Added to an operation whose operands are the bits of floats."""

# An edge's kind says what a change of its cell does.
(
    WAKE,  # target is computed again
    WAKE_ALL,  # so are `count` cells from target on
    WAKE_AT,  # so is target + the value of the cell `offset`
    PUSH,  # target gains weight times the change
    PUSH_ROW,  # `count` cells from target on gain tables[offset:] times the change
    COUNT,  # weight moves among the `count` counters from target on, whose first counts `offset`
    COUNT_AT_ONCE,  # the same for counters that nothing reads, and that have the first's bounds
    PRICE,  # the cost gains the change times the float whose bits are in weight
    PRICE_REAL,  # the same for a cell that holds a float
) = range(9)

EXCHANGE, RELABEL, RELABEL_ALL, REVERSE, SHIFT, REVERSE_PATH, SHIFT_PATH = MOVES = range(7)
MOVE_COUNT = len(MOVES)

SCORE_BINS = 256
MOST_WISHES = 1024
UNCHECKED = DONE = -1


# What is read together lies together, in records, for the sake of the processor's cache.
CELL = np.dtype(
    [
        ("operation", np.int8),
        ("unit_bits", np.int8),  # or UNCHECKED
        ("first", np.int32),
        ("second", np.int32),
        ("edge_start", np.int32),
        ("edge_end", np.int32),
        ("third", np.int64),
        ("low", np.int64),
        ("high", np.int64),
    ],
    align=True,
)
"""A cell outside `low` … `high` is broken. Its distance from there adds to the score, in units of
2 to the power `unit_bits`, rounded up."""

EDGE = np.dtype(
    [
        ("kind", np.int8),
        ("target", np.int32),
        ("count", np.int32),
        ("offset", np.int64),
        ("weight", np.int64),
    ],
    align=True,
)

NOW = np.dtype(
    [
        ("score", np.int64),
        ("cost_change", np.float64),  # by the last move
        ("random", np.uint64),
        ("work", np.int64),  # roughly in cells computed; negative once a search is abandoned
        ("is_aimed", np.int64),  # whether the suspects and the wishes are up to date
        # How much of each list is in use
        ("log_length", np.int64),
        ("rescored_count", np.int64),
        ("moved_count", np.int64),
        ("broken_count", np.int64),
        ("traced_count", np.int64),
        ("suspect_count", np.int64),
        ("wish_count", np.int64),
    ],
    align=True,
)


class Graph(NamedTuple):
    cells: NDArray[Any]
    edges: NDArray[Any]
    initial: Ints
    """What each total holds while all other cells are 0. A constant is a total of nothing."""
    links: Indices
    """Lists of cells."""
    tables: Ints


class Menu(NamedTuple):
    """What may be proposed. Entries and permutations are numbered through all free ones."""

    owner: Ints
    """For each entry, its permutation."""
    pinned: Small
    starts: Ints
    """Each permutation's first entry, and last the number of entries."""
    movable: Ints
    """The entries that are not pinned."""
    movable_starts: Ints
    favoured: Ints
    """For one entry after another, points that are worth proposing to it, ascending."""
    favoured_starts: Ints
    thresholds: Floats
    """For each permutation, the running sum of its moves' shares."""
    likeliest: Floats
    """For each permutation, a bound on the chance that one pair of its entries is proposed."""


class State(NamedTuple):
    """One thread's memory."""

    now: Any
    """One record of the type `NOW`."""
    values: Ints
    pending: Ints
    """What has been pushed to each total since it was last computed."""
    awake: Ints
    """A bit for each cell that must be computed again."""
    awake_words: Ints
    """A bit for each word of `awake` that is not 0."""
    log_cells: Indices
    log_values: Ints
    """What the move has overwritten."""
    rescored: Indices
    """The cells whose share of the score it has changed."""
    moved_cells: Ints
    moved_values: Ints
    """The move itself."""
    broken: Indices
    broken_places: Indices
    """For each cell, 1 + its place in `broken`, or 0."""
    traced: Indices
    is_traced: Small
    suspects: Ints
    wishes: Ints
    """Pairs of entries."""
    scratch: Ints


class Runs(NamedTuple):
    """A row for each chain."""

    entries: Ints
    random: NDArray[np.uint64]
    steps_left: Ints
    """Or `DONE`."""
    score: Ints
    cost: Floats
    best_entries: Ints
    best_cost: Floats
    """Of the solutions that it has met."""
    readings: Ints
    reading_count: Ints
    solved_steps: Ints
    """Since the last reading."""
    score_counts: Ints
    """How many steps ended with each score. The last bin takes all higher ones."""
    returns: Ints
    """How often a step led back to a solution."""
    move_tries: Ints
    move_work: Ints
    move_gains: Floats
    """For each kind of move, the energy that it took away."""


class Settings(NamedTuple):
    beta: float
    cost_beta: float
    is_balanced: bool
    """Whether to apply Hastings' correction."""
    interval: int
    """Steps among solutions between two readings."""
    readings: int
    """A chain stops when it has this many, unless that is 0."""
    allowance: int
    """The work after which a chain pauses."""


class Sizes(NamedTuple):
    cells: int
    entries: int
    movable: int
