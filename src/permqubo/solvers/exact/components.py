"""A problem as independent parts: for each unknown the tightest family, and what is left over."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from permqubo.analysis.conjuncts import conjuncts
from permqubo.analysis.definitions import find_definitions
from permqubo.analysis.structure import Analysis, Unknown, analyse
from permqubo.errors import NoSolution
from permqubo.integers import bit_width
from permqubo.model import operations
from permqubo.model.arrays import AllDifferent, Array, Entries, Join
from permqubo.model.group import Permutation, Power, Product
from permqubo.model.node import Node, Values, descendants
from permqubo.model.operators import Operator
from permqubo.model.problem import Problem
from permqubo.model.properties import Contains, Equal, Property
from permqubo.permutations.arithmetic import Flags
from permqubo.solvers.budget import Effort, TooMuchWork
from permqubo.solvers.exact import options
from permqubo.solvers.exact.family import Family

_MAX_PAIRED_ROWS = 12
_PATTERN_REACH = 30
"""In a longer shuffle, the search soon finds a short pattern."""
_BATCH_ELEMENTS = 1 << 21


@dataclass(frozen=True)
class Leftover:
    """A condition that no family has built in."""

    condition: Array
    formulas: tuple[tuple[str, Permutation], ...]
    names: frozenset[str]
    """The free permutations that it depends on."""
    work: int
    """For one row, in the units of `Effort`."""

    @classmethod
    def of(cls, condition: Array, analysis: Analysis) -> "Leftover":
        needed = analysis.definitions.behind(condition)
        formulas = tuple(it for it in analysis.definitions.formulas.items() if it[0] in needed)
        work = sum(map(_work, descendants(condition, *(formula for _, formula in formulas))))
        return cls(condition, formulas, analysis.free_behind(condition), max(1, work))

    def passes(self, values: Values, count: int) -> Flags:
        flags, batch = np.empty(count, bool), max(1, _BATCH_ELEMENTS // self.work)
        for start in range(0, count, batch):
            known = {name: rows[start : start + batch] for name, rows in values.items()}
            for name, formula in self.formulas:
                known[name] = formula.evaluate(known)
            truths = self.condition.evaluate(known)
            flags[start : start + batch] = truths.reshape(len(truths), -1).all(axis=1)
        return flags


def _work(node: Node) -> int:
    """Roughly the passes over entries that computing it from its parts takes."""
    n = max(node.sizes.values(), default=0)
    match node:
        case Product(factors):
            return n * (len(factors) - 1)
        case Power(_, exponent):
            return n * min(exponent.bit_length(), bit_width(n))
        case Equal():
            return n
        case Contains(permutation, pattern):
            return permutation.n * pattern.n * min(permutation.n, _PATTERN_REACH) ** 2 // 8
        case Property():
            return n * bit_width(n)
        case AllDifferent(source):
            return source.size * 2
        case Array() if node.sizes and not isinstance(node, Entries):
            return (node.size + 1) // 2
    return 0


@dataclass(frozen=True)
class Stage:
    """One free permutation, with what can be tested once it is chosen."""

    name: str
    n: int
    family: Family
    own: tuple[Leftover, ...]
    """On it alone."""
    joint: tuple[Leftover, ...]
    """On it and those of earlier stages."""

    @property
    def member_work(self) -> int:
        return self.n * self.family.passes


Component = tuple[Stage, ...]


class Part:
    """Free permutations that conditions link. It gathers ever tighter families for them."""

    def __init__(
        self, unknowns: Sequence[Unknown], leftovers: Sequence[Leftover], effort: Effort
    ) -> None:
        self.unknowns = unknowns
        self.leftovers = sorted(leftovers, key=lambda each: each.work)
        self.obstacle = ""
        """Why the frontier could not hold all that it has a way to."""
        self._options: dict[str, list[options.Option]] = {each.name: [] for each in unknowns}
        for unknown in unknowns:
            for option in options.direct_options(unknown, effort):
                self._add(unknown, option)

    def _add(self, unknown: Unknown, option: options.Option) -> None:
        if option.family.is_empty:
            raise NoSolution
        self._options[unknown.name].append(option)

    def _has_built_in(self, unknown: Unknown, conditions: Sequence[Array]) -> bool:
        return any(option.covered.issuperset(conditions) for option in self._options[unknown.name])

    def tighten(self, effort: Effort) -> None:
        """By the frontier, with all the conditions that it has a way to hold."""
        self.obstacle = ""
        for unknown in self.unknowns:
            if self._has_built_in(unknown, unknown.conditions):
                continue
            try:
                if options.is_tour(unknown) and not self._has_built_in(
                    unknown, options.held_by_tour(unknown)
                ):
                    self._add(unknown, options.tour_option(unknown, effort))
                if not self._has_built_in(unknown, conditions := options.holdable(unknown)):
                    self._add(unknown, options.frontier_option(unknown, conditions, effort))
            except TooMuchWork as error:
                self.obstacle = str(error)

    def tighten_partly(self, effort: Effort) -> None:
        """By the frontier with fewer conditions, where all were too many."""
        for unknown in self.unknowns:
            if not self.obstacle or self._has_built_in(unknown, options.holdable(unknown)):
                continue
            with suppress(TooMuchWork):
                for conditions in options.loosenings(unknown, effort):
                    if self._has_built_in(unknown, conditions):
                        break
                    with suppress(TooMuchWork):
                        self._add(unknown, options.frontier_option(unknown, conditions, effort))

    @property
    def component(self) -> Component:
        """With the smallest families so far, the smallest of them first."""
        chosen = {each.name: self._tightest(each) for each in self.unknowns}
        order = sorted(self.unknowns, key=lambda each: chosen[each.name].family.log_size)
        stages: list[Stage] = []
        for unknown in order:
            name, (family, covered) = unknown.name, chosen[unknown.name]
            known = {name, *(stage.name for stage in stages)}
            ready = [it for it in self.leftovers if name in it.names and it.names <= known]
            own = tuple(it for it in ready if len(it.names) == 1 and it.condition not in covered)
            stages.append(
                Stage(name, unknown.n, family, own, tuple(it for it in ready if len(it.names) > 1))
            )
        return tuple(stages)

    def _tightest(self, unknown: Unknown) -> options.Option:
        return min(
            self._options[unknown.name],
            key=lambda it: (
                len(it.covered) < len(unknown.conditions),
                it.family.log_size,
                -len(it.covered),
            ),
        )


def analysis_of(problem: Problem) -> Analysis:
    """With the requirements in the form that lets a family hold the most of them."""
    definitions = find_definitions(problem)
    requirements = [
        replace(requirement, node=piece)
        for requirement in problem.requirements
        for piece in _pairwise(definitions.inlined(requirement.node))
    ]
    return analyse(problem.with_constraints(requirements))


def parts_of(problem: Problem, effort: Effort) -> tuple[Analysis, list[Part]]:
    analysis = analysis_of(problem)
    leftovers = [Leftover.of(each, analysis) for each in analysis.conditions]
    if not all(each.passes({}, 1).all() for each in leftovers if not each.names):
        raise NoSolution
    return analysis, [
        Part(
            [analysis.unknowns[name] for name in names],
            [each for each in leftovers if not each.names.isdisjoint(names)],
            effort,
        )
        for names in analysis.parts
    ]


def _pairwise(requirement: Array) -> Iterator[Array]:
    """A rectangle is tested row against row, so that a bad row is dropped at once."""
    if len(requirement.sizes) < 2:
        yield requirement
        return
    for condition in conjuncts(requirement):
        if not isinstance(condition, AllDifferent) or condition.source.shape[-1] > _MAX_PAIRED_ROWS:
            yield condition
            continue
        places = np.moveaxis(operations.places_of(condition.source.shape), -1, 0)
        rows = [operations.take(condition.source, each) for each in places]
        if any(isinstance(operations.as_take(row)[0], Join) for row in rows):
            yield condition
        else:
            yield from (operations.apply(Operator.NOT_EQUAL, *it) for it in combinations(rows, 2))
