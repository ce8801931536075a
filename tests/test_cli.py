"""The command: what it prints, where, and with which status."""

import json
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from math import factorial, inf
from unittest.mock import Mock
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from oracle import apart, fixed, order, shape

import permqubo as pq


def test_the_main_job(command):
    texts = "order(p) == 6", "derangement(p)"
    status, out, err = command(
        "sample", "-n", 32, *texts, "-k", 5, "--solver", "circuit", "--seed", 1
    )
    rows = list(map(json.loads, out.splitlines()))
    assert (status, [(order(row), fixed(row)) for row in rows]) == (0, [(6, 0)] * 5)
    assert all(word in err for word in ("variables", "terms", "circuit", "guarantee asymptotic"))


def test_help_loads_nothing_heavy():
    program = "import sys; from permqubo.cli import run; run(['--help']); print(*sys.modules)"
    words = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "Usage:" in words
    assert words.isdisjoint({"numba", "dimod", "matplotlib", "pysat"})


def test_version(command):
    assert command("--version") == (0, f"permqubo {pq.__version__}\n", "")


def test_json_and_base_one(command):
    out = command("sample", "-n", 3, "p[1] == 3", "odd(p)", "--base", 1, "--json").out
    assert json.loads(out).items() >= {"samples": [{"p": [3, 2, 1]}], "guarantee": "exact"}.items()
    assert json.loads(command("count", "-n", 3, "--json").out) == {"count": 6}


def test_a_long_count_prints_in_full(command):
    assert Decimal(command("count", "-n", 3_000).out) == factorial(3_000)
    assert json.loads(command("count", "-n", 3_000, "--json").out, parse_int=Decimal) == {
        "count": factorial(3_000)
    }


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("sample -n 4 odd(p) even(p)", 1, "clash: odd(p); even(p)"),
        ("sample -n 4 od(p)", 2, "did you mean 'odd'"),
        ("sample odd(p)", 2, "give -n"),
        ("sample missing.toml", 2, "cannot read missing.toml"),
        ("sample -n 4 --format yaml", 2, "unknown format"),
        ("build -n 99999", 2, "--max-terms"),
        ("build -n 4 -o x.xyz", 2, "unknown export format"),
        ("build -n 4 -o x.lp --ising", 2, "for bits alone"),
        ("build -n 4 -o nowhere/x.lp", 2, "cannot write"),
        ("build -n 4 odd(p) --encoding dual-matrix", 2, "lacks odd(p); use one of compact"),
        ("optimize -n 4", 2, "a file of costs"),
        ("match 1223 12", 2, "must be distinct"),
        ("count -n 40 commute(p,q) --time-limit 0.5", 3, "gave up"),
    ],
)
def test_failures_print_one_line(command, folder, arguments, status, message):
    outcome = command(*arguments.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (status, "", 1)
    assert message in outcome.err
    assert not list(folder.iterdir())


def test_only_verbose_names_the_solvers_that_were_passed_over(command):
    job = "count", "-n", 40, "commute(p, q)", "discordant(p, q)", "--time-limit", 0.05
    assert "passed over" not in command(*job).err
    assert "passed over exact" in command(*job, "--verbose").err


def test_no_guarantee_is_said_plainly(command):
    assert "far from uniform" in command("sample", "-n", 30, "--solver", "sat", "-k", 2).err
    assert "far from uniform" not in command("sample", "-n", 30).err


def test_samples_are_printed_as_they_are_drawn(command, monkeypatch):
    first = pq.sample(pq.parse("odd(p)", 2), 2)

    def stream(problem, k, **settings):
        yield first
        raise pq.GaveUp("the time is up")

    monkeypatch.setattr("permqubo.verbs.sampling.stream", stream)
    assert command("sample", "-n", 2, "odd(p)", "-k", 10**12)[:2] == (3, "[1, 0]\n[1, 0]\n")


def test_a_problem_file_combines_with_arguments(command, folder):
    (folder / "x.toml").write_text('n = 5\nconstraints = ["derangement(p)"]')
    assert command("count", "x.toml").out == "44\n"
    assert command("count", "x.toml", "even(p)", "-n", 6).out == "130\n"


def test_decode_names_what_failed_reads_break(command):
    command("build", "-n", 3, "p[0] < p[1]", "--encoding", "one-hot", "-o", "x.qubo")
    reads = "010 001 100\n010 100 001\n111 111 111".replace(" ", "")
    status, out, err = command("decode", "x.qubo.map.json", "-", stdin=reads)
    assert (status, out) == (0, "[1, 2, 0]\n")
    assert "read 2 fails: p[0] < p[1]\nread 3 fails: p is not a permutation" in err


def test_verify_prints_a_counterexample(command):
    command("build", "-n", 3, "fixes(p, 0)", "--encoding", "one-hot", "-o", "x.bqm")
    checking = "verify", "-n", 3, "--encoding", "one-hot", "--bqm", "x.bqm"
    assert command(*checking, "fixes(p, 0)").status == 0
    command("build", "-n", 3, "odd(p)", "-o", "x.bqm")
    status, out, _ = command("verify", "-n", 3, "even(p)", "--bqm", "x.bqm")
    assert (status, "counterexample: " in out) == (1, True)


def test_samples_pipe_into_audit(command, folder):
    out = command("sample", "-n", 4, "even(p)", "-k", 500, "--seed", 1).out
    assert (
        "is not rejected" in command("audit", "-n", 4, "even(p)", "--samples", "-", stdin=out).out
    )
    assert (
        "is rejected"
        in command("audit", "-n", 4, "--samples", "-", "--plot", "a.svg", stdin=out).out
    )
    assert "expected if uniform" in (folder / "a.svg").read_text()


@pytest.mark.parametrize("text", ["31524", "3 1 5 2 4", "0.3, -1, 50, 0.2, 4"])
def test_match(command, text):
    assert command("match", text, "231")[:2] == (0, "0 2 3\n")
    assert command("match", text, "321")[:2] == (1, "avoids\n")


def test_latin_keeps_the_symbols(command, folder):
    (folder / "grid.csv").write_text("red,,=blue\n,,\n,RED,green\n")
    assert (
        command("latin", "grid.csv").out == "red,green,'=blue\ngreen,'=blue,red\n'=blue,red,green\n"
    )


def test_optimize_reports_the_side_of_its_bound(command, monkeypatch):
    best = pq.optimize(pq.parse([], 3, maximize="inversions(p)"))
    for bound, remark in ((5.0, ", upper bound 5"), (inf, "")):
        unproven = replace(best, proven=False, bound=bound)
        monkeypatch.setattr(pq, "optimize", Mock(return_value=unproven))
        out = command("optimize", "-n", 3, "--maximize", "inversions(p)").out
        assert out == f"# cost 3, not proven optimal{remark}\n[2, 1, 0]\n"
    assert '"bound": null' in command("optimize", "-n", 3, "--maximize", "p[0]", "--json").out


def test_latin_counts_and_names_clashes(command):
    assert command("latin", "-", "--count", stdin="....\n" * 4).out == "576\n"
    status, _, err = command("latin", "-", stdin="1 . .\n. 2 .\n1 . .")
    assert status == 1
    assert "'1' at row 1, column 1; '1' at row 3, column 1" in err
    assert "row 2, column 2" in command("latin", "-", stdin="a .\n. b").err


def test_latin_completes_order_15(command):
    generator = np.random.default_rng(0)
    square = (generator.permutation(15)[:, None] + generator.permutation(15)) % 15 + 1
    given = generator.permutation(225).reshape(15, 15) < 90
    grid = "\n".join(map(",".join, np.where(given, square.astype(str), "")))
    (rows,) = np.array(json.loads(command("latin", "-", "--json", stdin=grid).out)["squares"], int)
    assert (rows == square)[given].all()
    assert apart(*rows)
    assert (np.sort(rows) == range(1, 16)).all()


def test_optimize_names_the_stops_of_a_tour(command):
    edges = "Oslo Rome 9\nRome Bern 1\nBern Oslo 5\nBern Riga 2\nRiga Oslo 1\n"
    status, out, _ = command("optimize", "-", stdin=edges)
    assert status == 0
    assert out.splitlines()[0] == "# cost 13, proven optimal"
    assert out.splitlines()[1] in ("(Oslo, Rome, Bern, Riga)", "(Oslo, Riga, Bern, Rome)")


def test_hamiltonian_cycles(command):
    graph = nx.dodecahedral_graph()
    edges = "\n".join(nx.generate_edgelist(graph, data=False))
    assert command("count", "-", stdin=edges).out == "60\n"
    for sample in json.loads(
        command("optimize", "-", "-k", 3, "--seed", 1, "--json", stdin=edges).out
    )["samples"]:
        assert shape(sample["p"]) == [20]
        assert all(graph.has_edge(*arc) for arc in enumerate(sample["p"]))


@pytest.mark.parametrize("encoding", ["compact", "splitter", "waksman"])
def test_draw(command, folder, encoding):
    command("draw", "[3, 0, 4, 1, 2]", "--encoding", encoding, "-o", "network.svg")
    command("draw", "-n", 5, "odd(p)", "--encoding", encoding, "-o", "matrix.png")
    assert ElementTree.parse(folder / "network.svg").getroot().tag.endswith("svg")
    assert "switches swap" in (folder / "network.svg").read_text()
    assert (folder / "matrix.png").read_bytes().startswith(b"\x89PNG")
