"""The map file beside an export: the problem, and which variables spell its permutations.

It holds no recipe, so it decodes the same whatever later becomes of the encodings.
"""

import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from permqubo.circuit.netlist import Register
from permqubo.circuit.wires import Code, variables
from permqubo.errors import BadInput
from permqubo.formats import nodes
from permqubo.formats.reads import read_bits
from permqubo.formats.syntax import Syntax
from permqubo.formats.text import StrPath, file_name, json_value, read_text
from permqubo.language.arrays import ArrayExpression
from permqubo.language.costs import check_table_size, cost
from permqubo.language.permutations import PermutationExpression, permutation
from permqubo.model.arrays import Array
from permqubo.model.problem import Problem
from permqubo.model.statement import Mentions, Spelling
from permqubo.permutations.arithmetic import identity
from permqubo.qubo.decoding import Decoder, ProblemJudge, bit_rows
from permqubo.qubo.samples import Samples
from permqubo.qubo.source import Source

FORMAT = "permqubo map"
VERSION = 2
SUFFIX = ".map.json"

_DAMAGE = (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError)


def path_beside(export: StrPath) -> Path:
    return Path(fspath(export) + SUFFIX)


def decode(map_file: StrPath, reads: Any) -> Samples:
    """Decode a solver's output with the map file of an export.

    `reads` is a file, a SampleSet, or an array of bits or spins.
    """
    return Map.read(map_file).decode(reads)


def written(source: Source, decoder: Decoder) -> str:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "encoding": source.encoding,
        "variables": decoder.size,
        **_problem_fields(source.problem),
        "registers": {
            name: {
                "code": each.code,
                "shape": each.wires.shape,
                "wires": each.wires.ravel().tolist(),
            }
            for name, each in decoder.registers.items()
        },
    }
    fields = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _problem_fields(problem: Problem | None) -> dict[str, Any]:
    requirements = list(problem.requirements) if problem else []
    goals = [problem.goal] if problem and problem.goal is not None else []
    lost = [each for each in (*requirements, *goals) if not nodes.can_store(each.node)]
    requirements, goals = (
        [each for each in group if nodes.can_store(each.node)] for group in (requirements, goals)
    )
    graph, places = nodes.stored(each.node for each in (*requirements, *goals))
    entries = [
        {"text": each.spelling.texts, "node": places[each.node]} for each in (*requirements, *goals)
    ]
    return {
        "base": problem.base if problem else 0,
        "sizes": problem.sizes if problem else {},
        "names": {
            name: [each.positions, each.values]
            for name, each in (problem.names if problem else {}).items()
        },
        "constraints": entries[: len(requirements)],
        "unchecked": [each.brief() for each in lost]
        if problem
        else ["the requirements of the circuit"],
        "objective": entries[-1] | {"sense": problem.sense} if problem and goals else None,
        "nodes": graph,
    }


@dataclass(frozen=True)
class Map:
    decoder: Decoder
    problem: Problem | None
    unchecked: list[str]

    @classmethod
    def read(cls, path: StrPath) -> "Map":
        """`path` may also be that of the export."""
        if not fspath(path).lower().endswith(".json") and path_beside(path).is_file():
            path = path_beside(path)
        name = file_name(path)
        document = json_value(read_text(path), name)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise BadInput(f"{name} is not a map file; build writes one, ending in {SUFFIX}")
        if document.get("version") not in tuple(_READERS):
            raise BadInput(f"{name} is not of version 1 to {VERSION}: it needs a newer permqubo")
        try:
            return cls._of(document)
        except _DAMAGE as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise BadInput(f"{name} is damaged: {cause}") from None

    @classmethod
    def _of(cls, document: dict[str, Any]) -> "Map":
        size, sizes = int(document["variables"]), document["sizes"]
        registers = {
            name: Register(
                np.array(each["wires"], np.int32).reshape(each["shape"]), Code(each["code"])
            )
            for name, each in document["registers"].items()
        }
        if any(variables(each.wires).max(initial=0) > size for each in registers.values()):
            raise ValueError("a register has a variable that is out of range")
        if any(registers[name].wires.shape[:-1] != (n,) for name, n in sizes.items()):
            raise ValueError("a register does not have the size of its permutation")
        unchecked = [str(each) for each in document["unchecked"]]
        if not sizes and not document["constraints"]:
            return cls(Decoder(size, registers, lambda values: ()), None, unchecked)
        problem = _READERS[document["version"]](document)
        if problem.sizes != sizes:
            raise ValueError("a constraint names an unknown permutation")
        problem.holds({name: identity(n) for name, n in sizes.items()})  # shows any other damage
        return cls(Decoder(size, registers, ProblemJudge(problem)), problem, unchecked)

    def decode(self, reads: Any) -> Samples:
        size = self.decoder.size
        is_file = isinstance(reads, str | PathLike)
        bits = (
            read_bits(
                read_text(reads), file_name(reads), size, self.decoder.shown_variables().tolist()
            )
            if is_file
            else bit_rows(reads, size)
        )
        caveat = f"not checked: {'; '.join(self.unchecked)}" if self.unchecked else ""
        return replace(self.decoder.decode(bits), reason=caveat)


def _version_2(document: dict[str, Any]) -> Problem:
    graph = nodes.restored(document["nodes"])

    def expression(entry: dict[str, Any]) -> ArrayExpression:
        node, (from_zero, from_one) = graph[entry["node"]], entry["text"]
        if not isinstance(node, Array):
            raise TypeError("a constraint or the objective is a permutation")
        return ArrayExpression(
            node, Spelling((str(from_zero), str(from_one))), Mentions(node.sizes)
        )

    unknowns = [
        permutation(name, *document["names"].get(name, [n]))
        for name, n in document["sizes"].items()
    ]
    goals = {}
    if objective := document["objective"]:
        goals[{1: "minimize", -1: "maximize"}[objective["sense"]]] = expression(objective)
    return Problem(
        unknowns, map(expression, document["constraints"]), **goals, base=document["base"]
    )


def _version_1(document: dict[str, Any]) -> Problem:
    """Its constraints are text, and its objective is a sum of cost tables."""
    syntax = Syntax.of(1, 0, document["sizes"])
    with warnings.catch_warnings(action="ignore"):  # about a text that no person wrote
        parts = [
            *map(syntax.unknown, syntax.sizes),
            *map(syntax.statement, document["constraints"]),
        ]
        total = None
        if fields := document["cost"]:
            costs = (_cost(term, syntax.statement(term["permutation"])) for term in fields["terms"])
            total = sum(costs, float(fields["offset"]))
    return Problem(parts, minimize=total, base=document["base"])


def _cost(term: dict[str, Any], priced: PermutationExpression) -> Any:
    check_table_size(priced.n)
    table = np.full((priced.n, priced.n), np.nan)
    for row, points, costs in zip(table, term["points"], term["costs"], strict=True):
        row[points] = costs
    return cost(priced, np.ma.masked_invalid(table))


_READERS: dict[int, Callable[[dict[str, Any]], Problem]] = {1: _version_1, 2: _version_2}
