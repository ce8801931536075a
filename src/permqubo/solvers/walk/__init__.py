"""The walk: Metropolis on the permutations, which recomputes only what a move touches.

`values` and `checks` turn expressions into a graph of `cells`, `moves` says how each permutation
may change, and `chains` runs the `kernel` for the driver in `metropolis`. All but `solver` load
Numba.
"""
