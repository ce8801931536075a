"""`one-hot`: the permutation matrix.

Products go through binary words: "if P[i, k] then word i of p·q is word k of q" takes n² log n
auxiliaries, where the product of two matrices takes n³. Words exist only where they are needed.
"""

from itertools import combinations

import numpy as np

from permqubo.circuit import gadgets
from permqubo.circuit.netlist import Domain, Netlist, Register
from permqubo.circuit.penalties import ExactlyOne, Selection
from permqubo.circuit.wires import Code, Wires, constant_bits, constant_words, join, stack
from permqubo.encodings import algebra
from permqubo.encodings.lowering import Lowering, Witness
from permqubo.integers import bit_width
from permqubo.model.constraints import Contains
from permqubo.model.expressions import (
    Constant,
    Entry,
    Expression,
    Power,
    Product,
    Variable,
    product,
)
from permqubo.model.node import Node
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Flags, Ints


class OneHotEncoding(Lowering):
    name = "one-hot"

    @classmethod
    def supports(cls, part: Node) -> bool:
        return not isinstance(part, Contains)

    def __init__(self, problem: Problem, net: Netlist) -> None:
        super().__init__(problem, net)
        self._matrices: dict[str, Wires] = {}

    def declare(self, variable: Variable, domain: Domain, witness: Witness | None) -> None:
        shape = (variable.n, variable.n)
        matrix = self.net.add_input(variable.name, shape, code=Code.ONE_HOT, witness=witness)
        self._matrices[variable.key] = matrix
        for lines in (matrix, matrix.T):
            self.net.penalise(ExactlyOne(variable.n), lines)

    def require_permutation(self, variable: Variable) -> None:
        """`declare` has done it."""

    def register(self, variable: Variable) -> Register:
        matrix = self._rewired(variable)
        return super().register(variable) if matrix is None else Register(matrix, Code.ONE_HOT)

    # Matrices and words, each made from the other on demand

    def _rewired(self, expression: Expression) -> Wires | None:
        """The matrix, if it takes no new variables."""
        match expression := algebra.reduced(expression):
            case _ if expression.key in self._matrices:
                return self._matrices[expression.key]
            case Constant():
                return constant_bits(Code.ONE_HOT.write(expression.row, expression.n))
            case Variable(name):
                return self._rewired(self.formulas[name])
            case Power(root, -1) if (matrix := self._rewired(root)) is not None:
                return matrix.T
            case Product((Constant() as first, *rest)):
                matrix = self._rewired(product(*rest))
                return None if matrix is None else matrix[first.row]
            case Product((*rest, Constant() as last)):
                matrix = self._rewired(product(*rest))
                return None if matrix is None else matrix[:, np.argsort(last.row)]
        return None

    def matrix(self, expression: Expression) -> Wires:
        if (matrix := self._rewired(expression)) is None:
            expression = algebra.reduced(expression)
            matrix = self._add_copy(expression, expression.n, Code.ONE_HOT)
            self._link(matrix, self.words(expression))
            self._matrices[expression.key] = matrix
        return matrix

    def _build_words(self, expression: Expression) -> Wires:
        if isinstance(expression, Constant) or (matrix := self._rewired(expression)) is None:
            return super()._build_words(expression)
        return self._words_of(expression, matrix)

    def _words_of(self, expression: Expression, matrix: Wires) -> Wires:
        words = self._add_copy(expression, bit_width(expression.n), Code.BINARY)
        self._link(matrix, words)
        return words

    def _add_copy(self, expression: Expression, width: int, code: Code) -> Wires:
        name = self.witness_name(f"{code} copy")
        return self.net.add_input(
            name, (expression.n, width), code=code, witness=expression.evaluate
        )

    def _link(self, matrix: Wires, words: Wires) -> None:
        n, width = words.shape
        self.net.foresee(n * n * width)
        differences = words[:, None] ^ constant_words(range(n), width)
        self.net.penalise(Selection(n, width), join(matrix, differences.reshape(n, n * width)))

    def compose(self, left: Expression, right: Expression) -> Wires:
        words = self._add_copy(left * right, bit_width(left.n), Code.BINARY)
        conditions = self.matrix(left)[:, :, None]
        self.net.apply(gadgets.conditional_equality, conditions, self.words(right), words[:, None])
        return words

    def invert(self, permutation: Expression) -> Wires:
        return self._words_of(~permutation, self.matrix(permutation).T)

    # Constraints that the matrix states more cheaply than words

    def _row(self, entry: Entry) -> Wires:
        return np.asarray(self.matrix(entry.permutation)[entry.index])

    def require_one_of(self, entry: Entry, allowed: Flags) -> None:
        self.net.require(~self._row(entry)[~allowed])

    def selectors(self, entry: Entry, points: Ints) -> Wires:
        self.net.require(~np.delete(self._row(entry), points))
        return self._row(entry)[points]

    def require_relation(self, left: Entry, relation: str, right: Entry) -> None:
        x, y = self._row(left), self._row(right)
        if relation == "==":
            self.net.equate(x, y)
        elif relation == "!=":
            self.net.apply(gadgets.implication, x, ~y)
        else:
            super().require_relation(left, relation, right)

    def require_equal(self, left: Expression, right: Expression) -> None:
        first, second = self._rewired(left), self._rewired(right)
        if first is None or second is None:
            super().require_equal(left, right)
        else:
            self.net.equate(first, second)

    def agreements(self, left: Expression, right: Expression) -> Wires:
        for free, fixed in ((left, right), (right, left)):
            if isinstance(fixed, Constant) and (matrix := self._rewired(free)) is not None:
                return matrix[np.arange(fixed.n), fixed.row]
        return super().agreements(left, right)

    def require_discordant(self, rows: tuple[Expression, ...]) -> None:
        n = rows[0].n
        if len(rows) == n:
            self.net.foresee(n**3 * (n - 1) // 2)
            self.net.penalise(ExactlyOne(n), stack(*map(self.matrix, rows)))
            return
        for left, right in combinations(rows, 2):
            if isinstance(left, Constant) or isinstance(right, Constant):
                super().require_discordant((left, right))
            else:
                self.net.apply(gadgets.implication, self.matrix(left), ~self.matrix(right))

    def require_parity(self, permutation: Expression, odd: bool) -> None:
        """The parity of the inversions, each found by one comparator."""
        earlier, later = self.words(permutation)[np.array(np.triu_indices(permutation.n, 1))]
        self.family.require_parity(self.family.greater(earlier, later), odd)
