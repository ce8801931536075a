"""A built QUBO."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permqubo.circuit.evaluation import Evaluation
from permqubo.circuit.wires import Wires, substitute
from permqubo.errors import BadInput
from permqubo.integers import whole
from permqubo.model.costs import Floats
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Flags
from permqubo.permutations.notation import one_line
from permqubo.qubo import objective
from permqubo.qubo.decoding import Decoder, bit_rows
from permqubo.qubo.elimination import drop_linear_wires
from permqubo.qubo.matrix import Matrix, assemble
from permqubo.qubo.samples import Samples
from permqubo.qubo.source import Source, given_rows, row_count

_BATCH_BITS = 1 << 27


class Qubo:
    """Made by `build`. Its states of energy 0 are the solutions, and all others have at least 1.

    With a cost, a solution's energy is its cost, and every other state lies above them all.
    """

    def __init__(self, source: Source, penalty_weight: float | None = None) -> None:
        self._source = source
        matrix, self._wires, rename = _assembled(source)
        self._matrix = matrix
        self._decoder = source.decoder(matrix.size, rename)

        self.problem = source.problem
        """None for a user's circuit."""
        self.encoding = source.encoding
        self.multiplicity = source.netlist.multiplicity
        """Ground states for each solution; None where that varies."""
        self.penalty_weight: float = 1
        """What every penalty is multiplied by, to outweigh the cost."""
        if self.problem and self.problem.minimize:
            prices = [(rename(wires), costs) for wires, costs in source.prices]
            weight = objective.safe_weight(prices) if penalty_weight is None else penalty_weight
            self.penalty_weight = weight
            offset = self.problem.minimize.offset
            self._matrix = objective.add_costs(self._matrix, prices, offset, weight)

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

    def encode(self, values: Any) -> NDArray[np.int8]:
        """The ground state of a solution such as `{"p": [1, 2, 0]}`, or one for each of many."""
        rows, single = given_rows(values, self._source.sizes, self._source.netlist.outputs)
        for name in rows if single and self.problem else ():
            try:
                one_line(rows[name][0], hint=False)
            except BadInput as error:
                raise BadInput(f"{name} = {error}") from None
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
        wire, netlist = int(self._wires[index]), self._source.netlist
        for name, source in netlist.inputs.items():
            for entry, bit in np.argwhere(source.wires == wire):
                return f"{name}: bit {bit} of entry {entry}"
        return netlist.origins[bisect_right(netlist.origins, wire, key=lambda run: run[0]) - 1][1]

    def __repr__(self) -> str:
        multiplicity = "varies" if self.multiplicity is None else f"{self.multiplicity:,}"
        return (
            f"<Qubo: {self.encoding}, {self.num_variables:,} variables, "
            f"{self.num_terms:,} terms, multiplicity {multiplicity}>"
        )


def _assembled(source: Source) -> tuple[Matrix, Wires, Callable[[Wires], Wires]]:
    """The matrix, the netlist's wire for each of its variables, and the way back."""
    simplified = source.simplified
    matrix = assemble(simplified.penalties, len(simplified.sources))
    matrix = replace(matrix, offset=matrix.offset + simplified.contradictory)
    if source.family.drop_limit is None:
        return matrix, simplified.sources, simplified.rename
    matrix, kept = drop_linear_wires(matrix, source, source.family.drop_limit)
    numbers = np.cumsum(np.append(False, kept), dtype=np.int32)
    return (
        matrix,
        simplified.sources[kept],
        partial(substitute, substitute(numbers, simplified.renaming)),
    )


# What the layers above need of a Qubo, and users do not.


def matrix_of(qubo: Qubo) -> Matrix:
    return qubo._matrix


def decoder_of(qubo: Qubo) -> Decoder:
    return qubo._decoder


def source_behind(qubo: Qubo) -> Source:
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
