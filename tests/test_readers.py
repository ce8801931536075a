"""Files as people save them give the same result as clean ones, or a message that says why."""

import csv
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest

import permqubo as pq
from permqubo.formats.costs import read_costs
from permqubo.formats.grids import read_grid
from permqubo.formats.permutations import read_entries
from permqubo.formats.reading import Reading
from permqubo.formats.results import STYLES
from permqubo.formats.samples import read_rows
from permqubo.formats.text import read_text


def workbook(*sheets, merged=()):
    """From the text of a CSV file for each sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, text in enumerate(sheets, start=1):
        sheet = book.create_sheet(f"Tab {number}")
        for row in csv.reader(text.splitlines()):
            sheet.append([int(c) if c.lstrip("-").isdigit() else c or None for c in row])
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


ANY_TEXT = {
    "clean": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-le"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "blank lines": lambda text: f"\n{text}\n".replace("\n", "\n\n").encode(),
    "fenced": lambda text: f"```text\n{text}```".encode(),
    "full width": lambda text: text.replace("1", "\uff11").encode(),
    "typographic": lambda text: re.sub('"(.*?)"', r"“\1”", text).replace("-", "−").encode(),
}
TABLES = ANY_TEXT | {
    "workbook": workbook,
    "workbook with notes": lambda text: workbook("Ask at the desk", "Title\n\n" + text),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "spaces": lambda text: text.replace(",", "  ").encode(),
    "title": lambda text: f"My data\n{text}".encode(),
    "decimals": lambda text: re.sub(r"(\d+)", r"\1.0", text).encode(),
    "exponents": lambda text: re.sub(r"(\d+)", r"\1E+00", text).encode(),
    "quoted": lambda text: re.sub(r"([^,\n]+)", r'"\1"', text).encode(),
}


@pytest.fixture(params=TABLES)
def saved(request, tmp_path):
    def reread(text):
        (tmp_path / "file").write_bytes(TABLES[request.param](text))
        return read_text(tmp_path / "file")

    return reread


def test_cost_tables(saved):
    costs = read_costs(saved("0,-2,3,1\n4,0,-,1\n7,8,0,1\n1,1,1,1\n"), "file")
    expected = [[0, -2, 3, 1], [4, 0, np.nan, 1], [7, 8, 0, 1], [1, 1, 1, 1]]
    np.testing.assert_array_equal(costs.table, expected)
    assert not costs.is_graph


def test_edge_lists(saved):
    costs = read_costs(saved("from,to,weight\n0,1,5\n1,2,-3\n"), "file")
    np.testing.assert_array_equal(np.nan_to_num(costs.table), [[0, 5, 0], [5, 0, -3], [0, -3, 0]])
    assert costs.is_graph


@pytest.mark.parametrize("cell", ["n/a", "#DIV/0!"])
def test_a_row_with_a_bad_cell_is_no_title_and_no_comment(cell):
    with pytest.raises(pq.BadInput, match=f"line 2: '{cell}'"):
        read_rows(f"# a comment\n{cell},0,1\n0,1,2", "file", {"p": 3}, 0)
    with pytest.raises(pq.BadInput, match=f"line 1: '{cell}'"):
        read_entries(f"0,1,{cell},2 # a comment", "file", None, 0)


def test_grids(saved):
    expected = [["1", None, "3"], [None, None, None], [None, "1", None]]
    assert read_grid(saved("1,.,3\n.,_,.\n_,1,.\n"), "file").cells == expected


def test_rows_of_samples(saved):
    rows = read_rows(saved("2,0,1\n0,1,2\n"), "file", {"p": 3}, 0)
    assert rows["p"].tolist() == [[2, 0, 1], [0, 1, 2]]


def test_one_permutation(saved):
    assert read_entries(saved("2,0\n3,1\n"), "file", 4, 0) == [2, 0, 3, 1]


@pytest.mark.parametrize(
    ("text", "base"),
    [
        ("[2, 0, 3, 1]", 0),
        ("2031", 0),
        ("(0 2 3 1)", 0),
        ("Permutation(0, 2, 3, 1)", 0),
        ("(1,3,4,2)", 1),
        ("static const uint8_t sbox[4] = {\n 0x02, 0x00, /* row */\n 0X03, 0x01 };", 0),
        ("#define N 4\nconst u32 T[N] = {2UL, 0u, 0x3U, 01};\nint f(int x) { return g(1, 2); }", 0),
        ("uint8_t t[2][2] = {{0b10, 0}, {(uint8_t)3, 1},};", 0),
        ("class A {\n  static byte[] t = new byte[] {(byte) 0x2, (byte)0, 3, 1};\n}", 0),
        ("TABLE = (\n    0x2, 0x0,  # first row\n    0x3, 0x1,\n)", 0),
        ("table = (2, 0, 3, 1)", 0),
        ("t: list[int] = bytes([2, 0, 3, 1])", 0),
        ("t = np.array([2, 0, 3, 1], dtype=np.uint8)", 0),
        ("localparam [1:0] T [0:3] = '{2'd2, 2'h0, 2'b11, 2'o1};", 0),
        ("always @* case (a)\n2'd1: y = 2'd0;\n2'd0: y <= 2'h2;\n2: y = 3; 3: y = 1;\nendcase", 0),
        ("assign t[0] = 8'h02; assign t[1] = 0;\nassign t[8'h2] = 3; assign t[3] = 1;", 0),
        ("case (a) 0: y = 2; 1: y = 0; 2: y = 3; default: y = 1; endcase", 0),
        ("case (a) 0: y = 2; 1: y = 0; 2: y = 3; 3: y = 1; default: y = 0; endcase", 0),
        ("t = {1: 0, 0: 0x2,\n  2: 3, 3: 1,}", 0),
        ("int t[4] = {[1] = 0, [0] = 2, [2] = 3, [3] = 1};", 0),
        ("c := (1,3,4,2);", 1),
        ("c = (1,3,4,2)", 1),
    ],
)
def test_notations(text, base):
    assert [entry - base for entry in read_entries(text, "file", 4, base)] == [2, 0, 3, 1]


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("texts", [["odd(p)"], ["odd(p)", "involution(q)"]])
def test_every_output_style_reads_back(command, style, texts):
    out = command(
        "sample", "-n", 5, *texts, "-k", 9, "--seed", 1, "--base", 1, "--format", style
    ).out
    problem = pq.parse(texts, 5)
    expected = dict(pq.sample(problem, 9, seed=1))
    np.testing.assert_equal(read_rows(out, "file", problem.sizes, 1), expected)


@pytest.mark.parametrize("save", ANY_TEXT.values(), ids=ANY_TEXT)
def test_problem_files(save, tmp_path):
    (tmp_path / "s.txt").write_bytes(save("0x2, 0x1,\n0x3, 0x4\n"))
    (tmp_path / "x.toml").write_bytes(
        save(
            'N = 4.0\nbase = 1\nconstraints = [\n"p ** -1 == c * s",\n"q != d"]\n'
            '[constants]\nc = "(1 2 3)"\nd = [4, 3, 2, 1]\ns = { file = "s.txt" }\n'
        )
    )
    expected = pq.parse(["~p == [1, 2, 0, 3] * [1, 0, 2, 3]", "q != [3, 2, 1, 0]"], 4)
    assert pq.load(tmp_path / "x.toml") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('n = 4\nconstraints = ["odd(p)"\nbase = 1', "line 3, column 1"),
        ('n = 4\nconstraints = ["odd(p)", "p[9] == 1"]', "constraint 2: .* column 3: 9 is out"),
        ('n = 4\nconstraint = ["odd(p)"]', "did you mean 'constraints'"),
        ('constraints = ["odd(p)"]', "number of points is missing"),
        ("n = 4\n[constants]\nc = [1, 1, 2, 3]", "in the constant c"),
        ("n = 4\n[constants]\nconstraints = []", "move it above"),
    ],
)
def test_a_bad_problem_file_says_where(text, message, tmp_path):
    (tmp_path / "x.toml").write_text(text)
    with pytest.raises(pq.BadInput, match=message):
        pq.load(tmp_path / "x.toml")


def test_octal_and_signed_bytes():
    assert read_entries("int t[] = {010, 07};", "file", None, 0) == [8, 7]
    assert read_entries("int t[] = {010, 09};", "file", None, 0) == [10, 9]
    assert read_entries("byte[] t = {99, -14};", "file", None, 0) == [99, 242]


def test_one_of_several_tables_in_source_code(tmp_path):
    (tmp_path / "a.c").write_text("int box[] = {1, 2, 0};\nint inverse[] = {2, 0, 1};\n")
    with pytest.raises(pq.BadInput, match=r"tables box, inverse: choose one, as in 'a\.c:box'"):
        read_entries(read_text(tmp_path / "a.c"), "a.c", 3, 0)
    assert read_entries(read_text(f"{tmp_path}/a.c:inverse"), "a.c", 3, 0) == [2, 0, 1]


SUDOKU = [["1", None, None, "4"], [None] * 4, [None, "1", None, None], ["4", None, None, "2"]]


@pytest.mark.parametrize(
    ("text", "boxes"),
    [
        ("1..4.....1..4..2\n", (2, 2)),
        ("Easy\n1004000001004002", (2, 2)),
        ("1,,,4,,,,,,1,,,4,,,2", (2, 2)),
        ("1 . | . 4\n. . | . .\n----+----\n. 1 | . .\n4 . | . 2", (2, 2)),
        ("1004\n0000\n0100\n4002", None),
        ("[[1, 0, 0, 4], [0, 0, 0, 0], [0, 1, 0, 0], [4, 0, 0, 2]]", None),
    ],
)
def test_forms_of_a_sudoku(text, boxes):
    assert read_grid(text, "file") == (SUDOKU, boxes)


def test_zero_stays_a_symbol_where_it_can_be_one():
    assert read_grid("0 1\n1 0", "file").cells == [["0", "1"], ["1", "0"]]
    assert read_grid("0 .\n. 0", "file").cells == [["0", None], [None, "0"]]
    with pytest.raises(pq.BadInput, match="not 15"):
        read_grid("1..4.....1..4..", "file")


@pytest.mark.parametrize("form", ["names", "line", "csv", "json", "out.csv", "out.xlsx"])
@pytest.mark.parametrize("lists", ['["=a", "b c", "3"], ["x", "y"]', '["a", "b"], ["1", "2", "z"]'])
def test_named_samples_read_back(command, folder, form, lists):
    (folder / "x.toml").write_text(f"[sizes]\njob = [{lists}]")
    option = "-o" if "." in form else "--format"
    out = command("sample", "x.toml", "-k", 9, "--seed", 1, option, form).out
    problem, text = pq.load("x.toml"), read_text(form) if "." in form else out
    rows = read_rows(text, "file", problem.sizes, 0, problem.names)
    np.testing.assert_equal(rows, dict(pq.sample(problem, 9, seed=1)))


def test_named_cycles_read_back():
    problem = pq.parse([], ["Ivo", "Jun Li", "Kim"])
    rows = read_rows("(Ivo, Kim)\n()\n(Ivo, Jun Li, Kim)", "file", problem.sizes, 0, problem.names)
    assert rows["p"].tolist() == [[2, 1, 0], [0, 1, 2], [1, 2, 0]]


@pytest.fixture
def reread(tmp_path):
    def read(data, part="", **reading):
        (tmp_path / "file.dat").write_bytes(data)
        return read_text(f"{tmp_path}/file.dat{part}", 2**20, Reading(**reading))

    return read


def test_code_pages(reread, caplog):
    assert reread("Zoë;Müller;5 €".encode("cp1252")) == "Zoë;Müller;5 €"
    assert "read as Windows-1252" in caplog.text
    assert reread("Zoe\u0308".encode()) == "Zoë"
    for text, code_page in {"Юля,Олег": "1251", "山田,表": "shift_jis", "张伟,王芳": "gbk"}.items():
        with pytest.raises(pq.BadInput, match="--code-page"):
            reread(text.encode(code_page))
        assert reread(text.encode(code_page), code_page=code_page) == text
    with pytest.raises(pq.BadInput, match="unknown code page 'zip'"):
        reread(b"caf\xe9", code_page="zip")


def test_the_choice_of_a_sheet(reread):
    book = workbook("1,2", "3,4")
    with pytest.raises(pq.BadInput, match="sheets Tab 1, Tab 2: choose one with --sheet"):
        reread(book)
    assert reread(book, sheet="tab 2") == reread(book, ":Tab 2", sheet="1") == "3\t4\n"
    with pytest.raises(pq.BadInput, match="unknown sheet 'Costs'"):
        reread(book, sheet="Costs")


def test_a_number_merged_across_a_row_is_refused(reread):
    with pytest.raises(pq.BadInput, match="merged across B3:C3"):
        reread(workbook("2031,,\n,a,b\nIvo,4,\nJun,7,2", merged=["A1:C1", "B3:C3"]))


def test_cells_merged_down_a_column_share_their_value(reread):
    assert reread(workbook("a,red\nb,\nc,", merged=["B1:B2"])) == "a\tred\nb\tred\nc\t\n"


def zipped(name, content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


def with_a_far_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD9999"] = 1
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    {
        "mixed encodings": (lambda: "é\n".encode() + b"caf\xe9", "line 2: byte 0xe9"),
        "binary": (lambda: b"\x89PNG\0\0\xff", "not a text"),
        "large": (lambda: b" " * 2**21, "over the limit of 1 MiB"),
        "unpacks": (lambda: zipped("xl/sheet.xml", " " * 2**21), "unpacks to more than"),
        "far cell": (with_a_far_cell, "spans more than"),
        "other archive": (lambda: zipped("content.xml", ""), "not a whole .xlsx"),
        "cut off": (lambda: workbook("1,2")[:-99], "not a whole .xlsx"),
        "xls": (lambda: b"\xd0\xcf\x11\xe0\xa1", "an .xls file"),
        "formula": (lambda: workbook("1,=A1+1"), "formula in B1 has no stored result"),
    }.values(),
)
def test_what_is_no_small_table_is_refused(reread, data, message):
    with pytest.raises(pq.Error, match=message):
        reread(data())
