"""The paper's two rules for lowering the degree of a polynomial."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations

from permqubo.circuit.gadgets import product_penalty
from permqubo.circuit.polynomial import Monomial, Polynomial


@dataclass
class Quadratization:
    """A polynomial on its way to degree 2. Each new variable stands for a product.

    Where it is that product the value is unchanged, and any other choice raises the value.
    """

    polynomial: Polynomial
    arity: int
    products: tuple[Monomial, ...] = ()

    def substitute(self, pair: Monomial) -> None:
        """Equation 2: a variable for one pair, in every monomial above degree 2 that has it."""
        terms = self.polynomial.terms
        sharing = [monomial for monomial in terms if pair < monomial]
        # A wrong value moves all those monomials at once, so the weight must exceed their sum.
        weight = sum(abs(terms[monomial]) for monomial in sharing) + 1
        renamed = Polynomial(
            (monomial - pair | {self.arity} if pair < monomial else monomial, coefficient)
            for monomial, coefficient in terms.items()
        )
        a, b = _factors(pair)
        self.polynomial = renamed + weight * product_penalty(a, b, self._add(pair))

    def absorb(self, monomial: Monomial) -> None:
        """Equation 1: one variable for a negative monomial of any degree."""
        coefficient = self.polynomial.terms[monomial]
        stand_in = self._add(monomial) * (2 * len(monomial) - 1 - 2 * sum(_factors(monomial)))
        self.polynomial += -coefficient * stand_in - Polynomial([(monomial, coefficient)])

    def finish(self) -> None:
        """Absorb the negative monomials, then substitute the commonest pair until done."""
        for monomial, coefficient in self.polynomial.terms.items():
            if len(monomial) > 2 and coefficient < 0:
                self.absorb(monomial)
        while self.polynomial.degree > 2:
            high = (sorted(monomial) for monomial in self.polynomial.terms if len(monomial) > 2)
            pairs = Counter(pair for monomial in high for pair in combinations(monomial, 2))
            self.substitute(frozenset(pairs.most_common(1)[0][0]))

    def _add(self, product: Monomial) -> Polynomial:
        self.products += (product,)
        self.arity += 1
        return Polynomial.variables(1, self.arity - 1)[0]


def _factors(monomial: Monomial) -> list[Polynomial]:
    return [Polynomial.variables(1, index)[0] for index in sorted(monomial)]
