"""A problem or a user's circuit, lowered to the one form that QUBOs and solvers are made from."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from permqubo.circuit.compact import Compact
from permqubo.circuit.evaluation import Evaluation
from permqubo.circuit.netlist import InputDomain, Netlist
from permqubo.circuit.prices import Prices
from permqubo.circuit.simplification import Simplified, simplify
from permqubo.circuit.toolkit import Circuit, family_of
from permqubo.circuit.wires import Wires
from permqubo.encodings.encoding import CyclePlan, Purpose
from permqubo.encodings.registry import MAX_TERMS, lower
from permqubo.errors import BadInput, SizeLimit, shorten
from permqubo.model.node import Values
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Flags, Ints, is_permutation
from permqubo.qubo.decoding import Decoder, Judge, ProblemJudge

Task: TypeAlias = Problem | Circuit


@dataclass(frozen=True)
class Source:
    netlist: Netlist
    encoding: str
    family: type[Compact]
    judge: Judge
    problem: Problem | None = None
    prices: Prices = field(default_factory=lambda: Prices(Netlist()))
    drop_limits: tuple[int, ...] = ()

    @property
    def sizes(self) -> dict[str, int]:
        """What a user gives to `encode`: how many numbers under each name."""
        if self.problem:
            named = self.problem.names.items()
            return self.problem.sizes | {name: len(each.positions) for name, each in named}
        return {name: len(each.wires) for name, each in self.netlist.inputs.items()}

    @cached_property
    def simplified(self) -> Simplified:
        return simplify(self.netlist, self.family.deduces)

    def decoder(self, size: int, rename: Callable[[Wires], Wires]) -> Decoder:
        """For `size` variables, which `rename` makes of the netlist's wires."""
        outputs = self.netlist.outputs.items()
        registers = {name: replace(each, wires=rename(each.wires)) for name, each in outputs}
        return Decoder(size, registers, self.judge)


def check_task(task: Any) -> None:
    if not isinstance(task, Problem | Circuit):
        raise BadInput(f"expected a Problem, not {shorten(repr(task))}: wrap it in Problem(...)")


def make_source(
    task: Task,
    encoding: str = "compact",
    max_terms: int = MAX_TERMS,
    purpose: Purpose = Purpose.QUBO,
    plan: CyclePlan | None = None,
) -> Source:
    check_task(task)
    if isinstance(task, Problem):
        built = lower(task, encoding, max_terms, purpose, plan)
        return Source(
            built.net,
            encoding,
            built.family_type,
            ProblemJudge(task),
            task,
            built.prices,
            built.drop_limits,
        )
    family = family_of(task)
    if family.net.term_bound > max_terms:
        raise SizeLimit(
            f"the circuit has about {family.net.term_bound:,} terms, "
            f"over the limit of {max_terms:,}; raise it with max_terms"
        )
    netlist = family.net.snapshot()
    return Source(netlist, type(family).__name__.lower(), type(family), CircuitJudge(netlist))


@dataclass(frozen=True)
class CircuitJudge:
    """A circuit has no meaning but itself, so it is run on the inputs."""

    netlist: Netlist

    def __call__(self, values: Values) -> Iterable[tuple[str, Flags]]:
        for name, source in self.netlist.inputs.items():
            if source.domain is InputDomain.PERMUTATION:
                yield f"{name} is not a permutation", ~is_permutation(values[name])
            else:
                width = source.wires.shape[-1]
                yield f"{name} does not fit in {width} bits", (values[name] >> width).any(axis=1)
        evaluation = Evaluation(self.netlist, values, row_count(values))
        for label, broken in evaluation.violations():
            yield label or "a requirement of the circuit", broken
        for name, computed in evaluation.outputs().items():
            if name in values and name not in self.netlist.inputs:
                wrong = (computed != values[name]).reshape(len(computed), -1).any(axis=1)
                yield f"{name} does not follow from the inputs", wrong


def row_count(values: Values) -> int:
    return max(map(len, values.values()), default=1)


def given_rows(
    values: Any, sizes: Mapping[str, int], ignored: Iterable[str] = ()
) -> tuple[dict[str, Ints], bool]:
    """A user's values as 2-D arrays, and whether they were a single row."""
    if not hasattr(values, "keys") or not hasattr(values, "__getitem__"):
        raise BadInput('expected a dict of permutations, such as {"p": [1, 2, 0]}')
    given: Mapping[str, Any] = dict(values)
    if strays := given.keys() - {*sizes, *ignored}:
        raise BadInput(f"there is no permutation named {shorten(repr(next(iter(strays))))}")
    arrays = {}
    for name, n in sizes.items():
        if name not in given:
            raise BadInput(f"no value is given for {name}")
        arrays[name] = _integers(name, getattr(given[name], "array_form", given[name]))
        if arrays[name].shape[-1] != n:
            raise BadInput(f"sizes differ: {name} has {n} entries, not {arrays[name].shape[-1]}")
    if len({array.shape[:-1] for array in arrays.values()}) > 1:
        raise BadInput("the values differ in their number of rows")
    single = all(array.ndim == 1 for array in arrays.values())
    return {name: np.atleast_2d(array) for name, array in arrays.items()}, single


def _integers(name: str, value: Any) -> Ints:
    try:
        array = np.asarray(value)
        if array.ndim in (1, 2) and array.dtype.kind in "biuf" and (array == array // 1).all():
            return array.astype(np.int64)
    except ValueError:
        pass
    raise BadInput(f"{name} must be a list of whole numbers, or rows of them")
