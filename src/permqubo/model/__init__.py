"""Problems as graphs of immutable nodes. Each node has a plain meaning, which knows no circuit."""
