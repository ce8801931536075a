"""A problem as the kernel takes it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from permqubo.analysis.definitions import Definitions
from permqubo.analysis.prices import entry_prices
from permqubo.analysis.structure import Analysis, analyse
from permqubo.analysis.sums import summands
from permqubo.errors import NoSolution
from permqubo.model.arrays import Array
from permqubo.model.group import Permutation, Power, Product, Variable
from permqubo.model.node import Node, Values, descendants
from permqubo.model.operators import Floats, Kind
from permqubo.model.problem import Problem
from permqubo.model.properties import Contains, Custom, Equal, Property
from permqubo.permutations.arithmetic import Ints
from permqubo.qubo.source import row_count
from permqubo.solvers.batches import take
from permqubo.solvers.walk.checks import Checks
from permqubo.solvers.walk.kernel import layout
from permqubo.solvers.walk.kernel.layout import Graph, Menu
from permqubo.solvers.walk.moves import Mover, menu_of
from permqubo.solvers.walk.values import Translation, weighted


@dataclass(frozen=True)
class Program:
    """It can go to another process."""

    graph: Graph
    menu: Menu
    movers: dict[str, Mover]
    definitions: Definitions

    def random_entries(self, count: int, generator: np.random.Generator) -> Ints:
        rows = [each.random_rows(count, generator) for each in self.movers.values()]
        return np.hstack([np.empty((count, 0), np.int64), *rows])

    def values(self, entries: Ints) -> dict[str, Ints]:
        """Every permutation, from rows with the entries of all free ones."""
        free = dict(zip(self.movers, np.split(entries, self.menu.starts[1:], axis=1), strict=False))
        known = self.definitions.complete(free)
        return {
            name: rows if len(rows) == len(entries) else rows.repeat(len(entries), axis=0)
            for name, rows in known.items()
        }


class Filter(tuple[Array, ...]):
    """The conditions with a user's `check`. Only Python can run that, so they sift the draws."""

    def passing(self, values: Values) -> Values:
        for condition in self:
            if count := row_count(values):
                flags = condition.evaluate(values).reshape(-1, condition.size).all(axis=1)
                values = take(values, np.broadcast_to(flags, count))
        return values


class Plan:
    """What the walk does about each part of a problem."""

    def __init__(self, problem: Problem) -> None:
        self.analysis: Analysis = analyse(problem)
        if self.analysis.is_contradictory:
            raise NoSolution
        objective, definitions = problem.objective, self.analysis.definitions
        prices = _prices_that_decide(objective)
        self.movers = {
            name: Mover.of(self.analysis.unknowns[name], prices.get(Variable(name, n)))
            for name, n in definitions.free.items()
        }
        kept_by_moves = {
            condition
            for name, mover in self.movers.items()
            if mover.cycle_type is not None
            for condition in self.analysis.unknowns[name].cycles.covered
        }
        conditions = [each for each in self.analysis.conditions if each not in kept_by_moves]
        self.filter = Filter(filter(_has_custom, conditions))
        self.conditions = [each for each in conditions if each not in self.filter]
        terms = [] if objective is None else summands(objective)[1]
        self.summands = [each for each in terms if not _has_custom(each)]
        self._choose_moves(is_annealed=objective is not None)

    def _choose_moves(self, *, is_annealed: bool) -> None:
        formulas = self.analysis.definitions.formulas.values()
        nodes = descendants(*self.conditions, *self.summands, *formulas)
        about_cycles = [each for each in nodes if _is_about_cycles(each)]
        with_cycles = self._free_behind(about_cycles)
        composed = self._free_behind(each for each in about_cycles if len(each.sizes) > 1)
        for name, mover in self.movers.items():
            mover.choose_moves(
                has_cycles=name in with_cycles,
                is_composed=name in composed,
                is_annealed=is_annealed,
            )

    def _free_behind(self, nodes: Iterable[Node]) -> frozenset[str]:
        return frozenset[str]().union(*map(self.analysis.free_behind, nodes))

    def translate(self, *more: Array) -> Translation:
        """With more conditions, if they are given."""
        definitions = self.analysis.definitions
        translation = Translation(definitions.free, definitions.formulas)
        checks = Checks(translation)
        for condition in (*self.conditions, *more):
            checks.require(condition)
        for terms, weights in map(weighted, self.summands):
            cells = translation.value(terms)
            translation.cells.price(cells, weights, are_real=terms.kind is Kind.REAL)
        return translation

    def program(self, *more: Array) -> Program:
        return self.program_of(self.translate(*more))

    def program_of(self, translation: Translation) -> Program:
        graph = translation.cells.finish()
        has_wishes = bool(
            (graph.cells["low"][graph.cells["operation"] == layout.COUNTER] > 0).any()
        )
        menu = menu_of(self.movers, has_wishes=has_wishes)
        definitions = self.analysis.definitions
        return Program(
            graph, menu, self.movers, Definitions(definitions.formulas, definitions.free, ())
        )


def _prices_that_decide(objective: Array | None) -> dict[Permutation, Floats]:
    """None if the objective has other terms too, which would make them a poor guide."""
    if objective is None:
        return {}
    prices = entry_prices(objective)
    return {} if prices.rest else prices.tables


def _has_custom(array: Array) -> bool:
    return any(isinstance(each, Custom) for each in descendants(array))


def _is_about_cycles(node: Node) -> bool:
    """Whether it reads a permutation as a map of one set to itself."""
    match node:
        case Equal(left, right):
            return bool(left.sizes and right.sizes)
        case Power(_, exponent):
            return abs(exponent) > 1
        case Product(factors):
            return sum(bool(each.sizes) for each in factors) > 1
    return isinstance(node, Property) and not isinstance(node, Contains)
