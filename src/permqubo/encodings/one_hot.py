"""`one-hot`: the permutation matrix.

Products go through binary words: "if P[i, k] then word i of p·q is word k of q" takes n² log n
auxiliaries, where the product of two matrices takes n³. Words exist only where they are needed.
"""

import numpy as np

from permqubo.circuit import selection
from permqubo.circuit.netlist import InputDomain, Netlist, Register
from permqubo.circuit.penalties import ExactlyOne
from permqubo.circuit.wires import Code, Wires, constant_bits
from permqubo.encodings import algebra
from permqubo.encodings.encoding import Encoding, Witness
from permqubo.encodings.entries import plain_entries
from permqubo.integers import bit_width
from permqubo.model.arrays import Array, Elementwise
from permqubo.model.group import Constant, Permutation, Power, Product, Variable, product
from permqubo.model.operators import Operator
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Ints


class OneHotEncoding(Encoding):
    name = "one-hot"
    prefers_tables = True

    def __init__(self, problem: Problem, net: Netlist) -> None:
        super().__init__(problem, net)
        self._matrices: dict[Permutation, Wires] = {}

    def declare(self, variable: Variable, domain: InputDomain, witness: Witness | None) -> None:
        shape = (variable.n, variable.n)
        matrix = self.net.add_input(variable.name, shape, code=Code.ONE_HOT, witness=witness)
        self._matrices[variable] = matrix
        for lines in (matrix, matrix.T):
            self.net.penalise(ExactlyOne(variable.n), lines)

    def require_permutation(self, variable: Variable) -> None:
        """`declare` has done it."""

    def register(self, variable: Variable) -> Register:
        matrix = self._rewired(variable)
        return super().register(variable) if matrix is None else Register(matrix, Code.ONE_HOT)

    # Matrices and words, each made from the other on demand

    def _rewired(self, expression: Permutation) -> Wires | None:
        """The matrix, if it takes no new variables."""
        match expression := algebra.reduced(expression):
            case _ if expression in self._matrices:
                return self._matrices[expression]
            case Variable(name):
                return self._rewired(self.formulas[name]) if name in self.formulas else None
            case Power(root, -1) if (matrix := self._rewired(root)) is not None:
                return matrix.T
        self.net.lay_out(expression.n, expression.n)
        match expression:
            case Constant():
                return constant_bits(Code.ONE_HOT.write(expression.row, expression.n))
            case Product((Constant() as first, *rest)):
                matrix = self._rewired(product(*rest))
                return None if matrix is None else matrix[first.row]
            case Product((*rest, Constant() as last)):
                matrix = self._rewired(product(*rest))
                return None if matrix is None else matrix[:, np.argsort(last.row)]
        return None

    def has_matrix(self, permutation: Permutation) -> bool:
        return self._rewired(permutation) is not None

    def matrix(self, permutation: Permutation) -> Wires:
        if (matrix := self._rewired(permutation)) is None:
            matrix = self.selectors(permutation, np.arange(permutation.n))
            self._matrices[algebra.reduced(permutation)] = matrix
        return matrix

    def _build_selectors(self, permutation: Permutation, positions: Ints) -> Wires:
        if (matrix := self._rewired(permutation)) is None:
            return super()._build_selectors(permutation, positions)
        return matrix[positions]

    def _build_words(self, expression: Permutation) -> Wires:
        if isinstance(expression, Constant) or (matrix := self._rewired(expression)) is None:
            return super()._build_words(expression)
        return self._words_of(expression, matrix)

    def _words_of(self, permutation: Permutation, matrix: Wires) -> Wires:
        n, name = permutation.n, self.witness_name("binary copy")
        words = self.net.add_input(name, (n, bit_width(n)), witness=permutation.evaluate)
        with self.net.alike(n) as rows:
            selection.link(self.net, matrix[rows], words[rows], np.arange(n))
        return words

    def gather(self, permutation: Permutation, data: Wires) -> Wires:
        return selection.read_words(self.net, self.matrix(permutation), data[..., None, :, :])

    def invert(self, permutation: Permutation) -> Wires:
        return self._words_of(~permutation, self.matrix(permutation).T)

    # What the matrix states more cheaply than words

    def forbid(self, permutation: Permutation, positions: Ints, points: Ints) -> None:
        if (matrix := self._rewired(permutation)) is None:
            super().forbid(permutation, positions, points)
        else:
            self.net.require(~matrix[positions, points])

    def require_directly(self, rule: Array) -> bool:
        """Equal entries share their rows."""
        if not isinstance(rule, Elementwise) or rule.operator is not Operator.EQUAL:
            return False
        x, y = map(plain_entries, rule.operands)
        if not (x and y and x.permutation.n == y.permutation.n):
            return False
        if not (self.has_matrix(x.permutation) and self.has_matrix(y.permutation)):
            return False
        self.net.equate(*(self.selectors(each.permutation, each.positions) for each in (x, y)))
        return True

    def require_equal(self, left: Permutation, right: Permutation) -> None:
        first, second = self._rewired(left), self._rewired(right)
        if first is None or second is None:
            super().require_equal(left, right)
        else:
            self.net.equate(first, second)

    def agreements(self, left: Permutation, right: Permutation) -> Wires:
        for free, fixed in ((left, right), (right, left)):
            if isinstance(fixed, Constant) and (matrix := self._rewired(free)) is not None:
                return matrix[np.arange(fixed.n), fixed.row]
        return super().agreements(left, right)
