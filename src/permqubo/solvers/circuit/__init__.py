"""The circuit solver: Metropolis on a circuit's free inputs, 512 replicas to a machine vector.

Importing these modules loads Numba, so other modules do it only when the solver runs.
"""
