"""A formula as a polynomial plus a sum of ratios of polynomials."""

import math
from fractions import Fraction

from symsos._algebra.formula import Formula
from symsos._algebra.polynomial import Polynomial, from_exact_terms


def ratios_of(p: Polynomial | Formula) -> tuple[Polynomial, list[tuple[Polynomial, Polynomial]]] | None:
    """The polynomial part and the pairs (numerator, denominator), or None if p is not of that form.

    No two denominators are multiples of each other by a number. The first that was written is kept, with
    its sign. A quotient that has cancelled has the numerator 0: p is still undefined at its poles.
    """
    if not isinstance(p, Formula):
        return p, []
    operations = dict(p.steps)
    if any(step.kind != "inverse" for step in operations.values()) or p.inner_names & operations.keys():
        return None
    part = Polynomial()
    ratios: dict[Polynomial, tuple[Polynomial, Polynomial]] = {}

    def add(numerator: Polynomial, denominator: Polynomial) -> None:
        key = denominator * Fraction(1, _leading(denominator))
        total, kept = ratios.get(key, (Polynomial(), denominator))
        ratios[key] = total + numerator * Fraction(_leading(kept), _leading(denominator)), kept

    for monomial, coefficient in p.outer.terms.items():
        term = from_exact_terms(
            {tuple(factor for factor in monomial if factor[0] not in operations): coefficient}
        )
        divisors = [operations[name].arguments[0] ** e for name, e in monomial if name in operations]
        if divisors:
            add(term, math.prod(divisors[1:], start=divisors[0]))
        else:
            part += term
    for name in sorted(operations.keys() - set(p.outer.variables)):
        add(Polynomial(), operations[name].arguments[0])
    return part, list(ratios.values())


def _leading(p: Polynomial) -> int | Fraction:
    return p.terms[max(p.terms)]
