"""4-bit S-boxes with no fixed point, no opposite fixed point, and differential uniformity 4."""

import numpy as np

import permqubo as pq

s, x = pq.permutation("s", 16), np.arange(16)
problem = pq.Problem(s[:] != x, s[:] != x ^ 0xF, pq.differential_uniformity(s) <= 4)
samples = pq.sample(problem, 5, seed=1)
print(f"{pq.build(problem)}, guarantee {samples.guarantee}")
for box in samples["s"]:
    print("".join(f"{y:X}" for y in box))
