"""`domain-wall` and `dual-matrix`: entry i is the number of ones that row i starts with.

They are published rivals, here for rules and costs on the entries of unknowns. Allowed points,
the order of two entries and costs of single entries take no variable. Anything else reads
selectors, which mark where each wall stands.
"""

import numpy as np

from permqubo.circuit import gadgets, logic, selection
from permqubo.circuit.netlist import InputDomain, Netlist, Register
from permqubo.circuit.penalties import Equation, Formula
from permqubo.circuit.polynomial import Polynomial
from permqubo.circuit.wires import FALSE, TRUE, Code, Wires, constant_bits, join, stack
from permqubo.encodings.encoding import Encoding, Witness
from permqubo.encodings.entries import plain_entries
from permqubo.integers import bit_width
from permqubo.model.arrays import Array, Elementwise
from permqubo.model.group import Permutation, Power, Product, Variable
from permqubo.model.node import Node, descendants
from permqubo.model.operators import Numbers, Operator
from permqubo.model.problem import Problem
from permqubo.model.properties import Property
from permqubo.permutations.arithmetic import Ints

_RELATIONS = (Operator.EQUAL, Operator.LESS, Operator.LESS_EQUAL)


def _needs_more_than_entries(node: Node) -> bool:
    return any(isinstance(part, Property | Product | Power) for part in descendants(node))


class _Walls(Encoding):
    prefers_tables = True

    @classmethod
    def objection(cls, problem: Problem) -> str | None:
        for each in problem.statements:
            if _needs_more_than_entries(each.node):
                return f"lacks {each.brief(problem.base)}"
        ordered = problem.with_ordered_padding()
        if any(_needs_more_than_entries(each.node) for each in ordered.requirements):
            return "cannot leave more than one position without a value"
        return None

    def __init__(self, problem: Problem, net: Netlist) -> None:
        super().__init__(problem, net)
        self._walls: dict[Permutation, Wires] = {}

    def declare(self, variable: Variable, domain: InputDomain, witness: Witness | None) -> None:
        self._walls[variable] = self._add_walls(variable.name, variable.n, witness)

    def _add_walls(self, name: str, n: int, witness: Witness | None) -> Wires:
        self.net.foresee(n * n)
        return self.net.add_input(name, (n, n - 1), code=Code.DOMAIN_WALL, witness=witness)

    def register(self, variable: Variable) -> Register:
        return Register(self._walls[variable], Code.DOMAIN_WALL)

    def _at_least(self, permutation: Permutation, positions: Ints, points: Ints) -> Wires:
        """Whether each entry is at least its point, which may be anything from 0 up."""
        positions, points = np.broadcast_arrays(positions, points)
        self.net.lay_out(points.size)
        bits, inner = constant_bits(points == 0), (points > 0) & (points < permutation.n)
        bits[inner] = self._walls[permutation][positions[inner], points[inner] - 1]
        return bits

    def has_matrix(self, permutation: Permutation) -> bool:
        return True

    def _build_selectors(self, permutation: Permutation, positions: Ints) -> Wires:
        reached = _pad(self._walls[permutation][positions])
        return logic.conjoin(self.net, reached[:, :-1], ~reached[:, 1:])

    def _build_words(self, expression: Permutation) -> Wires:
        points = np.arange(expression.n)
        selectors = self.selectors(expression, points)
        return selection.read_table(self.net, selectors, points, bit_width(expression.n))

    def forbid(self, permutation: Permutation, positions: Ints, points: Ints) -> None:
        before, after = (self._at_least(permutation, positions, points + step) for step in (0, 1))
        self.net.equate(before[:, None], after[:, None])

    def price(self, permutation: Permutation, positions: Ints, costs: Numbers) -> None:
        """Each one of a row pays for the step to the next point."""
        self.prices.add_constant(costs[:, 0])
        self.prices.add_bits(self._walls[permutation][positions], np.diff(costs, axis=1))

    def require_directly(self, rule: Array) -> bool:
        """Of two entries, the greater has every one that the smaller has."""
        if not isinstance(rule, Elementwise) or rule.operator not in _RELATIONS:
            return False
        x, y = map(plain_entries, rule.operands)
        if not (x and y):
            return False
        points = np.arange(max(x.permutation.n, y.permutation.n))
        gap = int(rule.operator is Operator.LESS)
        smaller = self._at_least(x.permutation, x.positions[..., None], points)
        greater = self._at_least(y.permutation, y.positions[..., None], points + gap)
        if rule.operator is Operator.EQUAL:
            self.net.equate(smaller, greater)
        else:
            self.net.apply(gadgets.implication, smaller, greater)
        return True


def _pad(walls: Wires) -> Wires:
    """Bit j then says that the entry is at least j, for j from 0 to n."""
    return join(TRUE[None], walls, FALSE[None])


class DomainWallEncoding(_Walls):
    """Codognet's encoding: column j has as many ones as there are points above j."""

    name = "domain-wall"

    def require_permutation(self, variable: Variable) -> None:
        walls, n = self._walls[variable], variable.n
        self.net.foresee(n * (n - 1) ** 2 // 2)
        self.net.apply(gadgets.implication, walls[:, 1:], walls[:, :-1])
        with self.net.alike(max(n - 1, 1)) as columns:
            for column in range(n - 1)[columns]:
                self.net.penalise(Equation((1,) * n, n - 1 - column), walls[:, column])


class _Summand(Formula):
    """Part of a sum that is a penalty only as a whole, so it has no clauses."""

    has_clauses = False


def _cell() -> _Summand:
    a_before, a, b_before, b = Polynomial.variables(4)
    row_step, column_step = a_before - a, b_before - b
    return _Summand(row_step**2 + column_step**2 - row_step * column_step, 4)


class DualMatrixEncoding(_Walls):
    """Nakano and others (2023): walls for p in rows and for ~p in columns, which must agree.

    With steps A and B at each cell, the penalty is ½ΣA² + ½ΣB² + ½Σ(A − B)² − n.
    """

    name = "dual-matrix"
    _CELL = _cell()
    _MINUS_ONE = _Summand(Polynomial.of(-1), 0)

    def require_permutation(self, variable: Variable) -> None:
        n, inverse = variable.n, ~variable
        self._walls[inverse] = self._add_walls(f"~{variable.name}", n, inverse.evaluate)
        with self.net.alike(n) as some:
            rows, columns = np.arange(n)[some, None], np.arange(n)
            steps = [self._at_least(variable, rows, columns + step) for step in (0, 1)]
            steps += [self._at_least(inverse, columns, rows + step) for step in (0, 1)]
            self.net.penalise(self._CELL, stack(*steps))
        self.net.penalise(self._MINUS_ONE, np.empty((n, 0), np.int32))
