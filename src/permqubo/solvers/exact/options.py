"""The families that an unknown can be drawn from, each with the conditions that it has built in."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from permqubo.analysis.allowed import Allowed, allowed_by
from permqubo.analysis.cycles import is_about_cycles
from permqubo.analysis.structure import Unknown
from permqubo.errors import NoSolution
from permqubo.model.arrays import Array
from permqubo.permutations.arithmetic import with_cycle_type
from permqubo.solvers.budget import Effort, TooMuchWork
from permqubo.solvers.exact.centraliser import conjugators
from permqubo.solvers.exact.classes import Classes, partitions
from permqubo.solvers.exact.cycles import CycleFamily
from permqubo.solvers.exact.family import Family, Shuffles
from permqubo.solvers.exact.frontier import tours
from permqubo.solvers.exact.frontier.paths import Frontier
from permqubo.solvers.exact.frontier.plan import first_that_fits, plans
from permqubo.solvers.exact.frontier.unrolling import can_unroll
from permqubo.solvers.randomness import Randomness

MAX_PARTITIONED_POINTS = 40

_TRIAL_SHUFFLES = 128
_LEFT_TO_REJECTION = (0.1, 0.001)
"""The share of draws that the conditions which the frontier leaves out should still let pass."""
_TIGHTEST_KEPT = 8


class Option(NamedTuple):
    family: Family
    covered: frozenset[Array]


def direct_options(unknown: Unknown, effort: Effort) -> list[Option]:
    """Those that need no search."""
    options = [Option(Shuffles(unknown.n), frozenset())]
    with suppress(TooMuchWork):
        options += _cycle_options(unknown, effort)
    for condition in unknown.conditions:
        if family := conjugators(condition):
            options.append(Option(family, frozenset([condition])))
    return options


def _cycle_options(unknown: Unknown, effort: Effort) -> Iterator[Option]:
    n, rules = unknown.n, unknown.cycles
    covered = frozenset(rules.covered)
    others = [each for each in unknown.conditions if each not in covered and is_about_cycles(each)]
    if not len(rules.lengths):
        raise NoSolution
    if rules.cycle_type or (others and n <= MAX_PARTITIONED_POINTS):
        # With few cycle types in question, one member of each can be put to every condition.
        types = (
            [rules.cycle_type]
            if rules.cycle_type
            else list(partitions(n, rules.lengths.tolist(), effort))
        )
        longest = max(map(len, types), default=0)
        padded = np.array([each + (0,) * (longest - len(each)) for each in types], np.int64)
        models = np.array(list(map(with_cycle_type, types)), np.int64).reshape(-1, n)
        fits = rules.admit(padded.reshape(len(types), longest))
        for each in others:
            fits &= each.evaluate({unknown.name: models}).reshape(len(types), each.size).all(axis=1)
        yield Option(Classes(n, [types[at] for at in np.flatnonzero(fits)]), covered | set(others))
    elif covered:
        yield Option(CycleFamily(rules, effort), covered)


def holdable(unknown: Unknown) -> list[Array]:
    """The conditions that the frontier can build in, if its states allow."""
    entrywise = set(unknown.entry_conditions)
    return [each for each in unknown.conditions if each in entrywise or can_unroll(each)]


def split_entrywise(unknown: Unknown, conditions: Sequence[Array]) -> tuple[Allowed, list[Array]]:
    entrywise = set(unknown.entry_conditions)
    others = [each for each in conditions if each not in entrywise]
    if entrywise <= set(conditions):
        return unknown.allowed, others
    return allowed_by(unknown.n, [each for each in conditions if each in entrywise]), others


def is_tour(unknown: Unknown) -> bool:
    return unknown.cycles.cycle_type == (unknown.n,) and 2 < unknown.n <= tours.MAX_TOUR_POINTS


def held_by_tour(unknown: Unknown) -> list[Array]:
    rest = set(unknown.rest)
    return [each for each in unknown.conditions if each not in rest]


def tour_conditions(unknown: Unknown) -> list[Array]:
    """Its allowed entries, for the list of its points."""
    allowed = unknown.allowed.matrix() | np.eye(unknown.n, dtype=bool)
    return [] if allowed.all() else [tours.along_the_list(allowed)]


def frontier_option(unknown: Unknown, conditions: Sequence[Array], effort: Effort) -> Option:
    allowed, others = split_entrywise(unknown, conditions)
    family = first_that_fits(plans(allowed, others, [], effort), Frontier, effort)
    return Option(family, frozenset(conditions))


def tour_option(unknown: Unknown, effort: Effort) -> Option:
    """For a tour that obeys the other rules about cycles."""
    found = plans(tours.from_zero(unknown.n), tour_conditions(unknown), [], effort)
    return Option(
        tours.Tours(first_that_fits(found, Frontier, effort)), frozenset(held_by_tour(unknown))
    )


def loosenings(unknown: Unknown, effort: Effort) -> list[list[Array]]:
    """Ever fewer of the conditions for the frontier, leaving to rejection those that often hold."""
    conditions = holdable(unknown)
    if len(conditions) < 2:
        return []
    effort.spend(_TRIAL_SHUFFLES * (4 * unknown.n + sum(each.size for each in conditions)))
    trial = {unknown.name: Randomness(SeedSequence(0)).shuffles(_TRIAL_SHUFFLES, unknown.n)}
    shares = {
        each: each.evaluate(trial).reshape(_TRIAL_SHUFFLES, -1).all(axis=1).mean()
        for each in conditions
    }
    conditions.sort(key=lambda each: -shares[each])
    passing = np.cumprod([shares[each] for each in conditions])
    found = [conditions[(passing >= least).sum() :] for least in _LEFT_TO_REJECTION]
    is_entrywise = set(unknown.entry_conditions).__contains__
    entrywise = list(filter(is_entrywise, conditions))
    found += [entrywise, entrywise[-_TIGHTEST_KEPT:]]
    return [
        list(kept) for kept in dict.fromkeys(map(tuple, found)) if 0 < len(kept) < len(conditions)
    ]
