"""The driver of both Metropolis solvers, `walk` and `circuit`: temperatures, mixing, annealing.

A solver brings a population of replicas, each with a score that is 0 exactly at the solutions.
"""
