"""`domain-wall` and `dual-matrix`: entry i is the number of ones that row i starts with.

They are published rivals, here for bare permutations and constraints on single entries.
"""

from itertools import combinations
from typing import NoReturn

import numpy as np

from permqubo.circuit import gadgets, logic
from permqubo.circuit.netlist import Domain, Netlist, Register
from permqubo.circuit.penalties import Equation, Formula
from permqubo.circuit.polynomial import Polynomial
from permqubo.circuit.wires import FALSE, TRUE, Code, Wires, constant_bits, join, stack
from permqubo.encodings.lowering import Lowering, Witness
from permqubo.model.constraints import Discordant, FixedPoints
from permqubo.model.expressions import Compare, Constant, Entry, Expression, OneOf, Variable
from permqubo.model.node import Node
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Flags


class _Walls(Lowering):
    @classmethod
    def supports(cls, part: Node) -> bool:
        if not isinstance(part, OneOf | Compare | Discordant | FixedPoints):
            return False
        operands = (each.permutation if isinstance(each, Entry) else each for each in part.parts)
        plain = all(isinstance(operand, Variable | Constant) for operand in operands)
        return plain and not (isinstance(part, FixedPoints) and part.count)

    def __init__(self, problem: Problem, net: Netlist) -> None:
        super().__init__(problem, net)
        self._walls: dict[str, Wires] = {}

    def declare(self, variable: Variable, domain: Domain, witness: Witness | None) -> None:
        self._walls[variable.name] = self._add_walls(variable.name, variable.n, witness)

    def _add_walls(self, name: str, n: int, witness: Witness | None) -> Wires:
        self.net.foresee(n * n)
        return self.net.add_input(name, (n, n - 1), code=Code.DOMAIN_WALL, witness=witness)

    def register(self, variable: Variable) -> Register:
        return Register(self._walls[variable.name], Code.DOMAIN_WALL)

    def _padded(self, permutation: Expression, rows: int | slice = slice(None)) -> Wires:
        """Bit j says that the entry is at least j, for j from 0 to n."""
        if isinstance(permutation, Constant):
            return constant_bits(permutation.row[rows, None] >= np.arange(permutation.n + 1))
        return _pad(self._walls[permutation.key][rows])

    def require_one_of(self, entry: Entry, allowed: Flags) -> None:
        row = self._padded(entry.permutation, entry.index)
        self.net.equate(row[:-1][~allowed], row[1:][~allowed])

    def require_relation(self, left: Entry, relation: str, right: Entry) -> None:
        x, y = (self._padded(entry.permutation, entry.index) for entry in (left, right))
        smaller, larger = (y, x) if ">" in relation else (x, y)
        if relation == "==":
            self.net.equate(x, y)
        elif relation == "!=":
            self._require_different(x, y)
        elif "=" in relation:
            self.net.apply(gadgets.implication, smaller, larger)
        else:
            self.net.apply(gadgets.implication, smaller[:-1], larger[1:])

    def require_discordant(self, rows: tuple[Expression, ...]) -> None:
        for left, right in combinations(rows, 2):
            if isinstance(right, Constant):
                walls, lines = self._padded(left), np.arange(right.n)
                self.net.equate(walls[lines, right.row], walls[lines, right.row + 1])
            else:
                self._require_different(self._padded(left), self._padded(right))

    def _require_different(self, x: Wires, y: Wires) -> None:
        """No j has both at least j and both below j + 1."""
        reached = logic.conjoin(self.net, x[..., :-1], y[..., :-1])
        stopped = logic.conjoin(self.net, ~x[..., 1:], ~y[..., 1:])
        self.net.apply(gadgets.implication, reached, ~stopped)

    def _unsupported(self, *arguments: object, **keywords: object) -> NoReturn:
        raise NotImplementedError

    compose = invert = require_parity = _unsupported


def _pad(walls: Wires) -> Wires:
    return join(TRUE[None], walls, FALSE[None])


class DomainWallEncoding(_Walls):
    """Codognet's encoding: column j has as many ones as there are points above j."""

    name = "domain-wall"

    def require_permutation(self, variable: Variable) -> None:
        walls, n = self._walls[variable.name], variable.n
        self.net.apply(gadgets.implication, walls[:, 1:], walls[:, :-1])
        for column in range(n - 1):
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
        self.net.foresee(variable.n**2 * self._CELL.pair_count)
        rows = self._padded(variable)
        columns = _pad(self._add_walls(f"~{variable.name}", variable.n, (~variable).evaluate)).T
        self.net.penalise(self._CELL, stack(rows[:, :-1], rows[:, 1:], columns[:-1], columns[1:]))
        self.net.penalise(self._MINUS_ONE, rows[:, :0])
