"""The `sat` solver: the gadgets as clauses for CaDiCaL. It finds, refutes and lists."""
