"""A problem as independent parts: for each unknown the tightest family, and what is left over."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from permqubo.integers import bit_width
from permqubo.model.constraints import Discordant, FixedPoints
from permqubo.model.definitions import Definitions
from permqubo.model.expressions import Compare, Expression, OneOf, Variable
from permqubo.model.node import Constraint, Node, Values
from permqubo.permutations.arithmetic import Flags, Ints, with_cycle_type
from permqubo.solvers.budget import Budget
from permqubo.solvers.exact.centraliser import conjugators
from permqubo.solvers.exact.classes import Classes, partitions
from permqubo.solvers.exact.cycle_rules import CycleRules, is_about_cycles
from permqubo.solvers.exact.cycles import CycleFamily, table_fits
from permqubo.solvers.exact.entries import entry_family
from permqubo.solvers.exact.family import Empty, Family

MAX_PARTITIONED_POINTS = 40


@dataclass(frozen=True)
class Test:
    """A constraint that no family has built in."""

    constraint: Constraint
    formulas: tuple[tuple[str, Expression], ...]
    names: frozenset[str]
    """The free permutations that it depends on."""
    work: int
    """For one row, in the units of `Effort`."""

    @classmethod
    def of(cls, constraint: Constraint, definitions: Definitions) -> "Test":
        needed, formulas = set(constraint.sizes), []
        for name, formula in reversed(definitions.formulas.items()):
            if name in needed:
                needed |= formula.sizes.keys()
                formulas.append((name, formula))
        work = _work(constraint) + sum(_work(formula) for _, formula in formulas)
        return cls(
            constraint, tuple(formulas[::-1]), frozenset(needed & set(definitions.free)), work
        )

    def passes(self, values: Values) -> Flags:
        known = dict(values)
        for name, formula in self.formulas:
            known[name] = formula.evaluate(known)
        return self.constraint.holds(known)


def _work(part: Node) -> int:
    """Roughly the passes over entries that evaluating it takes."""
    if isinstance(part, Expression):
        return part.n * (part.operand_count + part.depth - 2)
    inner = sum(map(_work, part.parts))
    if not isinstance(part, Constraint) or isinstance(part, OneOf | Compare):
        return inner + 1
    n = max((each.n for each in part.parts if isinstance(each, Expression)), default=1)
    quick = isinstance(part, Discordant | FixedPoints)
    return inner + (n if quick else n * bit_width(n))


@dataclass(frozen=True)
class Stage:
    """One free permutation, with the tests that can run once it is chosen."""

    name: str
    n: int
    family: Family
    own: tuple[Test, ...]
    """On it alone."""
    joint: tuple[Test, ...]
    """On it and those of earlier stages."""


Component = tuple[Stage, ...]


def tests_of(definitions: Definitions) -> list[Test]:
    return [Test.of(part, definitions) for each in definitions.remaining for part in _split(each)]


def _split(constraint: Constraint) -> Iterable[Constraint]:
    """A rectangle is tested pair by pair, so that a bad row is dropped as soon as it is chosen."""
    if isinstance(constraint, Discordant):
        return map(Discordant, combinations(constraint.rows, 2))
    return [constraint]


def components(free: dict[str, int], tests: Sequence[Test], budget: Budget) -> list[Component]:
    groups = {name: {name} for name in free}
    for test in tests:
        merged = set().union(*(groups[name] for name in test.names))
        groups |= dict.fromkeys(merged, merged)
    distinct = {min(group): [name for name in free if name in group] for group in groups.values()}
    return [
        _component({name: free[name] for name in names}, tests, budget)
        for names in distinct.values()
    ]


def _component(sizes: dict[str, int], tests: Sequence[Test], budget: Budget) -> Component:
    choices = {}
    for name, n in sizes.items():
        own = [test for test in tests if test.names == {name}]
        family, covered = _tightest(name, n, [t.constraint for t in own if not t.formulas], budget)
        keys = {constraint.key for constraint in covered}
        left = (test for test in own if test.constraint.key not in keys)
        choices[name] = family, tuple(sorted(left, key=lambda test: test.work))
    order = sorted(sizes, key=lambda name: choices[name][0].size if len(sizes) > 1 else 0)
    shared = sorted((test for test in tests if len(test.names) > 1), key=lambda test: test.work)
    stages = []
    for place, name in enumerate(order):
        known = set(order[: place + 1])
        joint = tuple(test for test in shared if name in test.names and test.names <= known)
        stages.append(Stage(name, sizes[name], *choices[name], joint))
    return tuple(stages)


def _tightest(
    name: str, n: int, constraints: list[Constraint], budget: Budget
) -> tuple[Family, list[Constraint]]:
    budget.check("choosing a direct sampler")
    candidates = []
    if about_cycles := [each for each in constraints if is_about_cycles(each)]:
        candidates += _cycle_families(Variable(name, n), about_cycles, budget)
    candidates += [(found, [each]) for each in constraints if (found := conjugators(each))]
    if not any(len(covered) == len(constraints) for _, covered in candidates):
        candidates.append(entry_family(n, constraints))
    if len(candidates) == 1:
        return candidates[0]
    return min(candidates, key=lambda candidate: (candidate[0].size, -len(candidate[1])))


def _cycle_families(
    variable: Variable, constraints: list[Constraint], budget: Budget
) -> list[tuple[Family, list[Constraint]]]:
    n, rules = variable.n, CycleRules.unrestricted(variable.n)
    expressed = [each for each in constraints if rules.add(each)]
    if rules.contradictory or not rules.allowed.any():
        return [(Empty(), constraints)]
    if not rules.types and (len(expressed) == len(constraints) or n > MAX_PARTITIONED_POINTS):
        return [(CycleFamily(rules, budget), expressed)] if table_fits(rules) else []
    # With few cycle types in question, one member of each can be put to every constraint.
    types = rules.types[:1] or list(partitions(n, (1 + np.flatnonzero(rules.allowed)).tolist()))
    models: Ints = np.array(list(map(with_cycle_type, types)), np.int64).reshape(-1, n)
    fits = np.ones(len(types), bool)
    for constraint in constraints:
        fits &= constraint.holds({variable.name: models})
    return [(Classes(n, [types[index] for index in np.flatnonzero(fits)]), constraints)]
