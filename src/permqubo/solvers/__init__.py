"""Finding, drawing and counting solutions, and checking that others do it right."""
