"""Arithmetic with i, which is the variable `IMAGINARY_UNIT`. A complex value is linear in it."""

from collections.abc import Mapping
from typing import Any

from symsos._algebra.base import Sum, collected, multiply_monomials, rational
from symsos._algebra.printing import Monomial, Rational
from symsos._algebra.variables import IMAGINARY_UNIT, part_names

UNIT_FACTOR = (IMAGINARY_UNIT, 1)


def reduced(terms: Mapping[Monomial, Rational]) -> Sum:
    """The same value as a sum that is linear in i, by i² = −1."""
    linear = []
    for monomial, coefficient in terms.items():
        if (power := dict(monomial).get(IMAGINARY_UNIT, 0)) > 1:
            monomial = multiply_monomials(_without_unit(monomial), (UNIT_FACTOR,) if power % 2 else ())
            coefficient = coefficient if power % 4 < 2 else -coefficient
        linear.append((monomial, coefficient))
    return collected(linear)


def split(terms: Mapping[Monomial, Rational]) -> tuple[Sum, Sum]:
    """The real and the imaginary part of a complex value."""
    real = {monomial: c for monomial, c in terms.items() if UNIT_FACTOR not in monomial}
    imag = {_without_unit(monomial): c for monomial, c in terms.items() if UNIT_FACTOR in monomial}
    return real, imag


def conjugated(terms: Mapping[Monomial, Rational]) -> Sum:
    """The conjugate of a complex value."""
    return {monomial: -c if UNIT_FACTOR in monomial else c for monomial, c in terms.items()}


def number_terms(value: Any) -> Sum:
    """The terms of a complex number."""
    terms: Sum = {(): rational(value.real), (UNIT_FACTOR,): rational(value.imag)}
    return {monomial: c for monomial, c in terms.items() if c}


def variable_terms(name: str) -> Sum:
    """The terms of a complex variable z, which is held as re(z) + i·im(z)."""
    real, imag = part_names(name)
    return {((real, 1),): 1, (UNIT_FACTOR, (imag, 1)): 1}


def _without_unit(monomial: Monomial) -> Monomial:
    return tuple([factor for factor in monomial if factor[0] != IMAGINARY_UNIT])
