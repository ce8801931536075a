"""Dropping variables that are linear in others, such as x₂ = y₁ + y₂ − x₁ at a switch.

Every ground state obeys such balances. So one variable of a balance can be replaced by the sum of
the others, with a penalty that keeps the sum at 0 or 1. That trades a variable for more terms and
larger coefficients. A round replaces no variable that stands in another's sum, so it can use about
half of the balances. The next round takes up the rest, which have grown longer.
"""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import TypeAlias

import numpy as np
import scipy

from permqubo.circuit.gadget import Gadget
from permqubo.circuit.wires import FALSE, Wires, signs_of, variables
from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.qubo.matrix import Matrix
from permqubo.qubo.source import Source

Sums: TypeAlias = "scipy.sparse.csr_array[np.float64]"
"""A linear expression in each row. Column 0 is its constant, and column v is variable v."""


def drop_linear_wires(
    matrix: Matrix, source: Source, limits: Sequence[int]
) -> tuple[Matrix, Flags]:
    """A smaller matrix with the same ground states, and which variables it keeps.

    There is a round for each limit. In the first, it bounds a dropped variable's terms with other
    gadgets; in the later ones, the terms that dropping it adds.
    """
    size = matrix.size
    wires, own_terms, layer_starts = _balances(source)
    balances, shown = _as_sums(wires, size), _shown(source, size)
    kept = np.arange(size + 1)
    for round_number, limit in enumerate(limits):
        degrees = np.append(0, matrix.degrees())
        if round_number == 0:  # terms within its own gadget only merge with others there
            names = variables(wires).astype(np.int64)
            costs = degrees[names] - own_terms
        else:  # each of its terms is repeated for every other variable of the balance
            names, slopes = _padded(balances)
            others = np.count_nonzero(names, axis=1, keepdims=True) - 1
            costs = np.where(abs(slopes) == 1, degrees[names] * (others - 1), np.inf)
        affordable = np.where((costs <= limit) & ~shown[kept][names], costs, np.inf)
        used, dropped = _choose(names, affordable, layer_starts, matrix)
        basis = _solved(balances[used], dropped)
        matrix, balances = _substituted(matrix, basis, dropped), balances @ basis
        kept = np.delete(kept, dropped)
    return matrix, np.isin(np.arange(1, size + 1), kept)


def _shown(source: Source, size: int) -> Flags:
    """The variables that decoding or a cost reads, and column 0."""
    shown = np.zeros(size + 1, bool)
    outputs = [register.wires for register in source.netlist.outputs.values()]
    for wires in (FALSE, *outputs, source.prices.wires()):
        shown[variables(source.simplified.rename(wires))] = True
    return shown


def _balances(source: Source) -> tuple[Wires, Ints, Ints]:
    """Rows of wires with a + b = c + d, the terms that their gadget gives each of them, and where
    the layers start and end.
    """
    layers, own_terms = [np.empty((0, 4), np.int32)], [np.empty((0, 4), np.int64)]
    for gadget, batches in source.netlist.penalties.items():
        if isinstance(gadget, Gadget):
            degrees = np.bincount(gadget.terms.pairs.ravel(), minlength=gadget.arity)
            for instances, places in product(batches, gadget.balances):
                for half in (instances[::2], instances[1::2]):  # neighbours in a chain share a wire
                    layers.append(half[:, places])
                    own_terms.append(np.tile(degrees[list(places)], (len(half), 1)))
    wires = source.simplified.rename(np.concatenate(layers))
    return wires, np.concatenate(own_terms), np.cumsum([len(layer) for layer in layers])


def _as_sums(balances: Wires, size: int) -> Sums:
    """a + b − c − d, where a negated wire is 1 − x."""
    sides = np.array([1.0, 1, -1, -1])
    names = variables(balances)
    slopes = np.where(names > 0, sides * signs_of(balances), 0)
    entries = np.column_stack([(balances < 0) @ sides, slopes]).ravel()
    columns = np.pad(names, [(0, 0), (1, 0)]).ravel()
    rows = np.arange(len(balances)).repeat(5)
    sums = scipy.sparse.csr_array((entries, (rows, columns)), (len(balances), size + 1))
    sums.eliminate_zeros()
    return sums


def _choose(names: Ints, costs: Floats, layer_starts: Ints, matrix: Matrix) -> tuple[Ints, Ints]:
    """Which balances to use, and the variable that each one drops.

    The choice is greedy, a layer at a time. It spares the neighbours of a dropped variable,
    because a term between two dropped ones would become a product of two sums.
    """
    couplings = matrix.upper + matrix.upper.T
    needed, is_dropped = np.zeros((2, matrix.size + 1), bool)
    used, dropped = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for start, end in pairwise(layer_starts):
        layer = names[start:end]
        _, kinds, uses = np.unique(layer, return_inverse=True, return_counts=True)
        offers = np.where(needed[layer] | (uses[kinds] > 1), np.inf, costs[start:end])
        usable = np.flatnonzero(np.isfinite(offers).any(axis=1) & ~is_dropped[layer].any(axis=1))
        cheapest = layer[usable, offers[usable].argmin(axis=1)]
        is_dropped[cheapest] = True
        needed[layer[usable]] = True
        needed[1 + couplings[cheapest - 1].indices] = True
        used.append(start + usable)
        dropped.append(cheapest)
    return np.concatenate(used), np.concatenate(dropped)


def _padded(sums: Sums) -> tuple[Ints, Ints]:
    """The columns and the coefficients of each row, filled up with zeros."""
    sums.sort_indices()
    lengths = np.diff(sums.indptr)
    filled = np.arange(lengths.max(initial=1)) < lengths[:, None]
    columns, coefficients = np.zeros((2, *filled.shape), np.int64)
    columns[filled], coefficients[filled] = sums.indices, sums.data
    return columns, coefficients


def _solved(balances: Sums, dropped: Ints) -> Sums:
    """The constant 1 and every variable, as sums of those that are kept."""
    count, width = balances.shape
    slopes = balances[np.arange(count), dropped] if count else np.empty(0)
    placing = scipy.sparse.csr_array((slopes, (dropped, np.arange(count))), (width, count))
    basis = scipy.sparse.eye_array(width, format="csr") - placing @ balances
    return basis[:, np.delete(np.arange(width), dropped)]


def _substituted(matrix: Matrix, basis: Sums, dropped: Ints) -> Matrix:
    """The ground states stay, and every other state stays at 1 or more.

    A sum a can lie outside 0 and 1. There, w·a·(a − 1) adds more than the way out can save.
    """
    shift: Floats = basis[1:, [0]].toarray().ravel()
    slopes = basis[1:, 1:]
    couplings = matrix.upper + matrix.upper.T
    lowest = np.minimum(shift + slopes.minimum(0).sum(axis=1), 0)
    highest = np.maximum(shift + slopes.maximum(0).sum(axis=1), 1)
    middles, radii = (lowest + highest) / 2, (highest - lowest) / 2
    steepest = np.abs(matrix.linear + couplings @ middles) + abs(couplings) @ radii
    weights = np.zeros(matrix.size)
    weights[dropped - 1] = steepest[dropped - 1] // 2 + 1

    linear = matrix.linear - weights
    doubled = couplings + scipy.sparse.diags_array(2 * weights)
    offset = matrix.offset + shift @ (linear + doubled @ (shift / 2))
    reduced = slopes.T.tocsr() @ (doubled @ slopes)
    upper = scipy.sparse.triu(reduced, 1, "csr")
    upper.eliminate_zeros()
    upper.sort_indices()
    return Matrix(
        float(offset), slopes.T @ (linear + doubled @ shift) + reduced.diagonal() / 2, upper
    )
