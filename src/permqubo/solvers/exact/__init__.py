"""Exactly uniform draws and exact counts, from combinatorics. No QUBO is built or searched."""
