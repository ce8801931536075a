"""The circuit solver behind dimod's sampler interface."""

from typing import Any

import dimod
import numpy as np

from permqubo.errors import BadInput, shorten
from permqubo.integers import whole
from permqubo.qubo.qubo import Qubo, lift, source_of
from permqubo.solvers.batches import draw_all
from permqubo.solvers.budget import TIME_LIMIT, Budget
from permqubo.solvers.circuit import drawing
from permqubo.solvers.metropolis.equilibrium import Demand
from permqubo.solvers.protocol import refuse_objective
from permqubo.solvers.randomness import seed_sequence


class CircuitSampler(dimod.Sampler):  # type: ignore[misc]
    """Draws ground states of one built QUBO. It needs the circuit, so it takes no other model."""

    def __init__(self, qubo: Qubo) -> None:
        if not isinstance(qubo, Qubo):
            raise BadInput(f"expected what build returns, not {shorten(repr(qubo))}")
        if qubo.problem:
            refuse_objective(qubo.problem, "CircuitSampler")
        self._qubo = qubo

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {"num_reads": [], "seed": [], "time_limit": []}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(
        self,
        bqm: Any = None,
        num_reads: int = 1,
        seed: int | None = None,
        time_limit: float | None = TIME_LIMIT,
        **unknown: Any,
    ) -> Any:
        """`bqm` is the QUBO's own, on bits or on spins. `info` has the guarantee."""
        self.remove_unknown_kwargs(**unknown)
        own = self._qubo.bqm
        bqm = own if bqm is None else bqm
        if bqm is not own and not _same_up_to_offset(bqm, own):
            raise BadInput("a CircuitSampler can only sample the QUBO that it was made for")
        count, seeds = whole(num_reads, "num_reads", least=0), seed_sequence(seed)
        budget = Budget.start(time_limit)
        drawer = drawing.prepare(source_of(self._qubo), Demand(count), seeds, budget)
        bits = lift(self._qubo, draw_all(drawer, count, seeds, budget, None).values, count)
        states = np.where(bits, 1, min(bqm.vartype.value)).astype(np.int8)
        info = {"guarantee": drawer.guarantee, "method": drawer.method}
        return dimod.SampleSet.from_samples_bqm((states, range(bits.shape[1])), bqm, info=info)


def _same_up_to_offset(bqm: Any, own: Any) -> bool:
    """`sample_qubo` and `sample_ising` lose the offset."""
    binary = bqm.change_vartype("BINARY", inplace=False)
    binary.offset = own.offset
    return bool(binary.is_almost_equal(own))
