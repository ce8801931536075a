"""Judging a QUBO or a solver: `verify`, `audit` and `compare`."""
