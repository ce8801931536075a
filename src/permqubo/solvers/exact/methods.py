"""For each independent part a direct draw, a full list, or rejection, whichever is quickest.

The frontier may take long or fail. So it has a brief try, then rejection and listing have theirs,
and only then does it get the time that it needs.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf, prod
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.random import SeedSequence

from permqubo.analysis.definitions import Definitions
from permqubo.errors import GaveUp, NoSolution
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.batches import Batch, Drawer, FullList, take
from permqubo.solvers.budget import Budget, Effort, TooMuchWork
from permqubo.solvers.exact import enumeration
from permqubo.solvers.exact.anchored import Anchored, anchored
from permqubo.solvers.exact.components import Component, Part, parts_of
from permqubo.solvers.exact.rejection import Rejection
from permqubo.solvers.exact.sieve import WORK_PER_SECOND
from permqubo.solvers.randomness import Randomness

_BRIEF_SECONDS = 0.15
_LISTING_SECONDS = 0.02
"""A part that can be listed this quickly is not tried by rejection."""
_REJECTION_SECONDS = 1.0
"""If rejection needs no longer than this, nothing tighter is looked for."""
_SMALL_BITS = 32
"""With fewer members than this, a family may be quicker to list than to tighten."""
_TRIAL_SHARE = 0.04
_TRIAL_TRIES = 20
_ANCHORED_SHARE = 0.1
_BATCH_ENTRIES = 1 << 20

_Source: TypeAlias = Rejection | Anchored | FullList


class _Piece(NamedTuple):
    source: _Source
    method: str
    work: float = 0
    """For each draw, if that is a matter of luck."""


def prepare(
    problem: Problem,
    count: int,
    seed: SeedSequence,
    budget: Budget,
    randomness: type[Randomness] = Randomness,
) -> Drawer:
    analysis, parts = parts_of(problem, effort_of(budget))
    pieces = [_piece(part, max(count, 1), Randomness(seed), budget) for part in parts]
    entries, work = max(1, sum(problem.sizes.values())), sum(piece.work for piece in pieces)
    batch_size = min(_BATCH_ENTRIES // entries, int(WORK_PER_SECOND / max(1, work)))
    draw = _Draw([each.source for each in pieces], analysis.definitions, problem.sizes, randomness)
    method = "; ".join(dict.fromkeys(piece.method for piece in pieces))
    method = method or "the constraints leave no choice"
    # Rejection may call a user's own check, which need not be safe in threads.
    return Drawer("exact", method, draw, max(1, batch_size), threaded=not work, by_luck=work > 0)


def count(problem: Problem, budget: Budget) -> int:
    """Raises `NoSolution` in place of 0."""
    total, effort = 1, effort_of(budget)
    for part in parts_of(problem, effort_of(budget))[1]:
        if not (total := total * _count(part, effort)):
            raise NoSolution
    return total


def list_all(problem: Problem, budget: Budget, seconds: float = inf) -> FullList:
    effort = effort_of(budget, seconds)
    analysis, parts = parts_of(problem, effort_of(budget, seconds))
    lists = []
    for part in parts:
        part.tighten(effort)
        part.tighten_partly(effort)
        lists.append(_listed(part.component, effort))
    total = prod(each.size for each in lists)
    if total * sum(problem.sizes.values()) > enumeration.MAX_LISTED_ENTRIES:
        raise TooMuchWork("there are too many solutions to list")
    values: dict[str, Ints] = {}
    ranks = np.arange(total)
    for each in lists:
        ranks, rows = np.divmod(ranks, each.size)
        values |= take(each.values, rows)
    return FullList(_completed(values, analysis.definitions, problem.sizes, total), total)


def effort_of(budget: Budget, seconds: float = inf) -> Effort:
    return Effort.of(min(seconds, budget.seconds), WORK_PER_SECOND, budget)


def _count(part: Part, effort: Effort) -> int:
    def counted(effort: Effort) -> int:
        first, *_ = component = part.component
        if Rejection(component).is_direct:
            return first.family.size
        return sum(len(batch[first.name]) for batch in enumeration.solutions(component, effort))

    with suppress(TooMuchWork):
        return counted(effort_of(effort.budget, _LISTING_SECONDS))
    is_small = all(stage.family.log_size < _SMALL_BITS for stage in part.component)
    if is_small:
        part.tighten(effort_of(effort.budget, _BRIEF_SECONDS))
        with suppress(TooMuchWork):
            return counted(effort_of(effort.budget, _BRIEF_SECONDS))
    if found := _anchored(part, effort.budget):
        return found.size
    if part.obstacle or not is_small:
        part.tighten(effort)
        part.tighten_partly(effort_of(effort.budget, _REJECTION_SECONDS))
    try:
        return counted(effort)
    except TooMuchWork as error:
        raise GaveUp(part.obstacle or str(error)) from None


def _anchored(part: Part, budget: Budget, seconds: float = inf) -> Anchored | None:
    unknown, *others = part.unknowns
    if others or len(part.leftovers) > len(unknown.conditions):
        return None
    try:
        found = anchored(unknown, effort_of(budget, min(seconds, budget.seconds * _ANCHORED_SHARE)))
    except TooMuchWork:
        return None
    if found and not found.size:
        raise NoSolution
    return found


def _listed(component: Component, effort: Effort) -> FullList:
    values = enumeration.listed(component, effort)
    if not (size := len(values[component[0].name])):
        raise NoSolution
    return FullList(values, size)


def _piece(part: Part, count: int, randomness: Randomness, budget: Budget) -> _Piece:
    part.tighten(effort_of(budget, _BRIEF_SECONDS))
    seconds = budget.seconds
    with suppress(TooMuchWork):
        piece = _drawn(part.component, count, randomness, budget, _BRIEF_SECONDS)
        if (seconds := piece.work * count / WORK_PER_SECOND) <= _REJECTION_SECONDS:
            return piece
    if found := _anchored(part, budget, seconds):
        return _Piece(found, "drawn directly by cycle structure")
    if part.obstacle:
        effort = effort_of(budget, seconds)
        part.tighten(effort)
        part.tighten_partly(effort)
    try:
        trial = min(budget.seconds, 600) * _TRIAL_SHARE
        piece = _drawn(part.component, count, randomness, budget, trial)
        if piece.work * count > effort_of(budget).limit:
            raise TooMuchWork(f"rejection is too slow for {count:,} samples in the time limit")
    except TooMuchWork as error:
        with suppress(TooMuchWork):
            return _from_list(part.component, effort_of(budget, budget.seconds / 2))
        obstacles = [part.obstacle, str(error), "and there are too many candidates to list"]
        raise GaveUp(", ".join(filter(None, obstacles))) from None
    return piece


def _drawn(
    component: Component, count: int, randomness: Randomness, budget: Budget, trial_seconds: float
) -> _Piece:
    rejection = Rejection(component)
    families = " and ".join(dict.fromkeys(stage.family.name for stage in component))
    if rejection.is_direct:
        return _Piece(rejection, f"drawn directly by {families}")
    with suppress(TooMuchWork):
        return _from_list(component, effort_of(budget, _LISTING_SECONDS))
    seconds = max(trial_seconds, _TRIAL_TRIES * rejection.work_per_try / WORK_PER_SECOND)
    work = rejection.work_per_hit(count, randomness, effort_of(budget, seconds))
    return _Piece(rejection, f"drawn by {families}, with rejection on the rest", work)


def _from_list(component: Component, effort: Effort) -> _Piece:
    solutions = _listed(component, effort)
    return _Piece(solutions, f"drawn from a list of all {solutions.size:,}")


@dataclass(frozen=True)
class _Draw:
    pieces: Sequence[_Source]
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
