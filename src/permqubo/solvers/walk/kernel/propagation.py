"""Carrying a move through the graph, and taking it back.

A changed cell wakes its readers. The lowest waking cell is always computed next, so each is
computed once, after all that it reads, and a change that cancels out goes no further.
"""

from typing import Any

from permqubo.solvers.walk.kernel import layout as op
from permqubo.solvers.walk.kernel.layout import Graph, State
from permqubo.solvers.walk.kernel.machine import (
    as_bits,
    as_real,
    inlined,
    lowest_bit,
    widened,
)
from permqubo.solvers.walk.kernel.scans import count_cycles, count_occurrences


@inlined
def propagate(graph: Graph, state: State, cells: int) -> None:
    """Make the move, and bring the score and every cell up to date."""
    state.now.log_length, state.now.rescored_count, state.now.cost_change = 0, 0, 0.0
    for place in range(state.now.moved_count):
        _assign(graph, state, state.moved_cells[place], state.moved_values[place])
    computed = 0
    for group in range((cells + 4095) >> 12):
        while state.awake_words[group]:
            words = state.awake_words[group]
            word = group << 6 | lowest_bit(words)
            bits = state.awake[word]
            others = bits & (bits - 1)
            state.awake[word] = others
            state.awake_words[group] = words if others else words & (words - 1)
            cell = word << 6 | lowest_bit(bits)
            _assign(graph, state, cell, _computed(graph, state, cell))
            computed += 1
    state.now.work += max(computed, state.now.log_length)


@inlined
def undo(state: State) -> None:
    for place in range(state.now.log_length - 1, -1, -1):
        state.values[state.log_cells[place]] = state.log_values[place]


@inlined
def wake(state: State, cell: int) -> None:
    state.awake[cell >> 6] |= 1 << (cell & 63)
    state.awake_words[cell >> 12] |= 1 << (cell >> 6 & 63)


@inlined
def wake_all(state: State, start: int, end: int) -> None:
    while start < end:
        count = min(end - start, 64 - (start & 63))
        wake(state, start)
        state.awake[start >> 6] |= ~(-2 << count - 1) << (start & 63)
        start += count


@inlined
def penalty(graph: Graph, cell: int, value: int) -> int:
    distance = max(graph.cells[cell].low - value, value - graph.cells[cell].high, 0)
    return int((distance - 1 >> graph.cells[cell].unit_bits) + 1)


@inlined
def _assign(graph: Graph, state: State, cell: int, new: int) -> None:
    old = state.values[cell]
    if new != old:
        _store(graph, state, cell, new, cell)
        for edge in range(graph.cells[cell].edge_start, graph.cells[cell].edge_end):
            _notify(graph, state, graph.edges[edge], old, new)


@inlined
def _store(graph: Graph, state: State, cell: int, new: int, bounded_like: int) -> None:
    now, old = state.now, state.values[cell]
    state.values[cell] = new
    state.log_cells[now.log_length], state.log_values[now.log_length] = cell, old
    now.log_length += 1
    if graph.cells[bounded_like].unit_bits != op.UNCHECKED:
        change = penalty(graph, bounded_like, new) - penalty(graph, bounded_like, old)
        now.score += change
        state.rescored[now.rescored_count] = cell
        now.rescored_count += change != 0


@inlined
def _notify(graph: Graph, state: State, edge: Any, old: int, new: int) -> None:
    kind, target = edge.kind, widened(edge.target)
    if kind == op.WAKE:
        wake(state, target)
    elif kind == op.COUNT or kind == op.COUNT_AT_ONCE:
        _count(graph, state, edge, old, -edge.weight)
        _count(graph, state, edge, new, edge.weight)
    elif kind == op.PRICE:
        state.now.cost_change += as_real(edge.weight) * (new - old)
    elif kind == op.PRICE_REAL:
        state.now.cost_change += as_real(edge.weight) * (as_real(new) - as_real(old))
    elif kind == op.PUSH:
        state.pending[target] += edge.weight * (new - old)
        wake(state, target)
    elif kind == op.WAKE_AT:
        wake(state, target + state.values[edge.offset])
    else:
        size, row = edge.count, edge.offset
        if kind == op.PUSH_ROW:
            for place in range(size):
                state.pending[target + place] += graph.tables[row + place] * (new - old)
        wake_all(state, target, target + size)


@inlined
def _count(graph: Graph, state: State, edge: Any, value: int, change: int) -> None:
    first = widened(edge.target)
    counter = first + value - edge.offset
    if not first <= counter < first + edge.count:
        return
    if edge.kind == op.COUNT_AT_ONCE:
        _store(graph, state, counter, state.values[counter] + change, first)
    else:
        state.pending[counter] += change
        wake(state, counter)


@inlined
def _computed(graph: Graph, state: State, cell: int) -> int:
    operation, values = graph.cells[cell].operation, state.values
    if operation <= op.COUNTER:
        total: int = values[cell] + state.pending[cell]
        state.pending[cell] = 0
        return total
    if operation == op.CYCLES:
        count_cycles(graph, state, cell)
        for counter in range(cell + 1, cell + 1 + graph.cells[cell].second):
            if state.pending[counter]:
                wake(state, counter)
        return 0
    if operation == op.OCCURRENCES:
        return count_occurrences(graph, state, cell)
    x, y = values[graph.cells[cell].first], values[graph.cells[cell].second]
    if operation == op.LOOK_UP:
        return int(graph.tables[graph.cells[cell].third + x + y])
    if operation == op.FETCH:
        return int(values[graph.links[graph.cells[cell].third + x + y]])
    if operation == op.WHERE:
        return int(x if values[graph.cells[cell].third] else y)
    if operation < op.TO_REAL:
        return int(_of_integers(operation, x, y))
    if operation == op.TO_REAL:
        return int(as_bits(float(x)))
    return _of_reals(operation - op.REAL, as_real(x), as_real(y))


@inlined
def _of_integers(operation: int, x: int, y: int) -> int:
    if operation == op.ADD:
        return x + y
    if operation == op.SUBTRACT:
        return x - y
    if operation == op.MULTIPLY:
        return x * y
    if operation == op.FLOOR_DIVIDE:
        return x // y
    if operation == op.REMAINDER:
        return x % y
    if operation == op.ABSOLUTE:
        return abs(x)
    if operation == op.AND:
        return x & y
    if operation == op.OR:
        return x | y
    if operation == op.XOR:
        return x ^ y
    if operation == op.MIN:
        return min(x, y)
    if operation == op.MAX:
        return max(x, y)
    return _compared(operation, x < y, x == y)


@inlined
def _of_reals(operation: int, x: float, y: float) -> int:
    if operation >= op.EQUAL:
        return _compared(operation, x < y, x == y)
    if operation == op.ADD:
        result = x + y
    elif operation == op.SUBTRACT:
        result = x - y
    elif operation == op.MULTIPLY:
        result = x * y
    elif operation == op.ABSOLUTE:
        result = abs(x)
    else:
        result = x if (x < y) == (operation == op.MIN) else y
    return int(as_bits(result))


@inlined
def _compared(operation: int, is_less: bool, is_equal: bool) -> int:
    if operation <= op.NOT_EQUAL:
        return int(is_equal == (operation == op.EQUAL))
    return int(is_less | (is_equal & (operation == op.LESS_EQUAL)))
