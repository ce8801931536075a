"""How each free permutation may change, and where its chains start.

A permutation whose cycle type is known starts with that type and is only relabelled, so its rules
about cycles need no check. Any other exchanges entries. Pinned entries never move, except in long
cycles, where relabelling could not get round them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from permqubo.analysis.cycles import CycleRules
from permqubo.analysis.structure import Unknown
from permqubo.errors import NoSolution
from permqubo.model.operators import Floats
from permqubo.permutations import arithmetic
from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.solvers.walk.kernel import layout as move
from permqubo.solvers.walk.kernel.layout import MOVE_COUNT, Menu

RELABEL_SHARE = 0.25
SPARSE_SHARE = 0.25
"""An entry that may take no more than this share of the points is mostly offered one of those."""
CHEAP_POINTS = 8
"""Under a price for each entry, this many of its cheapest points are favoured."""

_UNDIRECTED_SHARE = 0.9
_MOST_TYPES_TRIED = 1 << 22


@dataclass
class Mover:
    """One free permutation."""

    n: int
    cycle_type: tuple[int, ...] | None = None
    """Of the points that are not pinned."""
    pins: dict[int, int] = field(default_factory=dict)
    favoured: dict[int, Ints] = field(default_factory=dict)
    reverses: bool = False
    """Whether it is a tour of a sparse graph whose edges can be walked either way."""
    shares: dict[int, float] = field(default_factory=dict)
    """By the kind of move. They need not add up to 1."""

    @classmethod
    def of(cls, unknown: Unknown, prices: Floats | None) -> "Mover":
        mover = cls(unknown.n, _only_type(unknown.cycles))
        for position, allowed in unknown.allowed.rows.items():
            points = np.flatnonzero(allowed)
            if not len(points):
                raise NoSolution
            if len(points) == 1 and (mover.cycle_type is None or mover.cycle_type[0] <= 2):
                mover.pins[position] = int(points[0])
            elif len(points) <= SPARSE_SHARE * mover.n:
                mover.favoured[position] = points
        if len(set(mover.pins.values())) < len(mover.pins):
            raise NoSolution
        is_sparse = len(mover.favoured) > mover.n // 2
        if is_sparse and prices is None and mover.cycle_type and mover.cycle_type[0] > 2:
            # Relabelling changes four entries at once, and in a sparse graph three go wrong.
            mover.reverses = mover.cycle_type == (mover.n,) and mover._is_mostly_undirected()
            mover.cycle_type = mover.cycle_type if mover.reverses else None
        if mover.pins and mover.cycle_type:
            mover._pair_up_pins()
        if prices is not None and mover.n * SPARSE_SHARE >= CHEAP_POINTS:
            allowed = unknown.allowed.matrix()
            if not unknown.cycles.allowed[1]:
                np.fill_diagonal(allowed, False)
            cheapest = np.argpartition(np.where(allowed, prices, np.inf), CHEAP_POINTS, axis=1)
            mover.favoured = dict(enumerate(np.sort(cheapest[:, :CHEAP_POINTS]))) | mover.favoured
        return mover

    def choose_moves(self, *, has_cycles: bool, is_composed: bool, is_annealed: bool) -> None:
        """Relabelling pays where the cycles matter, and that of all where products do."""
        if self.cycle_type is None:
            self.shares = {move.EXCHANGE: 1, move.RELABEL: RELABEL_SHARE * has_cycles}
            self.shares |= dict.fromkeys([move.REVERSE, move.SHIFT], is_annealed)
        elif self.reverses and not is_annealed:
            self.shares = {move.RELABEL: RELABEL_SHARE, move.REVERSE_PATH: 1}
        else:
            is_tour = is_annealed and self.cycle_type == (self.n,)
            self.shares = {move.RELABEL: 1, move.REVERSE_PATH: is_tour, move.SHIFT_PATH: is_tour}
        self.shares[move.RELABEL_ALL] = RELABEL_SHARE * is_composed

    def _is_mostly_undirected(self) -> bool:
        arcs = {(tail, head) for tail, heads in self.favoured.items() for head in heads.tolist()}
        return sum((head, tail) in arcs for tail, head in arcs) >= _UNDIRECTED_SHARE * len(arcs)

    def _pair_up_pins(self) -> None:
        """In an involution a pin fixes a whole cycle, and the other points form the rest."""
        assert self.cycle_type is not None
        pairs = {*self.pins.items(), *((point, position) for position, point in self.pins.items())}
        self.pins = dict(pairs)
        fixed = sum(position == point for position, point in pairs)
        singles = self.cycle_type.count(1) - fixed
        doubles = self.cycle_type.count(2) - (len(pairs) - fixed) // 2
        if len(self.pins) < len(pairs) or min(singles, doubles) < 0:
            raise NoSolution
        self.cycle_type = (2,) * doubles + (1,) * singles

    def random_rows(self, count: int, generator: np.random.Generator) -> Ints:
        rows = np.empty((count, self.n), np.int64)
        rows[:, list(self.pins)] = list(self.pins.values())
        others = np.setdiff1d(np.arange(self.n), list(self.pins.values()))
        shuffled = generator.permuted(np.tile(others, (count, 1)), axis=1)
        if self.cycle_type:
            successors = shuffled[:, arithmetic.with_cycle_type(self.cycle_type)]
            np.put_along_axis(rows, shuffled, successors, axis=1)
        else:
            rows[:, ~self.pinned] = shuffled
        return rows

    @property
    def pinned(self) -> Flags:
        flags = np.zeros(self.n, bool)
        flags[list(self.pins)] = True
        return flags


def _only_type(rules: CycleRules) -> tuple[int, ...] | None:
    """The cycle type, if the rules plainly leave only one."""
    n, lengths = rules.n, rules.lengths.tolist()
    if rules.cycle_type is not None:
        types = [rules.cycle_type]
    elif not lengths:
        types = []
    elif len(lengths) == 1:
        types = [(lengths[0],) * (n // lengths[0])] if n % lengths[0] == 0 else []
    elif len(lengths) == 2 and n * n <= _MOST_TYPES_TRIED:
        short, long = lengths
        counts = [each for each in range(n // long + 1) if (n - each * long) % short == 0]
        types = [(long,) * each + (short,) * ((n - each * long) // short) for each in counts]
    else:
        return None
    padded = np.zeros((len(types), max(map(len, types), default=0)), np.int64)
    for row, each in zip(padded, types, strict=True):
        row[: len(each)] = each
    admitted: list[int] = np.flatnonzero(rules.admit(padded)).tolist() if types else []
    if not admitted:
        raise NoSolution
    return types[admitted[0]] if len(admitted) == 1 else None


def menu_of(movers: Mapping[str, Mover], *, has_wishes: bool) -> Menu:
    every = list(movers.values())
    sizes = np.array([each.n for each in every], np.int64)
    starts = np.cumsum([0, *sizes])
    pinned = np.concatenate([np.zeros(0, bool), *(each.pinned for each in every)])
    movable = np.flatnonzero(~pinned)
    movable_starts = np.searchsorted(movable, starts)
    favoured_counts, favoured = np.zeros(starts[-1] + 1, np.int64), [np.empty(0, np.int64)]
    for start, mover in zip(starts, every, strict=False):
        for position in sorted(mover.favoured):
            favoured_counts[start + position + 1] = len(mover.favoured[position])
            favoured.append(mover.favoured[position])
    has_aimed_partner = [has_wishes or bool(each.favoured) for each in every]
    return Menu(
        np.repeat(np.arange(len(every)), sizes),
        pinned.astype(np.int8),
        starts,
        movable,
        movable_starts,
        np.concatenate(favoured),
        favoured_counts.cumsum(),
        thresholds(shares_of(movers)),
        np.where(has_aimed_partner, 1, 1 / np.maximum(np.diff(movable_starts), 1)),
    )


def shares_of(movers: Mapping[str, Mover]) -> Floats:
    """A row for each permutation, and a column for each kind of move."""
    rows = [[each.shares.get(kind, 0) for kind in move.MOVES] for each in movers.values()]
    return np.array(rows, float).reshape(-1, MOVE_COUNT)


def thresholds(shares: Floats) -> Floats:
    sums = shares.cumsum(axis=1)
    return np.asarray(sums / sums[:, -1:])
