"""Rules about cycles, where the other conditions read only a few entries: the anchors.

Those entries are listed. Each choice of them makes some closed cycles and some open paths, and the
rules about cycles cannot tell apart two choices whose cycles and paths are equally long. So the
ways to finish are counted once for each such shape.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, product
from math import comb, perm, prod
from typing import NamedTuple

import numpy as np

from permqubo.analysis.locality import UNUSED, Local, local
from permqubo.analysis.structure import Unknown
from permqubo.model.group import Variable
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.budget import Budget, Effort, TooMuchWork
from permqubo.solvers.exact.classes import close_cycles
from permqubo.solvers.exact.cycle_counts import CycleCounts, Totals
from permqubo.solvers.exact.cycles import cut_by_weight
from permqubo.solvers.randomness import Randomness

_MAX_ANCHORS = 12
_MAX_CELLS = 1 << 24
_WORK_PER_TERM = 600


class _Opening(NamedTuple):
    """What is still to be closed."""

    paths: tuple[int, ...]
    """Their numbers of points, ascending."""
    free: int
    """The points on no path or cycle."""
    totals: Totals


def anchored(unknown: Unknown, effort: Effort) -> "Anchored | None":
    """None if its conditions are not of that kind."""
    covered, variable = set(unknown.cycles.covered), Variable(unknown.name, unknown.n)
    others = [each for each in unknown.conditions if each not in covered]
    if not covered or not 0 < sum(each.size for each in others) <= _MAX_ANCHORS**2:
        return None
    found = [each for other in others if (each := local(other, _MAX_ANCHORS))]
    if len(found) < len(others) or any(each.permutations != (variable,) for each in found):
        return None
    read = dict.fromkeys(np.concatenate([each.reads for each in found], axis=None).tolist())
    anchors = [position for position in read if position != UNUSED]
    anchors = anchors or [0]  # conditions that read no entry must still be tested
    if len(anchors) > _MAX_ANCHORS:
        return None
    return Anchored(unknown, anchors, _entries(anchors, found, unknown.n, effort), effort)


class Anchored:
    def __init__(self, unknown: Unknown, anchors: list[int], entries: Ints, effort: Effort) -> None:
        """`entries` has a row for each choice that the anchors' conditions allow."""
        self._name, self._n, self._rules = unknown.name, unknown.n, unknown.cycles
        self._anchors, self._effort = anchors, effort
        self._counts = CycleCounts(self._rules, effort)
        self._finishes: dict[_Opening, int] = {}

        self._shapes: list[tuple[Ints, _Opening]] = []
        groups = _alike(anchors, entries)
        effort.spend(len(groups) * len(anchors) * _WORK_PER_TERM / 4)
        for rows in groups:
            cycles, paths = self._strands(rows[0])
            if self._rules.allowed[list(map(len, cycles))].all():
                totals = self._counts.start
                for cycle in cycles:
                    totals = self._counts.after(totals, len(cycle))
                free = self._n - sum(map(len, cycles + paths))
                self._shapes.append((rows, _Opening(tuple(map(len, paths)), free, totals)))
        self._ends = list(accumulate(len(rows) * self._ways(it) for rows, it in self._shapes))
        self.size = self._ends[-1] if self._ends else 0

    def _strands(self, entries: Ints) -> tuple[list[list[int]], list[list[int]]]:
        """The closed cycles, and the open paths from the shortest on."""
        successors = dict(zip(self._anchors, entries.tolist(), strict=True))

        def followed(point: int) -> list[int]:
            strand = [point]
            while strand[-1] in successors:
                strand.append(successors.pop(strand[-1]))
            return strand

        paths = [followed(head) for head in sorted(successors.keys() - successors.values())]
        cycles = [followed(anchor)[:-1] for anchor in self._anchors if anchor in successors]
        return cycles, sorted(paths, key=len)

    def _ways(self, opening: _Opening) -> int:
        if not opening.paths:
            return self._counts.ways(opening.free, opening.totals)
        if opening not in self._finishes:
            total = 0
            for ways, _ in self._closings(opening):
                self._effort.spend(_WORK_PER_TERM + opening.free**2 / 200)
                total += ways
            self._finishes[opening] = total
        return self._finishes[opening]

    def _closings(self, opening: _Opening) -> Iterator[tuple[int, _Opening]]:
        """The first path's cycle takes some other paths and free points: the ways, and the rest."""
        (first, *others), free, totals = opening
        sizes, lengths = Counter(others), self._rules.lengths
        for numbers in product(*(range(count + 1) for count in sizes.values())):
            joined = Counter(dict(zip(sizes, numbers, strict=True)))
            later, held = tuple(sorted((sizes - joined).elements())), first + sum(joined.elements())
            subsets = prod(map(comb, sizes.values(), numbers))
            for length in lengths[(lengths >= held) & (lengths <= held + free)].tolist():
                taken = length - held
                rest = _Opening(later, free - taken, self._counts.after(totals, length))
                orders = perm(free, taken) * perm(taken + sum(numbers), sum(numbers))
                yield subsets * orders * self._ways(rest), rest

    def draw(self, count: int, randomness: Randomness, budget: Budget) -> Values:
        """Each row lists its free points first, and then the cycles that have anchors."""
        listings, firsts = randomness.shuffles(count, self._n), np.zeros((count, self._n), bool)
        groups: dict[tuple[int, Totals], list[int]] = defaultdict(list)
        for number, listing in enumerate(listings):
            budget.check()
            choices, opening = self._shapes[
                bisect_right(self._ends, randomness.long_below(self.size))
            ]
            cycles, paths = self._strands(choices[randomness.long_below(len(choices))])
            held = {point for strand in cycles + paths for point in strand}
            free = [point for point in listing.tolist() if point not in held]
            while paths:
                opening = self._chosen_closing(opening, randomness)
                cycles.append(_closed(paths, free, opening, randomness))
            listing[:] = free + [point for cycle in cycles for point in cycle]
            firsts[number, list(accumulate(map(len, cycles[:-1]), initial=len(free)))] = True
            groups[opening.free, opening.totals].append(number)
        rows = {state: np.array(numbers) for state, numbers in groups.items()}
        cut_by_weight(self._counts, firsts, rows, randomness, budget)
        return {self._name: close_cycles(listings, firsts)}

    def _chosen_closing(self, opening: _Opening, randomness: Randomness) -> _Opening:
        rank = randomness.long_below(self._ways(opening))
        return next(rest for ways, rest in self._closings(opening) if (rank := rank - ways) < 0)


def _closed(
    paths: list[list[int]], free: list[int], rest: _Opening, randomness: Randomness
) -> list[int]:
    """The cycle of the first path. It takes from the paths and free points all but the `rest`."""
    cycle, pieces = paths.pop(0), [[free.pop()] for _ in range(len(free) - rest.free)]
    for size in (Counter(map(len, paths)) - Counter(rest.paths)).elements():
        places = [place for place, path in enumerate(paths) if len(path) == size]
        chosen = paths.pop(places[randomness.long_below(len(places))])
        pieces.insert(randomness.long_below(len(pieces) + 1), chosen)
    return cycle + [point for piece in pieces for point in piece]


def _entries(anchors: list[int], conditions: list[Local], n: int, effort: Effort) -> Ints:
    """A row for each choice of the anchors' entries. Each element is tested as early as can be."""
    columns = np.full(n + 1, -1)
    columns[anchors] = range(len(anchors))
    rows = np.empty((1, 0), np.int64)
    for column in range(len(anchors)):
        if len(rows) * n * (column + 1) > _MAX_CELLS:
            raise TooMuchWork("there are too many candidates to list")
        effort.spend(len(rows) * n * (column + 1) * 10)
        parents, points = np.nonzero((rows[:, None] != np.arange(n)[:, None]).all(axis=2))
        rows = np.column_stack([rows[parents], points])
        for condition in conditions:
            read = columns[condition.reads].clip(min=0)
            for element in np.flatnonzero(read.max(axis=1) == column).tolist():
                entries = (rows[None, :, each] for each in read[element])
                rows = rows[condition.evaluate(np.array([element]), *entries)[0]]
    return rows


def _alike(anchors: Sequence[int], entries: Ints) -> list[Ints]:
    """The rows in groups, by which anchors lead to which. That settles their shape."""
    numbers = np.zeros(max([entries.max(initial=0), *anchors]) + 1, np.int64)
    numbers[list(anchors)] = range(1, len(anchors) + 1)
    codes = numbers[entries] @ (len(anchors) + 1) ** np.arange(len(anchors))
    order = np.argsort(codes, kind="stable")
    return np.split(entries[order], np.flatnonzero(np.diff(codes[order])) + 1) if len(codes) else []
