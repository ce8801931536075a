"""Names in every output, where they stay text."""

import csv
import json
from functools import partial
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import permqubo as pq
from permqubo.formats.results import text_of, write_results
from permqubo.qubo.samples import rows_of

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "\t=A1"]
ODD = ["<b>x</b>", "$x^$", "007", 'a,"b"', "#N/A", "山田\u3000太郎", "Zoë", "a\x1b[2J\nb"]
NAMES = [*FORMULAS, *ODD]
ESCAPED = [
    name.replace("\t", r"\t").replace("\x1b", r"\x1b").replace("\n", r"\n") for name in NAMES
]


def turned(names):
    return [*names[1:], names[0]]


@pytest.fixture(scope="module")
def samples():
    """Two, in which each name gets the next."""
    return pq.sample(pq.Problem(pq.permutation("p", NAMES) == turned(NAMES)), 2)


@pytest.fixture
def hours(folder):
    Path("hours.csv").write_text("Worker,paint,wire\nAna,4,9\nKofi,8,8\nMei,7,3\n")


def test_the_gift_exchange(command):
    family = dict(zip(["Ana", "Luis", "Mei", "Tao", "Kofi", "Esi"], "aabbcc", strict=True))
    Path("people.csv").write_text("Name,Family\n" + "\n".join(map(",".join, family.items())))
    rules = "Family[p] != Family", "derangement(p * p)"
    status, out, err = command("sample", "--data", "people.csv", *rules, "--format", "names")
    gives = dict(line.split(": ") for line in out.splitlines())
    assert (status, list(gives), sorted(gives.values())) == (0, list(family), sorted(family))
    assert all(family[a] != family[b] and gives[b] != a for a, b in gives.items())
    assert "guarantee exact" in err


def test_names_are_the_default_on_a_terminal_alone(command, hours, monkeypatch):
    assert command("optimize", "hours.csv").out.endswith("\n[0, -1, 1]\n")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert command("optimize", "hours.csv").out.endswith(
        "\nAna: paint\nKofi: (left over)\nMei: wire\n"
    )
    assert command("sample", "-n", 2, "odd(p)").out == "[1, 0]\n"


def test_json_has_numbers_and_names(command, hours):
    printed = json.loads(command("optimize", "hours.csv", "--json", "--base", 1).out)
    assert printed["samples"] == [{"p": [1, -1, 2]}]
    assert printed["named"] == [{"p": {"Ana": "paint", "Kofi": None, "Mei": "wire"}}]
    assert command("optimize", "hours.csv", "-o", "best.json", "--base", 1)[:2] == (0, "")
    assert json.loads(Path("best.json").read_text()) == printed


@pytest.mark.parametrize(
    ("name", "read"),
    [("a.csv", pd.read_csv), ("A.XLSX", partial(pd.read_excel, engine="openpyxl"))],
)
def test_a_table_of_results(command, hours, name, read):
    assert command("optimize", "hours.csv", "-o", name).status == 0
    assert read(name, na_filter=False).to_dict("list") == {
        "Ana": ["paint"],
        "Kofi": [""],
        "Mei": ["wire"],
    }
    command("sample", "-n", 2, "odd(p)", "even(q)", "-k", 2, "--base", 1, "-o", name)
    assert read(name).to_dict("records") == [{"p[1]": 2, "p[2]": 1, "q[1]": 1, "q[2]": 2}] * 2


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("optimize hours.csv -o hours.csv", 2),
        ("sample --data hours.csv -o ./hours.csv", 2),
        ("sample -n 3 odd(p) even(p) -o hours.csv", 1),
        ("sample -n 3 -k 2000000 -o long.xlsx", 2),
        ("sample -n 20000 -o wide.xlsx", 2),
    ],
)
def test_a_failure_leaves_the_files_as_they_were(command, folder, hours, arguments, status):
    before = {each: each.read_bytes() for each in folder.iterdir()}
    assert command(*arguments.split()).status == status
    assert {each: each.read_bytes() for each in folder.iterdir()} == before


def test_decode_gives_names_and_costs(command, hours):
    command("build", "hours.csv", "--encoding", "one-hot", "-o", "x.coo")
    reads = "100 001 010\n001 010 100\n000 000 000\n".replace(" ", "")
    printed = json.loads(command("decode", "x.coo.map.json", "-", "--json", stdin=reads).out)
    assert [each["p"] for each in printed["named"]] == [
        {"Ana": "paint", "Kofi": None, "Mei": "wire"},
        {"Ana": None, "Kofi": "wire", "Mei": "paint"},
    ]
    assert printed["costs"] == [7, 15]


def test_a_name_is_text_in_a_workbook(folder, samples):
    write_results("x.xlsx", [rows_of(samples)], lambda: {"reason": "=A1"})
    book = openpyxl.load_workbook("x.xlsx")
    assert list(map(list, book["results"].values)) == [ESCAPED, turned(ESCAPED), turned(ESCAPED)]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s"}


def test_a_name_is_no_formula_in_csv(folder, samples):
    write_results("x.csv", [rows_of(samples)], dict)
    guarded = [f"'{name}" for name in ESCAPED[: len(FORMULAS)]] + ESCAPED[len(FORMULAS) :]
    assert Path("x.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with Path("x.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [guarded, turned(guarded), turned(guarded)]


def test_a_name_keeps_to_its_line(samples):
    lines = "".join(f"{a}: {b}\n" for a, b in zip(ESCAPED, turned(ESCAPED), strict=True))
    assert "".join(text_of([rows_of(samples)], "names", dict)) == f"{lines}\n{lines}"


def test_a_name_is_no_markup_in_a_notebook(samples):
    problem = pq.Problem(pq.permutation("p", NAMES)["<b>x</b>"] == "007")
    for shown in (samples, problem):
        texts, parser = [], HTMLParser()
        parser.handle_data = texts.append
        parser.feed(shown._repr_html_())
        assert any("<b>x</b>" in text for text in texts)


@pytest.mark.parametrize("style", ["line", "cycles", "names", "csv", "json"])
def test_batches_print_as_one(style):
    rows = rows_of(pq.sample(pq.Problem(pq.permutation("p", ODD), pq.permutation("q", 12)), 5))
    batches = [rows.part(slice(2)), rows.part(slice(2, 3)), rows.part(slice(3, 5))]
    assert "".join(text_of(batches, style, dict)) == "".join(text_of([rows], style, dict))


def test_to_pandas(samples):
    assert samples.to_pandas().to_dict("records") == samples.named("p")
    job = pq.permutation("job", ["Ana", "Mei"], ["wire"])
    mixed = pq.sample(pq.Problem(job["Mei"] == "wire", pq.odd(pq.permutation("q", 2))))
    assert mixed.to_pandas().fillna("").to_dict("records") == [
        {"job[Ana]": "", "job[Mei]": "wire", "q[0]": 1, "q[1]": 0}
    ]
    assert mixed.named(job) == mixed.named("job")
    with pytest.raises(pq.BadInput, match="q has no names"):
        mixed.named("q")


@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_picture_shows_names_as_they_are(folder, samples):
    picture = pq.draw(samples, "names.svg")
    labels = [text.get_text() for text in picture.axes[0].texts]
    assert labels.count("$x^$") == 2  # as mathematics, it would not even parse
    assert picture._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("style", ["line", "cycles", "names", "csv", "json"])
@pytest.mark.parametrize(
    "stating", [["hours.csv"], ["--data", "hours.csv"]], ids=["pairs", "people"]
)
def test_audit_reads_what_sample_prints(command, hours, stating, style):
    printed = command("sample", *stating, "-k", 40, "--format", style).out
    outcome = command("audit", *stating, "--samples", "-", stdin=printed)
    assert outcome.out.startswith("hit rate 100.0%, 40 solutions"), outcome.err
