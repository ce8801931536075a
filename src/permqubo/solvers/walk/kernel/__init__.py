"""The walk's compiled loop. It is the same for every problem, which it gets as arrays."""
