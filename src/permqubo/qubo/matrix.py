"""A QUBO's coefficients, and their assembly from penalties."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from permqubo.circuit.penalties import Penalty
from permqubo.circuit.prices import Prices
from permqubo.circuit.wires import Wires, signs_of, variables
from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Flags, Ints

_BATCH_TERMS = 1 << 16
_BATCH_BITS = 1 << 22


@dataclass(frozen=True, eq=False)
class Matrix:
    offset: float
    linear: Floats
    upper: "scipy.sparse.csr_array[np.float64]"
    """The quadratic terms above the diagonal: sorted, with no zero and none repeated."""

    @property
    def size(self) -> int:
        return len(self.linear)

    def triples(self) -> tuple[Ints, Ints, Floats]:
        coordinates = self.upper.tocoo(copy=False)
        return coordinates.row, coordinates.col, coordinates.data  # type: ignore[return-value]

    def triangle(self) -> "scipy.sparse.csr_array[np.float64]":
        """With the linear terms on the diagonal."""
        diagonal = scipy.sparse.diags_array(self.linear, shape=self.upper.shape)
        return scipy.sparse.csr_array(self.upper + diagonal)

    def degrees(self) -> Ints:
        return np.diff(self.upper.indptr) + np.bincount(self.upper.indices, minlength=self.size)

    def energies(self, rows: Flags) -> Floats:
        energies = np.full(len(rows), self.offset, float)
        batch = max(1, _BATCH_BITS // max(self.size, 1))
        for start in range(0, len(rows), batch):
            bits = np.ascontiguousarray(rows[start : start + batch].T, float)
            fields = self.upper @ bits + self.linear[:, None]
            energies[start : start + batch] += np.einsum("ij,ij->j", bits, fields)
        return energies

    def ising(self) -> "Matrix":
        """The same energies on spins s = 2x − 1."""
        rows, columns, weights = self.triples()
        incident = np.bincount(rows, weights, self.size) + np.bincount(columns, weights, self.size)
        offset = self.offset + self.linear.sum() / 2 + self.upper.sum() / 4
        return Matrix(float(offset), self.linear / 2 + incident / 4, self.upper * 0.25)

    def bqm(self, vartype: str = "BINARY") -> Any:
        import dimod  # slow to load, and many jobs do without it

        return dimod.BQM.from_numpy_vectors(self.linear, self.triples(), self.offset, vartype)


def assemble(penalties: dict[Penalty, Wires], size: int) -> Matrix:
    """Add up all instances. Variable v of the wires is variable v − 1 of the matrix."""
    capacity = sum(len(wires) * penalty.pair_count for penalty, wires in penalties.items())
    lows, highs = np.empty(capacity, np.int32), np.empty(capacity, np.int32)
    weights = np.empty(capacity)
    linear = np.zeros(size + 1)
    offset, filled = 0.0, 0
    for penalty, instances in penalties.items():
        terms = penalty.terms
        left, right = terms.pairs.T
        arity = instances.shape[1]
        coupling = scipy.sparse.csr_array((terms.weights, (left, right)), (arity, arity), float)
        symmetric = coupling + coupling.T
        slopes = np.empty(instances.shape[::-1])
        batch = max(1, _BATCH_TERMS // max(penalty.pair_count, 1))
        for start in range(0, len(instances), batch):
            # A negated wire is 1 − x: expand the penalty around the point where every x is 0.
            wires = np.ascontiguousarray(instances[start : start + batch].T)
            names, origin = variables(wires), (wires < 0).astype(float)
            signs = signs_of(wires).astype(np.int8)
            fields = symmetric @ origin
            offset += terms.offset * wires.shape[1] + np.vdot(origin, fields) / 2
            offset += terms.linear @ origin.sum(axis=1)
            slopes[:, start : start + batch] = signs * (fields + terms.linear[:, None])

            shape = (len(left), wires.shape[1])
            span = slice(filled, filled + shape[0] * shape[1])
            filled = span.stop
            np.minimum(names[left], names[right], out=lows[span].reshape(shape))
            np.maximum(names[left], names[right], out=highs[span].reshape(shape))
            products = signs[left] * signs[right]
            np.multiply(products, terms.weights[:, None], out=weights[span].reshape(shape))
        linear += np.bincount(variables(instances).T.ravel(), slopes.ravel(), size + 1)
    return _collected(offset, linear, lows, highs, weights)


def priced(prices: Prices, rename: Callable[[Wires], Wires], size: int) -> Matrix:
    """The objective alone, on the variables that `rename` makes of its wires."""
    nothing = (np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
    left, right, weights = map(np.concatenate, zip(nothing, *prices.terms, strict=True))
    left, right = rename(left), rename(right)
    # A wire is 1 − x if it is negated, and else x.
    first, second = variables(left), variables(right)
    first_signs, second_signs = signs_of(left), signs_of(right)
    offset = prices.constant + weights[(left < 0) & (right < 0)].sum()
    linear = np.zeros(size + 1)
    linear += np.bincount(first, weights * first_signs * (right < 0), size + 1)
    linear += np.bincount(second, weights * second_signs * (left < 0), size + 1)
    lows, highs = np.minimum(first, second), np.maximum(first, second)
    return _collected(offset, linear, lows, highs, weights * first_signs * second_signs)


def _collected(offset: float, linear: Floats, lows: Wires, highs: Wires, weights: Floats) -> Matrix:
    """From terms that may repeat, on variables that count from 1 after the constant false."""
    size = len(linear) - 1
    squares = np.flatnonzero(lows == highs)
    linear += np.bincount(lows[squares], weights[squares], size + 1)
    weights[squares] = 0
    padded = scipy.sparse.csr_array((weights, (lows, highs)), (size + 1, size + 1))
    padded.eliminate_zeros()
    # Row 0 holds the terms with the constant false, and nothing else is in column 0.
    first = padded.indptr[1]
    parts = padded.data[first:], padded.indices[first:] - 1, padded.indptr[1:] - first
    return Matrix(float(offset), linear[1:], scipy.sparse.csr_array(parts, (size, size)))
