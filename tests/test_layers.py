"""Imports run one way."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import permqubo

LAYERS = [
    *("errors", "integers", "extras", "display"),
    *("permutations", "model", "language", "analysis"),
    *("networks", "circuit", "encodings", "qubo", "solvers"),
    *("checks", "verbs", "formats", "applications", "__init__", "cli", "__main__"),
]
ROOT = Path(permqubo.__file__).parent
IMPORTS = {
    path.relative_to(ROOT).with_suffix("").parts: {
        tuple(node.module.split(".")[1:]) or (alias.name,)
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("permqubo")
        for alias in node.names
    }
    for path in ROOT.rglob("*.py")
}


def test_a_layer_imports_only_from_those_before_it():
    for module, imported in IMPORTS.items():
        for other in imported:
            assert LAYERS.index(other[0]) <= LAYERS.index(module[0]), (module, other)


def test_no_modules_import_each_other():
    assert set(TopologicalSorter(IMPORTS).static_order()) >= set(IMPORTS)
