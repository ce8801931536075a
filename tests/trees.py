"""Random expression trees, for Hypothesis.

A tree is Python source that runs twice: on permqubo's expressions, and on plain NumPy arrays for
each tuple of permutations. It also has its text in both bases.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations, product
from types import SimpleNamespace

import numpy as np
import oracle
from hypothesis import strategies as st

import permqubo as pq


def constraints(n, unknowns="p", depth=3):
    """Trees of truth values."""
    return _trees(n, unknowns, lambda grower: grower.constraint(depth))


def objectives(n, unknowns="p", depth=3):
    """Trees that are one number."""
    return _trees(n, unknowns, lambda grower: grower.objective(depth))


def _trees(n, unknowns, grow):
    return st.randoms(use_true_random=True).map(lambda random: grow(Grower(random, n, unknowns)))


@dataclass(frozen=True)
class Tree:
    source: str
    texts: tuple[str, str]
    n: int
    unknowns: str
    data: dict

    def __repr__(self):
        return f"{self.source} with n = {self.n}, {self.data}"

    @cached_property
    def expression(self):
        unknowns = {name: pq.permutation(name, self.n) for name in self.unknowns}
        data = {name: pq.array(values) for name, values in self.data.items()}
        return eval(self.source, {"m": pq, **unknowns, **data})

    def problem(self, sense=None):
        """With all its unknowns, in order. `sense` is "minimize" or "maximize" for an objective."""
        unknowns = [pq.permutation(name, self.n) for name in self.unknowns]
        if sense:
            return pq.Problem(unknowns, **{sense: self.expression})
        return pq.Problem(unknowns, self.expression)

    @cached_property
    def values(self):
        """By NumPy alone, for each tuple of permutations."""
        code = compile(self.source, "tree", "eval")
        known = {"m": PLAIN, **{name: np.array(values) for name, values in self.data.items()}}
        return {
            rows: eval(code, known | dict(zip(self.unknowns, map(Plain, rows), strict=True)))
            for rows in product(permutations(range(self.n)), repeat=len(self.unknowns))
        }

    @property
    def solutions(self):
        return {rows for rows, value in self.values.items() if np.all(value)}


class Plain:
    """A permutation with the operators of the language."""

    def __init__(self, row):
        self.row = tuple(row)

    def __getitem__(self, key):
        return np.array(self.row)[key]

    def __mul__(self, other):
        return Plain(oracle.mul(self.row, other.row))

    def __pow__(self, exponent):
        return Plain(oracle.power(self.row, exponent))

    def __invert__(self):
        return self**-1

    def __eq__(self, other):
        return np.bool_(self.row == other.row)

    def __ne__(self, other):
        return ~(self == other)


def _along(function):
    return lambda x, *more: np.apply_along_axis(function, -1, x, *more)


def _of_rows(function, kind):
    return lambda *given: kind(function(*(getattr(each, "row", each) for each in given)))


PLAIN = SimpleNamespace(
    constant=Plain,
    stack=np.stack,
    roll=np.roll,
    where=np.where,
    implies=lambda a, b: ~a | b,
    all_different=_along(lambda line: len(set(line)) == len(line)),
    frequencies=_along(lambda line, size: [sum(line == value) for value in range(size)]),
    fixed_points=_of_rows(oracle.fixed, np.int64),
    descents=_of_rows(lambda p: sum(np.diff(p) < 0), np.int64),
    inversions=_of_rows(lambda p: np.triu(np.greater.outer(p, p)).sum(), np.int64),
    cycles=_of_rows(lambda p: len(oracle.shape(p)), np.int64),
    order=_of_rows(oracle.order, np.int64),
    odd=_of_rows(oracle.odd, np.bool_),
    derangement=_of_rows(lambda p: not oracle.fixed(p), np.bool_),
    involution=_of_rows(lambda p: p == oracle.inv(p), np.bool_),
    conjugate=_of_rows(lambda p, q: oracle.shape(p) == oracle.shape(q), np.bool_),
    discordant=_of_rows(oracle.apart, np.bool_),
    contains=_of_rows(oracle.contains, np.bool_),
)


def _form(source, *parts, text=None):
    """Source and both texts from templates. In a template, {b} is the base."""
    text = source.replace("m.", "") if text is None else text
    templates = [(source, 0), (text, 0), (text, 1)]
    return tuple(
        template.format(*(part[place] for part in parts), b=base)
        for place, (template, base) in enumerate(templates)
    )


def _points(points):
    """One point or a list of them, which shift with the base."""
    return tuple(str((np.array(points) + base).tolist()) for base in (0, 0, 1))


def _method(name, part, axis="-1"):
    return _form(f"{{}}.{name}({axis})", part, text=f"{name}({{}}, {axis})")


class Grower:
    """Its methods return the source and the two texts of an expression of the given shape."""

    def __init__(self, random, n, unknowns):
        self.random, self.n, self.unknowns = random, n, unknowns
        self.pick = random.choice
        self.data = {}

    def constraint(self, depth):
        return self._tree(self.truth(self.pick([(), (), (), (2,), (self.n,)]), depth))

    def objective(self, depth):
        shape = self.pick([(2,), (self.n,), (2, self.n)])
        if self.random.random() < 0.5:
            return self._tree(_method("sum", self.number(shape, depth), axis="None"))
        real = self.real(shape, depth - 1)
        return self._tree(_method(self.pick(["sum", "sum", "max", "min"]), real, axis="None"))

    def _tree(self, form):
        return Tree(form[0], form[1:], self.n, self.unknowns, self.data)

    def _draw(self, shape, values):
        return np.reshape([self.pick(values) for _ in range(int(np.prod(shape)))], shape)

    def table(self, shape, values=range(-3, 6)):
        name = f"t{len(self.data)}"
        self.data[name] = self._draw(shape, values).tolist()
        return _form(name)

    def constant(self, shape, values=range(-3, 6)):
        if shape and self.random.random() < 0.5:
            return self.table(shape, values)
        return _form(f"({self.pick(values)})")

    def _shuffled(self, n):
        row = _points(self.random.sample(range(n), n))
        return _form("m.constant({})", row, text="{}")

    def permutation(self):
        p, q = (_form(self.pick(self.unknowns)) for _ in range(2))
        if self.random.random() < 0.7:
            return p
        template = self.pick(["(~{0})", "({0} * {1})", "({0} ** 2)", "({2} * {0})", "({0} * {2})"])
        return _form(template, p, q, self._shuffled(self.n))

    def entries(self, shape):
        """Points, which have their own value in each base."""
        p = self.permutation()
        if shape == (self.n,) and self.random.random() < 0.7:
            return _form("{}[:]", p)
        if shape == (2,) and self.random.random() < 0.3:
            return _form("{}[0:2]", p, text="{}[{b}:2]")
        return _form("{}[{}]", p, _points(self._draw(shape, range(self.n))))

    def index(self, shape, depth):
        if depth <= 0 or self.random.random() < 0.7:
            return self.entries(shape)
        number = self.number(shape, depth)
        return _form(f"({{}} % {self.n})", number, text=f"({{}} % {self.n} + {{b}})")

    def _looked_up(self, shape, depth, values):
        axes = self.pick([1, 1, 2])
        indices = [self.index(shape, depth) for _ in range(axes)]
        if axes == 2 and self.random.random() < 0.4:
            indices[self.pick([0, 1])] = _points(self._draw(shape, range(self.n)))
        template = "{}[" + ", ".join(["{}"] * axes) + "]"
        return _form(template, self.table((self.n,) * axes, values), *indices)

    def _line(self, shape):
        return (*shape, self.pick([2, 3, self.n]))

    def _second(self, shape, depth, values=range(-3, 6)):
        """An operand to go with one of this shape."""
        if self.random.random() < 0.4:
            return self.constant(shape, values)
        return self.number(self.pick([shape, shape, shape[1:]]), depth)

    def number(self, shape, depth):
        if depth <= 0 or len(shape) > 2:
            return _form("{}", self.entries(shape), text="({} - {b})")
        depth -= self.pick([1, 1, 2])

        def some(shape=shape):
            return self.number(shape, depth)

        def natural():
            return _form(self.pick(["abs({})", "({} % 4)"]), some())

        ways = [
            lambda: self.number(shape, 0),
            lambda: _form(f"({{}} {self.pick('+-*+-')} {{}})", some(), self._second(shape, depth)),
            lambda: _form("({} - {})", self.constant(shape), some()),
            lambda: _form("abs({} - {})", some(), self._second(shape, depth)),
            lambda: _form(
                f"({{}} {self.pick(['//', '%'])} {{}})",
                some(),
                self.constant(shape, [-3, -2, 1, 2, 3, 4]),
            ),
            lambda: _form(
                f"({{}} {self.pick('&|^')} {{}})",
                natural(),
                natural() if self.random.random() < 0.5 else self.constant(shape, range(6)),
            ),
            lambda: _form("(1 * {})", self.truth(shape, depth)),
            lambda: _form(
                "m.where({}, {}, {})",
                self.truth(shape, depth),
                *(self._second(shape, depth) for _ in range(2)),
            ),
            lambda: self._looked_up(shape, depth, range(-3, 6)),
            lambda: _form("{}[{}]", some((self.n,)), self.index(shape, depth)),
            lambda: _form("{}[{}]", some((self.n,)), _points(self._draw(shape, range(self.n)))),
            lambda: _method(self.pick(["sum", "min", "max"]), some(self._line(shape))),
            lambda: _method("sum", self.truth(self._line(shape), depth)),
        ]
        if shape:
            lines, length = shape[:-1], shape[-1]
            ways += [
                lambda: _method("cumsum", some()),
                lambda: _form("m.roll({}, 1)", some()),
                lambda: _form("({} @ {})", some((*lines, 2)), self.table((2, length))),
                lambda: _form(f"m.frequencies({{}}, {length})", some(self._line(lines))),
            ]
        if shape[:1] == (2,):
            ways.append(lambda: _form("m.stack([{}, {}])", some(shape[1:]), some(shape[1:])))
        if not shape:
            statistics = ["fixed_points", "descents", "inversions", "cycles"]
            ways += [lambda: _form(f"m.{self.pick(statistics)}({{}})", self.permutation())] * 3
        return self.pick(ways)()

    def truth(self, shape, depth):
        def compared():
            relation = self.pick(["==", "!=", "!=", "<", "<=", ">", ">="])
            sides = self.number(shape, depth - 1), self._second(shape, depth - 1, range(self.n))
            return _form(f"({{}} {relation} {{}})", *sides)

        if depth <= 0 or len(shape) > 2:
            return compared()

        def some(shape=shape):
            return self.truth(shape, depth - 1)

        ways = [
            *[compared] * 4,
            lambda: _form("(~{})", some(), text="(not {})"),
            lambda: _form("({} | {})", some(), some(), text="({} or {})"),
            lambda: _form(f"({{}} {self.pick(['&', '^', '=='])} {{}})", some(), some()),
            lambda: _form("m.implies({}, {})", some(), some()),
            lambda: _method(self.pick(["any", "all"]), some(self._line(shape))),
            lambda: _form("m.all_different({})", self.number(self._line(shape), depth - 1)),
        ]
        return self.pick(ways + [self.rule] * 4 * (not shape))()

    def rule(self):
        p, q, constant = self.permutation(), self.permutation(), self._shuffled(self.n)
        template = self.pick(
            [
                *(f"m.{name}({{0}})" for name in ("odd", "derangement", "involution")),
                *(f"(m.order({{0}}) {relation})" for relation in ("== 2", "!= 3", "== 4")),
                *("m.conjugate({0}, {1})", "m.conjugate({0}, {2})", "m.discordant({0}, {1}, {2})"),
                *("({0} == {1})", "({0} != {2})", "({0} ** 3 == {0} ** 0)"),
                *("m.contains({0}, {3})", "m.contains({0}, {1})"),
            ]
        )
        return _form(template, p, q, constant, self._shuffled(self.pick([2, 3])))

    def real(self, shape, depth):
        """Floats that a QUBO can hold: any under a lookup, and short decimals in arithmetic."""
        decimals = [-1.5, 0.1, 0.25, 0.7, 2.0]
        anything = [self.random.uniform(-2, 5) for _ in range(5)]

        def short():
            return _form("({} * {})", self.number(shape, depth), self.constant(shape, decimals))

        ways = [
            short,
            lambda: self._looked_up(shape, depth, anything),
            lambda: _form("abs({} - {})", short(), self._looked_up(shape, depth, decimals)),
            lambda: _form("m.where({0} > {1}, {0} - {1}, 0)", short(), self.table(shape, decimals)),
            lambda: _form(
                "m.where({}, {}, 0.5)",
                self.truth(shape, depth),
                self._looked_up(shape, depth, anything),
            ),
        ]
        return self.pick(ways)()
