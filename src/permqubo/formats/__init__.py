"""Text and files: the constraint syntax, problem files, tables, exports and solver output."""
