"""The `exact` solver: for each independent part a direct draw, a full list, or rejection."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import prod

import numpy as np
from numpy.random import SeedSequence

from permqubo.errors import GaveUp, NoSolution
from permqubo.model.definitions import Definitions, find_definitions
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.batches import Batch, Drawer, FullList, take
from permqubo.solvers.budget import Budget, Effort
from permqubo.solvers.exact import enumeration
from permqubo.solvers.exact.components import Component, components, tests_of
from permqubo.solvers.exact.rejection import Rejection
from permqubo.solvers.exact.sieve import WORK_PER_SECOND
from permqubo.solvers.randomness import Randomness

_LISTING_SECONDS = 0.02
"""A part that can be listed this quickly is not tried by rejection."""
_TRIAL_SHARE = 0.04
_BATCH_ENTRIES = 1 << 24


def prepare(
    problem: Problem,
    count: int,
    seed: SeedSequence,
    budget: Budget,
    randomness: type[Randomness] = Randomness,
) -> Drawer:
    definitions, parts = _analyse(problem, budget)
    pieces, methods, works = [], [], []
    for part in parts:
        piece, method, work = _piece(part, count, Randomness(seed), budget)
        pieces.append(piece)
        methods.append(method)
        works.append(work)
    entries = max(1, sum(problem.sizes.values()))
    batch_size = min(_BATCH_ENTRIES // entries, int(WORK_PER_SECOND / max(1, sum(works))))
    draw = _Draw(pieces, definitions, problem.sizes, randomness)
    method = "; ".join(dict.fromkeys(methods)) or "the constraints leave no choice"
    return Drawer("exact", method, draw, max(1, batch_size), by_luck=any(works))


def count(problem: Problem, budget: Budget) -> int:
    """Raises `NoSolution` in place of 0."""
    total, effort = 1, _effort(budget, budget.seconds)
    for part in _analyse(problem, budget)[1]:
        if Rejection(part).is_direct:
            total *= part[0].family.size
        else:
            total *= sum(len(batch[part[0].name]) for batch in enumeration.solutions(part, effort))
        if not total:
            raise NoSolution
    return total


def list_all(problem: Problem, budget: Budget) -> FullList:
    definitions, parts = _analyse(problem, budget)
    effort = _effort(budget, budget.seconds)
    lists = [_listed(part, effort) for part in parts]
    total = prod(each.size for each in lists)
    if total * sum(problem.sizes.values()) > enumeration.MAX_LISTED_ENTRIES:
        raise GaveUp("there are too many solutions to list")
    values: dict[str, Ints] = {}
    ranks = np.arange(total)
    for each in lists:
        ranks, rows = np.divmod(ranks, each.size)
        values |= take(each.values, rows)
    return FullList(_completed(values, definitions, problem.sizes, total), total)


def _analyse(problem: Problem, budget: Budget) -> tuple[Definitions, list[Component]]:
    definitions = find_definitions(problem)
    tests = tests_of(definitions)
    if not all(test.passes({}).all() for test in tests if not test.names):
        raise NoSolution
    parts = components(definitions.free, tests, budget)
    if any(stage.family.is_empty for part in parts for stage in part):
        raise NoSolution
    return definitions, parts


def _effort(budget: Budget, seconds: float) -> Effort:
    return Effort.of(seconds, WORK_PER_SECOND, budget)


def _listed(part: Component, effort: Effort) -> FullList:
    values = enumeration.listed(part, effort)
    if not (size := len(values[part[0].name])):
        raise NoSolution
    return FullList(values, size)


def _piece(
    part: Component, count: int, randomness: Randomness, budget: Budget
) -> tuple[Rejection | FullList, str, float]:
    """A way to draw the part, its description, and the work for each draw."""
    rejection = Rejection(part)
    families = " and ".join(dict.fromkeys(stage.family.name for stage in part))
    if rejection.is_direct:
        return rejection, f"drawn directly by {families}", 0
    with suppress(GaveUp):
        return _described(_listed(part, _effort(budget, _LISTING_SECONDS)))
    try:
        trial = _effort(budget, min(budget.seconds, 600) * _TRIAL_SHARE)
        work = rejection.work_per_hit(randomness, trial)
        if work * count > _effort(budget, budget.seconds).limit:
            raise GaveUp(f"rejection is too slow for {count:,} samples in the time limit")
    except GaveUp as error:
        with suppress(GaveUp):
            return _described(_listed(part, _effort(budget, budget.seconds / 2)))
        raise GaveUp(f"{error}, and there are too many candidates to list") from None
    return rejection, f"drawn by {families}, with rejection on the rest", work


def _described(solutions: FullList) -> tuple[FullList, str, float]:
    return solutions, f"drawn from a list of all {solutions.size:,}", 0


@dataclass(frozen=True)
class _Draw:
    pieces: Sequence[Rejection | FullList]
    definitions: Definitions
    sizes: dict[str, int]
    randomness: type[Randomness]

    def __call__(self, count: int, seed: SeedSequence, budget: Budget) -> Batch:
        budget.check()
        randomness = self.randomness(seed)
        values: dict[str, Ints] = {}
        for piece in self.pieces:
            values |= piece.draw(count, randomness, budget)
        return Batch(_completed(values, self.definitions, self.sizes, count))


def _completed(free: Values, definitions: Definitions, sizes: dict[str, int], count: int) -> Values:
    """A permutation that only constants define has one row, which is repeated."""
    values = definitions.complete(free)
    return {
        name: values[name] if name in free else np.broadcast_to(values[name], (count, n)).copy()
        for name, n in sizes.items()
    }
