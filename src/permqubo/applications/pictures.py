"""Pictures of networks, matrices and audits. They need the extra `plot`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from permqubo.circuit.evaluation import Evaluation
from permqubo.circuit.netlist import Netlist
from permqubo.encodings.registry import ENCODINGS
from permqubo.encodings.switched import Switched
from permqubo.errors import BadInput, SizeLimit, unknown
from permqubo.extras import optional
from permqubo.formats.atomic import replacing
from permqubo.formats.text import StrPath
from permqubo.model.expressions import Variable
from permqubo.model.problem import Problem
from permqubo.networks.sorting import Layer
from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.qubo.qubo import Qubo, matrix_of
from permqubo.solvers.auditing import Audit, tests_of

FORMATS = (".svg", ".png", ".pdf")
MAX_DRAWN_POINTS = 64

_PIXELS = 700
_INK, _FAINT, _WARM, _COOL = "#222222", "#b0b0b0", "#d1495b", "#00798c"


def check_picture(path: StrPath) -> None:
    """Call it before the work that a picture is of."""
    if Path(path).suffix.lower() not in FORMATS:
        raise unknown("picture format", Path(path).suffix, FORMATS)
    optional("matplotlib", "plot")


@contextmanager
def _axes(path: StrPath, width: float, height: float) -> Iterator[Any]:
    check_picture(path)
    # Text stays text, and the same picture gives the same file.
    settings = {"text.parse_math": False, "svg.hashsalt": "permqubo"}
    with optional("matplotlib", "plot").rc_context(settings):
        figure = optional("matplotlib.figure", "plot").Figure((width, height), layout="constrained")
        yield figure.subplots()
        kind = Path(path).suffix.lower()[1:]
        metadata = {"Date": None, "Creator": None} if kind == "svg" else None
        with replacing(path) as file:
            figure.savefig(file, format=kind, dpi=130, metadata=metadata)


def draw_network(row: Ints, path: StrPath, encoding: str = "compact", base: int = 0) -> None:
    """Each value is a coloured line. A switch that swaps is a crossing; the others are grey."""
    n = len(row)
    if n > MAX_DRAWN_POINTS:
        raise SizeLimit(f"a network is drawn for up to {MAX_DRAWN_POINTS} points, not for {n:,}")
    columns = [column for layer in _settings(row, encoding) for column in _columns(*layer)]
    end = len(columns) + 1
    with _axes(path, min(2.6 + 0.42 * end, 40), 0.9 + 0.36 * n) as axes:
        lines = [np.argsort(row)]
        for x, (pairs, swaps) in enumerate(columns, start=1):
            moves = np.arange(n)
            moves[pairs[swaps]] = pairs[swaps][:, ::-1]
            lines.append(moves[lines[-1]])
            axes.plot(np.full((2, (~swaps).sum()), x), pairs[~swaps].T, "o-", c=_FAINT, ms=4, lw=1)
        corners = [0, *(x + side for x in range(1, end) for side in (-0.3, 0.3)), end]
        colours = optional("matplotlib", "plot").colormaps["turbo"](np.linspace(0.05, 0.95, n))
        for value, heights in enumerate(np.repeat(lines, 2, axis=0).T):
            axes.plot(corners, heights, c=colours[value], lw=2)
            axes.text(-0.15, heights[0], str(value + base), ha="right", va="center")
            axes.text(end + 0.15, heights[-1], str(value + base), ha="left", va="center")
        swapped = np.concatenate([np.empty(0, bool), *(swaps for _, swaps in columns)])
        axes.set_title(f"{encoding}: {swapped.sum()} of {len(swapped)} switches swap")
        axes.set(xlim=(-0.8, end + 0.8), ylim=(n - 0.5, -0.5))
        axes.axis("off")


def _settings(row: Ints, encoding: str) -> list[tuple[Layer, Flags]]:
    """Each layer with its control bits, as the circuit computes them."""
    networks = {name: kind for name, kind in ENCODINGS.items() if issubclass(kind, Switched)}
    kind = networks.get("compact" if encoding == "paper" else encoding)
    if kind is None:
        raise BadInput(f"only {', '.join(networks)} and paper have a network to draw")
    variable = Variable("p", len(row))
    lowering = kind(Problem(variable), Netlist())
    lowering.run()
    layers = lowering.switches(variable).layers
    evaluation = Evaluation(lowering.net, {"p": row[None]}, 1)
    return [(pairs, evaluation.bits(controls)[0]) for pairs, controls in layers]


def _columns(pairs: Layer, swaps: Flags) -> Iterator[tuple[Layer, Flags]]:
    """Spread a layer out until no two of its switches overlap."""
    waiting = np.argsort(pairs.min(axis=1)).tolist()
    while waiting:
        column = waiting[:1]
        for gate in waiting[1:]:
            if pairs[gate].min() > pairs[column[-1]].max():
                column.append(gate)
        waiting = [gate for gate in waiting if gate not in column]
        yield pairs[column], swaps[column]


def draw_sparsity(qubo: Qubo, path: StrPath) -> None:
    """A dot for each coefficient, mirrored. In a large matrix, a dot stands for a block."""
    matrix = matrix_of(qubo)
    size = max(matrix.size, 1)
    pixels = min(size, _PIXELS)
    rows, columns, _ = matrix.triples()
    diagonal = np.flatnonzero(matrix.linear)
    image = np.zeros((pixels, pixels), bool)
    for pair in ((rows, columns), (columns, rows), (diagonal, diagonal)):
        image[tuple(np.int64(pixels) * each // size for each in pair)] = True
    with _axes(path, 6.6, 6.8) as axes:
        edges = (-0.5, size - 0.5, size - 0.5, -0.5)
        axes.imshow(image, cmap="Greys", vmin=0, vmax=1, extent=edges, interpolation="nearest")
        title = f"{qubo.encoding}: {qubo.num_variables:,} variables, {qubo.num_terms:,} terms"
        axes.set(title=title, xlabel="variable", ylabel="variable")


def draw_audit(report: Audit, path: StrPath) -> None:
    """Observed against expected counts, for the most telling test."""
    if not tests_of(report):
        raise BadInput("there are too few samples to plot")
    test = tests_of(report)[0]
    order = np.argsort((test.expected - test.observed) / np.sqrt(test.expected + 1e-9))
    observed, expected, edges = (
        test.observed[order],
        test.expected[order],
        np.arange(len(order) + 1),
    )
    spread = 2 * np.sqrt(expected)
    with _axes(path, 7, 4) as axes:
        colour = _WARM if report.verdict == "rejected" else _COOL
        axes.stairs(observed, edges, fill=True, color=colour, label="observed")
        band = {"fill": True, "color": _INK, "alpha": 0.18, "label": "± 2 standard deviations"}
        axes.stairs(expected + spread, edges, baseline=np.maximum(expected - spread, 0), **band)
        axes.stairs(expected, edges, baseline=None, color=_INK, label="expected if uniform")
        axes.set(xlabel=f"{test.name}, from most in excess to least", ylabel="samples", xticks=[])
        axes.set_title(f"uniformity: {report.verdict} (p = {report.p_value:.2g})")
        axes.legend()
