"""Files as people save them give the same result as clean ones, or a message that says why."""

import re

import numpy as np
import pytest

import permqubo as pq
from permqubo.formats.costs import read_costs
from permqubo.formats.grids import read_grid
from permqubo.formats.permutations import STYLES, read_entries, read_rows
from permqubo.formats.text import read_text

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


@pytest.mark.parametrize(
    "text",
    [
        "city,1,2,3\n1,0,5,1\n2,5,0,1\n3,1,1,0",
        ",Oslo,Rome\nRome,5,0\nOslo,0,5",
        "0;5,0\n5;0",
        "id,Cost,To,From\n7,5,1,0",
    ],
)
def test_labels_and_spare_columns(text):
    assert np.nan_to_num(read_costs(text, "file").table)[:2, :2].tolist() == [[0, 5], [5, 0]]


@pytest.mark.parametrize("cell", ["n/a", "#DIV/0!"])
def test_a_row_with_a_bad_cell_is_no_title_and_no_comment(cell):
    with pytest.raises(pq.BadInput, match=f"line 2: '{cell}'"):
        read_rows(f"# a comment\n{cell},0,1\n0,1,2", "file", {"p": 3}, 0)
    with pytest.raises(pq.BadInput, match=f"line 1: '{cell}'"):
        read_entries(f"0,1,{cell},2 # a comment", "file", None, 0)


def test_grids(saved):
    expected = [["1", None, "3"], [None, None, None], [None, "1", None]]
    assert read_grid(saved("1,.,3\n.,_,.\n_,1,.\n"), "file") == expected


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


def tsplib(kind, body, n=4):
    return f"NAME: test\nTYPE: TSP\nDIMENSION: {n}\nEDGE_WEIGHT_TYPE: {kind}\n{body}\nEOF\n"


@pytest.mark.parametrize(
    ("layout", "numbers"),
    {
        "FULL_MATRIX": "0 1 2 3 1 0 4 5\n2 4 0 6 3 5 6 0",
        "UPPER_ROW": "1 2 3\n4 5\n6",
        "LOWER_COL": "1 2 3 4 5 6",
        "LOWER_ROW": "1 2 4 3 5 6",
        "UPPER_COL": "1 2 4 3 5 6",
        "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
        "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
        "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
        "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    }.items(),
)
def test_explicit_tsplib_layouts(layout, numbers):
    text = tsplib("EXPLICIT", f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}")
    expected = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert np.nan_to_num(read_costs(text, "file").table).tolist() == expected


@pytest.mark.parametrize(
    ("kind", "place", "distance"),
    [
        ("EUC_2D", "3 -4.4", 5),
        ("CEIL_2D", "3 4.4", 6),
        ("ATT", "30 40", 16),
        ("GEO", "0 1.30", 167),
    ],
)
def test_tsplib_metrics(kind, place, distance):
    text = tsplib(kind, f"NODE_COORD_SECTION\n1 0 0\n2 {place}", 2)
    for each in (text, text.lower()):
        assert read_costs(each, "file").table[1, 0] == distance


def test_an_asymmetric_matrix_keeps_its_direction():
    text = tsplib("EXPLICIT", "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n99 1 2 99", 2)
    table = read_costs(text.replace("TSP", "ATSP"), "file").table
    np.testing.assert_array_equal(table, [[np.nan, 1], [2, np.nan]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0;1,234;1;1\n1;0,5;1;1\n1;1;1;1\n1;1;1;1", "'1,234' is ambiguous"),
        ("0,1,5\n1,2,5\n2,0,5", "could be a table or three edges"),
        ("0,1,1,1\n1,nan,1,1\n1,1,1,1\n1,1,1,1", "line 2: a cost of nan"),
        ("0,1,1,1\n1,1,1\n1,1,1,1\n1,1,1,1", "line 2: it has 3 costs"),
        ("0,n/a,1,1\n1,1,1,1\n1,1,1,1\n1,1,1,1", "line 1: 'n/a' is not"),
        ("1 2\n2 3\n3 4", "use --base 1"),
        ("0 1 5\n1 0 6", "use --layout arcs"),
        ("0 1\n1 99999999\n1 2", "over the limit"),
        (tsplib("EUC_2D", "NODE_COORD_SECTION\n1 0 0"), "should have 12"),
        (tsplib("EUC_2D", "", 10**9), "over the limit"),
    ],
)
def test_doubtful_costs_are_refused(text, message):
    with pytest.raises(pq.Error, match=message):
        read_costs(text, "file")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"a\ncaf\xe9", "line 2: byte 0xe9"),
        (b"PK\x03\x04\0\0", "not a text"),
        (b" " * 2**21, "1 MiB"),
    ],
    ids=["code page", "binary", "large"],
)
def test_what_is_no_small_text_is_refused(data, message, tmp_path):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(pq.Error, match=message):
        read_text(tmp_path / "file", limit=2**20)
