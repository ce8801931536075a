"""A population of replicas, in blocks of 512 that run on a core each."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.random import SeedSequence

from permqubo.circuit.netlist import Input, InputDomain, Netlist
from permqubo.circuit.wires import Code, Wires
from permqubo.model.node import Values
from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.batches import concatenate, run_on_cores
from permqubo.solvers.budget import Budget
from permqubo.solvers.circuit import kernel
from permqubo.solvers.circuit.moves import Moves
from permqubo.solvers.circuit.program import ONES, translate
from permqubo.solvers.circuit.simd import LANES, WORDS
from permqubo.solvers.compiling import load

_WORK_PER_CALL = 10_000_000
"""Instructions between two looks at the clock: some hundredths of a second."""


class Machine:
    """What all replicas of a circuit share."""

    def __init__(self, netlist: Netlist, priced: Sequence[tuple[Wires, Floats]] = ()) -> None:
        self.program, self.rows_of, self.row_count = translate(netlist, priced)
        self.moves = Moves(netlist)
        self.inputs = list(netlist.inputs)
        self.outputs = list(netlist.outputs)
        work = len(self.program.operands) + 4 * self.program.input_rows
        work += 50 * self.program.priced.size + 1000
        self.steps_per_call = max(4, _WORK_PER_CALL // work)


def load_kernel(budget: Budget) -> None:
    load(kernel.run, lambda: Replicas(Machine(Netlist()), {}, 1, SeedSequence(0)), budget)


def random_inputs(netlist: Netlist, generator: np.random.Generator, count: int) -> dict[str, Ints]:
    return {name: _random_input(each, generator, count) for name, each in netlist.inputs.items()}


def _random_input(source: Input, generator: np.random.Generator, count: int) -> Ints:
    n, width = source.wires.shape
    if source.domain is InputDomain.FREE:
        return generator.integers(1 << width, size=(count, n))
    shuffled = generator.permuted(np.tile(np.arange(n), (count, 1)), axis=1)
    return (
        (shuffled < source.ones).astype(int) if source.domain is InputDomain.SELECTION else shuffled
    )


class _Block:
    def __init__(self, machine: Machine, seed: SeedSequence) -> None:
        self.machine = machine
        self.generator = np.random.default_rng(seed)
        # A row that straddles two cache lines takes twice as long to load.
        buffer = np.zeros((machine.row_count + 1) * WORDS, np.uint64)
        skipped = -buffer.ctypes.data % 64 // 8
        self.rows = buffer[skipped : skipped - WORDS].reshape(-1, WORDS)
        self.rows[ONES] = ~self.rows[ONES]
        self.broken = np.zeros(LANES, np.int32)
        self.cost = np.zeros(LANES)

    def write(self, inputs: Values, lanes: slice) -> None:
        for name in self.machine.inputs:
            rows = self.machine.rows_of[name]
            bits = np.moveaxis(Code.BINARY.write(inputs[name][lanes], rows.shape[-1]), 0, -1)
            packed = np.packbits(bits, axis=-1, bitorder="little").copy().view(np.uint64)
            self.rows[rows] = self.rows[rows + self.machine.program.input_rows] = packed
        self.run(0, (0.0, 0.0))

    def read(self, names: Sequence[str]) -> dict[str, Ints]:
        values = {}
        for name in names:
            packed = self.rows[self.machine.rows_of[name]].view(np.uint8)
            bits = np.unpackbits(packed, axis=-1, bitorder="little").view(bool)
            values[name] = Code.BINARY.read(np.moveaxis(bits, -1, 0))
        return values

    def run(self, steps: int, betas: tuple[float, float]) -> None:
        program, moves = self.machine.program, self.machine.moves
        proposals, seed = moves.draw(self.generator, steps), int(self.generator.integers(1 << 63))
        kernel.run(
            self.rows, program, moves.registers, proposals, seed, betas, self.broken, self.cost
        )

    def advance(self, steps: int, betas: tuple[float, float], budget: Budget) -> None:
        for done in range(0, steps, self.machine.steps_per_call):
            budget.check()
            self.run(min(self.machine.steps_per_call, steps - done), betas)


class Replicas:
    """What a seed gives depends on the number of blocks, and never on the number of cores."""

    def __init__(self, machine: Machine, inputs: Values, blocks: int, seed: SeedSequence) -> None:
        self.machine = machine
        self._blocks = [_Block(machine, child) for child in seed.spawn(blocks)]
        self.write(inputs)

    @property
    def broken(self) -> Wires:
        return np.concatenate([block.broken for block in self._blocks])

    @property
    def cost(self) -> Floats:
        return np.concatenate([block.cost for block in self._blocks])

    def write(self, inputs: Values) -> None:
        for index, block in enumerate(self._blocks):
            block.write(inputs, slice(index * LANES, (index + 1) * LANES))

    def read(self, names: Sequence[str]) -> dict[str, Ints]:
        return concatenate(block.read(names) for block in self._blocks)

    def advance(self, steps: int, budget: Budget, beta: float, cost_beta: float = 0.0) -> None:
        betas = float(beta), float(cost_beta)
        run_on_cores([partial(block.advance, steps, betas) for block in self._blocks], budget)
