"""`analyse`: the one pass that tells solvers and encodings what kind of problem they have.

>>> import permqubo as pq
>>> found = analyse(pq.parse(["derangement(p)", "p[0] < 2", "p[1] < p[2]", "q == ~p", "r"], n=4))
>>> p = found.unknowns["p"]
>>> p.cycles.lengths.tolist(), p.allowed.matrix()[0].tolist(), len(p.rest), found.parts
([2, 3, 4], [False, True, False, False], 1, [('p',), ('r',)])
"""

from dataclasses import dataclass
from functools import cached_property

from permqubo.analysis.allowed import Allowed, allowed_by, limits_entries
from permqubo.analysis.conjuncts import conjuncts
from permqubo.analysis.cycles import CycleRules, cycle_rules
from permqubo.analysis.definitions import Definitions, find_definitions
from permqubo.model.arrays import Array
from permqubo.model.node import Node
from permqubo.model.problem import Problem
from permqubo.model.statement import Statement


@dataclass(frozen=True, eq=False)
class Unknown:
    """One permutation under the conditions that mention no other. Each view is made on demand."""

    name: str
    n: int
    conditions: tuple[Array, ...]

    @cached_property
    def cycles(self) -> CycleRules:
        return cycle_rules(self.n, self.conditions)

    @cached_property
    def entry_conditions(self) -> tuple[Array, ...]:
        """Those that `allowed` covers. A derangement may be among them and in `cycles` too."""
        return tuple(filter(limits_entries, self.conditions))

    @cached_property
    def allowed(self) -> Allowed:
        return allowed_by(self.n, self.entry_conditions)

    @cached_property
    def rest(self) -> tuple[Array, ...]:
        """The conditions that neither `cycles` nor `allowed` covers."""
        covered = {*self.cycles.covered, *self.entry_conditions}
        return tuple(each for each in self.conditions if each not in covered)


@dataclass(frozen=True, eq=False)
class Analysis:
    definitions: Definitions
    conditions: dict[Array, Statement]
    """Truth values that must hold everywhere, each with the requirement that it is part of.
    With the definitions they say the same as the problem."""
    unknowns: dict[str, Unknown]
    """Every permutation, the defined ones too."""

    @property
    def is_contradictory(self) -> bool:
        """Whether a condition is false whatever the permutations are."""
        return not all(each.evaluate({}).all() for each in self.conditions if not each.sizes)

    @cached_property
    def parts(self) -> list[tuple[str, ...]]:
        """The free permutations, in groups that no condition links."""
        free = self.definitions.free
        groups = {name: frozenset([name]) for name in free}
        for names in set(map(self.free_behind, self.conditions)):
            merged = frozenset[str]().union(*(groups[name] for name in names))
            groups |= dict.fromkeys(merged, merged)
        distinct = dict.fromkeys(groups.values())
        return [tuple(name for name in free if name in group) for group in distinct]

    def free_behind(self, node: Node) -> frozenset[str]:
        """The free permutations that its value depends on."""
        return frozenset(self.definitions.behind(node) & self.definitions.free.keys())


def analyse(problem: Problem) -> Analysis:
    """Of its requirements. The objective plays no part."""
    definitions = find_definitions(problem)
    conditions: dict[Array, Statement] = {}
    for requirement in definitions.remaining:
        for condition in conjuncts(requirement.node):
            conditions.setdefault(condition, requirement)
    own: dict[str, list[Array]] = {name: [] for name in problem.sizes}
    for condition in conditions:
        if len(condition.sizes) == 1:
            own[next(iter(condition.sizes))].append(condition)
    unknowns = {name: Unknown(name, n, tuple(own[name])) for name, n in problem.sizes.items()}
    return Analysis(definitions, conditions, unknowns)
