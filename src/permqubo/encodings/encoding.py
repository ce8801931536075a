"""What the compiler asks of an encoding: to hold, compose and invert permutations, and look up.

A subclass says how an unknown is held. Everything else has a default in terms of binary words and
selectors, which it overrides where it has a smaller way.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar

import numpy as np

from permqubo.circuit import logic, selection
from permqubo.circuit.compact import Compact
from permqubo.circuit.netlist import InputDomain, Netlist, Register
from permqubo.circuit.prices import Prices
from permqubo.circuit.wires import FALSE, Wires, constant_words
from permqubo.encodings import algebra, allowed_points
from permqubo.integers import bit_width
from permqubo.model.arrays import Array
from permqubo.model.group import Constant, Permutation, Power, Variable
from permqubo.model.node import Values
from permqubo.model.operators import Numbers
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Flags, Ints

Witness = Callable[[Values], Ints]


class Purpose(Enum):
    """A QUBO should be small. A solver that searches the circuit needs every output's words, and
    is mostly quicker on products than on a list of cycles.
    """

    QUBO = auto()
    CLAUSES = auto()
    MOVES = auto()


@dataclass(frozen=True)
class CyclePlan:
    """How to state the rules about cycles."""

    listed: frozenset[Permutation] = frozenset()
    """What gets a list of its cycles although products could do without."""
    purpose: Purpose = Purpose.QUBO


class Encoding(ABC):
    """The permutations of one problem, in one netlist. Each thing is built once, on demand."""

    name: ClassVar[str]
    family_type: ClassVar[type[Compact]] = Compact
    as_published: ClassVar[bool] = False
    """Whether to follow the paper even where a smaller construction is known."""
    is_uniform: ClassVar[bool] = True
    """Whether every permutation has equally many ground states."""
    orders_cycles: ClassVar[bool] = True
    """Whether a list of the cycles of a known type is held to one order and rotation."""
    prefers_tables: ClassVar[bool] = False
    """Whether rules on entries are stated point by point, whatever a circuit would take."""

    @classmethod
    def objection(cls, problem: Problem) -> str | None:
        """Why it cannot hold the problem, as the rest of a sentence that starts with its name."""
        return None

    @classmethod
    def required_lists(cls, problem: Problem) -> list[Permutation]:
        """What it holds as a list of cycles, whatever that costs."""
        return []

    @property
    def drop_limits(self) -> tuple[int, ...]:
        """For `drop_linear_wires`, once everything is built."""
        return self.family.drop_limits

    def __init__(self, problem: Problem, net: Netlist) -> None:
        self.problem = problem
        self.net = net
        self.family = self.family_type(net)
        self.prices = Prices(net)
        self.plan = CyclePlan()
        self.formulas: dict[str, Permutation] = {}
        """For the unknowns that follow from others."""
        self._unknowns: list[Variable] = []
        self._words: dict[Permutation, Wires] = {}
        self._deferred: dict[Permutation, Callable[[], Wires]] = {}
        self._selectors: dict[Permutation, dict[int, Wires]] = defaultdict(dict)
        self._allowed: dict[Permutation, dict[int, Flags]] = defaultdict(dict)
        self._waiting: dict[tuple[str, Permutation], list[int]] = defaultdict(list)
        """By label, the restricted entries that the netlist does not know of yet."""

    # Hold

    def add_unknown(
        self,
        name: str,
        n: int,
        domain: InputDomain = InputDomain.PERMUTATION,
        witness: Witness | None = None,
    ) -> Variable:
        variable = Variable(name, n)
        with self.net.labelled(name):
            self.declare(variable, domain, witness)
        self._unknowns.append(variable)
        return variable

    def define_by_list(self, variable: Variable, points: Variable, step: Constant) -> None:
        """`points` lists the variable's cycles, and `step` leads from each place to the next."""
        self.formulas[variable.name] = ~points * step * points

    def defer(self, variable: Variable, words: Callable[[], Wires]) -> None:
        """The variable has no inputs, and gets these words if something reads them."""
        self._deferred[variable] = words

    def has_words(self, variable: Variable) -> bool:
        return variable in self._words

    def witness_name(self, kind: str) -> str:
        """The same in every encoding, and never a user's name, which has no space."""
        return f"{kind} {1 + sum(name.startswith(f'{kind} ') for name in self.net.inputs)}"

    def declare(self, variable: Variable, domain: InputDomain, witness: Witness | None) -> None:
        """Make the inputs of an unknown permutation."""
        shape = (variable.n, bit_width(variable.n))
        words = self.net.add_input(variable.name, shape, domain=domain, witness=witness)
        self._words[variable] = words

    @abstractmethod
    def require_permutation(self, variable: Variable) -> None:
        """Called last, so that it can skip what the constraints have proven already."""

    def register(self, variable: Variable) -> Register:
        """Where `decode` finds it."""
        return Register(self.words(variable))

    def finish(self) -> None:
        """Require what was put off, in case something else would imply it."""
        for (label, permutation), positions in self._waiting.items():
            with self.net.labelled(label):
                self._require_allowed(permutation, np.array(positions))
        for variable in self._unknowns:
            with self.net.labelled(f"network of {variable.name}"):
                self.require_permutation(variable)

    # Compose and invert

    def words(self, permutation: Permutation) -> Wires:
        """One word for each entry."""
        permutation = algebra.reduced(permutation)
        if permutation not in self._words:
            self._words[permutation] = self._build_words(permutation)
        return self._words[permutation]

    def _build_words(self, expression: Permutation) -> Wires:
        match expression:
            case Constant():
                return constant_words(expression.row, bit_width(expression.n))
            case Variable(name) if name in self.formulas:
                return self.words(self.formulas[name])
            case Variable():
                return self._deferred[expression]()
            case Power(root, -1):
                return self.invert(root)
        for result, left, right in algebra.multiplications(expression):
            if result not in self._words:
                self._words[result] = self.compose(left, right)
        return self._words[expression]

    def compose(self, left: Permutation, right: Permutation) -> Wires:
        """The words of `left * right`."""
        if isinstance(left, Constant):
            return self.words(right)[left.row]
        return self.gather(left, self.words(right))

    def invert(self, permutation: Permutation) -> Wires:
        """The words of `~permutation`."""
        return self.gather(~permutation, self.words(algebra.identity_like(permutation)))

    # Look up

    def gather(self, permutation: Permutation, data: Wires) -> Wires:
        """The words `data[..., permutation[i], :]`."""
        selectors = self.selectors(permutation, np.arange(permutation.n))
        return selection.read_words(self.net, selectors, data[..., None, :, :])

    def has_matrix(self, permutation: Permutation) -> bool:
        """Whether its selectors are there to be read, without words to make them from."""
        return False

    def selectors(self, permutation: Permutation, positions: Ints) -> Wires:
        """For each position a new last axis of bits, which say "the entry is this point"."""
        self.net.lay_out(positions.size, permutation.n)
        rows, wanted = self._selectors[permutation], positions.ravel().tolist()
        if missing := sorted(set(wanted) - rows.keys()):
            built = self._build_selectors(permutation, np.array(missing))
            rows.update(zip(missing, built, strict=True))
        return np.array([rows[each] for each in wanted], np.int32).reshape(*positions.shape, -1)

    def _build_selectors(self, permutation: Permutation, positions: Ints) -> Wires:
        words = self.words(permutation)[positions]
        return selection.select(self.net, words, self.allowed(permutation, positions))

    # Single entries

    def allowed(self, permutation: Permutation, positions: Ints) -> Flags:
        """For each position, the points that `restrict` has left it so far."""
        known, everything = self._allowed[permutation], np.ones(permutation.n, bool)
        return np.array([known.get(position, everything) for position in positions.tolist()])

    def restrict(self, permutation: Permutation, positions: Ints, allowed: Flags) -> None:
        """Require that each of these entries is a point that its row allows."""
        fresh = self._note_allowed(permutation, positions, allowed)
        if self.has_matrix(permutation):
            rows, points = np.nonzero(~allowed)
            self.forbid(permutation, positions[rows], points)
        elif fresh:
            self._waiting[self.net.label, permutation] += fresh

    def _note_allowed(self, permutation: Permutation, positions: Ints, allowed: Flags) -> list[int]:
        """Returns the positions that were not restricted before."""
        known = self._allowed[permutation]
        fresh = [each for each in dict.fromkeys(positions.tolist()) if each not in known]
        for position, row in zip(positions.tolist(), allowed, strict=True):
            known[position] = row & known.get(position, True)
        return fresh

    def _require_allowed(self, permutation: Permutation, positions: Ints) -> None:
        allowed = self.allowed(permutation, positions)
        selected = np.isin(positions, list(self._selectors[permutation]))
        if selected.any():
            strays = self.selectors(permutation, positions[selected])[~allowed[selected]]
            self.net.require(~strays[strays != FALSE])
        words = self.words(permutation)[positions[~selected]]
        allowed_points.require(self.family, words, allowed[~selected], self.as_published)

    def forbid(self, permutation: Permutation, positions: Ints, points: Ints) -> None:
        """Require that no entry is the point that goes with it."""
        allowed_points.forbid(self.family, self.words(permutation)[positions], points)

    def price(self, permutation: Permutation, positions: Ints, costs: Numbers) -> None:
        """Add to the objective, for each of these entries, the cost of its point."""
        selectors = self.selectors(permutation, positions)
        self.prices.add_choices(selectors, costs, self.allowed(permutation, positions))

    def require_directly(self, rule: Array) -> bool:
        """Require a rule for which the encoding has a way of its own. False if it has none."""
        return False

    # Whole permutations

    def agreements(self, left: Permutation, right: Permutation) -> Wires:
        """For each position, whether the two have the same entry."""
        return self.family.equal(self.words(left), self.words(right))

    def equal(self, left: Permutation, right: Permutation) -> Wires:
        return logic.all_of(self.net, self.agreements(left, right))

    def require_equal(self, left: Permutation, right: Permutation) -> None:
        self.net.equate(self.words(left), self.words(right))

    def require_unequal(self, left: Permutation, right: Permutation) -> None:
        self.family.require_at_least(~self.agreements(left, right), 1)

    def inversions(self, permutation: Permutation) -> Wires:
        """For each pair of positions, as `np.triu_indices` lists them: is the earlier greater?"""
        words, n = self.words(permutation), permutation.n
        self.net.lay_out(n * (n - 1) // 2, words.shape[-1])
        earlier, later = np.triu_indices(n, 1)
        return self.family.greater(words[earlier], words[later])

    def parity_bits(self, permutation: Permutation) -> Wires:
        """Bits of which an odd number are on exactly if the permutation is odd."""
        return self.inversions(permutation)

    def require_order_like(self, words: Wires, pattern: Permutation) -> None:
        """The words, which are distinct, ascend once they are moved to the pattern's places."""
        ascending = self.gather(~pattern, words)
        self.net.require(self.family.greater(ascending[1:], ascending[:-1]))
