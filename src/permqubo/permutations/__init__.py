"""Concrete permutations: notations, arithmetic, cycles and patterns.

A permutation is an integer array in one-line notation. A 2-D array holds one in each row.
"""
