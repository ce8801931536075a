"""What other solvers write: SampleSets, CSV, lines of bits or spins, and SAT or LP models."""

import re
from typing import Any

import numpy as np

from permqubo.errors import BadInput, Error, NoSolution, shorten
from permqubo.formats.tables import Row, Table, after_headings, as_number, as_whole
from permqubo.formats.text import json_value, looks_like_json
from permqubo.permutations.arithmetic import Flags
from permqubo.qubo.decoding import bit_rows, check_length, expand

_FLAGS = re.MULTILINE | re.IGNORECASE
_DIMACS = re.compile(
    r"^[ \t]*(v[ \t]+-?\d|(s[ \t]+)?(un)?sat(isfiable)?[ \t]*$|s[ \t]+unknown)", _FLAGS
)
_REFUTED = re.compile(r"^[ \t]*(s[ \t]+)?unsat(isfiable)?[ \t]*$", _FLAGS)
_LP_SOLUTION = re.compile(r"^[ \t#]*(objective value|solution status)", _FLAGS)
_LP_VALUE = re.compile(r"^[ \t]*x(\d{1,9})[ \t]+(\S+)", _FLAGS)
_LABEL = re.compile(r"(?:x|s|v|q|bit|var)?[_\[ ]?(\d{1,9})(?:\.0)?\]?", re.IGNORECASE)
_PACKED = re.compile(r"[01]{2,}|[+-]{2,}")
_WORDS = {"0": 0, "1": 1, "-1": -1, "+": 1, "-": -1, "true": 1, "false": 0}


def read_bits(text: str, name: str, size: int) -> Flags:
    """One row of `size` flags for each read."""
    if _REFUTED.search(text):
        raise NoSolution(f"no solution, according to the SAT solver that wrote {name}")
    try:
        if looks_like_json(text):
            reads = _from_json(json_value(text, "the text"), size)
        elif _DIMACS.search(text):
            reads = _from_dimacs(text, size)
        elif _LP_SOLUTION.search(text):
            reads = _from_lp_solution(text, size)
        else:
            reads = _from_table(
                Table.of(re.sub(r"^\s*?[\[(]|[\])],?[ \t]*$", "", text, flags=_FLAGS), ""), size
            )
        bits = bit_rows(reads, size)
    except Error as error:
        raise type(error)(f"{name}{'' if str(error).startswith(', ') else ': '}{error}") from None
    if not len(bits):
        raise BadInput(f"{name} holds no reads")
    return bits


def _from_json(value: Any, size: int) -> Any:
    if isinstance(value, dict) and "variable_labels" in value:
        import dimod  # slow to load

        try:
            sampleset = dimod.SampleSet.from_serializable(value)
        except Exception as error:  # dimod documents none, and raises many kinds
            raise BadInput(f"this is not a whole SampleSet ({shorten(repr(error))})") from None
        record = sampleset.record
        return expand(_indices(sampleset.variables), record.sample, record.num_occurrences, size)
    reads = value if isinstance(value, list) else value.get("samples", [value])
    if not isinstance(reads, list):
        raise BadInput("expected a SampleSet or a list of reads")
    return [_from_mapping(read, size) if isinstance(read, dict) else read for read in reads]


def _from_mapping(read: dict[str, Any], size: int) -> Any:
    return expand(_indices(read), np.array([list(read.values())], object), 1, size)[0].tolist()


def _indices(labels: Any) -> list[Any]:
    return [int(match[1]) if (match := _LABEL.fullmatch(str(each))) else -1 for each in labels]


def _from_dimacs(text: str, size: int) -> list[list[int]]:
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
    return [_from_literals(model, size) for model in models if model]


def _from_literals(literals: list[int], size: int) -> list[int]:
    check_length(len(literals), size)
    ordered = sorted(literals, key=abs)
    if list(map(abs, ordered)) != list(range(1, size + 1)):
        raise BadInput(f"a model must have each of the variables 1 to {size} once")
    return [int(literal > 0) for literal in ordered]


def _from_lp_solution(text: str, size: int) -> Any:
    """SCIP and its like list only the variables that are not 0."""
    if not re.search(r"objective value", text, re.IGNORECASE):
        raise BadInput("the solver wrote no solution")
    bits = np.zeros(size)
    for index, cell in _LP_VALUE.findall(text):
        if int(index) >= size:
            raise BadInput(f"it has x{index}, but the QUBO has {size:,} variables")
        value = as_number(cell)
        bits[int(index)] = np.nan if value is None else round(value, 4)
    return bits


def _from_table(table: Table, size: int) -> Any:
    headings, rows = after_headings(table.filled(), lambda row: _is_read(row, size))
    labels = _indices(headings[-1].cells) if headings else []
    columns = [place for place, label in enumerate(labels) if label >= 0]
    if 2 * len(columns) < len(labels) - 4 or len(columns) < min(size, 2):
        return [_plain_read(row, table, size) for row in rows]
    header = [cell.lower() for cell in headings[-1].cells]
    reads, occurrences = [], []
    for row in rows:
        if len(row.cells) != len(header):
            raise table.fault(
                row, f"it has {len(row.cells):,} cells, and the header {len(header):,}"
            )
        reads.append([_value(row.cells[place], row, table) for place in columns])
        repeats = row.cells[header.index("num_occurrences")] if "num_occurrences" in header else "1"
        if (count := as_whole(repeats)) is None or not 0 <= count < 2**32:
            raise table.fault(row, f"'{shorten(repeats, 40)}' is not a number of occurrences")
        occurrences.append(count)
    indices = [labels[place] for place in columns]
    first = int(min(indices, default=0) == 1 and max(indices) == size)
    return expand([index - first for index in indices], np.array(reads), occurrences, size)


def _is_read(row: Row, size: int) -> bool:
    cells = [cell.lower() for cell in row.cells]
    if all(_PACKED.fullmatch(cell) for cell in cells) or _is_model(row):
        return True
    numbers = [_WORDS.get(cell, as_number(cell)) for cell in cells]
    if (
        not cells[0]
        or numbers.count(None) > len(cells) // 2
        or {"energy", "num_occurrences"} & set(cells)
    ):
        return False
    return size < 3 or len(set(numbers)) < len(numbers) or len(numbers) < 3


def _is_model(row: Row) -> bool:
    """Literals with nothing around them. A header that counts 0, 1, 2 … is none."""
    magnitudes = [cell.lstrip("-") for cell in row.cells]
    return magnitudes[:3] == ["1", "2", "3"] and (magnitudes != row.cells or row.cells[-1] == "0")


def _plain_read(row: Row, table: Table, size: int) -> list[int]:
    cells = [cell for cell in row.cells if cell]
    if _is_model(row):
        return _from_literals([as_whole(cell) or 0 for cell in cells if cell != "0"], size)
    if len(cells) != size and all(re.fullmatch(r"[01]+|[+-]+", cell) for cell in cells):
        cells = list("".join(cells))
    read = [_value(cell, row, table) for cell in cells]
    try:
        check_length(len(read), size)
    except BadInput as error:
        raise table.fault(row, str(error)) from None
    return read


def _value(cell: str, row: Row, table: Table) -> int:
    value = _WORDS.get(cell.lower())
    value = as_whole(cell) if value is None else value
    if value is None or abs(value) > 1:
        raise table.fault(row, f"'{shorten(cell, 40)}' is not a bit or a spin")
    return value
