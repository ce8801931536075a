"""Rules about cycles, in one of two ways.

By products, an order is a few powers that are or are not the identity, and a conjugacy has an
unknown conjugator. That takes a pass through a network for each bit of an exponent. By a list of
the cycles, every rule is a small check on their lengths. What products cannot say always gets a
list; for the rest, a `CyclePlan` says which permutations get one.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from math import gcd
from typing import Any

import numpy as np

from permqubo.analysis.cycle_types import only_type
from permqubo.analysis.cycles import CycleRules, Tally, cycle_rules
from permqubo.circuit import logic
from permqubo.circuit.netlist import InputDomain, Register
from permqubo.circuit.runs import RunLengths
from permqubo.circuit.wires import FALSE, TRUE, Wires, constant_bits, constant_words, stack
from permqubo.encodings import algebra, cycle_lists
from permqubo.encodings.cycle_lists import CycleList, FoataList, TypedList
from permqubo.encodings.encoding import Encoding, Purpose
from permqubo.errors import shorten
from permqubo.integers import prime_powers
from permqubo.model.arrays import Array, Elementwise
from permqubo.model.group import Constant, Permutation, Power, Variable, is_identity
from permqubo.model.node import descendants
from permqubo.model.operators import Operator
from permqubo.model.problem import Problem
from permqubo.model.properties import Conjugate, CycleCount, Equal, HasCycleType, HasOrder, Odd
from permqubo.permutations.arithmetic import residues


def optional_lists(problem: Problem) -> list[frozenset[Permutation]]:
    """What has an order or an equation between its powers, and the sides of each conjugacy."""
    groups = []
    for each in _nodes((rule.node for rule in problem.requirements), problem.objective):
        if isinstance(each, Conjugate):
            groups.append(_needed_lists(each))
        elif isinstance(each, HasOrder | Equal) and (rooted := _rooted(each)):
            groups.append([rooted[0]])
    return list(dict.fromkeys(map(frozenset, groups)))


def _nodes(conjuncts: Iterable[Array], objective: Array | None) -> list[Array]:
    below = descendants(*conjuncts, *([] if objective is None else [objective]))
    return [each for each in below if isinstance(each, Array)]


def _rooted(truth: Array) -> tuple[Permutation, Array] | None:
    """The one permutation that it is about, and the same condition with that as an unknown."""
    if not isinstance(truth, HasOrder | HasCycleType | Equal | Odd):
        unknowns = [Variable(name, n) for name, n in truth.sizes.items()]
        return (unknowns[0], truth) if len(unknowns) == 1 else None
    operands = [part for part in truth.parts if isinstance(part, Permutation)]
    powers = list(map(algebra.as_power, operands))
    if isinstance(truth, HasCycleType):  # a list of a power has a known type, and of its root none
        powers = [(_uninverted(truth.permutation), 1)]
    roots = {root for root, exponent in powers if exponent}
    if len(roots) != 1 or not truth.sizes:
        return None
    (root,) = roots
    unknown = root if isinstance(root, Variable) else Variable("root", root.n)
    arguments: list[Any] = [unknown**exponent for _, exponent in powers]
    return root, type(truth)(*arguments, *truth.arguments[len(powers) :])


@dataclass(frozen=True, eq=False)
class KnownCycles:
    """What the problem's conjuncts say about the cycles of one permutation."""

    rules: CycleRules
    cycle_type: tuple[int, ...] | None
    covered: frozenset[Array]
    """The conjuncts that `rules` say all of."""


def known_of(root: Permutation, conjuncts: Sequence[Array]) -> KnownCycles:
    about = {each: found[1] for each in conjuncts if (found := _rooted(each)) and found[0] == root}
    rules = cycle_rules(root.n, about.values())
    said = set(rules.covered)
    return KnownCycles(rules, only_type(rules), frozenset(c for c in about if about[c] in said))


class CycleCompiler:
    """The compiler asks it first about every unknown, conjunct and property."""

    def __init__(
        self, encoding: Encoding, conjuncts: Sequence[Array], objective: Array | None
    ) -> None:
        self._encoding, self._net, self._plan = encoding, encoding.net, encoding.plan
        self._roots = {each: found[0] for each in conjuncts if (found := _rooted(each))}
        about: dict[Permutation, list[Array]] = defaultdict(list)
        for conjunct, root in self._roots.items():
            about[root].append(conjunct)
        self._known = cache(lambda root: known_of(root, about[root]))
        self._lists: dict[Permutation, CycleList] = {}
        self._held: set[Permutation] = set()
        self._by_conjugator = set(filter(self._takes_conjugator, conjuncts))
        others = (each for each in conjuncts if each not in self._by_conjugator)
        self._listed = self._plan.listed.union(*map(_needed_lists, _nodes(others, objective)))

    def _takes_conjugator(self, conjunct: Array) -> bool:
        """Lists give one state for each pair, but not every encoding or solver gains by that."""
        if not isinstance(conjunct, Conjugate):
            return False
        sides = set(_needed_lists(conjunct))
        if sides <= self._plan.listed:
            return False
        if self._plan.purpose is Purpose.MOVES:  # no move keeps a list in step with a product
            return not all(isinstance(side, Variable) for side in sides)
        is_uniform = self._encoding.is_uniform and not self._encoding.as_published
        return self._plan.purpose is Purpose.CLAUSES or not is_uniform

    def hold(self, variable: Variable) -> bool:
        """Whether the unknown follows from its list. Then it has no words until they are read."""
        if variable not in self._listed or self._encoding.as_published:
            return False
        self._held.add(variable)
        match made := self._list(variable):
            case TypedList(points):
                self._encoding.define_by_list(variable, points, made.step)
            case FoataList(points, _, successors):
                self._encoding.defer(variable, partial(self._encoding.gather, ~points, successors))
        return True

    def register(self, variable: Variable) -> Register:
        is_read = self._plan.purpose is not Purpose.QUBO or self._encoding.has_words(variable)
        if variable in self._lists and not is_read:
            return cycle_lists.register(self._encoding, self._lists[variable])
        return self._encoding.register(variable)

    def require(self, conjunct: Array) -> bool:
        """False if it is not about cycles."""
        root = self._roots.get(conjunct)
        if root in self._listed and conjunct in self._known(root).covered:
            self._list(root)
            return True
        match conjunct:
            case Odd(permutation) | Elementwise(Operator.NOT, (Odd(permutation),)):
                bits = self._encoding.parity_bits(permutation)
                self._encoding.family.require_parity(bits, odd=isinstance(conjunct, Odd))
            case HasOrder(permutation, order):
                self._require_order(permutation, order)
            case Equal(Power(base, exponent), other) | Equal(other, Power(base, exponent)) if (
                is_identity(other)
            ):
                self._require_identity_power(base, abs(exponent))
            case Conjugate(left, right) if conjunct in self._by_conjugator:
                self._require_conjugator(left, right)
            case Conjugate(left, right):
                self._net.equate(self._histogram(left), self._histogram(right))
            case _:
                return False
        return True

    def value(self, node: Array) -> Wires | None:
        """A property's bit, or the word of a number of cycles. None if it is not about cycles."""
        rooted = _rooted(node) if isinstance(node, HasOrder | HasCycleType | Equal | Odd) else None
        if rooted and rooted[0] in self._listed:
            return self._obeys(self._list(rooted[0]), cycle_rules(rooted[0].n, [rooted[1]]))
        match node:
            case HasCycleType(Constant()):
                return constant_bits(node.evaluate({})[0])
            case Odd(permutation):
                return logic.parity(self._net, self._encoding.parity_bits(permutation))
            case HasOrder(permutation, order):
                return self._has_order(permutation, order)
            case CycleCount(permutation):
                return self._cycle_count(permutation)
            case Conjugate(left, right):
                histograms = self._histogram(left).ravel(), self._histogram(right).ravel()
                return logic.equal(self._net, *histograms)
        return None

    # By lists

    def _list(self, root: Permutation) -> CycleList:
        """Making it also requires all that is known of its cycles."""
        if root not in self._lists:
            with self._net.labelled(f"cycles of {shorten(algebra.text(root))}"):
                known = self._known(root)
                make = self._typed_list if known.cycle_type else self._foata_list
                self._lists[root] = make(root, known)
        return self._lists[root]

    def _typed_list(self, root: Permutation, known: KnownCycles) -> CycleList:
        assert known.cycle_type
        made = cycle_lists.of_type(self._encoding, root, known.cycle_type)
        self._net.require(self._obeys(made, known.rules))
        if root not in self._held:
            self._encoding.require_equal(made.step * made.points, made.points * root)
        return made

    def _foata_list(self, root: Permutation, known: KnownCycles) -> CycleList:
        made = cycle_lists.by_leader(self._encoding, root, known.rules.allowed)
        for tally in known.rules.tallies:
            self._net.require(self._accepts(made.runs, tally))
        if root not in self._held:
            self._net.equate(made.successors, self._encoding.words(made.points * root))
        return made

    def _obeys(self, made: CycleList, rules: CycleRules) -> Wires:
        if isinstance(made, TypedList):
            return constant_bits(rules.admit(np.array([made.lengths]))[0])
        facts = [~made.runs.has_any(~rules.allowed)]
        facts += [self._accepts(made.runs, tally) for tally in rules.tallies]
        if rules.cycle_type:
            counts = np.bincount(rules.cycle_type, minlength=rules.n + 1)
            found = made.runs.histogram(counts > 0)
            facts += list(logic.spells(self._net, found, counts[counts > 0]))
        return logic.all_of(self._net, stack(*facts))

    def _accepts(self, runs: RunLengths, tally: Tally) -> Wires:
        n = len(runs.starts)
        if tally.wraps:
            is_odd: Wires = runs.total(tally.weights, width=1)[0]
            return ~is_odd if tally.accepted[0] else is_odd
        if tally.accepted.tolist() == [False, True]:
            return runs.has_any(tally.weights > 0)
        # The verdict flips at each of these totals.
        turns = constant_words(1 + np.flatnonzero(np.diff(tally.accepted)), n.bit_length())
        total = runs.total(tally.weights, n.bit_length())
        passed = logic.greater(self._net, total, turns, tie=TRUE)
        return logic.parity(self._net, passed) ^ constant_bits(tally.accepted[0])

    def _cycle_count(self, permutation: Permutation) -> Wires:
        root, exponent = algebra.as_power(permutation)
        lengths = np.arange(root.n + 1).clip(min=1)
        # A power cuts a cycle into as many pieces as its gcd with the length.
        pieces = np.gcd(lengths, residues(abs(exponent), lengths))
        width = root.n.bit_length()
        if isinstance(made := self._list(root), TypedList):
            return constant_words(pieces[list(made.lengths)].sum(), width)
        return made.runs.total(pieces, width)

    def _histogram(self, permutation: Permutation) -> Wires:
        """How many cycles have each length from 2. The fixed points follow from that."""
        n = permutation.n
        if isinstance(made := self._list(_uninverted(permutation)), TypedList):
            return constant_words(np.bincount(made.lengths, minlength=n + 1)[2:], n.bit_length())
        return made.runs.histogram(np.arange(n + 1) > 1)

    # By products

    def _require_identity_power(self, root: Permutation, exponent: int) -> None:
        if not self._encoding.as_published:
            exponent = gcd(exponent, algebra.group_exponent(root.n))
            if exponent == 2:
                return self._encoding.require_equal(root, ~root)
        return self._encoding.require_equal(root**exponent, Constant.identity(root.n))

    def _require_order(self, permutation: Permutation, order: int) -> None:
        if (exponents := _lesser_exponents(order, permutation.n)) is None:
            self._net.require(FALSE)
            return
        self._require_identity_power(permutation, order)
        for exponent in exponents:
            self._encoding.require_unequal(permutation**exponent, Constant.identity(permutation.n))

    def _has_order(self, permutation: Permutation, order: int) -> Wires:
        if (exponents := _lesser_exponents(order, permutation.n)) is None:
            return FALSE
        is_trivial = partial(self._encoding.equal, Constant.identity(permutation.n))
        moves = (~is_trivial(permutation**exponent) for exponent in exponents)
        return logic.all_of(self._net, stack(is_trivial(permutation**order), *moves))

    def _require_conjugator(self, left: Permutation, right: Permutation) -> None:
        """A pair has as many of them as permutations commute with either."""
        name, witness = self._encoding.witness_name("conjugator"), algebra.Conjugator(left, right)
        bridge = self._encoding.add_unknown(name, left.n, InputDomain.PERMUTATION, witness)
        self._encoding.require_equal(left * bridge, bridge * right)
        self._net.multiplicity = None


def _needed_lists(node: Array) -> list[Permutation]:
    match node:
        case CycleCount(permutation):
            return [algebra.as_power(permutation)[0]]
        case HasCycleType(permutation):
            return [_uninverted(permutation)]
        case Conjugate(left, right):
            return [_uninverted(left), _uninverted(right)]
    return []


def _uninverted(permutation: Permutation) -> Permutation:
    """The inverse has the same cycle type."""
    root, exponent = algebra.as_power(permutation)
    return root if abs(exponent) == 1 else permutation


def _lesser_exponents(order: int, n: int) -> list[int] | None:
    """The order divided by each of its primes. None if no permutation of n points has it."""
    powers = prime_powers(order, n)
    if powers is None or sum(powers.values()) > n:
        return None
    return [order // prime for prime in powers]
