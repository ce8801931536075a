"""A program written for version 0.1.0, and files written by it. Add to this; never adapt it."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import typer
from dwave.samplers import SimulatedAnnealingSampler

import permqubo as pq
from permqubo.circuit import Circuit, CustomConstraint, Network
from permqubo.cli import app

STORED = Path(__file__).parent / "stored" / "release"
DECODED = json.loads((STORED / "decoded.json").read_text())
TABLE = [[0, 2, 9, None], [1, 0, 6, 4], [15, 7, 0, 8], [6, 3, 12, 0]]

p, q = pq.permutation("p", 4), pq.permutation("q", 4)


class Descents(CustomConstraint):
    def check(self, p, *, count):
        return (p[:, :-1] > p[:, 1:]).sum(axis=1) == count

    def wire(self, circuit, p, *, count):
        circuit.require_weight(circuit.gt(p[:-1], p[1:]), count)


def tour():
    return pq.Problem(pq.cycle_type(p) == [4], minimize=pq.cost(p, TABLE))


@pytest.mark.parametrize(
    ("stated", "text", "count"),
    [
        (lambda: p[0] == 1, "p[0] == 1", 6),
        (lambda: p[0] != 1, "p[0] != 1", 18),
        (lambda: p[0] < q[1], "p[0] < q[1]", 216),
        (lambda: p[0] <= 1, "p[0] <= 1", 12),
        (lambda: (~p)[0] > 2, "(~p)[0] > 2", 6),
        (lambda: p[0] >= p[3], "p[0] >= p[3]", 12),
        (lambda: pq.one_of(p[2], [0, 3]), "one_of(p[2], [0, 3])", 12),
        (lambda: pq.fixes(p, 2), "fixes(p, 2)", 6),
        (lambda: pq.derangement(p), "derangement(p)", 9),
        (lambda: pq.fixed_points(p) == 1, "fixed_points(p) == 1", 8),
        (lambda: p * q == [1, 2, 3, 0], "p * q == (0 1 2 3)", 24),
        (lambda: p != ~pq.constant([1, 2, 3, 0]), "p != ~[1, 2, 3, 0]", 23),
        (lambda: p**-3 == pq.identity, "p ** -3 == identity", 9),
        (lambda: pq.involution(p), "involution(p)", 10),
        (lambda: pq.order(p) == 4, "order(p) == 4", 6),
        (lambda: pq.even(p), "even(p)", 12),
        (lambda: pq.odd(p * q), "odd(p * q)", 288),
        (lambda: pq.commute(p, q), "commute(p, q)", 120),
        (lambda: pq.conjugate(p, q), "conjugate(p, q)", 146),
        (lambda: pq.cycle_type(p) == [2, 2], "cycle_type(p) == [2, 2]", 3),
        (lambda: pq.contains(p, np.array([1, 2, 0])), "contains(p, [1, 2, 0])", 10),
        (lambda: pq.discordant(p, q), "discordant(p, q)", 216),
    ],
)
def test_the_vocabulary(stated, text, count):
    problem = pq.Problem(stated())
    assert problem == pq.parse(text, 4)
    assert repr(stated()) in repr(problem)
    assert pq.count(problem, time_limit=None, progress=lambda doing: None) == count


def test_a_problem_is_a_value():
    problem = pq.Problem(pq.odd(p), [pq.derangement(p), p[0] != 1], q, minimize=None, base=1)
    assert (problem.sizes, problem.base, len(problem.constraints)) == ({"p": 4, "q": 4}, 1, 3)
    assert pq.derangement(p) in problem.constraints
    assert (p[0] != 1) in problem.constraints
    assert pq.even(p) not in problem.constraints
    assert (p[0] != 2) not in problem.constraints
    assert problem.constraints.index(p[0] != 1) == 2
    assert len({*problem.constraints, pq.odd(p)}) == 3
    assert {problem: "found"}[pq.Problem(*problem.constraints, q)] == "found"
    assert not problem.minimize
    with pytest.raises(AttributeError):
        problem.base = 0


def test_python_cannot_drop_a_constraint():
    with pytest.raises(pq.Error):
        pq.Problem(pq.odd(p) and pq.derangement(p))
    with pytest.raises(pq.Error):
        pq.Problem(p[0] < p[1] < p[2])


def test_parse_takes_a_base_constants_and_sizes():
    texts = ["p[1] == 2", "commute(p, c)", "contains(p, s)"]
    problem = pq.parse(texts, n=4, base=1, constants={"c": "(1 2)"}, sizes={"s": 2})
    assert (problem.sizes, problem.base, pq.count(problem)) == ({"p": 4, "s": 2}, 1, 4)


def test_costs_add_subtract_and_scale():
    cost = pq.cost(p, TABLE)
    problem = pq.Problem(p == [2, 0, 3, 1], minimize=sum([2 * cost, cost / 4, 1]) - cost * 0.5)
    assert pq.optimize(problem).cost == 1.75 * 21 + 1
    assert pq.optimize(pq.Problem(p == [2, 0, 3, 1], minimize=5 - (-cost - 2))).cost == 28
    if not problem.minimize:
        pytest.fail("a cost is true")
    assert tour().minimize == cost
    assert pq.Problem(tour().constraints, minimize=tour().minimize) == tour()


def test_numpy_holds_costs_constraints_and_unknowns_as_objects():
    costs = [pq.cost(p, TABLE), pq.cost(p, np.ones((4, 4)))]
    rules = np.array([p == [2, 0, 3, 1], pq.derangement(p)])
    for total, expected in [(np.sum(costs), 25), (np.dot([2, 1], costs), 46)]:
        assert pq.optimize(pq.Problem(rules, minimize=total)).cost == expected
    assert np.array([p, q], dtype=object)[1] is q


def test_a_long_sum_of_costs_may_grow_on_the_left():
    total = 0
    for weight in range(150):
        total = pq.cost(p, np.full((4, 4), weight)) + total
    assert pq.optimize(pq.Problem(minimize=total)).cost == 4 * sum(range(150))


def test_a_bound_may_be_any_whole_number():
    assert pq.count(pq.Problem(p[0] < 1e30, p[1] < np.uint64(2**63), p[2] > -(10**30))) == 24
    assert repr(pq.fixed_points(p) == 2**80) == f"fixed_points(p) == {2**80}"


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("odd(None * p)", 288),
        ("p == (3) ** -1 * (2) ** 2", 1),
        ("p == (1) * (2)", 1),
        ("p == [1 -0 2 3]", 1),
        ("one_of([1, 0, 2][2], [2])", 1),
    ],
)
def test_odd_corners_of_text(text, count):
    assert pq.count(pq.parse(text, 4)) == count


def test_a_qubo():
    problem = pq.Problem(pq.derangement(p), pq.odd(p))
    qubo = pq.build(problem, encoding="compact", max_terms=10_000, penalty_weight=None)
    assert isinstance(qubo, pq.Qubo)
    assert (qubo.problem, qubo.encoding) == (problem, "compact")
    assert (qubo.multiplicity, qubo.penalty_weight) == (1, 1)
    assert (qubo.num_variables, qubo.num_terms) == qubo.bqm.shape
    assert isinstance(qubo.origin(3), str)
    bits = qubo.encode({"p": [1, 2, 3, 0]})
    assert qubo.bqm.energy((bits, range(len(bits)))) == 0
    decoded = qubo.decode([2 * bits - 1, np.full(len(bits), -1)])
    assert (decoded.valid.tolist(), decoded.energy[0]) == ([True, False], 0)
    assert decoded.broken == [[], ["p is not a permutation"]]
    assert decoded.size == qubo.bqm.shape
    assert qubo.encode(pq.sample(problem, 3)).shape == (3, len(bits))
    assert pq.build(tour(), penalty_weight=99).penalty_weight == 99


@pytest.mark.parametrize("suffix", ["bqm", "qubo", "coo", "mtx", "lp", "cnf"])
def test_export_and_decode(folder, suffix):
    qubo = pq.build(pq.Problem(pq.odd(p)), "compact" if suffix == "cnf" else "auto")
    map_file = pq.export(qubo, f"odd.{suffix}", ising=suffix == "coo")
    assert Path(map_file).name == f"odd.{suffix}.map.json"
    assert pq.decode(map_file, qubo.encode({"p": [[1, 0, 2, 3]]}))["p"].tolist() == [[1, 0, 2, 3]]


@pytest.mark.parametrize(
    ("solver", "guarantee", "options"),
    [
        ("auto", "exact", None),
        ("exact", "exact", None),
        ("sat", "exact", None),
        ("circuit", "asymptotic", None),
        ("sa", "none", {"num_sweeps": 200}),
        ("tabu", "none", None),
        (SimulatedAnnealingSampler(), "none", {"num_sweeps": 200}),
    ],
)
def test_sample(solver, guarantee, options):
    with ThreadPoolExecutor(2) as executor:
        samples = pq.sample(
            problem=pq.Problem(pq.derangement(p)),
            k=3,
            seed=1,
            solver=solver,
            encoding="one-hot",
            guarantee=guarantee,
            time_limit=None,
            executor=executor,
            max_terms=100_000,
            solver_options=options,
            progress=lambda doing: doing.upper(),
        )
    assert isinstance(samples, pq.Samples)
    assert (len(samples), samples["p"].shape, samples.guarantee) == (3, (3, 4), guarantee)
    assert (samples.valid.all(), samples.broken) == (True, [[], [], []])
    assert all((each["p"] != range(4)).all() for each in samples)
    assert list(dict(samples)) == ["p"]
    assert isinstance(samples.solver, str)
    assert isinstance(samples.reason, str)
    assert (samples.hit_rate is not None) == (guarantee == "none")
    if guarantee != "exact":
        assert (samples.energy.tolist(), len(samples.size)) == ([0, 0, 0], 2)


def test_the_systems_entropy():
    assert pq.sample(pq.Problem(p), 2, seed="system").guarantee == "exact"


@pytest.mark.parametrize("solver", ["auto", "exact", "circuit", "sa"])
def test_optimize(solver):
    best = pq.optimize(
        problem=tour(),
        seed=1,
        solver=solver,
        encoding="one-hot",
        time_limit=None,
        max_terms=100_000,
        penalty_weight=43 if solver == "sa" else None,
        solver_options={"num_sweeps": 50} if solver == "sa" else None,
        progress=lambda doing: doing.upper(),
    )
    assert isinstance(best, pq.Optimum)
    assert (best["p"].tolist(), best.cost) == ([2, 0, 3, 1], 21)
    assert isinstance(best.cost, float)
    assert best.bound <= 21
    assert best.proven or solver in ("circuit", "sa")
    assert isinstance(best.solver + best.reason, str)


@pytest.mark.parametrize("solver", ["auto", "sat", "circuit", "exact", "sa"])
def test_match(solver):
    found = pq.match([3, 1, 5, 2], [3, 1, 2], seed=1, solver=solver, time_limit=None, progress=None)
    assert isinstance(found, pq.Match)
    assert (bool(found), found.positions) == (True, (0, 1, 3))
    assert solver in ("auto", found.solver)
    assert not pq.match(text=[3, 1, 5, 2], pattern=[3, 2, 1])


def test_the_checks():
    problem = pq.Problem(pq.odd(p))
    qubo = pq.build(problem)
    proof = pq.verify(qubo, bqm=qubo.bqm.copy(), time_limit=None)
    assert isinstance(proof, pq.Verification)
    assert (bool(proof), proof.ok, proof.solutions, proof.counterexample) == (True, True, 12, None)
    assert "12" in proof.message

    report = pq.audit(problem, samples=pq.sample(problem, 240, seed=1), seed=2, time_limit=None)
    assert isinstance(report, pq.Audit)
    assert (report.verdict, report.hits, report.hit_rate) == ("not rejected", 240, 1)
    assert 0 < report.total_variation < 0.2
    assert report.p_value > 0.001
    assert report.verdict in report.message

    rows = pq.compare(
        problem, reads=2, sweeps=9, embed=False, seed=1, max_terms=9999, progress=None
    )
    row = next(each for each in rows if each.encoding == "compact")
    assert isinstance(row, pq.Comparison)
    assert (row.built, row.multiplicity, row.pegasus, row.zephyr) == (True, 1, None, None)
    assert (row.variables, row.terms) == qubo.bqm.shape
    assert row.coefficients[0] < 0 <= row.hit_rate <= 1 < row.max_degree


def test_the_circuit_sampler():
    qubo = pq.build(pq.Problem(pq.odd(p)))
    reads = pq.CircuitSampler(qubo).sample(qubo.bqm, num_reads=3, seed=1)
    assert qubo.decode(reads).valid.tolist() == [True] * 3


def test_the_errors():
    with pytest.raises(pq.NoSolution) as caught:
        pq.sample(pq.Problem(pq.odd(p), p[0] != 1, pq.order(p) == 3))
    assert caught.value.clash == ("odd(p)", "order(p) == 3")
    with pytest.raises(pq.NoSolution) as caught:
        pq.sample(pq.Problem(p[0] == 1, p[1] == 1, pq.odd(q)))
    assert caught.value.clash == (repr(p[0] == 1), repr(p[1] == 1)) == ("p[0] == 1", "p[1] == 1")
    with pytest.raises(pq.SizeLimit):
        pq.build(pq.Problem(p), max_terms=5)
    with pytest.raises(pq.GaveUp):
        pq.count(pq.parse(["p * p == q * q", "discordant(p, q)"], 30), time_limit=0.01)
    with pytest.raises(ValueError, match="sizes differ"):
        pq.Problem(p == [0, 1])
    errors = pq.NoSolution, pq.SizeLimit, pq.GaveUp, pq.BadInput
    assert all(issubclass(error, pq.Error) for error in errors)


def test_a_custom_constraint():
    problem = pq.Problem(Descents(p, count=1))
    assert Descents(p, count=1) in problem.constraints
    assert Descents(p, count=2) not in problem.constraints
    assert pq.count(problem) == pq.verify(problem).solutions == 11
    assert (np.diff(pq.sample(problem, 5, solver="circuit")["p"]) < 0).sum() == 5


def test_a_custom_constraint_may_be_a_frozen_dataclass():
    @dataclass(frozen=True, eq=False)
    class Falls(Descents):
        times: int

        def __post_init__(self):
            super().__init__(p, count=self.times)

    assert pq.count(pq.Problem(Falls(1))) == 11


def test_the_toolkit():
    circuit = Circuit()
    cards = circuit.words("cards", 5, width=3)
    with circuit.labelled("two odd cards"):
        circuit.require_weight(cards[:, 0], 2)
    hand = circuit.sort(cards, network="bitonic").keys
    circuit.require_equal(hand[2], circuit.constant(5, width=3))
    circuit.output("hand", hand)
    assert pq.count(circuit) == 1260
    assert pq.sample(circuit, 3, seed=1)["hand"][:, 2].tolist() == [5, 5, 5]
    with pytest.raises(pq.BadInput, match="two odd cards"):
        pq.build(circuit).encode({"cards": [0, 2, 5, 6, 6]})
    assert Network.named("merge-exchange", 16).gate_count == 63
    assert Network.from_pairs([(0, 1), (1, 2), (0, 1)], 3).checked
    methods = """bits permutation and_ or_ xor weight gt gte lt lte eq neq swap compare_exchange
        composite route require require_at_least require_even require_odd require_zero"""
    assert all(callable(getattr(Circuit("paper"), name)) for name in methods.split())


def test_problems_results_and_errors_can_be_pickled():
    def copied(value):
        return pickle.loads(pickle.dumps(value))

    problem = pq.Problem(Descents(p, count=1), pq.derangement(p))
    assert (copied(problem), copied(tour())) == (problem, tour())
    assert pq.count(pq.Problem(p == copied(pq.identity))) == 1
    assert hash(copied(tour())) == hash(tour())
    samples = copied(pq.sample(problem, 2, seed=1))
    qubo = copied(pq.build(problem))
    assert qubo.decode(qubo.encode(samples)).energy.tolist() == [0, 0]
    assert copied(pq.optimize(tour())).cost == 21
    with pytest.raises(pq.NoSolution) as caught:
        pq.sample(pq.Problem(pq.odd(p), pq.even(p)))
    assert copied(caught.value).clash == ("odd(p)", "even(p)")


STATING = "-n --base --tour --no-tour --layout --json"
SOLVING = "-k --seed --solver --encoding --sweeps --time-limit"
FLAGS = {
    "sample": f"{STATING} {SOLVING} --guarantee --max-terms --format",
    "count": f"{STATING} --time-limit",
    "optimize": f"{STATING} {SOLVING} --penalty-weight --max-terms --format",
    "build": f"{STATING} -o --output --encoding --ising --penalty-weight --max-terms",
    "decode": "--base --format --json",
    "compare": f"{STATING} --reads --sweeps --embed --seed --max-terms",
    "verify": f"{STATING} --encoding --bqm --penalty-weight --time-limit",
    "audit": f"{STATING} {SOLVING} --samples --map --plot",
    "match": "--solver --seed --time-limit --base --json",
    "latin": "-k --count --symbols --solver --seed --time-limit --json",
    "draw": "-o --output -n --encoding --max-terms --base",
}


@pytest.mark.parametrize("name", FLAGS)
def test_every_flag_is_still_there(name):
    parameters = typer.main.get_command(app).commands[name].params
    flags = {flag for each in parameters for flag in each.opts + each.secondary_opts}
    assert flags >= set(FLAGS[name].split())


@pytest.fixture
def inputs(folder):
    Path("roads.csv").write_text("from,to,km\nA,B,9\nB,C,1\nC,A,5\nC,D,2\nD,A,1\n")
    Path("costs.csv").write_text("4,1\n2,8\n")
    Path("grid.txt").write_text("A B .\n. . .\n. . .\n")
    Path("reads.txt").write_text("\n".join(DECODED["splitter"]["reads"]))


SAMPLE_KEYS = "guarantee solver reason variables terms hit_rate"


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ("sample -n 3 --seed system --guarantee exact", f"samples {SAMPLE_KEYS}"),
        ("count -n 3 --time-limit 60", "count"),
        (
            "optimize roads.csv --tour --layout edges",
            "samples cost proven bound solver reason labels",
        ),
        (
            "build costs.csv -o x.coo --ising --penalty-weight 50",
            "encoding variables terms multiplicity penalty_weight output map",
        ),
        ("decode STORED/splitter.map.json reads.txt", "samples guarantee failed unchecked costs"),
        ("compare -n 3", "encodings"),
        ("verify -n 3 --encoding smooth", "ok message solutions counterexample"),
        ("audit -n 3 -k 60", "verdict message hits hit_rate p_value total_variation"),
        ("match 31524 231", "contains positions solver"),
        ("latin grid.txt -k 2", f"squares {SAMPLE_KEYS}"),
        ("latin grid.txt --count --symbols A,B,C", "count"),
    ],
)
def test_the_keys_of_json(command, inputs, arguments, keys):
    outcome = command(
        *(each.replace("STORED", str(STORED)) for each in arguments.split()), "--json"
    )
    assert outcome.status == 0
    assert set(json.loads(outcome.out)) >= set(keys.split())


@pytest.mark.parametrize(
    ("arguments", "status", "printed"),
    [
        ("sample|-n|4|p == (0 1 2)|q == ~p", 0, "p = [1, 2, 0, 3]  q = [2, 0, 1, 3]\n"),
        ("sample|-n|3|p == (1 2)|--base|1|-k|2", 0, "[2, 1, 3]\n[2, 1, 3]\n"),
        ("sample|-n|3|p == (1 2)|--base|1|--format|csv", 0, "p[1],p[2],p[3]\n2,1,3\n"),
        ("sample|-n|3|p == (0 2 1)|--format|cycles", 0, "(0 2 1)\n"),
        ("count|-n|40|involution(p)", 0, "72682301192087742711233536\n"),
        ("count|-n|3|odd(p)|even(p)", 0, "0\n"),
        ("optimize|costs.csv|--layout|table", 0, "# cost 3, proven optimal\n[1, 0]\n"),
        (
            "optimize|roads.csv|--no-tour|involution(p)|--format|cycles",
            0,
            "# cost 4, proven optimal\n(A, D)(B, C)\n",
        ),
        ("match|312|21|--base|1|--solver|exact", 0, "1 2\n"),
        ("match|31524|321", 1, "avoids\n"),
        ("latin|grid.txt|--count|--symbols|A,B,C", 0, "2\n"),
        ("sample|-n|3|odd(p)|even(p)", 1, ""),
        ("sample|-n|3|odd(", 2, ""),
        ("count|-n|30|p * p == q * q|discordant(p, q)|--time-limit|0.01", 3, ""),
    ],
)
def test_piped_output_and_exit_status(command, inputs, arguments, status, printed):
    assert command(*arguments.split("|"))[:2] == (status, printed)


@pytest.mark.parametrize("encoding", DECODED)
def test_a_map_file_of_version_1(command, encoding):
    stored, map_file = DECODED[encoding], STORED / f"{encoding}.map.json"
    samples = pq.decode(map_file, [list(map(int, read)) for read in stored["reads"]])
    assert {name: row.tolist() for name, row in next(iter(samples)).items()} == stored["solution"]
    assert samples.broken == [[], stored["broken"]]

    base = json.loads(map_file.read_text())["base"]
    printed = json.loads(command("decode", map_file, "-", "--json", stdin=stored["reads"][0]).out)
    shifted = {name: [point + base for point in row] for name, row in stored["solution"].items()}
    assert printed["samples"] == [shifted]
    assert printed.get("costs", [None]) == [stored["cost"]]
    assert printed["unchecked"] == (["Rising(p)"] if encoding == "one-hot" else [])


def test_the_map_file_of_a_circuit():
    samples = pq.decode(
        STORED / "circuit.map.json", [list(map(int, "110010011110111011000011101"))]
    )
    assert (samples["cards"].tolist(), samples["hand"].tolist()) == ([[3, 0, 1]], [[0, 1, 3]])


@pytest.mark.parametrize(
    ("name", "sizes", "base", "count"),
    [("swaps", {"p": 6}, 1, 6), ("words", {"cycles": 4, "sum": 4, "range": 2}, 0, 7)],
)
def test_a_problem_file(name, sizes, base, count):
    problem = pq.load(STORED / f"{name}.toml")
    assert (problem.sizes, problem.base, pq.count(problem)) == (sizes, base, count)
