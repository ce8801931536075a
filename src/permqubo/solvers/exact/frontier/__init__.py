"""The frontier: exact counts, draws and optima for one permutation, by merging states.

The positions are filled one at a time. A state is what is left to place, with what the rules must
remember. Prefixes with equal states have the same completions, so they merge, and the solutions
become the paths through a layered graph.

    unrolling   arrays as single `terms`, and the `rules` that those must obey
    ordering    an order of the positions that keeps few things open
    lowering    sums and the like as one small update for each step
    stock       what is left to place: counts of interchangeable points, or nothing but ranks
    plan        all of that together, for the permutation or its inverse
    sweep       from one layer of states to the next, under the eye of `foresight`
    paths       counting and drawing;  `cheapest` finds an optimum;  `tours` restates one cycle
"""
