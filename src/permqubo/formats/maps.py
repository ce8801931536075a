"""The map file beside an export: the problem, and which variables spell its permutations.

It holds no recipe, so it decodes the same whatever later becomes of the encodings.
"""

import json
from dataclasses import dataclass, replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from permqubo.circuit.netlist import Register
from permqubo.circuit.wires import Code, variables
from permqubo.errors import BadInput, Error
from permqubo.formats.reads import read_bits
from permqubo.formats.syntax import Syntax
from permqubo.formats.text import StrPath, file_name, json_value, read_text
from permqubo.model.costs import Cost, CostTerm, check_table_size
from permqubo.model.expressions import Variable, as_expression
from permqubo.model.node import Constraint
from permqubo.model.problem import Problem
from permqubo.permutations.notation import point_count
from permqubo.qubo.decoding import Decoder, ProblemJudge, bit_rows
from permqubo.qubo.samples import Samples
from permqubo.qubo.source import Source

FORMAT = "permqubo map"
VERSION = 1
SUFFIX = ".map.json"


def path_beside(export: StrPath) -> Path:
    return Path(fspath(export) + SUFFIX)


def decode(map_file: StrPath, reads: Any) -> Samples:
    """Decode a solver's output with the map file of an export.

    `reads` is a file, a SampleSet, or an array of bits or spins.
    """
    return Map.read(map_file).decode(reads)


def written(source: Source, decoder: Decoder) -> str:
    problem = source.problem
    stated = problem.constraints if problem else ()
    syntax = Syntax(1, 0, problem.sizes if problem else {}, {})
    has_text = {each.key for each in stated if _reads_back(each, syntax)}
    unchecked = [each.brief() for each in stated if each.key not in has_text]
    document = {
        "format": FORMAT,
        "version": VERSION,
        "encoding": source.encoding,
        "variables": decoder.size,
        "base": problem.base if problem else 0,
        "sizes": syntax.sizes,
        "constraints": [each.text() for each in stated if each.key in has_text],
        "unchecked": unchecked if problem else ["the requirements of the circuit"],
        "cost": _cost_fields(problem.minimize) if problem and problem.minimize else None,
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


def _reads_back(constraint: Constraint, syntax: Syntax) -> bool:
    """A user's own constraint does not."""
    try:
        return syntax.statement(constraint.text()).key == constraint.key
    except Error:
        return False


def _cost_fields(cost: Cost) -> dict[str, Any]:
    terms = [
        {
            "permutation": term.permutation.text(),
            "points": [points.tolist() for points in term.choices],
            "costs": [
                row[points].tolist() for row, points in zip(term.table, term.choices, strict=True)
            ],
        }
        for term in cost.terms
    ]
    return {"offset": cost.offset, "terms": terms}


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
        if document.get("version") != VERSION:
            raise BadInput(f"{name} is not of version {VERSION}: it needs a newer permqubo")
        try:
            return cls._of(document)
        except (
            AttributeError,
            IndexError,
            KeyError,
            OverflowError,
            TypeError,
            ValueError,
        ) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise BadInput(f"{name} is damaged: {cause}") from None

    @classmethod
    def _of(cls, document: dict[str, Any]) -> "Map":
        size = int(document["variables"])
        registers = {
            name: Register(
                np.array(each["wires"], np.int32).reshape(each["shape"]), Code(each["code"])
            )
            for name, each in document["registers"].items()
        }
        if any(variables(each.wires).max(initial=0) > size for each in registers.values()):
            raise ValueError("a register has a variable that is out of range")
        syntax = Syntax(1, 0, {name: point_count(n) for name, n in document["sizes"].items()}, {})
        if any(registers[name].wires.shape[:-1] != (n,) for name, n in syntax.sizes.items()):
            raise ValueError("a register does not have the size of its permutation")
        parts = [Variable(name, n) for name, n in syntax.sizes.items()]
        statements = [*parts, *map(syntax.statement, document["constraints"])]
        unchecked = [str(each) for each in document["unchecked"]]
        if not statements:
            return cls(Decoder(size, registers, lambda values: ()), None, unchecked)
        cost = _cost(document["cost"], syntax) if document["cost"] else None
        problem = Problem(statements, minimize=cost, base=document["base"])
        if problem.sizes != syntax.sizes:
            raise ValueError("a constraint names an unknown permutation")
        return cls(Decoder(size, registers, ProblemJudge(problem)), problem, unchecked)

    def decode(self, reads: Any) -> Samples:
        size = self.decoder.size
        is_file = isinstance(reads, str | PathLike)
        bits = (
            read_bits(read_text(reads), file_name(reads), size)
            if is_file
            else bit_rows(reads, size)
        )
        caveat = f"not checked: {'; '.join(self.unchecked)}" if self.unchecked else ""
        return replace(self.decoder.decode(bits), reason=caveat)


def _cost(fields: dict[str, Any], syntax: Syntax) -> Cost:
    terms = []
    for term in fields["terms"]:
        permutation = as_expression(syntax.statement(term["permutation"]))
        check_table_size(permutation.n)
        table = np.full((permutation.n, permutation.n), np.nan)
        for row, points, costs in zip(table, term["points"], term["costs"], strict=True):
            row[points] = costs
        terms.append(CostTerm(permutation, table))
    return Cost(tuple(terms), float(fields["offset"]))
