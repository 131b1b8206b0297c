"""Polynomials in z and conj(z), exactly, from those in re(z) and im(z); and their text."""

import math
from fractions import Fraction
from functools import cache, partial
from typing import Any

from symsos._algebra.base import P, PolynomialBase, Sum, alike, collected, multiply_monomials
from symsos._algebra.imaginary import reduced, split
from symsos._algebra.printing import Monomial, Rational, joined, monomial_order, number_text, text
from symsos._algebra.variables import IMAGINARY_UNIT, Kind, conjugate_name, kind_of, owner_of


def conjugate_form(p: P) -> P:
    """A polynomial in real variables, parts and i as one in the variables, their conjugates and i."""
    # Whole numbers are many times faster than fractions. Each part of a variable brings a factor 1/2.
    denominator = math.lcm(*(c.denominator for c in p.terms.values())) << p.degree
    expanded = cache(_expanded)
    images: list[tuple[Monomial, Rational]] = []
    for monomial, coefficient in p.terms.items():
        exponents: dict[str, list[int]] = {}
        for name, exponent in monomial:
            if owner := owner_of(name):
                exponents.setdefault(owner, [0, 0])[kind_of(name) is Kind.IMAGINARY_PART] = exponent
        rest = tuple(factor for factor in monomial if owner_of(factor[0]) is None)
        terms = [(rest, coefficient.numerator * (denominator // coefficient.denominator))]
        for owner, (real_power, imag_power) in exponents.items():
            terms = [
                (multiply_monomials(left, right), (value >> (real_power + imag_power)) * factor)
                for left, value in terms
                for right, factor in expanded(owner, real_power, imag_power)
            ]
        images += terms
    return alike(p, {m: Fraction(c, denominator) for m, c in reduced(collected(images)).items()})


def _expanded(name: str, real_power: int, imag_power: int) -> list[tuple[Monomial, int]]:
    """The terms of (2·re(z))^real_power·(2·im(z))^imag_power, where 2·im(z) = i·(conj(z) − z)."""
    factors = [1]
    for sign in [1] * real_power + [-1] * imag_power:
        factors = [sign * a + b for a, b in zip([*factors, 0], [0, *factors], strict=True)]
    terms = []
    for k, factor in enumerate(factors):
        powers = [
            (name, real_power + imag_power - k),
            (conjugate_name(name), k),
            (IMAGINARY_UNIT, imag_power),
        ]
        if factor:
            terms.append((tuple(sorted(pair for pair in powers if pair[1])), factor))
    return terms


def conjugate_text(p: PolynomialBase, most: int | None = None) -> str:
    """The conjugate form of a polynomial as text, by falling degree and cut off after `most` terms."""
    real, imag = split(conjugate_form(p).terms)
    term = partial(_term_text, real, imag)
    return joined(real | imag, most, lambda monomial: f"+ {term(monomial)}".replace("+ -", "- "))


def unmatched_term(p: Any) -> str:
    """The text of the first term of a `ComplexPolynomial` that its conjugate term does not match."""
    real, imag = split(conjugate_form(p.linear).terms)
    excess_real, excess_imag = split(conjugate_form(p.imag).terms)
    monomial = min((real | imag).keys() & (excess_real | excess_imag), key=monomial_order)
    return _term_text(real, imag, monomial)


def _term_text(real_terms: Sum, imag_terms: Sum, monomial: Monomial) -> str:
    real, imag = real_terms.get(monomial, 0), imag_terms.get(monomial, 0)
    if not imag:
        return text({monomial: real})
    size = number_text(max(imag, -imag))
    imaginary = f"{size}*1j" if "/" in size else f"{size}j"
    if real:
        number = f"({number_text(real)} {'-' if imag < 0 else '+'} {imaginary})"
    else:
        number = f"-{imaginary}" if imag < 0 else imaginary
    return f"{number}*{text({monomial: 1})}" if monomial else number
