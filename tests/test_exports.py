"""The round trip through other people's readers and solvers."""

import json
import re
from pathlib import Path

import dimod
import numpy as np
import openjij
import pyscipopt
import pytest
import scipy
from dimod.serialization import coo
from dwave.system import EmbeddingComposite
from dwave.system.testing import MockDWaveSampler
from oracle import odd, rows_of, solutions
from pysat.formula import CNF
from pysat.solvers import Solver

import permqubo as pq
from permqubo.formats import exports

STORED = Path(__file__).parent / "stored"
ODD = pq.parse("odd(p)", 4)
ODD_ROWS = solutions(ODD, odd)
PRICED = pq.Problem(minimize=pq.cost(pq.permutation("p", 3), np.arange(-4, 5).reshape(3, 3) / 7e5))


def stated_offset(path):
    return float(re.search(r"offset[ =](\S+)", path.read_text())[1])


def read_coo(path, vartype):
    return coo.loads(path.read_text(), vartype=vartype) + stated_offset(path)


def read_mtx(path, vartype):
    dense = scipy.io.mmread(path).toarray()
    return dimod.BQM(np.diag(dense), np.triu(dense, 1), stated_offset(path), vartype)


def read_lp(path, vartype):
    model = dimod.lp.load(str(path)).objective
    bqm = dimod.BQM(dict(model.linear), dict(model.quadratic), model.offset, vartype)
    return bqm.relabel_variables({name: int(name[1:]) for name in bqm.variables})


READERS = {
    ".bqm": lambda path, vartype: dimod.BQM.from_file(path.read_bytes()),
    ".qubo": read_coo,
    ".coo": read_coo,
    ".mtx": read_mtx,
    ".lp": read_lp,
}


@pytest.mark.parametrize("problem", [ODD, PRICED], ids=["whole", "tiny fractions"])
@pytest.mark.parametrize(
    ("suffix", "vartype"),
    [*((each, "BINARY") for each in READERS), *((each, "SPIN") for each in exports.ISING_FORMATS)],
)
def test_an_independent_reader_gets_the_same_energies(problem, suffix, vartype, tmp_path):
    qubo, path = pq.build(problem), tmp_path / f"model{suffix}"
    pq.export(qubo, path, ising=vartype == "SPIN")
    bits = np.random.default_rng(0).integers(2, size=(50, qubo.num_variables))
    states, labels = (2 * bits - 1 if vartype == "SPIN" else bits), range(qubo.num_variables)
    energies = READERS[suffix](path, vartype).energies((states, labels))
    assert energies == pytest.approx(qubo.bqm.energies((bits, labels)), rel=1e-13)


def test_the_qbsolv_header_counts_the_lines(tmp_path):
    pq.export(qubo := pq.build(ODD), tmp_path / "x.qubo")
    _, header, *lines = (tmp_path / "x.qubo").read_text().splitlines()
    nodes, couplers = qubo.bqm.shape
    assert header == f"p qubo 0 {nodes} {nodes} {couplers}"
    pairs = [tuple(map(int, line.split()[:2])) for line in lines]
    assert [i < j for i, j in pairs] == [False] * nodes + [True] * couplers


@pytest.mark.parametrize("encoding", ["compact", "splitter", "waksman", "one-hot"])
def test_the_models_of_a_cnf_are_the_solutions(encoding, tmp_path):
    map_path = pq.export(pq.build(ODD, encoding), tmp_path / "x.cnf")
    with Solver(name="glucose4", bootstrap_with=CNF(str(tmp_path / "x.cnf"))) as solver:
        lines = [f"v {' '.join(map(str, model))} 0" for model in solver.enum_models()]
    (tmp_path / "models").write_text("\n".join(["s SATISFIABLE", *lines]))
    assert set(rows_of(pq.decode(map_path, tmp_path / "models"))) == ODD_ROWS


def test_scip_solves_the_lp_file(tmp_path):
    map_path = pq.export(pq.build(ODD), tmp_path / "x.lp")
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(tmp_path / "x.lp"))
    model.optimize()
    model.writeBestSol(str(tmp_path / "x.sol"))
    assert model.getObjVal() == pytest.approx(0, abs=1e-4)
    assert rows_of(pq.decode(map_path, tmp_path / "x.sol"))[0] in ODD_ROWS


def test_openjij_solves_the_export(tmp_path):
    map_path = pq.export(pq.build(ODD), tmp_path / "x.bqm")
    bqm = dimod.BQM.from_file((tmp_path / "x.bqm").read_bytes())
    reads = openjij.SASampler().sample(bqm, num_reads=40, beta_min=1, beta_max=6)
    (tmp_path / "reads.json").write_text(json.dumps(reads.to_serializable()))
    samples = pq.decode(map_path, tmp_path / "reads.json")
    assert (reads.record.energy == 0).any()
    assert samples.valid[reads.record.energy == 0].all()
    assert [row in ODD_ROWS for row in rows_of(samples)] == samples.valid.tolist()


@pytest.mark.parametrize(
    "sampler", [openjij.SASampler, lambda: EmbeddingComposite(MockDWaveSampler())]
)
def test_other_samplers_work_as_solvers(sampler):
    problem = pq.parse("odd(p)", 3)
    assert set(rows_of(pq.sample(problem, 5, solver=sampler(), seed=1))) <= solutions(problem, odd)


def joined(rows, separator):
    return "\n".join(separator.join(map(str, row)) for row in rows)


def sampleset_of(states):
    return dimod.SampleSet.from_samples(states, "BINARY", 0)


WRITERS = {
    "sampleset": lambda states: json.dumps(sampleset_of(states).to_serializable()),
    "json lists": lambda states: json.dumps(states.tolist()),
    "json dicts": lambda states: json.dumps([dict(enumerate(row)) for row in states.tolist()]),
    "packed": lambda states: joined(states, ""),
    "spins": lambda states: joined(2 * states - 1, " "),
    "typographic spins": lambda states: joined(2 * states - 1, "\t").replace("-", "−"),
    "floats": lambda states: "Reads\n\n" + joined(states * 1.0, ";"),
    "reversed header": lambda states: joined(
        [[*range(states.shape[1])[::-1], "energy"], *([*row[::-1], 0.0] for row in states)], ","
    ),
    "python lists": lambda states: "\n".join(map(str, states.tolist())),
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_reads_in_any_layout(write, encoding, tmp_path):
    qubo, expected = pq.build(ODD), pq.sample(ODD, 3, seed=1)
    map_path, reads = pq.export(qubo, tmp_path / "x.bqm"), tmp_path / "reads"
    reads.write_text(write(qubo.encode(expected)), encoding, newline="\r\n")
    assert rows_of(pq.decode(map_path, reads)) == rows_of(expected)
    reads.write_text(write(qubo.encode(expected)[:, 1:]), encoding)
    with pytest.raises(pq.BadInput, match="has 26 values, but the QUBO has 27 variables"):
        pq.decode(map_path, reads)


def test_a_stored_map_of_version_1_decodes(command):
    outcome = command("decode", STORED / "v1.map.json", STORED / "v1.reads.txt", "--json")
    assert json.loads(outcome.out) == json.loads((STORED / "v1.decoded.json").read_text())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "needs a newer permqubo"),
        ({"format": "other"}, "not a map file"),
        ({"registers": {}}, "is damaged"),
        ({"variables": 3}, "is damaged"),
        ({"constraints": ["import os"]}, "is damaged"),
    ],
)
def test_a_bad_map_is_refused(change, message, tmp_path):
    path = pq.export(pq.build(ODD), tmp_path / "x.bqm")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(pq.BadInput, match=message):
        pq.decode(path, [])


def test_a_failed_export_leaves_the_old_files(tmp_path, monkeypatch):
    def full_disk(*arguments):
        yield "half"
        raise OSError(28, "No space left on device")

    pq.export(pq.build(ODD), tmp_path / "x.lp")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setitem(exports._WRITERS, ".lp", full_disk)
    with pytest.raises(pq.BadInput, match="No space left"):
        pq.export(pq.build(PRICED), tmp_path / "x.lp")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
