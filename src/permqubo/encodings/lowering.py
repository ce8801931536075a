"""What all encodings share: each constraint in terms of the binary words of permutations."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import combinations, pairwise
from math import gcd
from typing import ClassVar

import numpy as np

from permqubo.circuit import logic
from permqubo.circuit.compact import Compact
from permqubo.circuit.netlist import Domain, Netlist, Register
from permqubo.circuit.penalties import Selection
from permqubo.circuit.toolkit import circuit_on
from permqubo.circuit.wires import FALSE, Wires, constant_bits, constant_words, join
from permqubo.encodings import algebra
from permqubo.integers import bit_width, prime_powers
from permqubo.model.constraints import (
    Conjugate,
    Contains,
    CycleType,
    Discordant,
    FixedPoints,
    Order,
    Parity,
)
from permqubo.model.costs import CostTerm, Floats
from permqubo.model.custom import CustomConstraint
from permqubo.model.definitions import find_definitions
from permqubo.model.expressions import (
    Compare,
    Constant,
    Entry,
    Equal,
    Expression,
    OneOf,
    Power,
    Unequal,
    Variable,
    is_identity,
)
from permqubo.model.node import Constraint, Node, Values
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Flags, Ints, with_cycle_type

Witness = Callable[[Values], Ints]


class Lowering(ABC):
    """Builds one problem into a netlist. A subclass says how permutations are held and composed."""

    name: ClassVar[str]
    family_type: ClassVar[type[Compact]] = Compact
    pins_conjugators: ClassVar[bool] = True

    @classmethod
    def supports(cls, part: Node) -> bool:
        """Whether the encoding has this constraint or cost."""
        return True

    def __init__(self, problem: Problem, net: Netlist) -> None:
        self.problem = problem
        self.net = net
        self.family = self.family_type(net)
        self.formulas: dict[str, Expression] = {}
        self.prices: list[tuple[Wires, Floats]] = []
        """For each priced entry, its selector bits with their costs. Exactly one is on."""
        self._words: dict[str, Wires] = {}
        self._unknowns: list[Variable] = []

    def run(self) -> None:
        definitions = find_definitions(self.problem)
        free = dict(definitions.free)
        constraints = []
        for constraint in definitions.remaining:
            if not self._defines_by_listing(constraint, free):
                constraints.append(constraint)
        self.formulas |= definitions.formulas
        for name, n in free.items():
            self._add_unknown(name, n)
        for name in self.formulas:
            with self.net.labelled(name):
                self.words(Variable(name, self.problem.sizes[name]))
        for name, n in self.problem.sizes.items():
            self.net.outputs[name] = self.register(Variable(name, n))
        for constraint in constraints:
            with self.net.labelled(constraint.brief(self.problem.base)):
                self.require(constraint)
        for term in self.problem.minimize.terms if self.problem.minimize else ():
            with self.net.labelled(term.brief(self.problem.base)):
                self._price(term)
        for variable in self._unknowns:
            with self.net.labelled(f"network of {variable.name}"):
                self.require_permutation(variable)

    # What an encoding provides

    def declare(self, variable: Variable, domain: Domain, witness: Witness | None) -> None:
        """Make the inputs of an unknown permutation."""
        shape = (variable.n, bit_width(variable.n))
        words = self.net.add_input(variable.name, shape, domain=domain, witness=witness)
        self._words[variable.key] = words

    @abstractmethod
    def require_permutation(self, variable: Variable) -> None:
        """Called last, so that it can skip what the constraints have proven already."""

    @abstractmethod
    def compose(self, left: Expression, right: Expression) -> Wires:
        """The words of `left * right`."""

    @abstractmethod
    def invert(self, permutation: Expression) -> Wires:
        """The words of `~permutation`."""

    @abstractmethod
    def require_parity(self, permutation: Expression, odd: bool) -> None: ...

    def require_order_like(self, words: Wires, pattern: Expression) -> None:
        """The words, which are distinct, are in the same relative order as the pattern."""
        raise NotImplementedError

    def register(self, variable: Variable) -> Register:
        return Register(self.words(variable))

    # Expressions

    def words(self, expression: Expression) -> Wires:
        """One word for each entry. Each expression is built once."""
        expression = algebra.reduced(expression)
        if expression.key not in self._words:
            self._words[expression.key] = self._build_words(expression)
        return self._words[expression.key]

    def _build_words(self, expression: Expression) -> Wires:
        match expression:
            case Constant():
                return constant_words(expression.row, bit_width(expression.n))
            case Variable():
                return self.words(self.formulas[expression.name])
            case Power(root, -1):
                return self.invert(root)
        for result, left, right in algebra.multiplications(expression):
            if result.key not in self._words:
                if isinstance(left, Constant):
                    self._words[result.key] = self.words(right)[left.row]
                else:
                    self._words[result.key] = self.compose(left, right)
        return self._words[expression.key]

    def word(self, entry: Entry) -> Wires:
        return self.words(entry.permutation)[entry.index, :]

    def _add_unknown(
        self, name: str, n: int, domain: Domain = Domain.PERMUTATION, witness: Witness | None = None
    ) -> Variable:
        variable = Variable(name, n)
        self.declare(variable, domain, witness)
        self._unknowns.append(variable)
        return variable

    def witness_name(self, kind: str) -> str:
        """The same in every encoding, and never a user's name, which has no space."""
        return f"{kind} {1 + sum(name.startswith(f'{kind} ') for name in self.net.inputs)}"

    # Constraints

    def require(self, constraint: Constraint) -> None:
        match constraint:
            case OneOf():
                self.require_one_of(constraint.entry, constraint.allowed)
            case Compare():
                self.require_relation(constraint.left, constraint.relation, constraint.right)
            case Equal(Power(root, exponent), other) | Equal(other, Power(root, exponent)) if (
                is_identity(other)
            ):
                self.require_identity_power(root, abs(exponent))
            case Equal(left, right):
                self.require_equal(left, right)
            case Unequal(left, right):
                self.require_unequal(left, right)
            case FixedPoints(permutation, 0):
                self.require_discordant((permutation, algebra.identity_like(permutation)))
            case FixedPoints(permutation, count):
                fixed = self.agreements(permutation, algebra.identity_like(permutation))
                self.family.require_weight(fixed, count)
            case Discordant(rows):
                self.require_discordant(rows)
            case Parity(permutation, odd):
                self.require_parity(permutation, odd)
            case Order(permutation, order):
                self._require_order(permutation, order)
            case CycleType(permutation, lengths):
                model, listing = self._add_listing(permutation, lengths)
                self.require_equal(model * listing, listing * permutation)
            case Conjugate(left, right):
                witness = algebra.Conjugator(left, right)
                bridge = self._add_unknown(self.witness_name("conjugator"), left.n, witness=witness)
                self.require_equal(left * bridge, bridge * right)
                self.net.multiplicity = None
            case Contains(text, pattern) if pattern.n > text.n:
                self.net.require(FALSE)
            case Contains(_, pattern):
                self.require_order_like(self._pick_subsequence(constraint), pattern)
            case CustomConstraint():
                operands = [self.words(operand).copy() for operand in constraint.operands]
                constraint.wire(circuit_on(self.family), *operands, **constraint.settings)
            case _:
                raise NotImplementedError(type(constraint))

    def require_one_of(self, entry: Entry, allowed: Flags) -> None:
        word = self.word(entry)
        listed, forbidden = np.flatnonzero(allowed), np.flatnonzero(~allowed)
        if len(listed) == 1:
            self.net.equate(word, constant_words(listed[0], len(word)))
        elif self.forbids_cheaply(len(forbidden), len(listed), len(word)):
            self.family.require_at_least(word ^ constant_words(forbidden, len(word)), 1)
        else:
            self.selectors(entry, listed)

    def forbids_cheaply(self, forbidden: int, listed: int, width: int) -> bool:
        """Ruling out a point takes width − 2 variables, and a selector takes one."""
        return forbidden * (width - 2) <= listed

    def selectors(self, entry: Entry, points: Ints) -> Wires:
        """Require that the entry is one of the points. Returns a bit for each that says so."""
        word = self.word(entry)
        others = np.setdiff1d(np.arange(entry.permutation.n), points, assume_unique=True)
        with self.net.unpenalised():
            selectors = logic.spells(self.net, word, points)
            if len(others) < len(points):
                self.net.require(logic.all_of(self.net, ~logic.spells(self.net, word, others)))
            else:
                self.net.require(logic.any_of(self.net, selectors))
        differences = word ^ constant_words(points, len(word))
        wires = join(self.net.adopt(selectors), differences.ravel())
        self.net.penalise(Selection(len(points), len(word)), wires)
        return selectors

    def require_relation(self, left: Entry, relation: str, right: Entry) -> None:
        x, y = self.word(left), self.word(right)
        if relation == "==":
            self.net.equate(x, y)
        elif relation == "!=":
            self.net.require(~self.family.equal(x, y))
        else:
            larger, smaller = (x, y) if ">" in relation else (y, x)
            self.net.require(self.family.greater(larger, smaller, or_equal="=" in relation))

    def require_equal(self, left: Expression, right: Expression) -> None:
        self.net.equate(self.words(left), self.words(right))

    def agreements(self, left: Expression, right: Expression) -> Wires:
        """For each position, whether the two have the same entry."""
        return self.family.equal(self.words(left), self.words(right))

    def require_unequal(self, left: Expression, right: Expression) -> None:
        self.family.require_at_least(~self.agreements(left, right), 1)

    def require_discordant(self, rows: tuple[Expression, ...]) -> None:
        for left, right in combinations(rows, 2):
            self.net.require(~self.agreements(left, right))

    def require_identity_power(self, root: Expression, exponent: int) -> None:
        """`root ** exponent == identity`."""
        exponent = gcd(exponent, algebra.group_exponent(root.n))
        if exponent == 2:
            self.require_equal(root, ~root)
        else:
            self.require_equal(root**exponent, algebra.identity_like(root))

    def _require_order(self, permutation: Expression, order: int) -> None:
        powers = prime_powers(order, permutation.n)
        if powers is None or sum(powers.values()) > permutation.n:
            self.net.require(FALSE)
            return
        self.require_identity_power(permutation, order)
        for prime in powers:
            self.require_unequal(
                permutation ** (order // prime), algebra.identity_like(permutation)
            )

    def _pick_subsequence(self, constraint: Contains) -> Wires:
        """A stable sort by one free bit each brings the chosen entries to the front."""
        n, length = constraint.permutation.n, constraint.pattern.n
        chosen = self.net.add_input(
            self.witness_name("selection"),
            (n, 1),
            domain=Domain.SELECTION,
            ones=length,
            witness=constraint.selections,
        )
        keys = join(constant_words(range(n), bit_width(n)), ~chosen)
        ordered, switches = self.family.sort(keys, distinct=True)
        with self.net.unchecked():
            self.require_chosen(chosen[:, 0], ~ordered[:, -1], length)
        if length < n:
            self.net.multiplicity = None
        return switches.forward(self.words(constraint.permutation))[:length]

    def require_chosen(self, bits: Wires, sorted_bits: Wires, count: int) -> None:
        self.net.equate(sorted_bits, constant_bits(np.arange(len(bits)) < count))

    def _price(self, term: CostTerm) -> None:
        for index, points in enumerate(term.choices):
            selectors = self.selectors(term.permutation[index], points)
            self.prices.append((selectors, term.table[index, points]))

    # Cycle types

    def _defines_by_listing(self, constraint: Constraint, free: dict[str, int]) -> bool:
        """An unknown of known cycle type follows from the list of its cycles, and is not free."""
        match constraint:
            case CycleType(Variable(name), lengths) if name in free and self.pins_conjugators:
                with self.net.labelled(constraint.brief(self.problem.base)):
                    model, listing = self._add_listing(constraint.permutation, lengths)
                self.formulas[name] = ~listing * model * listing
                del free[name]
                return True
        return False

    def _add_listing(
        self, permutation: Expression, lengths: tuple[int, ...]
    ) -> tuple[Expression, Expression]:
        """A constant of this cycle type, and an unknown that conjugates it to `permutation`."""
        model = Constant.of(with_cycle_type(lengths))
        witness = algebra.Conjugator(model, permutation)
        listing = self._add_unknown(self.witness_name("listing"), model.n, Domain.LISTING, witness)
        # A solver may wander over all listings, because every solution has equally many.
        with self.net.unchecked():
            self.pin_listing(listing, lengths)
        return model, listing

    def pin_listing(self, listing: Expression, lengths: tuple[int, ...]) -> None:
        """Start each cycle at its least point, and put equally long cycles in that order."""
        starts = np.cumsum((0, *lengths[:-1]))
        leaders = np.repeat(starts, lengths)
        ascents = [(leader, place) for place, leader in enumerate(leaders) if leader != place]
        cycles = pairwise(zip(starts, lengths, strict=True))
        ascents += [(a, b) for (a, a_length), (b, b_length) in cycles if a_length == b_length]
        if len(set(lengths)) == 1:
            self.require_one_of(listing[0], np.arange(listing.n) == 0)
            ascents = [(earlier, later) for earlier, later in ascents if earlier]
        if ascents:
            earlier, later = self.words(listing)[np.transpose(ascents)]
            self.net.require(self.family.greater(later, earlier))
