"""Dropping variables that are linear in others, such as x₂ = y₁ + y₂ − x₁ at a switch."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import scipy

from permqubo.circuit.gadget import Gadget
from permqubo.circuit.netlist import Netlist
from permqubo.circuit.wires import FALSE, Wires, negations, variables
from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.qubo.matrix import Matrix
from permqubo.qubo.source import Source


def drop_linear_wires(matrix: Matrix, source: Source, limit: int) -> tuple[Matrix, Flags]:
    """A smaller matrix with the same ground states, and which variables it keeps."""
    balances = _choose(source, matrix, limit)
    kept = np.ones(matrix.size, bool)
    kept[variables(balances[:, 0]) - 1] = False
    return _eliminate(matrix, balances, kept), kept


def _choose(source: Source, matrix: Matrix, limit: int) -> Wires:
    """Balances a + b = c + d, each turned so that a is dropped and b, c and d are not.

    The choice is greedy, a layer at a time. It spares the neighbours of a dropped variable,
    because a term between two dropped ones would become nine.
    """
    rename = source.simplified.rename
    degrees, couplings = np.append(0, matrix.degrees()), matrix.upper + matrix.upper.T
    needed, dropped = np.zeros((2, len(degrees)), bool)
    outputs = [register.wires for register in source.netlist.outputs.values()]
    for wires in (FALSE, *outputs, *(selectors for selectors, _ in source.prices)):
        needed[variables(rename(wires))] = True
    chosen = [np.empty((0, 4), np.int32)]
    for instances, own_degrees in _balances(source.netlist):
        layer = rename(instances)
        names = variables(layer)
        _, kinds, uses = np.unique(names, return_inverse=True, return_counts=True)
        outside = degrees[names] - own_degrees
        free = ~needed[names] & (uses[kinds] == 1) & (outside <= limit)
        usable = free.any(axis=1) & ~dropped[names].any(axis=1)
        cheapest = np.where(free, outside, limit + 1).argmin(axis=1)
        turned = np.take_along_axis(layer, cheapest[:, None] ^ np.arange(4), axis=1)[usable]
        dropped[variables(turned[:, 0])] = True
        needed[variables(turned[:, 1:])] = True
        needed[1 + couplings[variables(turned[:, 0]) - 1].indices] = True
        chosen.append(turned)
    return np.concatenate(chosen)


def _balances(netlist: Netlist) -> Iterator[tuple[Wires, Ints]]:
    """Each layer's balances, with the terms that their own gadget gives the four wires."""
    for gadget, layers in netlist.penalties.items():
        if isinstance(gadget, Gadget):
            degrees = np.bincount(gadget.terms.pairs.ravel(), minlength=gadget.arity)
            for instances, places in product(layers, gadget.balances):
                for half in (instances[::2], instances[1::2]):  # neighbours in a chain share a wire
                    yield half[:, places], degrees[list(places)]


def _eliminate(matrix: Matrix, balances: Wires, kept: Flags) -> Matrix:
    """Substitute a = c + d − b. The ground states stay, and every other state stays at 1 or more.

    The sum can be −1 or 2. There, w·a·(a − 1) adds more than the step from 0 or 1 can save.
    """
    size = matrix.size
    dropped = variables(balances[:, 0]) - 1
    flipped = negations(balances) | 1
    signs = flipped[:, :1] * flipped[:, 1:] * [-1, 1, 1]
    shift = np.zeros(size)
    shift[dropped] = flipped[:, 0] * ((balances < 0) @ [-1, -1, 1, 1])
    names = variables(balances[:, 1:])
    rows = np.concatenate([np.flatnonzero(kept), dropped.repeat(3)[names.ravel() > 0]])
    columns = (np.cumsum(kept) - 1)[np.concatenate([np.flatnonzero(kept), names[names > 0] - 1])]
    factors = np.concatenate([np.ones(kept.sum()), signs[names > 0]])
    basis = scipy.sparse.csr_array((factors, (rows, columns)), (size, kept.sum()))

    couplings = matrix.upper + matrix.upper.T
    lowest, highest = np.where(kept, 0, -1), np.where(kept, 1, 2)
    middle = matrix.linear + couplings @ ((lowest + highest) / 2)
    steepest = np.abs(middle) + abs(couplings) @ ((highest - lowest) / 2)
    weights = np.where(kept, 0, steepest // 2 + 1)

    linear = matrix.linear - weights
    doubled = couplings + scipy.sparse.diags_array(2 * weights)
    offset = matrix.offset + shift @ (linear + doubled @ shift / 2)
    reduced = basis.T.tocsr() @ (doubled @ basis)
    upper = scipy.sparse.triu(reduced, 1, "csr")
    upper.eliminate_zeros()
    upper.sort_indices()
    return Matrix(
        float(offset), basis.T @ (linear + doubled @ shift) + reduced.diagonal() / 2, upper
    )
