"""The cheapest value of each unknown by the frontier, under the conditions that it can hold.

If those are all the conditions, that is the optimum. Otherwise it is a lower bound, and still the
optimum if it happens to obey the rest.
"""

from collections.abc import Sequence
from fractions import Fraction

from permqubo.analysis.structure import Unknown
from permqubo.analysis.sums import summands
from permqubo.model.arrays import Array
from permqubo.model.group import Variable
from permqubo.model.problem import Problem
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.budget import Effort
from permqubo.solvers.costs import least_sum
from permqubo.solvers.exact import options
from permqubo.solvers.exact.components import analysis_of
from permqubo.solvers.exact.frontier import tours
from permqubo.solvers.exact.frontier.cheapest import LIMB_BITS, cheapest
from permqubo.solvers.exact.frontier.plan import first_that_fits, plans
from permqubo.solvers.exact.frontier.unrolling import can_unroll
from permqubo.solvers.limbs import Limbs
from permqubo.solvers.relaxation import Relaxation, entry_tables


class Optimiser:
    def __init__(self, problem: Problem) -> None:
        assert problem.objective is not None
        self._analysis = analysis_of(problem)
        self._constant, arrays = summands(problem.objective)
        self._priced: dict[str, list[Array]] = {
            name: [] for name in self._analysis.definitions.free
        }
        self._unpriced: list[Array] = []
        for summand in map(self._analysis.definitions.inlined, arrays):
            name = next(iter(summand.sizes), "")
            is_held = (
                len(summand.sizes) == 1 and name in self._priced and self._holds(name, summand)
            )
            (self._priced[name] if is_held else self._unpriced).append(summand)

    def _holds(self, name: str, summand: Array) -> bool:
        unknown = self._analysis.unknowns[name]
        if not options.is_tour(unknown):
            return can_unroll(summand)
        return list(entry_tables(summand) or []) == [Variable(name, unknown.n)]

    @property
    def is_complete(self) -> bool:
        """Whether the frontier holds the whole problem, so that its answer is optimal."""
        held: set[Array] = set()
        for name in self._priced:
            unknown = self._analysis.unknowns[name]
            held.update(
                (options.held_by_tour if options.is_tour(unknown) else options.holdable)(unknown)
            )
        return not self._unpriced and held.issuperset(self._analysis.conditions)

    def solve(self, effort: Effort) -> Relaxation:
        bound, values = Fraction(self._constant) + sum(map(least_sum, self._unpriced)), {}
        for name, arrays in self._priced.items():
            values[name], cost = _cheapest(self._analysis.unknowns[name], arrays, effort)
            bound += cost
        return Relaxation.of(bound, self._analysis.definitions.complete(values))


def _cheapest(unknown: Unknown, arrays: Sequence[Array], effort: Effort) -> tuple[Ints, Fraction]:
    variable, is_tour = Variable(unknown.name, unknown.n), options.is_tour(unknown)
    if is_tour:
        tables = (table for each in arrays for table in (entry_tables(each) or {})[variable])
        allowed, conditions = tours.from_zero(unknown.n), options.tour_conditions(unknown)
        arrays = list(map(tours.along_the_list, tables))
    else:
        allowed, conditions = options.split_entrywise(unknown, options.holdable(unknown))
        if not len(allowed.limited) and tours.turns_freely(variable, conditions, arrays):
            allowed = tours.from_zero(unknown.n)
    limbs = Limbs.for_sums(arrays, LIMB_BITS)
    found = plans(allowed, conditions, arrays, effort)
    row, cost = first_that_fits(found, lambda plan, effort: cheapest(plan, limbs, effort), effort)
    return tours.closed(row) if is_tour else row, cost
