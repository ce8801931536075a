"""The solvers. Each implements `protocol`, is listed in `registry`, and is run by `runner`."""
