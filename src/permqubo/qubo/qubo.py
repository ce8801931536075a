"""A built QUBO."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from permqubo.circuit.evaluation import Evaluation
from permqubo.circuit.wires import Wires, substitute
from permqubo.display import html_table
from permqubo.errors import BadInput, shorten
from permqubo.integers import digits, whole
from permqubo.model.node import Values
from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Flags
from permqubo.permutations.notation import one_line
from permqubo.qubo import objective
from permqubo.qubo.decoding import Decoder, bit_rows
from permqubo.qubo.elimination import drop_linear_wires
from permqubo.qubo.lines import Lines, find_lines
from permqubo.qubo.matrix import Matrix, assemble, priced
from permqubo.qubo.origins import Origins
from permqubo.qubo.samples import Samples
from permqubo.qubo.source import Source, given_rows, row_count
from permqubo.qubo.weights import tight_weight

_BATCH_BITS = 1 << 27


class Qubo:
    """Made by `build`. Its states of energy 0 are the solutions, and all others have at least 1.

    With an objective, the lowest states are exactly the optima. A solution's energy is then its
    cost, or the negative of what is maximised.
    """

    def __init__(self, source: Source, penalty_weight: float | None = None) -> None:
        self._source = source
        matrix, self._wires, rename = _assembled(source)
        self._matrix = self._penalties = matrix
        self._costs = priced(source.prices, rename, matrix.size)
        self._decoder = source.decoder(matrix.size, rename)

        self.problem = source.problem
        """None for a user's circuit."""
        self.encoding = source.encoding
        self.multiplicity = source.netlist.multiplicity
        """Ground states for each solution; None where that varies."""
        self.penalty_weight: float = 1
        """What every penalty is multiplied by, to outweigh the cost."""
        if self.problem and self.problem.objective:
            if penalty_weight is None:
                penalty_weight = min(
                    objective.safe_weight(source.prices, self.problem.objective),
                    tight_weight(matrix, self._costs, lines_of(self), source.prices.are_whole),
                )
            self.penalty_weight = penalty_weight
            self._matrix = objective.weighted_sum(matrix, self._costs, penalty_weight)
            objective.check_precision(self._matrix, source.prices)

    @property
    def num_variables(self) -> int:
        return self._matrix.size

    @property
    def num_terms(self) -> int:
        """The number of quadratic terms."""
        return self._matrix.upper.nnz

    @cached_property
    def bqm(self) -> Any:
        """A `dimod.BinaryQuadraticModel` on the binary variables 0 … N−1."""
        return self._matrix.bqm()

    def to_sparse(self) -> "tuple[scipy.sparse.csr_array[np.float64], float]":
        """An upper triangular SciPy matrix Q and an offset: x has the energy x @ Q @ x + offset."""
        return self._matrix.triangle(), self._matrix.offset

    def encode(self, values: Any) -> NDArray[np.int8]:
        """The ground state of a solution such as `{"p": [1, 2, 0]}`, or one for each of many."""
        rows, single = given_rows(values, self._source.sizes, self._source.netlist.outputs)
        if self.problem:
            for name, own_names in self.problem.names.items():
                rows[name] = own_names.padded(rows[name])
            if single:
                _check_permutations(rows)
        if not row_count(rows):
            return np.empty((0, self.num_variables), np.int8)
        faults = {name: broken for name, broken in self._source.judge(rows) if broken.any()}
        if faults:
            row = min(int(broken.argmax()) for broken in faults.values())
            names = [name for name, broken in faults.items() if broken[row % len(broken)]]
            subject = "this" if single else f"row {row}"
            raise BadInput(f"{subject} is not a solution; broken: {'; '.join(names[:5])}")
        states = lift(self, rows, row_count(rows)).astype(np.int8)
        return states[0] if single else states

    def decode(self, rows: Any) -> Samples:
        """Read a SampleSet, or a 2-D array of bits or spins. Any bits will do."""
        bits = bit_rows(rows, self.num_variables)
        return replace(
            self._decoder.decode(bits),
            energy=self._matrix.energies(bits),
            size=(self.num_variables, self.num_terms),
        )

    def origin(self, variable: int) -> str:
        """What a variable stands for. Where wires were merged, it names the first of them."""
        index = whole(variable, "a variable", least=0)
        if index >= self.num_variables:
            raise BadInput(f"the variables are 0 to {self.num_variables - 1}; {index} is not one")
        return self._origins.text(int(self._wires[index]))

    @cached_property
    def _origins(self) -> Origins:
        return Origins(self._source.netlist, self.problem.names if self.problem else {})

    def _facts(self) -> dict[str, str]:
        return {
            "encoding": self.encoding,
            "variables": f"{self.num_variables:,}",
            "terms": f"{self.num_terms:,}",
            "multiplicity": "varies" if self.multiplicity is None else _grouped(self.multiplicity),
        }

    def __repr__(self) -> str:
        text = (
            "<Qubo: {encoding}, {variables} variables, {terms} terms, multiplicity {multiplicity}>"
        )
        return text.format_map(self._facts())

    def _repr_html_(self) -> str:
        facts = self._facts()
        if self.problem and self.problem.objective:
            facts["penalty weight"] = f"{self.penalty_weight:,}"
        return html_table("Qubo", facts.items())


def _check_permutations(solution: Values) -> None:
    for name, (row,) in solution.items():
        try:
            one_line(row, hint=False)
        except BadInput as error:
            raise BadInput(f"{name} = {error}") from None


def _grouped(count: int) -> str:
    return f"{count:,}" if count < 10**30 else shorten(digits(count), 30)


def _assembled(source: Source) -> tuple[Matrix, Wires, Callable[[Wires], Wires]]:
    """The matrix, the netlist's wire for each of its variables, and the way back."""
    simplified = source.simplified
    matrix = assemble(simplified.penalties, len(simplified.sources))
    matrix = replace(matrix, offset=matrix.offset + simplified.contradictory)
    if not source.drop_limits:
        return matrix, simplified.sources, simplified.rename
    matrix, kept = drop_linear_wires(matrix, source, source.drop_limits)
    numbers = np.cumsum(np.append(False, kept), dtype=np.int32)
    return (
        matrix,
        simplified.sources[kept],
        partial(substitute, substitute(numbers, simplified.renaming)),
    )


# What the layers above need of a Qubo, and users do not.


def matrix_of(qubo: Qubo) -> Matrix:
    return qubo._matrix


def parts_of(qubo: Qubo) -> tuple[Matrix, Matrix]:
    """The penalties and the costs. The energy is weight · penalties + costs."""
    return qubo._penalties, qubo._costs


def lines_of(qubo: Qubo) -> Lines:
    return find_lines(qubo._source.simplified, qubo.num_variables)


def decoder_of(qubo: Qubo) -> Decoder:
    return qubo._decoder


def source_of(qubo: Qubo) -> Source:
    return qubo._source


def lift(qubo: Qubo, solutions: Values, count: int) -> Flags:
    """Ground states, for rows that are known to be solutions."""
    return Evaluation(qubo._source.netlist, solutions, count).bits(qubo._wires)


def lifted_energies(qubo: Qubo, solutions: Values, count: int) -> Floats:
    """The energies of those states, without holding them all."""
    batch = max(8, _BATCH_BITS // qubo._source.netlist.wire_count)
    energies = np.empty(count)
    for start in range(0, count, batch):
        rows = {name: values[start : start + batch] for name, values in solutions.items()}
        states = lift(qubo, rows, min(batch, count - start))
        energies[start : start + batch] = qubo._matrix.energies(states)
    return energies
