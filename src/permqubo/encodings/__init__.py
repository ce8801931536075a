"""From a problem to a circuit, with one module for each encoding."""
