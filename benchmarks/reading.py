"""Whether reading a file takes time and memory in proportion to its size."""

import csv
import io
import tempfile
import time
import zipfile
from contextlib import suppress
from math import isqrt
from pathlib import Path

import numpy as np
import openpyxl
from common import peak_bytes, seconds, table

import permqubo as pq
from permqubo.formats.costs import read_costs
from permqubo.formats.data import read_columns
from permqubo.formats.permutations import read_entries
from permqubo.formats.reads import read_bits
from permqubo.formats.samples import read_rows
from permqubo.formats.text import MAX_FILE_BYTES, read_text

CELLS = 10_000
"""The usual size: a table of 100 × 100."""
BITS = 100
RNG = np.random.default_rng(0)


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows).encode()


def labelled_rows(cells):
    n = isqrt(cells)
    costs = RNG.integers(1, 10_000, (n, n)) / 10
    return [
        ["", *(f"task {j}" for j in range(n))],
        *([f"w{i}", *row] for i, row in enumerate(costs.tolist())),
    ]


def workbook(cells):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in labelled_rows(cells):
        sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def edges(cells):
    n = isqrt(2 * cells // 3)
    pairs = np.transpose(np.triu_indices(n, 1)).tolist()
    return lines([["a", "b", "km"], *([f"v{i}", f"v{j}", 1 + (i * j) % 97] for i, j in pairs)])


def people(cells):
    rows = ([f"person {i}", f"team {i % 9}", 20 + i % 41, "x" * (i % 3)] for i in range(cells // 4))
    return lines([["Name", "Team", "Age", "Note"], *rows])


def qaplib(cells):
    n = isqrt(cells // 2)
    return lines([[n], *RNG.integers(100, size=(2 * n, n))], " ")


def tsplib(cells):
    n = isqrt(cells)
    head = f"DIMENSION: {n}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    return f"{head}EDGE_WEIGHT_SECTION\n".encode() + lines(RNG.integers(999, size=(n, n)), " ")


def c_source(cells):
    rows = ([f"0x{entry:05x}U," for entry in row] for row in RNG.permutation(cells).reshape(-1, 8))
    return b"static const uint32_t table[] = {\n" + lines(rows, " ") + b"};\n"


def models(cells):
    signs = RNG.choice([-1, 1], (cells // BITS, BITS))
    return lines((["v", *row, 0] for row in signs * np.arange(1, BITS + 1)), " ")


def samples(cells):
    return lines(RNG.permutation(BITS) for _ in range(cells // BITS))


def costs(text):
    return read_costs(text, "file")


KINDS = {
    "table of costs, CSV": (lambda cells: lines(labelled_rows(cells)), costs),
    "table of costs, .xlsx": (workbook, costs),
    "named edges": (edges, costs),
    "QAPLIB": (qaplib, costs),
    "TSPLIB matrix": (tsplib, costs),
    "`--data` columns": (people, lambda text: read_columns(text, "file", wanted=["Team", "Age"])),
    "table in C source": (c_source, lambda text: read_entries(text, "file", None, 0)),
    "SAT models": (models, lambda text: read_bits(text, "file", BITS)),
    "samples": (samples, lambda text: read_rows(text, "file", {"p": BITS}, 0)),
}


def processor_time(function):
    start = time.process_time()
    function()
    return time.process_time() - start


def peer(path):
    """Only the cells, with nothing interpreted."""
    if zipfile.is_zipfile(path):
        with path.open("rb") as file:
            return list(openpyxl.load_workbook(file, read_only=True).active.values)
    text = path.read_text()
    return list(csv.reader(text.splitlines(), delimiter="," if "," in text else " "))


def measured(path, write, read, cells):
    path.write_bytes(write(cells))

    def reading():
        return read(read_text(path))

    spent = min(processor_time(reading) for _ in range(2))
    return path.stat().st_size, spent, peak_bytes(reading), processor_time(lambda: peer(path))


def rows(path):
    for name, (write, read) in KINDS.items():
        usual, large = (measured(path, write, read, cells) for cells in (CELLS, 10 * CELLS))
        size, spent, peak, peers = large
        growth = [f"{b / a:.1f}×" for a, b in zip(usual[:3], large[:3], strict=True)]
        yield [
            name,
            f"{size / 1e6:.1f} MB",
            seconds(spent),
            seconds(peers),
            f"{peak / 1e6:.0f} MB",
            *growth,
        ]


def refusal_time(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as member,
    ):
        for _ in range(2 * MAX_FILE_BYTES >> 20):
            member.write(b" " * 2**20)
    start = time.perf_counter()
    with suppress(pq.SizeLimit):
        read_text(path)
        raise AssertionError("the workbook was read")
    return time.perf_counter() - start


def section():
    header = ["file", "size", "time", "peer", "memory", "size grows", "time grows", "memory grows"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file")
        yield f"""## Reading files

Each file has {10 * CELLS:,} cells, and the last three columns compare it with one of {CELLS:,}.
Time is processor time, and memory is the peak of what Python allocates. The peer only parts the
cells: Python's `csv`, or openpyxl."""
        yield table(header, rows(path))
        yield (
            f"A workbook that would unpack to {2 * MAX_FILE_BYTES >> 20} MiB is refused in "
            f"{seconds(refusal_time(path))}."
        )
