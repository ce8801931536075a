"""The public face of the circuit layer."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from permqubo.circuit import arithmetic, logic, selection
from permqubo.circuit.compact import Compact
from permqubo.circuit.netlist import InputDomain, Netlist, Register
from permqubo.circuit.paper import Paper
from permqubo.circuit.penalties import Formula
from permqubo.circuit.polynomial import Polynomial
from permqubo.circuit.quadratization import Quadratization
from permqubo.circuit.switches import Switches
from permqubo.circuit.wires import FALSE, Wires, constant_words, join, resized, stack, variables
from permqubo.errors import BadInput, SizeLimit, shorten, unknown
from permqubo.integers import bit_width, whole
from permqubo.networks.sorting import Network
from permqubo.permutations.notation import point_count

FAMILIES = {"compact": Compact, "paper": Paper}
MAX_WIDTH = 62
MAX_INPUT_BITS = 10_000_000
MAX_CHECKED_BITS = 20


@dataclass(frozen=True)
class Sorted:
    """What `Circuit.sort` returns."""

    keys: Wires
    payload: Wires
    controls: Wires
    """For each gate, whether it swapped."""
    network: Network
    _switches: Switches


class Circuit:
    """An oblivious computation with requirements, which `build` turns into a QUBO.

    Wires are NumPy arrays: index and reshape them as usual, and negate them with `~`. A word has
    its bits on the last axis, lowest first. Every method broadcasts over the other axes.

    >>> from permqubo import count
    >>> circuit = Circuit()
    >>> x = circuit.words("x", 2, width=3)
    >>> circuit.require(circuit.lt(x[0], x[1]))
    >>> count(circuit)
    28
    """

    def __init__(self, family: str = "compact") -> None:
        if family not in FAMILIES:
            raise unknown("gadget family", family, FAMILIES)
        self._family = FAMILIES[family](Netlist())

    @property
    def _net(self) -> Netlist:
        return self._family.net

    # Inputs and outputs

    def bits(self, name: str, count: int) -> Wires:
        """Free bits."""
        return self.words(name, count, width=1)[:, 0]

    def words(self, name: str, count: int, width: int) -> Wires:
        """Free numbers of `width` bits each."""
        return self._input(name, count, _width(width))

    def permutation(self, name: str, n: int) -> Wires:
        """Words that hold 0 … n−1 in any order."""
        words = self._input(name, n, bit_width(point_count(n)), domain=InputDomain.PERMUTATION)
        with self.labelled(f"network of {name}"):
            self._family.sort_permutation(words)
        return words

    def _input(self, name: str, count: int, width: int, **details: Any) -> Wires:
        count = whole(count, "a count", least=1)
        if count * width > MAX_INPUT_BITS:
            raise SizeLimit(f"an input is over the limit of {MAX_INPUT_BITS:,} bits")
        self._check_unused(name)
        words = self._net.add_input(name, (count, width), **details)
        self._net.outputs[name] = Register(words.copy())
        return words.copy()

    def constant(self, values: Any, width: int) -> Wires:
        """Words that hold the given numbers."""
        numbers = np.asarray(values)
        if numbers.dtype.kind not in "iub" or (numbers.astype(np.int64) >> _width(width)).any():
            raise BadInput(f"constants of {width} bits are whole numbers from 0 to {2**width - 1}")
        return constant_words(numbers, width)

    def output(self, name: str, words: Wires) -> None:
        """Have samples report these words. For single bits, pass `bits[..., None]`."""
        self._check_unused(name)
        (words,) = self._words(words)
        _width(words.shape[-1])
        self._net.outputs[name] = Register(words.copy())

    def labelled(self, label: str) -> AbstractContextManager[None]:
        """A `with` block whose requirements and variables go by this name."""
        return self._net.labelled(label)

    # Gates

    def and_(self, a: Wires, b: Wires) -> Wires:
        return logic.conjoin(self._net, *self._bits(a, b))

    def or_(self, a: Wires, b: Wires) -> Wires:
        a, b = self._bits(a, b)
        return ~logic.conjoin(self._net, ~a, ~b)

    def xor(self, a: Wires, b: Wires) -> Wires:
        return logic.differ(self._net, *self._bits(a, b))

    def weight(self, bits: Wires) -> Wires:
        """The number of bits that are on along the last axis, as a word."""
        return logic.count(self._net, *self._words(bits))

    def add(self, x: Wires, y: Wires) -> Wires:
        """x + y, with one bit more than the wider of the two."""
        x, y = self._words(x, y)
        return arithmetic.add_words(self._net, x, y, _width(x.shape[-1] + 1))

    def subtract(self, x: Wires, y: Wires) -> Wires:
        """x − y, as wide as the wider of the two. It wraps around where `lt(x, y)`."""
        return arithmetic.subtract_words(self._net, *self._words(x, y))

    def lookup(self, table: Any, index: Wires) -> Wires:
        """The words `table[index]`, from a list of whole numbers or a list of words.

        It requires that the index is below the table's length.
        """
        entries, (index,) = _table(table), self._words(index)
        width = bit_width(len(entries))
        if len(entries) < 1 << index.shape[-1]:
            self.require(self.lt(index, constant_words(len(entries), width + 1)))
        values = np.arange(1 << min(width, index.shape[-1]))
        selectors = selection.among(self._net, index[..., :width], values)
        entries = entries[values.clip(0, len(entries) - 1)]
        if entries.ndim == 2:
            return selection.read_words(self._net, selectors, *self._words(entries))
        width = _width(max(1, int(np.max(table)).bit_length()))
        return selection.read_table(self._net, selectors, entries.astype(np.int64), width)

    def gt(self, x: Wires, y: Wires) -> Wires:
        x, y = self._words(x, y)
        return self._family.greater(x, y)

    def gte(self, x: Wires, y: Wires) -> Wires:
        x, y = self._words(x, y)
        return self._family.greater(x, y, or_equal=True)

    def lt(self, x: Wires, y: Wires) -> Wires:
        return self.gt(y, x)

    def lte(self, x: Wires, y: Wires) -> Wires:
        return self.gte(y, x)

    def eq(self, x: Wires, y: Wires) -> Wires:
        return self._family.equal(*self._words(x, y))

    def neq(self, x: Wires, y: Wires) -> Wires:
        return ~self.eq(x, y)

    def swap(self, x: Wires, y: Wires, control: Wires) -> tuple[Wires, Wires]:
        """(y, x) where the control bit is on, else (x, y)."""
        arguments = self._bits(*self._words(x, y), self._bits(control)[0][..., None])
        first, second = self._net.apply(self._family.swap, *arguments)
        return first, second

    def compare_exchange(self, x: Wires, y: Wires) -> tuple[Wires, Wires, Wires]:
        """The smaller word, the larger, and the bit x > y."""
        return self._family.compare_exchange(*self._words(x, y))

    # Networks

    def composite(self, *words: Wires) -> Wires:
        """One key from several, the most significant first."""
        parts = [self._words(word)[0] for word in reversed(words)]
        self._bits(*(part[..., :1] for part in parts))
        return join(*parts)

    def sort(
        self,
        keys: Wires,
        payload: Wires | None = None,
        *,
        stable: bool = False,
        network: str | Network | Iterable[Sequence[int]] = "merge-exchange",
        controls: Wires | None = None,
    ) -> Sorted:
        """Sort words along their second last axis. Keys may tie.

        `network` is a name, a `Network` or a list of pairs of lines. Given the `controls` of
        another sort, both networks must make the same swaps.
        """
        (keys,) = self._words(keys)
        if keys.ndim < 2:
            raise BadInput("sort takes words, of shape (count, width); for bits pass bits[:, None]")
        n = keys.shape[-2]
        if isinstance(network, str):
            network = Network.named(network, n)
        elif not isinstance(network, Network):
            network = Network.from_pairs(network, n)
        if network.n != n:
            raise BadInput(f"sizes differ: the network has {network.n} lines for {n} keys")
        line_numbers = constant_words(range(n), bit_width(n) if stable else 0)
        ordered, switches = self._family.sort(join(line_numbers, keys), network, distinct=stable)
        if controls is not None:
            self.require_equal(
                *(bits[..., None] for bits in self._bits(switches.controls, controls))
            )
        moved = keys[..., :0] if payload is None else switches.forward(self._lines(payload, n))
        width = line_numbers.shape[-1]
        return Sorted(ordered[..., width:], moved, switches.controls, network, switches)

    def route(self, like: Sorted, data: Wires, *, backward: bool = False) -> Wires:
        """Move other words as a sort moved its keys, or undo that. It needs no comparators."""
        lines = self._lines(data, like.network.n)
        return like._switches.backward(lines) if backward else like._switches.forward(lines)

    # Requirements

    def require(self, bits: Wires) -> None:
        """Every bit is on."""
        self._net.require(*self._bits(bits))

    def require_equal(self, x: Wires, y: Wires) -> None:
        self._net.equate(*self._words(x, y))

    def require_weight(self, bits: Wires, weight: int) -> None:
        """Along the last axis, exactly `weight` bits are on."""
        self._family.require_weight(self._words(bits)[0], whole(weight, "a weight", least=0))

    def require_at_least(self, bits: Wires, weight: int) -> None:
        self._family.require_at_least(self._words(bits)[0], whole(weight, "a weight", least=0))

    def require_even(self, bits: Wires) -> None:
        self._family.require_parity(self._words(bits)[0], odd=False)

    def require_odd(self, bits: Wires) -> None:
        self._family.require_parity(self._words(bits)[0], odd=True)

    def require_zero(self, polynomial: Callable[..., Any], *bits: Wires) -> None:
        """A polynomial of any degree is 0. It has integer coefficients and is never negative.

        `polynomial` gets one symbol for each of `bits`, and combines them with +, -, * and **.
        """
        operands = list(self._bits(*bits))
        formula = Polynomial.of(polynomial(*Polynomial.variables(len(bits))))
        if len(bits) <= MAX_CHECKED_BITS and (row := _negative_row(formula, len(bits))) is not None:
            raise BadInput(f"the polynomial is negative at {row}: square it")
        quadratization = Quadratization(formula, len(bits))
        quadratization.finish()
        with self._net.unpenalised():
            for monomial in quadratization.products:
                operands.append(logic.all_of(self._net, stack(*operands)[..., sorted(monomial)]))
            wires = stack(*operands)
            self._net.equate(logic.polynomial_value(self._net, formula, wires), FALSE)
        self._net.adopt(wires[..., len(bits) :])
        self._net.penalise(Formula(quadratization.polynomial, quadratization.arity), wires)

    # Checks on arguments

    def _check_unused(self, name: str) -> None:
        if not isinstance(name, str) or not name.isidentifier():
            raise BadInput(f"{shorten(repr(name))} is no name: use letters, digits and _")
        if name in self._net.outputs:
            raise BadInput(f"the circuit already has an input or output named {name}")

    def _bits(self, *arguments: Any) -> Sequence[Wires]:
        arrays = [np.asarray(argument) for argument in arguments]
        for array in arrays:
            if array.dtype != np.int32 or (variables(array) >= self._net.wire_count).any():
                raise BadInput(
                    f"expected wires of this circuit, not {shorten(str(array), 40)}; "
                    "for numbers use circuit.constant(values, width)"
                )
        try:
            return np.broadcast_arrays(*arrays)
        except ValueError:
            shapes = " and ".join(str(array.shape) for array in arrays)
            raise BadInput(f"sizes differ: wires of shapes {shapes} do not match") from None

    def _words(self, *arguments: Any) -> Sequence[Wires]:
        """Narrower words are padded with zeros."""
        words = [self._bits(argument)[0] for argument in arguments]
        if not all(word.ndim for word in words):
            raise BadInput("expected a word, not a single bit: pass bit[..., None]")
        width = max(word.shape[-1] for word in words)
        return self._bits(*(resized(word, width) for word in words))

    def _lines(self, data: Any, n: int) -> Wires:
        (words,) = self._words(data)
        if words.ndim < 2 or words.shape[-2] != n:
            raise BadInput(f"sizes differ: expected {n} words, not wires of shape {words.shape}")
        return words


def circuit_on(family: Compact) -> Circuit:
    """A toolkit that adds to an encoding's netlist."""
    circuit = Circuit()
    circuit._family = family
    return circuit


def family_of(circuit: Circuit) -> Compact:
    return circuit._family


def _width(width: Any) -> int:
    bits = whole(width, "a width", least=0)
    if bits > MAX_WIDTH:
        raise SizeLimit(f"a number of {bits} bits is over the limit of {MAX_WIDTH}")
    return bits


def _table(table: Any) -> Any:
    with suppress(ValueError):
        entries = np.asarray(table)
        are_whole = entries.size and entries.dtype.kind in "iub"
        if are_whole and (entries.ndim == 2 or (entries.ndim == 1 and entries.min() >= 0)):
            return entries
    raise BadInput("a table is a list of whole numbers from 0 up, or words of shape (count, width)")


def _negative_row(polynomial: Polynomial, arity: int) -> list[int] | None:
    """An assignment where the polynomial is negative, from sums over subsets."""
    values = np.zeros((2,) * arity, np.int64)
    for monomial, weight in polynomial.terms.items():
        values[tuple(int(index in monomial) for index in range(arity))] = weight
    for axis in range(arity):
        values = values.cumsum(axis)
    return next((row.tolist() for row in np.argwhere(values < 0)), None)
