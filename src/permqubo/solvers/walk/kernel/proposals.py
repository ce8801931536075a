"""The moves. Each takes two entries of one permutation.

Exchanges, relabellings and reversed paths undo themselves, so sampling can use them. The others
serve annealing alone.
"""

from permqubo.solvers.walk.kernel import layout as move
from permqubo.solvers.walk.kernel.aiming import holder
from permqubo.solvers.walk.kernel.layout import Menu, State
from permqubo.solvers.walk.kernel.machine import below, inlined, uniform

_SHORT_SEGMENT = 3
_SHORT_SHARE = 0.8
"""Moving a long segment far more rarely pays."""


@inlined
def propose(
    menu: Menu, state: State, entries: int, kind: int, a: int, b: int, is_balanced: bool
) -> bool:
    """Write down the move. False if it would change nothing, or a pinned entry."""
    values, owner = state.values, menu.owner[a]
    start = menu.starts[owner]
    n = menu.starts[owner + 1] - start
    state.now.moved_count = 0
    if kind == move.EXCHANGE:
        put(state, a, values[b])
        put(state, b, values[a])
    elif kind <= move.RELABEL_ALL:
        first = 0 if kind == move.RELABEL_ALL else start
        while first < (entries if kind == move.RELABEL_ALL else start + n):
            end = menu.starts[menu.owner[first] + 1]
            if end - first == n:
                _relabel(state, entries, first, values[a], values[b])
            first = end
    elif kind <= move.SHIFT:
        low, high = min(a, b), max(a, b)
        length = high + 1 - low
        turn = min(_segment_length(state, length), length - 1)
        for entry in range(low, high + 1):
            shifted = low + (entry - low + (turn if b < a else length - turn)) % length
            put(state, entry, values[low + high - entry if kind == move.REVERSE else shifted])
    elif kind == move.REVERSE_PATH:
        if not is_balanced and not _is_ahead(state, start, a, b):
            a, b = b, a  # the same tour, but for its direction, for less work
        _reverse_path(state, start, a, b)
    else:
        _shift_path(state, start, a, b, _segment_length(state, n))
    return a != b and complete(menu, state, entries)


@inlined
def put(state: State, cell: int, value: int) -> None:
    count = state.now.moved_count
    state.moved_cells[count], state.moved_values[count] = cell, value
    state.now.moved_count = count + 1


@inlined
def complete(menu: Menu, state: State, entries: int) -> bool:
    """Add what the move does to the inverses. False if it is empty or moves a pinned entry."""
    is_allowed = state.now.moved_count > 0
    for place in range(state.now.moved_count):
        entry, point = state.moved_cells[place], state.moved_values[place]
        start = menu.starts[menu.owner[entry]]
        put(state, entries + start + point, entry - start)
        is_allowed &= not menu.pinned[entry] or point == state.values[entry]
    return bool(is_allowed)


@inlined
def _segment_length(state: State, n: int) -> int:
    return 1 + below(state, _SHORT_SEGMENT if uniform(state) < _SHORT_SHARE else n)


@inlined
def _relabel(state: State, entries: int, start: int, u: int, v: int) -> None:
    """Exchange two points in the cycle notation, which keeps the cycle type."""
    for _ in range(2):
        image = state.values[start + u]
        put(state, start + v, v if image == u else u if image == v else image)
        before = holder(state, entries, start, u)
        if before != start + u and before != start + v:
            put(state, before, v)
        u, v = v, u


@inlined
def _is_ahead(state: State, start: int, a: int, b: int) -> bool:
    """In a single cycle, whether the way from a to b is no longer than that from b to a."""
    from_a, from_b = a, b
    while from_a != b and from_b != a:
        from_a, from_b = start + state.values[from_a], start + state.values[from_b]
    return from_a == b


@inlined
def _reverse_path(state: State, start: int, a: int, b: int) -> None:
    """2-opt: in a single cycle, b follows a, and the path between them is walked backwards.

    If the link from a was broken, it still is the only one, as in Pósa's rotation.
    """
    values = state.values
    put(state, a, b - start)
    entry, successor = start + values[a], values[b]
    while a != b:
        put(state, entry, successor)
        a, entry, successor = entry, start + values[entry], entry - start


@inlined
def _shift_path(state: State, start: int, a: int, b: int, length: int) -> None:
    """In a single cycle, take the points that follow b, and let them follow a."""
    values, last = state.values, b
    for _ in range(length):
        last = start + values[last]
        if last == a:
            return
    put(state, a, values[b])
    put(state, b, values[last])
    put(state, last, values[a])
