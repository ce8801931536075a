"""Whole numbers as users give them, and as long as they get."""

import operator
from decimal import Decimal
from math import isqrt
from numbers import Real
from typing import Any

from permqubo.errors import BadInput, shorten


def whole(value: Any, what: str, least: int | None = None) -> int:
    """`value` as an int. `what` names it in the error."""
    if isinstance(value, bool):
        raise BadInput(f"{what} must be a whole number, not {value}")
    try:
        number = operator.index(value)
    except (TypeError, BadInput):  # an expression raises the second
        if not (isinstance(value, Real) and float(value).is_integer()):
            raise BadInput(f"{what} must be a whole number, not {shorten(repr(value))}") from None
        number = int(float(value))
    if least is not None and number < least:
        raise BadInput(f"{what} must be at least {least}, not {shorten(digits(number))}")
    return number


def digits(number: int) -> str:
    """All decimal digits. `str` refuses integers with more than 4,300 of them."""
    return f"{Decimal(number):f}"


def bit_width(n: int) -> int:
    """The number of bits that hold each of 0 … n−1."""
    return (n - 1).bit_length()


def prime_powers(number: int, bound: int) -> dict[int, int] | None:
    """Each prime of `number` with its highest power there; None if a power exceeds `bound`.

    >>> prime_powers(12, 10), prime_powers(11 * 10**99, 10)
    ({2: 4, 3: 3}, None)
    """
    powers = {}
    for prime in range(2, min(bound, isqrt(number)) + 1):
        power = 1
        while number % prime == 0 and power <= bound:
            number //= prime
            power *= prime
        if power > bound:
            return None
        if power > 1:
            powers[prime] = power
        if number == 1:
            break
    if number > bound and number > 1:
        return None
    return powers | ({number: number} if number > 1 else {})
