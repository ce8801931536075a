"""The two operations that read a whole permutation, and so start afresh after any change of it."""

from permqubo.solvers.walk.kernel.layout import Graph, State
from permqubo.solvers.walk.kernel.machine import inlined

ABANDONED = -(1 << 62)
"""The work, once a search has been cut short."""

_MOST_TRIES = 1 << 26
"""In one search for a pattern. Nothing can interrupt it, so it has to end by itself."""


@inlined
def count_cycles(graph: Graph, state: State, cell: int) -> None:
    """Push to `cell + length` the change in the number of cycles of that length."""
    n, successors = graph.cells[cell].second, state.scratch
    for point in range(n):
        successors[point] = state.values[graph.links[graph.cells[cell].first + point]]
        state.pending[cell + 1 + point] = -state.values[cell + 1 + point]
    for start in range(n):
        point, length = start, 0
        while successors[point] >= 0:
            following = successors[point]
            successors[point] = -1
            point = following
            length += 1
        if length:
            state.pending[cell + length] += 1
    state.now.work += n // 2


@inlined
def count_occurrences(graph: Graph, state: State, cell: int) -> int:
    """Up to the cap. If there are none, minus the points that the longest partial match lacks."""
    text, pattern, third = (
        graph.cells[cell].first,
        graph.cells[cell].second,
        graph.cells[cell].third,
    )
    n, length, cap = graph.tables[third], graph.tables[third + 1], graph.tables[third + 2]
    values, links, matched = state.values, graph.links, state.scratch
    found = deepest = depth = position = tries = 0
    while depth >= 0 and found < cap:
        # The entries matched so far leave the next one a range, with room for those to come.
        wanted = values[links[pattern + depth]]
        lowest, highest = wanted, n - length + wanted
        for earlier in range(depth):
            gap = wanted - values[links[pattern + earlier]]
            bound = values[links[text + matched[earlier]]] + gap
            lowest = max(lowest, bound) if gap > 0 else lowest
            highest = min(highest, bound) if gap < 0 else highest
        last = n - length + depth
        tries += depth + 1 - position
        while position <= last:
            if lowest <= values[links[text + position]] <= highest:
                if depth < length - 1:
                    break
                found += 1
            position += 1
        tries += position
        if tries > _MOST_TRIES:
            state.now.work = ABANDONED
            return 0
        if position <= last:
            matched[depth] = position
            depth += 1
            deepest = max(deepest, depth)
        else:
            depth -= 1
            position = matched[max(depth, 0)]
        position += 1
    state.now.work += tries // 4
    return int(min(found, cap) if found else deepest - length)
