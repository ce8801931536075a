"""What other solvers write: SampleSets, CSV, lines of bits or spins, and SAT or LP models."""

import re
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

import numpy as np

from permqubo.errors import BadInput, Error, NoSolution, counted, shorten
from permqubo.formats.reading import report
from permqubo.formats.tables.cells import as_number, as_whole
from permqubo.formats.tables.sheet import Row, Sheet, after_headings
from permqubo.formats.text import json_value, looks_like_json
from permqubo.permutations.arithmetic import Flags
from permqubo.qubo.decoding import (
    bit_rows,
    check_length,
    check_total,
    expand,
    variable_indices,
)

CONSTANT = "one"
"""The variable that carries the offset in an .lp file."""

_FLAGS = re.MULTILINE | re.IGNORECASE
_DIMACS = re.compile(
    r"^[ \t]*(v[ \t]+-?\d|(s[ \t]+)?(un)?sat(isfiable)?[ \t]*$|s[ \t]+(unknown|indet))", _FLAGS
)
_REFUTED = re.compile(r"^[ \t]*(s[ \t]+)?unsat(isfiable)?[ \t]*$", _FLAGS)
_SATISFIED = re.compile(
    r"^[ \t]*(s[ \t]+)?sat(isfiable)?[ \t]*$|^[ \t]*v\w*[ \t]*-?\d|solutions found\D*[1-9]", _FLAGS
)
_LITERALS = re.compile(r"^[ \t]*-?[1-9]\d*(?:[ \t,;]+-?[1-9]\d*)++([ \t,;]+0)?[ \t,;]*$", _FLAGS)
_LP_SOLUTION = re.compile(r"^[ \t#]*(objective value|solution status)", _FLAGS)
_LP_OBJECTIVE = re.compile("objective value", _FLAGS)
_LP_VALUE = re.compile(r"^[ \t]*(x\d{1,9})[ \t]+(\S+)", _FLAGS)
_QBSOLV_READ = re.compile(r"^[ \t]*([01]+)\s+\S+ Energy of solution", _FLAGS)
_ITEM = re.compile(r"""["']?(\w++)["']?:\s*+(?:np\.\w+\()?(-?\d++(?:\.\d++)?)\)?""")
_DICTS = re.compile(rf"[\s\[]*+(?:\{{(?:[\s,]*+{_ITEM.pattern})++\s*+\}}[\s,]*+)++[\s\]]*+")
"""As Python prints one sample or a list of them, and as JSON lines."""
_BRACKETS = re.compile(r"^[ \t]*[\[(]|[\])],?[ \t]*$", _FLAGS)
_PACKED = re.compile(r"[01]{2,}|[+-]{2,}")
_WORDS = {"0": 0, "1": 1, "-1": -1, "+": 1, "-": -1, "true": 1, "false": 0}
_INTEGRALITY_DIGITS = 4
"""LP solvers take a value within some 1e-5 of a whole number for whole."""


def read_bits(text: str, name: str, size: int, shown: Sequence[int] = ()) -> Flags:
    """One row of `size` flags for each read.

    A SAT model may have just the `shown` variables, counted from 1. The others are then false.
    """
    try:
        kind, reads = _reads(text, size, shown)
        bits = bit_rows(reads, size)
    except Error as error:
        raise type(error)(f"{name}{'' if str(error).startswith(', ') else ': '}{error}") from None
    if not len(bits) and _SATISFIED.search(text):
        raise BadInput(f"{name} tells of a solution, but has no line such as `v 1 -2 3 0`")
    if not len(bits) and _REFUTED.search(text):  # after models, it only ends their list
        raise NoSolution(f"no solution, according to the SAT solver that wrote {name}")
    if not len(bits):
        raise BadInput(f"{name} holds no reads")
    report(name, [f"{counted(len(bits), 'read')}, as {kind}"])
    return bits


def _reads(text: str, size: int, shown: Sequence[int]) -> tuple[str, Any]:
    if _DICTS.fullmatch(text):
        dicts = (dict(_ITEM.findall(each)) for each in text.split("{")[1:])
        return "dicts", [{label: float(bit) for label, bit in each.items()} for each in dicts]
    if looks_like_json(text):
        return "JSON", _from_json(json_value(text, "the text"), size)
    if "<CPLEXSolution" in text:
        return "CPLEX's XML", _from_cplex(text, size)
    if "Energy of solution" in text:
        rows = _QBSOLV_READ.findall(text)
        return "qbsolv's output", [list(map(int, row)) for row in rows]
    if _DIMACS.search(text):
        return "SAT models", _from_models(_models(text), size, shown)
    if _LP_SOLUTION.search(text):
        return "an LP solution", _from_lp_solution(text, size)
    text = _BRACKETS.sub("", text)
    if models := _bare_models(text):
        return "SAT models", _from_models(models, size, shown)
    return "rows of bits or spins", _from_table(Sheet.of_lines(text, ""), size)


def _from_json(value: Any, size: int) -> Any:
    if isinstance(value, dict) and "variable_labels" in value:
        import dimod  # slow to load

        try:
            sampleset = dimod.SampleSet.from_serializable(value)
        except Exception as error:  # dimod documents none, and raises many kinds
            raise BadInput(f"this is not a whole SampleSet ({shorten(repr(error))})") from None
        labels, record = variable_indices(sampleset.variables), sampleset.record
        return expand(labels, record.sample, record.num_occurrences, size)
    if isinstance(value, dict) and "SolutionInfo" in value:
        return _from_gurobi(value.get("Vars"), size)
    reads = value if isinstance(value, list) else value.get("samples", [value])
    if not isinstance(reads, list):
        raise BadInput("expected a SampleSet or a list of reads")
    return reads


# SAT solvers


def _models(text: str) -> list[list[int]]:
    models: list[list[int]] = [[]]
    for number, line in enumerate(text.split("\n"), start=1):
        words = line.lower().split()
        if words and (words[0] == "v" or as_whole(words[0]) is not None):
            for word in words[words[0] == "v" :]:
                if (literal := as_whole(word)) is None:
                    raise BadInput(f"line {number}: '{shorten(word, 40)}' is not a literal")
                if literal:
                    models[-1].append(literal)
                else:
                    models.append([])
    return [model for model in models if model]


def _bare_models(text: str) -> list[list[int]]:
    """Lines of literals with nothing around them. A header that counts 1, 2, 3 … is none."""
    lines = [found[0] for found in _LITERALS.finditer(text)]
    rows = [[int(word[:12]) for word in re.findall(r"-?\d+", line)] for line in lines]
    models = [row for row in rows if max(map(abs, row)) > 1 and (min(row) < 0 or row[-1] == 0)]
    is_header = (
        len(models) == 1 and min(models[0]) >= 0 and len(text.split()) > len(lines[0].split())
    )
    return [] if is_header else [[each for each in model if each] for model in models]


def _from_models(models: list[list[int]], size: int, shown: Sequence[int]) -> Flags:
    check_total(len(models), size)
    bits, complete = np.zeros((len(models), size), bool), [list(range(1, size + 1)), list(shown)]
    for row, literals in zip(bits, models, strict=True):
        if sorted(map(abs, literals)) not in complete:
            if len(literals) != len(shown):
                check_length(len(literals), size)
            raise BadInput(
                f"a model must have each of the variables 1 to {size} once, "
                "or each of those in the line `c p show`"
            )
        row[[literal - 1 for literal in literals if literal > 0]] = True
    return bits


# LP solvers


def _from_lp_solution(text: str, size: int) -> Any:
    """Files that were joined give a read each."""
    if not _LP_OBJECTIVE.search(text):
        raise BadInput("the solver wrote no solution")
    solutions = _LP_OBJECTIVE.split(text)[1:]
    check_total(len(solutions), size)
    return [_from_values(_LP_VALUE.findall(each), size) for each in solutions]


def _from_gurobi(variables: Any, size: int) -> Any:
    if not isinstance(variables, list) or not all(isinstance(each, dict) for each in variables):
        raise BadInput("the solver wrote no solution")
    return _from_values(
        [(str(each.get("VarName")), str(each.get("X"))) for each in variables], size
    )


def _from_cplex(text: str, size: int) -> Any:
    """One solution, or a pool of them."""
    if "<!DOCTYPE" in text:
        raise BadInput("CPLEX writes no DOCTYPE, and none is read")
    try:
        solutions = list(ElementTree.fromstring(text.strip()).iter("CPLEXSolution"))
    except ElementTree.ParseError as error:
        raise BadInput(f"this is not whole XML ({error})") from None
    check_total(len(solutions), size)
    listings = (
        [(each.get("name", ""), each.get("value", "")) for each in solution.iter("variable")]
        for solution in solutions
    )
    return [_from_values(values, size, "DOcplex" not in text) for values in listings if values]


def _from_values(values: list[tuple[str, str]], size: int, is_complete: bool = False) -> Any:
    """Most solvers may list only the variables that are not 0."""
    bits, values = np.zeros(size, bool), [each for each in values if each[0] != CONSTANT]
    if is_complete:
        check_length(len(values), size)
    for label, cell in values:
        (index,), value = variable_indices([label]), as_number(cell)
        if not 0 <= index < size:
            raise BadInput(f"it has {shorten(label)}, but the QUBO has x0 to x{size - 1}")
        if value is None or round(value, _INTEGRALITY_DIGITS) not in (0, 1):
            raise BadInput(f"{label} is {shorten(cell, 40)}, which is not a bit")
        bits[index] = round(value)
    return bits


# Tables


def _from_table(sheet: Sheet, size: int) -> Any:
    headings, rows = after_headings(sheet.filled(), lambda row: _is_read(row, size))
    labels = variable_indices(headings[-1].cells) if headings else []
    columns = [place for place, label in enumerate(labels) if label >= 0]
    if 2 * len(columns) < len(labels) - 4 or len(columns) < min(size, 2):
        return [_plain_read(row, sheet, size) for row in rows]
    header = [cell.lower() for cell in headings[-1].cells]
    reads, occurrences = [], []
    for row in rows:
        if len(row.cells) != len(header):
            raise sheet.fault(
                row.line, f"it has {len(row.cells):,} cells, and the header {len(header):,}"
            )
        reads.append([_value(row.cells[place], row, sheet) for place in columns])
        repeats = row.cells[header.index("num_occurrences")] if "num_occurrences" in header else "1"
        if (count := as_whole(repeats)) is None or not 0 <= count < 2**32:
            raise sheet.fault(row.line, f"'{shorten(repeats, 40)}' is not a number of occurrences")
        occurrences.append(count)
    indices = [labels[place] for place in columns]
    first = int(min(indices, default=0) == 1 and max(indices) == size)
    return expand([index - first for index in indices], np.array(reads), occurrences, size)


def _is_read(row: Row, size: int) -> bool:
    cells = [cell.lower() for cell in row.cells]
    if all(_PACKED.fullmatch(cell) for cell in cells):
        return True
    numbers = [_WORDS.get(cell, as_number(cell)) for cell in cells]
    if (
        not cells[0]
        or numbers.count(None) > len(cells) // 2
        or {"energy", "num_occurrences"} & set(cells)
    ):
        return False
    return size < 3 or len(set(numbers)) < len(numbers) or len(numbers) < 3


def _plain_read(row: Row, sheet: Sheet, size: int) -> list[int]:
    cells = [cell for cell in row.cells if cell]
    if len(cells) != size and all(re.fullmatch(r"[01]+|[+-]+", cell) for cell in cells):
        cells = list("".join(cells))
    read = [_value(cell, row, sheet) for cell in cells]
    try:
        check_length(len(read), size)
    except BadInput as error:
        raise sheet.fault(row.line, str(error)) from None
    return read


def _value(cell: str, row: Row, sheet: Sheet) -> int:
    value = _WORDS.get(cell.lower())
    value = as_whole(cell) if value is None else value
    if value is None or abs(value) > 1:
        raise sheet.fault(row.line, f"'{shorten(cell, 40)}' is not a bit or a spin")
    return value
