"""What the user states: expressions, constraints, costs and problems, all immutable values."""
