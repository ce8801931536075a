"""Any dimod sampler as a solver: calling it, drawing from its reads, and tuning a QUBO for it."""
