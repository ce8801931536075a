"""Choosing two entries of a permutation, and knowing how likely that choice was.

Near a solution few blind moves are accepted. So the first entry is mostly a suspect: one that a
broken cell reads. Its partner may be the holder of a point that is favoured for it. And where a
line lacks a value, the exchanges that bring it there and move a suspect are wished for.

Suspects and wishes depend on the permutations alone, never on the way there. That keeps Hastings'
correction exact, however rough the blame is.
"""

from permqubo.solvers.walk.kernel import layout as op
from permqubo.solvers.walk.kernel.layout import MOST_WISHES, Graph, Menu, Sizes, State
from permqubo.solvers.walk.kernel.machine import below, called, inlined, uniform, widened
from permqubo.solvers.walk.kernel.propagation import penalty

WISH_SHARE = 0.5
SUSPECT_SHARE = 0.9
FAVOURED_SHARE = 0.9

_FEW_BROKEN, _MANY_BROKEN, _MOST_SCANNED = 4, 64, 8192
"""Blind moves find many broken cells soon enough. A middling number is traced if that is quick."""


@inlined
def choose(menu: Menu, state: State, sizes: Sizes) -> tuple[int, int, int]:
    """A kind of move and two entries. Choosing one entry twice is to stay."""
    now = state.now
    if now.wish_count and uniform(state) < WISH_SHARE:
        wish = 2 * below(state, now.wish_count)
        entry, partner = state.wishes[wish], state.wishes[wish + 1]
        kind = _choose_kind(menu, state, entry)
        return kind, entry, entry if kind == op.REVERSE_PATH else partner
    if now.suspect_count and uniform(state) < SUSPECT_SHARE:
        entry = state.suspects[below(state, now.suspect_count)]
    else:
        entry = menu.movable[below(state, sizes.movable)]
    owner, kind = menu.owner[entry], _choose_kind(menu, state, entry)
    taker = _taker(menu, state, kind, entry)
    start, end = menu.favoured_starts[taker], menu.favoured_starts[taker + 1]
    if start < end and uniform(state) < FAVOURED_SHARE:
        point = menu.favoured[start + below(state, end - start)]
        return kind, entry, holder(state, sizes.entries, menu.starts[owner], point)
    start, end = menu.movable_starts[owner], menu.movable_starts[owner + 1]
    return kind, entry, menu.movable[start + below(state, end - start)]


@inlined
def _choose_kind(menu: Menu, state: State, entry: int) -> int:
    kind, row = 0, menu.owner[entry] * op.MOVE_COUNT
    if menu.thresholds[row] < 1:
        roll = uniform(state)
        while roll >= menu.thresholds[row + kind]:
            kind += 1
    return kind


@inlined
def _taker(menu: Menu, state: State, kind: int, entry: int) -> int:
    """The entry that gets the partner's point."""
    is_next = kind == op.REVERSE_PATH
    return int(menu.starts[menu.owner[entry]] + state.values[entry] if is_next else entry)


@inlined
def holder(state: State, entries: int, start: int, point: int) -> int:
    """The entry that has this point, in the permutation whose first entry is `start`."""
    return int(start + state.values[entries + start + point])


@inlined
def chance(menu: Menu, state: State, sizes: Sizes, kind: int, a: int, b: int) -> float:
    """That `choose` gives this move, apart from the share of its kind."""
    ordinary = _ordered_chance(menu, state, sizes, a, _taker(menu, state, kind, a), b)
    wishes, wished = state.now.wish_count, 0
    if kind != op.REVERSE_PATH:  # the others are the same with a and b the other way round
        ordinary += _ordered_chance(menu, state, sizes, b, b, a)
        for wish in range(wishes):
            first, second = state.wishes[2 * wish], state.wishes[2 * wish + 1]
            wished += (first == min(a, b)) & (second == max(a, b))
    return float(WISH_SHARE * wished / wishes + (1 - WISH_SHARE) * ordinary if wishes else ordinary)


@inlined
def _ordered_chance(
    menu: Menu, state: State, sizes: Sizes, entry: int, taker: int, partner: int
) -> float:
    first = 1 / sizes.movable
    if state.now.suspect_count:
        first *= 1 - SUSPECT_SHARE
        first += SUSPECT_SHARE * state.is_traced[entry] / state.now.suspect_count
    owner = menu.owner[entry]
    second = 1 / (menu.movable_starts[owner + 1] - menu.movable_starts[owner])
    start, end = menu.favoured_starts[taker], menu.favoured_starts[taker + 1]
    if start < end:
        count, point = end - start, state.values[partner]
        while end - start > 1:
            middle = (start + end) >> 1
            start, end = (start, middle) if point < menu.favoured[middle] else (middle, end)
        second *= 1 - FAVOURED_SHARE
        second += FAVOURED_SHARE * (menu.favoured[start] == point) / count
    return float(first * second)


@inlined
def file_cell(graph: Graph, state: State, cell: int) -> None:
    """Put it on the list of broken cells, or take it off."""
    place, count = state.broken_places[cell], state.now.broken_count
    if penalty(graph, cell, state.values[cell]):
        if not place:
            state.broken[count], state.broken_places[cell] = cell, count + 1
            state.now.broken_count = count + 1
    elif place:
        last = state.broken[count - 1]
        state.broken[place - 1] = last
        state.broken_places[last], state.broken_places[cell] = place, 0
        state.now.broken_count = count - 1


@called
def aim(graph: Graph, menu: Menu, state: State, entries: int) -> None:
    """Find the suspects and the wishes, by following the broken cells back to the entries."""
    for place in range(state.now.traced_count):
        state.is_traced[state.traced[place]] = False
    state.now.traced_count = state.now.suspect_count = state.now.wish_count = 0
    state.now.is_aimed = True
    if not _is_worth_tracing(graph, state):
        return
    for place in range(state.now.broken_count):
        _trace(state, state.broken[place])
    done = 0
    while done < state.now.traced_count:
        cell = widened(state.traced[done])
        done += 1
        if cell >= 2 * entries:
            _trace_operands(graph, state, cell)
        elif cell >= entries:
            _trace(state, menu.starts[menu.owner[cell - entries]] + state.values[cell])
        elif not menu.pinned[cell]:
            state.suspects[state.now.suspect_count] = cell
            state.now.suspect_count += 1
    state.now.work += done
    for place in range(state.now.broken_count):
        cell = widened(state.broken[place])
        if graph.cells[cell].operation == op.COUNTER and state.values[cell] < graph.cells[cell].low:
            _wish(graph, menu, state, entries, cell)
    if state.now.wish_count >= MOST_WISHES:  # which of them fit would depend on the way here
        state.now.wish_count = 0


@inlined
def _is_worth_tracing(graph: Graph, state: State) -> bool:
    count, scanned = state.now.broken_count, 0
    if not _FEW_BROKEN < count <= _MANY_BROKEN:
        return bool(count <= _FEW_BROKEN)
    for place in range(count):
        cell = graph.cells[state.broken[place]]
        scanned += cell.second if cell.operation <= op.COUNTER else 0
    return scanned <= _MOST_SCANNED


@inlined
def _trace(state: State, cell: int) -> None:
    if not state.is_traced[cell]:
        state.is_traced[cell] = True
        state.traced[state.now.traced_count] = cell
        state.now.traced_count += 1


@inlined
def _trace_operands(graph: Graph, state: State, cell: int) -> None:
    operation, values = graph.cells[cell].operation, state.values
    first, second, third = (
        graph.cells[cell].first,
        graph.cells[cell].second,
        graph.cells[cell].third,
    )
    if operation <= op.COUNTER:
        if values[cell]:
            for link in range(first, first + second):
                if (values[graph.links[link]] == third) == (operation == op.COUNTER):
                    _trace(state, graph.links[link])
            state.now.work += second >> 3
    elif operation != op.CYCLES and operation != op.OCCURRENCES:
        is_extreme = operation == op.MIN or operation == op.MAX
        if not is_extreme or values[first] == values[cell]:
            _trace(state, first)
        if not is_extreme or values[second] == values[cell]:
            _trace(state, second)
        if operation == op.FETCH:
            _trace(state, graph.links[third + values[first] + values[second]])
        elif operation == op.WHERE:
            _trace(state, third)


@inlined
def _wish(graph: Graph, menu: Menu, state: State, entries: int, counter: int) -> None:
    point, first = graph.cells[counter].third, graph.cells[counter].first
    for link in range(first, first + graph.cells[counter].second):
        entry = graph.links[link]
        if entry >= entries:
            continue
        start = menu.starts[menu.owner[entry]]
        if not 0 <= point < menu.starts[menu.owner[entry] + 1] - start:
            continue
        other, wish = holder(state, entries, start, point), state.now.wish_count
        is_wanted = state.is_traced[entry] | state.is_traced[other]
        if is_wanted and not (menu.pinned[entry] | menu.pinned[other]) and wish < MOST_WISHES:
            state.wishes[2 * wish], state.wishes[2 * wish + 1] = (
                min(entry, other),
                max(entry, other),
            )
            state.now.wish_count = wish + 1
    state.now.work += graph.cells[counter].second >> 2
