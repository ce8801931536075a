"""Listing a component's solutions, one permutation after another."""

from collections.abc import Iterator

import numpy as np

from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints
from permqubo.qubo.source import row_count
from permqubo.solvers.batches import concatenate, take
from permqubo.solvers.budget import Effort, TooMuchWork
from permqubo.solvers.exact.components import Component, Stage
from permqubo.solvers.exact.sieve import BATCH_ENTRIES, survivors

MAX_LISTED_ENTRIES = 30_000_000
_MAX_LISTED_BITS = 50


def listed(component: Component, effort: Effort) -> Values:
    return _collected(component, solutions(component, effort), effort)


def solutions(component: Component, effort: Effort) -> Iterator[Values]:
    """In batches. Gives up as soon as it can tell that the effort will not do."""
    *earlier, last = component
    if not earlier:
        return _members(last, effort)
    _refuse_huge(component)
    effort.foresee(sum(stage.family.size * stage.n for stage in component))
    members = _collected((last,), _members(last, effort), effort)[last.name]
    partial = solutions(tuple(earlier), effort)
    return _extended(
        _collected(tuple(earlier), partial, effort, members.size), last, members, effort
    )


def _refuse_huge(stages: Component) -> None:
    """Even the exact size of a huge family may take long."""
    if any(stage.family.log_size > _MAX_LISTED_BITS for stage in stages):
        raise TooMuchWork("there are too many candidates to list")


def _members(stage: Stage, effort: Effort) -> Iterator[Values]:
    _refuse_huge((stage,))
    size, batch = stage.family.size, max(1, BATCH_ENTRIES // stage.n)
    effort.foresee(size * (stage.member_work + sum(test.work for test in stage.own[:1])))
    for start in range(0, size, batch):
        ranks = np.arange(start, min(start + batch, size))
        effort.spend(len(ranks) * stage.member_work, f"listing: {start / size:.0%} of {stage.name}")
        values = {stage.name: stage.family.members(ranks)}
        yield take(values, survivors(stage.own, values, len(ranks), effort))


def _extended(partial: Values, stage: Stage, members: Ints, effort: Effort) -> Iterator[Values]:
    """Every partial solution with every member, testing one constraint at a time."""
    total, batch = row_count(partial) * len(members), max(1, BATCH_ENTRIES // stage.n)
    for start in range(0, total, batch):
        effort.spend(0, f"listing: {start / total:.0%} of {stage.name}")
        parents, chosen = np.divmod(np.arange(start, min(start + batch, total)), len(members))
        for test in stage.joint:
            values = {name: partial[name].take(parents, 0) for name in test.names - {stage.name}}
            values[stage.name] = members.take(chosen, 0)
            passed = survivors([test], values, len(parents), effort)
            parents, chosen = parents[passed], chosen[passed]
        effort.spend(len(parents) * stage.n * len(partial))
        yield take(partial, parents) | {stage.name: members[chosen]}


def _collected(
    stages: Component, batches: Iterator[Values], effort: Effort, work_ahead: int = 0
) -> Values:
    """`work_ahead` is what each row will cost later."""
    parts: list[Values] = [{stage.name: np.empty((0, stage.n), np.int64) for stage in stages}]
    rows = 0
    for batch in batches:
        parts.append(batch)
        rows += row_count(batch)
        effort.foresee(rows * work_ahead)
        if rows * sum(stage.n for stage in stages) > MAX_LISTED_ENTRIES:
            raise TooMuchWork("there are too many solutions to list")
    return concatenate(parts)
