"""Metropolis' rule, with Hastings' correction for the aimed choice of moves."""

from math import exp

from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.compiling import kernel
from permqubo.solvers.walk.kernel.aiming import aim, chance, choose, file_cell, holder
from permqubo.solvers.walk.kernel.layout import (
    DONE,
    MOVE_COUNT,
    REVERSE_PATH,
    SCORE_BINS,
    UNCHECKED,
    Graph,
    Menu,
    Runs,
    Settings,
    Sizes,
    State,
)
from permqubo.solvers.walk.kernel.machine import (
    OPTIONS,
    inlined,
    pointers,
    spliced,
    uniform,
    widened,
)
from permqubo.solvers.walk.kernel.propagation import penalty, propagate, undo, wake_all
from permqubo.solvers.walk.kernel.proposals import complete, propose, put

_STEP_WORK = 4
"""Choosing and judging a move takes as long as computing this many cells."""


@kernel(nogil=True, **OPTIONS)
def run(
    graph: Graph, menu: Menu, state: State, runs: Runs, settings: Settings, first: int, end: int
) -> None:
    """Go on with each of these chains until it is done or has used its allowance.

    Afterwards `state` describes the last one that ran.
    """
    sizes = Sizes(len(graph.cells), len(menu.owner), len(menu.movable))
    _run(
        pointers(graph),
        pointers(menu),
        pointers(state),
        pointers(runs),
        settings,
        sizes,
        first,
        end,
    )


@spliced
def _run(
    graph: Graph,
    menu: Menu,
    state: State,
    runs: Runs,
    settings: Settings,
    sizes: Sizes,
    first: int,
    end: int,
) -> None:
    for chain in range(first, end):
        if runs.steps_left[chain] == DONE:
            continue
        row = chain * sizes.entries
        _load(graph, menu, state, runs, sizes, chain)
        # Changes are added up apart from the cost, whose size could swallow them.
        first_cost, cost_change, least_change = state.now.cost_change, 0.0, float("inf")
        work_limit, is_new = state.now.work + settings.allowance, True
        while True:
            if is_new and not state.now.score and cost_change < least_change:
                least_change = cost_change
                if first_cost + cost_change <= runs.best_cost[chain]:
                    runs.best_cost[chain] = first_cost + cost_change
                    _copy(state, runs.best_entries, row, sizes.entries)
            if runs.steps_left[chain] == 0:
                runs.steps_left[chain] = DONE
            if runs.steps_left[chain] == DONE or not 0 <= state.now.work < work_limit:
                break
            was_broken = state.now.score > 0
            is_new = _step(graph, menu, state, runs, settings, sizes, chain)
            cost_change += state.now.cost_change if is_new else 0
            runs.returns[chain] += was_broken & (state.now.score == 0)
            _record(state, runs, settings, sizes, chain)
        runs.score[chain], runs.cost[chain] = state.now.score, first_cost + cost_change
        runs.random[chain] = state.now.random
        _copy(state, runs.entries, row, sizes.entries)


@spliced
def _load(graph: Graph, menu: Menu, state: State, runs: Runs, sizes: Sizes, chain: int) -> None:
    """Compute every cell afresh, so that nothing depends on the chain that ran before."""
    for cell in range(sizes.cells):
        state.values[cell], state.pending[cell] = 0, graph.initial[cell]
        state.broken_places[cell] = 0
    wake_all(state, 2 * sizes.entries, sizes.cells)
    state.now.moved_count = 0
    for entry in range(sizes.entries):
        put(state, entry, runs.entries[chain * sizes.entries + entry])
    complete(menu, state, sizes.entries)
    propagate(graph, state, sizes.cells)
    state.now.score = state.now.broken_count = 0
    for cell in range(sizes.cells):
        if graph.cells[cell].unit_bits != UNCHECKED:
            state.now.score += penalty(graph, cell, state.values[cell])
            file_cell(graph, state, cell)
    state.now.random, state.now.is_aimed = runs.random[chain], False


@spliced
def _step(
    graph: Graph, menu: Menu, state: State, runs: Runs, settings: Settings, sizes: Sizes, chain: int
) -> bool:
    """Try one move. True if it was made."""
    if not state.now.is_aimed:
        aim(graph, menu, state, sizes.entries)
    state.now.work += _STEP_WORK
    kind, a, b = choose(menu, state, sizes)
    owner = menu.owner[a]
    if not propose(menu, state, sizes.entries, kind, a, b, settings.is_balanced):
        return False
    u, v, score, work = state.values[a], state.values[b], state.now.score, state.now.work
    forwards = chance(menu, state, sizes, kind, a, b) if settings.is_balanced else 1.0
    propagate(graph, state, sizes.cells)
    rise = settings.beta * (state.now.score - score) + settings.cost_beta * state.now.cost_change
    tally = chain * MOVE_COUNT + kind
    runs.move_tries[tally] += 1
    runs.move_work[tally] += state.now.work - work + _STEP_WORK

    # The move is accepted if the way back is likelier than this. Mostly no way back can be.
    needed = uniform(state) * forwards * exp(min(rise, 700.0))
    is_accepted = needed < (menu.likeliest[owner] if settings.is_balanced else 1.0)
    if not is_accepted:
        undo(state)
        state.now.score = score
        return False
    _file_changes(graph, state)
    if settings.is_balanced:
        aim(graph, menu, state, sizes.entries)
        start = menu.starts[owner]
        a = a if kind == REVERSE_PATH else holder(state, sizes.entries, start, u)
        b = holder(state, sizes.entries, start, v)
        if needed >= chance(menu, state, sizes, kind, a, b):
            undo(state)
            state.now.score = score
            _file_changes(graph, state)
            return False
    runs.move_gains[tally] += max(-rise, 0.0)
    return True


@inlined
def _file_changes(graph: Graph, state: State) -> None:
    for place in range(state.now.rescored_count):
        file_cell(graph, state, widened(state.rescored[place]))
    state.now.is_aimed = False


@inlined
def _record(state: State, runs: Runs, settings: Settings, sizes: Sizes, chain: int) -> None:
    """Readings go by a clock that runs only among solutions.

    Watched only there, the chain is still a Markov chain, and its equilibrium is uniform.
    """
    runs.steps_left[chain] -= 1
    runs.score_counts[chain * SCORE_BINS + min(state.now.score, SCORE_BINS - 1)] += 1
    if state.now.score or not settings.readings:
        return
    runs.solved_steps[chain] += 1
    if runs.solved_steps[chain] == settings.interval:
        taken = runs.reading_count[chain]
        _copy(
            state, runs.readings, (chain * settings.readings + taken) * sizes.entries, sizes.entries
        )
        runs.solved_steps[chain], runs.reading_count[chain] = 0, taken + 1
        if taken + 1 == settings.readings:
            runs.steps_left[chain] = DONE


@inlined
def _copy(state: State, target: Ints, start: int, entries: int) -> None:
    for entry in range(entries):
        target[start + entry] = state.values[entry]
