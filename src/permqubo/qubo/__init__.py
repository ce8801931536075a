"""From a circuit to a matrix, and between bits and permutations."""
