"""Pictures of networks, matrices and audits. They need the extra `plot`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from permqubo.checks.auditing import Audit, tests_of
from permqubo.circuit.evaluation import Evaluation
from permqubo.circuit.toolkit import Circuit
from permqubo.encodings.registry import ENCODINGS, MAX_TERMS, lower
from permqubo.encodings.switched import Switched
from permqubo.errors import BadInput, SizeLimit, shorten, unknown
from permqubo.extras import optional
from permqubo.formats.atomic import check_writable, replacing
from permqubo.formats.text import StrPath
from permqubo.language.permutations import PermutationExpression, permutation
from permqubo.model.group import Constant
from permqubo.model.names import Names
from permqubo.model.problem import Problem
from permqubo.model.statement import Written
from permqubo.networks.sorting import Layer
from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.permutations.notation import one_line
from permqubo.qubo.building import build
from permqubo.qubo.qubo import Qubo, matrix_of
from permqubo.qubo.samples import Named, rows_of

FORMATS = (".svg", ".png", ".pdf")
MAX_DRAWN_POINTS = 64

_PIXELS = 700
_LABEL_WIDTH = 40
_INK, _FAINT, _WARM, _COOL = "#222222", "#b0b0b0", "#d1495b", "#00798c"


def draw(
    subject: Any,
    path: StrPath | None = None,
    *,
    encoding: str = "compact",
    max_terms: int = MAX_TERMS,
) -> Any:
    """A Matplotlib figure, which is also written to `path` as .svg, .png or .pdf.

    A permutation, or the first solution of a result, is shown passing through the network of
    `encoding`. A problem or a QUBO is shown as its sparsity pattern, and an audit as its counts.
    """
    if path is not None:
        check_picture(path)
    match subject:
        case Audit():
            picture = _audit(subject)
        case Qubo():
            picture = _sparsity(subject)
        case Problem() | Circuit():
            picture = _sparsity(build(subject, encoding, max_terms=max_terms))
        case Named():
            picture = network(*_first_solution(subject), encoding=encoding)
        case PermutationExpression(node=Constant() as known):
            picture = network(known.row, encoding=encoding)
        case Written():
            picture = _sparsity(build(Problem(subject), encoding, max_terms=max_terms))
        case _:
            picture = network(np.array(one_line(subject)), encoding=encoding)
    if path is not None:
        save(picture, path)
    return picture


def check_picture(path: StrPath) -> None:
    """Call it before the work that a picture is of."""
    if Path(path).suffix.lower() not in FORMATS:
        raise unknown("picture format", Path(path).suffix, FORMATS)
    check_writable(path)
    optional("matplotlib", "plot")


def save(picture: Any, path: StrPath) -> None:
    with replacing(path) as file:
        file.write(picture.file_content(Path(path).suffix.lower()[1:]))


def _blank(width: float, height: float) -> tuple[Any, Any]:
    """A picture and its axes."""
    optional("matplotlib", "plot")
    from permqubo.applications.figure import Picture

    picture = Picture((width, height), layout="constrained")
    return picture, picture.subplots()


def _first_solution(result: Named) -> tuple[Ints, Names | None]:
    rows = rows_of(result)
    if len(rows.values) != 1 or not rows.count:
        raise BadInput('draw takes one permutation: pick one, as in samples["p"][0]')
    ((name, values),) = rows.part(slice(1)).padded().items()
    return np.array(one_line(values[0])), rows.names.get(name)


def network(row: Ints, names: Names | None = None, *, encoding: str, base: int = 0) -> Any:
    """Each value is a coloured line. A switch that swaps is a crossing; the others are grey.

    With names, each line runs from a position to its value.
    """
    n = len(row)
    if n > MAX_DRAWN_POINTS:
        raise SizeLimit(f"a network is drawn for up to {MAX_DRAWN_POINTS} points, not for {n:,}")
    columns = [column for layer in _settings(row, encoding) for column in _columns(*layer)]
    end = len(columns) + 1
    picture, axes = _blank(min(3.6 + 0.42 * end, 40), 0.9 + 0.36 * n)
    heights = [np.argsort(row)]  # of each value, after each column
    for x, (pairs, swaps) in enumerate(columns, start=1):
        moves = np.arange(n)
        moves[pairs[swaps]] = pairs[swaps][:, ::-1]
        heights.append(moves[heights[-1]])
        axes.plot(np.full((2, (~swaps).sum()), x), pairs[~swaps].T, "o-", c=_FAINT, ms=4, lw=1)
    corners = [0, *(x + side for x in range(1, end) for side in (-0.3, 0.3)), end]
    colours = optional("matplotlib", "plot").colormaps["turbo"](np.linspace(0.05, 0.95, n))
    for line, colour in zip(np.repeat(heights, 2, axis=0).T, colours, strict=True):
        axes.plot(corners, line, c=colour, lw=2)
    left, right = (names.positions, names.values) if names else (row + base, range(base, n + base))
    for edge, side, labels in ((-0.15, "right", left), (end + 0.15, "left", right)):
        for y, label in enumerate(labels):
            text = shorten(str(label), _LABEL_WIDTH)
            axes.text(edge, y, text, ha=side, va="center", parse_math=False, usetex=False)
    swapped = np.concatenate([np.empty(0, bool), *(swaps for _, swaps in columns)])
    axes.set_title(f"{encoding}: {swapped.sum()} of {len(swapped)} switches swap")
    axes.set(xlim=(-0.8, end + 0.8), ylim=(n - 0.5, -0.5))
    axes.axis("off")
    return picture


def _settings(row: Ints, encoding: str) -> list[tuple[Layer, Flags]]:
    """Each layer with its control bits, as the circuit computes them."""
    networks = [name for name, kind in ENCODINGS.items() if issubclass(kind, Switched)]
    if encoding not in (*networks, "paper"):
        raise BadInput(f"only {', '.join(networks)} and paper have a network to draw")
    p = permutation("p", len(row))
    lowered = lower(Problem(p), "compact" if encoding == "paper" else encoding)
    assert isinstance(lowered, Switched)
    layers = lowered.switches(p.node).layers
    evaluation = Evaluation(lowered.net, {"p": row[None]}, 1)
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


def _sparsity(qubo: Qubo) -> Any:
    """A dot for each coefficient, mirrored. In a large matrix, a dot stands for a block."""
    matrix = matrix_of(qubo)
    size = max(matrix.size, 1)
    pixels = min(size, _PIXELS)
    rows, columns, _ = matrix.triples()
    diagonal = np.flatnonzero(matrix.linear)
    image = np.zeros((pixels, pixels), bool)
    for pair in ((rows, columns), (columns, rows), (diagonal, diagonal)):
        image[tuple(np.int64(pixels) * each // size for each in pair)] = True
    picture, axes = _blank(6.6, 6.8)
    edges = (-0.5, size - 0.5, size - 0.5, -0.5)
    axes.imshow(image, cmap="Greys", vmin=0, vmax=1, extent=edges, interpolation="nearest")
    title = f"{qubo.encoding}: {qubo.num_variables:,} variables, {qubo.num_terms:,} terms"
    axes.set(title=title, xlabel="variable", ylabel="variable")
    return picture


def _audit(report: Audit) -> Any:
    """Observed against expected counts, for the most telling test."""
    if not tests_of(report):
        raise BadInput("there are too few samples to plot")
    test = tests_of(report)[0]
    order = np.argsort((test.expected - test.observed) / np.sqrt(test.expected + 1e-9))
    observed, expected = test.observed[order], test.expected[order]
    edges = np.arange(len(order) + 1)
    spread = 2 * np.sqrt(expected)
    picture, axes = _blank(7, 4)
    colour = _WARM if report.verdict == "rejected" else _COOL
    axes.stairs(observed, edges, fill=True, color=colour, label="observed")
    band = {"fill": True, "color": _INK, "alpha": 0.18, "label": "± 2 standard deviations"}
    axes.stairs(expected + spread, edges, baseline=np.maximum(expected - spread, 0), **band)
    axes.stairs(expected, edges, baseline=None, color=_INK, label="expected if uniform")
    axes.set(xlabel=f"{test.name}, from most in excess to least", ylabel="samples", xticks=[])
    axes.set_title(f"uniformity: {report.verdict} (p = {report.p_value:.2g})")
    axes.legend()
    return picture
