"""Compiling a problem into an encoding's netlist.

Each constraint is split into its conditions. A condition is required in the most direct way that
fits it: by a rule for whole permutations, by a table over the entries that it reads, or else by
computing its truth value and fixing that to true.
"""

import numpy as np

from permqubo.analysis.conjuncts import conjuncts
from permqubo.analysis.definitions import find_definitions
from permqubo.analysis.locality import Local
from permqubo.circuit import distinctness, logic
from permqubo.circuit.toolkit import circuit_on
from permqubo.encodings import allowed_points, floats, patterns, pricing, tables
from permqubo.encodings.arrays import ArrayCompiler
from permqubo.encodings.cycle_rules import CycleCompiler
from permqubo.encodings.encoding import Encoding
from permqubo.encodings.entries import plain_entries
from permqubo.model.arrays import AllDifferent, Array, Elementwise, Reduce, Table
from permqubo.model.group import Variable
from permqubo.model.operators import Kind, Operator, Reduction
from permqubo.model.properties import Contains, Custom, Equal

_MAX_WEIGHED_CELLS = 1 << 24
"""A larger table is not worked out just to see whether it would beat a circuit."""


def compile_into(encoding: Encoding) -> None:
    problem, net = encoding.problem, encoding.net
    definitions = find_definitions(problem)
    rules = {
        rule: statement.brief(problem.base)
        for statement in definitions.remaining
        for rule in conjuncts(statement.node)
    }
    objectives = [] if problem.objective is None else [problem.objective]
    cycles = CycleCompiler(encoding, list(rules), problem.objective)
    arrays = ArrayCompiler(encoding, cycles, [*rules, *objectives])

    for name, n in definitions.free.items():
        if not cycles.hold(Variable(name, n)):
            encoding.add_unknown(name, n)
    encoding.formulas |= definitions.formulas
    for name, formula in definitions.formulas.items():
        with net.labelled(name):
            encoding.register(Variable(name, formula.n))
    for rule, label in rules.items():
        with net.labelled(label):
            if not (cycles.require(rule) or _require_by_table(encoding, arrays, rule)):
                _require_by_circuit(encoding, arrays, rule)
    if problem.goal is not None and problem.objective:
        label = problem.goal.brief(problem.base)
        with net.labelled(label):
            try:
                pricing.price(encoding, arrays, problem.objective)
            except floats.Unlowerable as error:
                raise floats.Unlowerable(f"{label}: {error}") from None
    for name, n in problem.sizes.items():
        with net.labelled(name):
            net.outputs[name] = cycles.register(Variable(name, n))
    encoding.finish()


def _require_by_table(encoding: Encoding, arrays: ArrayCompiler, rule: Array) -> bool:
    """False if the rule has no table, or a circuit is smaller."""
    if encoding.require_directly(rule):
        return True
    match rule:
        case Elementwise(Operator.NOT_EQUAL, (source, Table(points))):
            entries = plain_entries(source)
            if entries and rule.size * entries.permutation.n > _MAX_WEIGHED_CELLS:
                real = (points >= 0) & (points < entries.permutation.n)
                encoding.forbid(entries.permutation, entries.positions[real], points[real])
                return True
        case AllDifferent(source) if encoding.prefers_tables:
            if not tables.tabulable(rule, 1) and (found := tables.tabulable(source, 1)):
                tables.require_all_different(encoding, found)
                return True
    if encoding.prefers_tables:
        found = tables.tabulable(rule, 2)
        is_better = found and (found.arities.max() < 2 or _suits_pairs(encoding, found))
    else:
        found = tables.tabulable(rule, 1, _MAX_WEIGHED_CELLS)
        is_better = found and _restriction_terms(found) <= arrays.rough_terms(rule)
    if found and is_better:
        tables.require(encoding, found)
    return bool(is_better)


def _suits_pairs(encoding: Encoding, found: Local) -> bool:
    """A difference has so few terms that it is worth a matrix of its own."""
    is_difference = isinstance(found.array, Elementwise) and (
        found.array.operator is Operator.NOT_EQUAL
    )
    return is_difference or tables.in_matrices(encoding, found)


def _restriction_terms(found: Local) -> int:
    return sum(allowed_points.rough_terms(rows) for _, _, rows in tables.single_entries(found))


def _require_by_circuit(encoding: Encoding, arrays: ArrayCompiler, rule: Array) -> None:
    net, family = encoding.net, encoding.family
    match rule:
        case Equal(left, right):
            encoding.require_equal(left, right)
        case Elementwise(Operator.NOT, (Equal(left, right),)):
            encoding.require_unequal(left, right)
        case Contains():
            patterns.require(encoding, rule)
        case Elementwise(Operator.NOT, (Contains() as contained,)):
            net.require(~patterns.occurrences(encoding, contained))
        case Custom(constraint, operands):
            words = [encoding.words(operand).copy() for operand in operands]
            constraint.wire(circuit_on(family), *words, **constraint.settings)
        case AllDifferent(source):
            lines = arrays.lines(source)
            value_count = int(np.max(source.high - lines.offset)) + 1
            distinctness.require_all_differ(family, lines.words, value_count)
        case Elementwise(Operator.EQUAL, (Reduce(Reduction.SUM, source), Table() as total)) if (
            source.kind is Kind.TRUTH and not total.low.ndim and total.low >= 0
        ):
            family.require_weight(arrays.truth(source), int(total.low))
        case Elementwise(Operator.EQUAL, operands):
            net.equate(*arrays.aligned(*operands))
        case Elementwise(Operator.NOT_EQUAL, (_, Table()) as operands):
            word, constant = arrays.aligned(*operands)
            net.require(logic.any_of(net, word ^ constant))
        case _:
            net.require(arrays.truth(rule))
