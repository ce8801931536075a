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
from permqubo.formats.maps import Map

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
    linear = dict(model.linear)
    assert model.offset == 0  # Gurobi would take a bare constant for a variable
    assert (model.lower_bound("one"), model.upper_bound("one")) == (1, 1)
    offset = linear.pop("one")
    bqm = dimod.BQM(linear, dict(model.quadratic), offset, vartype)
    return bqm.relabel_variables({name: int(name[1:]) for name in bqm.variables})


def read_npz(path, vartype):
    dense, stored = scipy.sparse.load_npz(path).toarray(), np.load(path)
    return dimod.BQM(np.diag(dense), np.triu(dense, 1), stored["offset"], str(stored["vartype"]))


READERS = {
    ".npz": read_npz,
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


def literals(states, variables):
    return [" ".join(str(v if row[v - 1] else -v) for v in variables) + " 0" for row in states]


@pytest.mark.parametrize("only_shown", [False, True])
@pytest.mark.parametrize(
    "layout",
    [
        lambda lines: "".join(f"s SATISFIABLE\nv {x}\n" for x in lines) + "c end\ns UNSATISFIABLE",
        lambda lines: "\n".join(lines),
        lambda lines: "c samples\n" + "\n".join(lines),
    ],
    ids=["enumeration", "bare", "comment"],
)
def test_sat_models_as_solvers_list_them(layout, only_shown, tmp_path):
    map_path = pq.export(pq.build(ODD), tmp_path / "x.cnf")
    formula = CNF(str(tmp_path / "x.cnf"))
    shown = list(map(int, formula.comments[0].split()[3:-1]))
    assert len(shown) < formula.nv
    with Solver(name="glucose4", bootstrap_with=formula) as solver:
        states = np.array(list(solver.enum_models())) > 0
    variables = shown if only_shown else range(1, formula.nv + 1)
    (tmp_path / "models").write_text(layout(literals(states, variables)))
    assert set(rows_of(pq.decode(map_path, tmp_path / "models"))) == ODD_ROWS
    (tmp_path / "models").write_text(layout(literals(states, variables[1:])))
    with pytest.raises(pq.BadInput):
        pq.decode(map_path, tmp_path / "models")


def test_gurobis_solution_files(tmp_path):
    qubo, expected = pq.build(ODD), pq.sample(ODD, 1, seed=1)
    values = {"one": 1} | {f"x{i}": bit for i, bit in enumerate(qubo.encode(expected)[0].tolist())}
    listed = [{"VarName": name, "X": bit} for name, bit in values.items() if bit]
    for text in (
        f"# Objective value = 0\n{joined(values.items(), ' ')}",
        json.dumps({"SolutionInfo": {"Status": 2}, "Vars": listed}),
    ):
        (tmp_path / "out").write_text(text)
        decoded = pq.decode(pq.export(qubo, tmp_path / "x.lp"), tmp_path / "out")
        assert rows_of(decoded) == rows_of(expected)


def test_a_refutation_with_no_model_is_no_solution(tmp_path):
    (tmp_path / "out").write_text("c solving\ns UNSATISFIABLE\n")
    with pytest.raises(pq.NoSolution):
        pq.decode(pq.export(pq.build(ODD), tmp_path / "x.cnf"), tmp_path / "out")


@pytest.mark.parametrize(
    "sign", ["s SATISFIABLE", "vp 1 -2 0", "c Number of solutions found until now: 12"]
)
def test_an_enumeration_whose_models_are_not_read_is_no_refutation(sign, tmp_path):
    (tmp_path / "out").write_text(f"{sign}\ns UNSATISFIABLE\n")
    with pytest.raises(pq.BadInput, match="tells of a solution"):
        pq.decode(pq.export(pq.build(ODD), tmp_path / "x.cnf"), tmp_path / "out")


@pytest.mark.parametrize(
    "written",
    [
        str,
        lambda reads: "\n".join(map(str, reads)).replace("np.int8", "np.int64"),
        lambda reads: "\n".join(
            "objective value: 0\n" + "\n".join(f"x{i} 1" for i in read if read[i]) for read in reads
        ),
    ],
    ids=["list of dicts", "lines of dicts", "joined LP solutions"],
)
def test_reads_printed_one_after_another(written, tmp_path):
    qubo, expected = pq.build(ODD), pq.sample(ODD, 3, seed=1)
    reads = [dict(reversed(list(enumerate(bits)))) for bits in qubo.encode(expected)]
    (tmp_path / "out").write_text(written(reads))
    assert rows_of(pq.decode(pq.export(qubo, tmp_path / "x.lp"), tmp_path / "out")) == rows_of(
        expected
    )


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


def as_qbsolv(states):
    return "".join(
        f"{len(row)} bits,  find Min, SubMatrix= 47, -a o, timeout=2592000.0 sec\n"
        f"{joined([row], '')}\n-9.00000 Energy of solution\n"
        "0 Number of Partitioned calls, 1 output sample \n 0.01 seconds of classic cpu time\n"
        for row in states
    )


def as_cplex(states):
    def solution(row):
        values = [("one", 1), *((f"x{i}", bit - 1e-9) for i, bit in enumerate(row))]
        tags = (f'<variable name="{name}" index="0" value="{bit}"/>' for name, bit in values)
        return f"<CPLEXSolution><variables>{''.join(tags)}</variables></CPLEXSolution>"

    return f'<?xml version="1.0"?><CPLEXSolutions>{"".join(map(solution, states))}</CPLEXSolutions>'


WRITERS = {
    "qbsolv": as_qbsolv,
    "cplex": as_cplex,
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


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_a_stored_map_decodes(command, version):
    map_file, reads = STORED / f"{version}.map.json", STORED / f"{version}.reads.txt"
    outcome = command("decode", map_file, reads, "--json")
    assert json.loads(outcome.out) == json.loads((STORED / f"{version}.decoded.json").read_text())


def test_the_stored_map_of_version_2_keeps_the_meaning_of_every_operation():
    graph = json.loads((STORED / "v2.map.json").read_text())["nodes"]
    assert len({node["operation"] for node in graph}) == 22
    assert len({node["operator"] for node in graph if "operator" in node}) == 15
    stored = json.loads((STORED / "v2.values.json").read_text())
    problem = Map.read(STORED / "v2.map.json").problem
    values = {name: np.array(rows) for name, rows in stored["permutations"].items()}
    assert [each.holds(values).tolist() for each in problem.requirements] == stored["holds"]
    assert problem.maximize.evaluate(values).tolist() == stored["objective"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "needs a newer permqubo"),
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
