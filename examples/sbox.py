"""4-bit S-boxes with no fixed point, no opposite fixed point, and differential uniformity 4."""

from collections import Counter

import numpy as np

import permqubo as pq
from permqubo.circuit import CustomConstraint

SIZE = 16
PAIRS = np.array([[(x, x ^ a) for x in range(SIZE) if x < x ^ a] for a in range(1, SIZE)])
"""For each input difference, the 8 pairs of inputs that have it."""


class DifferentiallyUniform(CustomConstraint):
    """A pair counts twice in the difference table, so at most bound / 2 may share an output
    difference. Sorted, the differences that lie that far apart must then be unequal.
    """

    def check(self, boxes, *, bound):
        ordered = np.sort(boxes[:, PAIRS[..., 0]] ^ boxes[:, PAIRS[..., 1]])
        return (ordered[..., : -bound // 2] != ordered[..., bound // 2 :]).all(axis=(1, 2))

    def wire(self, circuit, box, *, bound):
        ordered = circuit.sort(circuit.xor(box[PAIRS[..., 0]], box[PAIRS[..., 1]])).keys
        circuit.require(circuit.lt(ordered[:, : -bound // 2], ordered[:, bound // 2 :]))


def differential_uniformity(box):
    """By its definition, as an independent check."""
    table = Counter((a, box[x] ^ box[x ^ a]) for a in range(1, SIZE) for x in range(SIZE))
    return max(table.values())


def main():
    s = pq.permutation("s", SIZE)
    opposite = [x ^ 0xF for x in range(SIZE)]
    problem = pq.Problem(
        pq.derangement(s), pq.discordant(s, opposite), DifferentiallyUniform(s, bound=4)
    )
    samples = pq.sample(problem, 5, solver="circuit", seed=1)
    print(f"{pq.build(problem)}, guarantee {samples.guarantee}")
    for box in samples["s"].tolist():
        assert sorted(box) == list(range(SIZE))
        assert all(x ^ y not in (0, 0xF) for x, y in enumerate(box))
        assert differential_uniformity(box) == 4
        print("".join(f"{y:X}" for y in box))


if __name__ == "__main__":
    main()
