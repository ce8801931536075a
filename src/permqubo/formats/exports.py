"""A QUBO in the files that other solvers read. No text of the user's goes into them."""

import io
import shutil
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy

from permqubo.circuit import clauses
from permqubo.errors import BadInput, shorten, unknown
from permqubo.formats import maps
from permqubo.formats.atomic import replacing
from permqubo.formats.reads import CONSTANT
from permqubo.formats.text import StrPath, file_name
from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Ints
from permqubo.qubo.decoding import Decoder
from permqubo.qubo.matrix import Matrix
from permqubo.qubo.qubo import Qubo, decoder_of, matrix_of, source_of
from permqubo.qubo.source import Source

FORMATS = (".bqm", ".qubo", ".coo", ".lp", ".mtx", ".npz", ".cnf")
ISING_FORMATS = (".bqm", ".coo", ".mtx", ".npz")

_LINES_PER_CHUNK = 1 << 16


def export(qubo: Qubo, path: StrPath, *, ising: bool = False) -> Path:
    """Write the format that the suffix names. Returns the map file that is written beside it.

    `ising` writes the same energies on spins s = 2x − 1.
    """
    if not isinstance(qubo, Qubo):
        raise BadInput(f"export takes what build returns, not {shorten(repr(qubo))}")
    suffix, source = check_format(path, ising), source_of(qubo)
    matrix = matrix_of(qubo).ising() if ising else matrix_of(qubo)
    vartype = "SPIN" if ising else "BINARY"
    decoder = _clause_decoder(source) if suffix == ".cnf" else decoder_of(qubo)
    map_path = maps.path_beside(path)
    with replacing(map_path) as map_file, replacing(path) as file:
        map_file.write(maps.written(source, decoder).encode())
        map_file.flush()
        if suffix == ".bqm":
            with matrix.bqm(vartype).to_file() as spooled:
                shutil.copyfileobj(spooled, file)
        elif suffix == ".npz":
            _write_npz(file, matrix, vartype)
        else:
            chunks = (
                _cnf(source, decoder) if suffix == ".cnf" else _WRITERS[suffix](matrix, vartype)
            )
            file.writelines(chunk.encode() for chunk in chunks)
    return map_path


def check_format(path: StrPath, ising: bool) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise unknown("export format", suffix, FORMATS)
    if ising and suffix not in ISING_FORMATS:
        raise BadInput(f"{suffix} is for bits alone; for spins use {', '.join(ISING_FORMATS)}")
    return suffix


def _number(value: float) -> str:
    """Exact, and with no exponent, because dimod's reader skips a line that has one."""
    return np.format_float_positional(value + 0.0, trim="-")


def _lines(template: str, rows: Ints, columns: Ints, weights: Floats) -> Iterator[str]:
    """The template has the fields row, column, weight, sign and magnitude, by position."""
    for start in range(0, len(weights), _LINES_PER_CHUNK):
        span = slice(start, start + _LINES_PER_CHUNK)
        distinct, kinds = np.unique(weights[span], return_inverse=True)
        texts = [(_number(w), "-" if w < 0 else "+", _number(abs(w))) for w in distinct.tolist()]
        terms = zip(rows[span].tolist(), columns[span].tolist(), kinds.tolist(), strict=True)
        yield "".join([template.format(row, column, *texts[kind]) for row, column, kind in terms])


def _coordinates(matrix: Matrix, first: int = 0) -> Iterator[str]:
    """Every variable has its line, even with weight 0, so that readers know of it."""
    diagonal, (rows, columns, weights) = np.arange(matrix.size) + first, matrix.triples()
    yield from _lines("{0} {1} {2}\n", diagonal, diagonal, matrix.linear)
    yield from _lines("{0} {1} {2}\n", rows + first, columns + first, weights)


def _qubo(matrix: Matrix, vartype: str) -> Iterator[str]:
    yield f"c offset {_number(matrix.offset)}\n"
    yield f"p qubo 0 {matrix.size} {matrix.size} {matrix.upper.nnz}\n"
    yield from _coordinates(matrix)


def _coo(matrix: Matrix, vartype: str) -> Iterator[str]:
    yield f"# vartype={vartype}\n# offset={_number(matrix.offset)}\n"
    yield from _coordinates(matrix)


def _mtx(matrix: Matrix, vartype: str) -> Iterator[str]:
    yield "%%MatrixMarket matrix coordinate real general\n"
    yield f"% vartype {vartype}\n% offset {_number(matrix.offset)}\n"
    yield f"{matrix.size} {matrix.size} {matrix.size + matrix.upper.nnz}\n"
    yield from _coordinates(matrix, first=1)


def _lp(matrix: Matrix, vartype: str) -> Iterator[str]:
    indices, (rows, columns, weights) = np.arange(matrix.size), matrix.triples()
    yield "Minimize\n energy:\n"
    yield from _lines(" {3} {4} x{0}\n", indices, indices, matrix.linear)
    if matrix.offset:  # Gurobi would take a bare number for the name of a variable
        yield f" {'-' if matrix.offset < 0 else '+'} {_number(abs(matrix.offset))} {CONSTANT}\n"
    if len(weights):
        yield " + [\n"
        yield from _lines(" {3} {4} x{0} * x{1}\n", rows, columns, 2 * weights)
        yield " ] / 2\n"
    yield "Subject To\n"
    if matrix.offset:
        yield f"Bounds\n {CONSTANT} = 1\n"
    yield "Binary\n"
    yield from _lines(" x{0}\n", indices, indices, matrix.linear)
    yield "End\n"


_WRITERS: dict[str, Callable[[Matrix, str], Iterable[str]]] = {
    ".qubo": _qubo,
    ".coo": _coo,
    ".mtx": _mtx,
    ".lp": _lp,
}


def _write_npz(file: BinaryIO, matrix: Matrix, vartype: str) -> None:
    """SciPy's own format, with two more arrays that its reader passes over."""
    bare, packed = io.BytesIO(), io.BytesIO()
    scipy.sparse.save_npz(bare, matrix.triangle(), compressed=False)
    bare.seek(0)
    np.savez_compressed(packed, **np.load(bare), offset=matrix.offset, vartype=vartype)
    file.write(packed.getbuffer())


def _clause_decoder(source: Source) -> Decoder:
    if source.prices:
        raise BadInput(".cnf cannot hold a cost: use .lp, or leave the cost out")
    if not clauses.has_clauses(source.simplified):
        raise BadInput(
            f"the {source.encoding} penalties have no short clauses: use compact for .cnf"
        )
    return source.decoder(len(source.simplified.sources), source.simplified.rename)


def _cnf(source: Source, decoder: Decoder) -> Iterator[str]:
    total = highest = 0
    for batch in clauses.penalty_clauses(source.simplified):
        total, highest = total + len(batch), max(highest, np.abs(batch).max(initial=0))
    # Some solvers leave out of their model the last variables, if no clause has them.
    padding = [f"{decoder.size} -{decoder.size} 0\n"] * int(highest < decoder.size)
    yield f"p cnf {decoder.size} {total + len(padding)}\n"
    yield f"c p show {' '.join(map(str, [*decoder.shown_variables().tolist(), 0]))}\n"
    for batch in clauses.penalty_clauses(source.simplified):
        yield "".join(" ".join(map(str, [*clause, "0\n"])) for clause in clauses.as_lists(batch))
    yield from padding


def read_bqm(path: StrPath) -> Any:
    import dimod  # slow to load

    try:
        with Path(path).open("rb") as file:
            return dimod.BQM.from_file(file)
    except OSError as error:
        raise BadInput(f"cannot read {file_name(path)}: {error.strerror}") from None
    except Exception:  # dimod documents none, and raises many kinds
        raise BadInput(f"{file_name(path)} is not a whole .bqm file") from None
