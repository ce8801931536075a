"""`compare`: one problem in every encoding that supports it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from permqubo.circuit.netlist import Overflow
from permqubo.encodings.registry import check_support, estimate, supporting
from permqubo.errors import BadInput, shorten
from permqubo.extras import optional
from permqubo.integers import whole
from permqubo.model.problem import Problem
from permqubo.qubo.building import build
from permqubo.qubo.qubo import Qubo, matrix_of
from permqubo.solvers.annealers.calls import SWEEPS
from permqubo.solvers.annealers.drawing import hit_rate
from permqubo.solvers.budget import Budget, Progress
from permqubo.solvers.randomness import seed_sequence

MAX_BUILT_TERMS = 5_000_000
EMBEDDING_SECONDS = 30

_MAX_COUNTED_TERMS = 10**13


@dataclass(frozen=True)
class Comparison:
    """One encoding. What was not asked for, or cannot be known without building, is None."""

    encoding: str
    built: bool
    """If not, the sizes are counted before simplification; they are None past 10¹³ terms."""
    variables: int | None = None
    terms: int | None = None
    multiplicity: int | None = None
    max_degree: int | None = None
    coefficients: tuple[float, float] | None = None
    """The least and the greatest."""
    hit_rate: float | None = None
    """The share of Ocean's annealer's reads at energy 0; with a cost, that are solutions."""
    pegasus: tuple[int, int] | None = None
    """Qubits and the longest chain on P16; None also where minorminer found no embedding."""
    zephyr: tuple[int, int] | None = None
    """The same on Z12."""


def compare(
    problem: Problem,
    *,
    reads: int = 0,
    sweeps: int = SWEEPS,
    embed: bool = False,
    seed: int = 0,
    max_terms: int = MAX_BUILT_TERMS,
    progress: Progress | None = None,
) -> list[Comparison]:
    """A row for each encoding. One with more than `max_terms` terms is counted, not built.

    `reads` adds the annealer's hit rate. `embed` adds embeddings, and needs the extra `hardware`.
    """
    if not isinstance(problem, Problem):
        raise BadInput(f"compare takes a Problem, not {shorten(repr(problem))}")
    reads, sweeps = whole(reads, "reads", least=0), whole(sweeps, "sweeps", least=1)
    max_terms, budget = (
        whole(max_terms, "the limit on terms", least=0),
        Budget.start(None, progress),
    )
    check_support(problem, "compact")
    chips = _chips() if embed else {}
    rows = []
    for encoding in supporting(problem):
        budget.check(f"measuring {encoding}")
        try:
            size = estimate(problem, encoding, _MAX_COUNTED_TERMS)
        except Overflow:
            rows.append(Comparison(encoding, built=False))
            continue
        if size.terms > max_terms:
            rows.append(Comparison(encoding, False, size.variables, size.terms, size.multiplicity))
            continue
        qubo = build(problem, encoding, max_terms=max_terms)
        found = {name: _embedding(qubo, chip, seed) for name, chip in chips.items()}
        rate = hit_rate(qubo, reads, sweeps, seed_sequence(seed), budget) if reads else None
        rows.append(
            replace(
                _measured(qubo),
                hit_rate=rate,
                pegasus=found.get("pegasus"),
                zephyr=found.get("zephyr"),
            )
        )
    return rows


def _measured(qubo: Qubo) -> Comparison:
    matrix = matrix_of(qubo)
    weights = np.concatenate([matrix.linear, matrix.upper.data])
    return Comparison(
        qubo.encoding,
        True,
        qubo.num_variables,
        qubo.num_terms,
        qubo.multiplicity,
        int(matrix.degrees().max(initial=0)),
        (float(weights.min()), float(weights.max())) if len(weights) else (0, 0),
    )


def _chips() -> dict[str, Any]:
    optional("minorminer", "hardware")
    graphs = optional("dwave.graphs", "hardware")
    return {"pegasus": graphs.pegasus_graph(16), "zephyr": graphs.zephyr_graph(12)}


def _embedding(qubo: Qubo, chip: Any, seed: int) -> tuple[int, int] | None:
    if qubo.num_variables > len(chip) or qubo.num_terms > chip.number_of_edges():
        return None
    rows, columns, _ = matrix_of(qubo).triples()
    loops = [(variable, variable) for variable in range(qubo.num_variables)]
    edges = [*zip(rows.tolist(), columns.tolist(), strict=True), *loops]
    chains = optional("minorminer", "hardware").find_embedding(
        edges, chip.edges, random_seed=seed, timeout=EMBEDDING_SECONDS
    )
    lengths = [len(chain) for chain in chains.values()]
    return (sum(lengths), max(lengths, default=0)) if lengths or not edges else None
