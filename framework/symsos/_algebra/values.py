"""The value of a polynomial or a formula at a point."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from symsos._algebra.formula import Formula
from symsos._algebra.operations import extreme
from symsos._algebra.polynomial import Polynomial
from symsos._algebra.roots import root_bounds

# 60 digits, so that 50 are left after powers of a root.
_ROOT_BITS = 200


def value_at(p: Polynomial | Formula, point: Mapping[str, Fraction]) -> Fraction | None:
    """The value, exact but for irrational roots; None where it is not defined."""
    terms = _terms_at(p, point)
    return None if terms is None else sum(terms, Fraction(0))


def size_at(p: Polynomial | Formula, point: Mapping[str, Fraction]) -> Fraction | None:
    """The sum of the absolute values of the outermost terms; None where the value is not defined."""
    terms = _terms_at(p, point)
    return None if terms is None else sum(map(abs, terms), Fraction(0))


def arguments_at(arguments: Sequence[Polynomial], point: Mapping[str, Fraction]) -> list[Fraction]:
    """The values of some polynomials."""
    return [sum(_terms(p, point), Fraction(0)) for p in arguments]


def result_of(kind: str, values: Sequence[Fraction], degree: int) -> Fraction | None:
    """The result of an operation on numbers; None if it is not defined."""
    if kind == "inverse":
        return 1 / values[0] if values[0] else None
    if kind == "root":
        return root_bounds(values[0], degree, _ROOT_BITS)[0] if values[0] >= 0 else None
    return extreme(kind, values)


def _terms_at(p: Polynomial | Formula, point: Mapping[str, Fraction]) -> Iterator[Fraction] | None:
    if not isinstance(p, Formula):
        return _terms(p, point)
    known = {name: point[name] for name in p.variables}
    for name, operation in p.steps:
        result = result_of(operation.kind, arguments_at(operation.arguments, known), operation.degree)
        if result is None:
            return None
        known[name] = result
    return _terms(p.outer, known)


def _terms(p: Polynomial, point: Mapping[str, Fraction]) -> Iterator[Fraction]:
    for monomial, coefficient in p.terms.items():
        yield math.prod((point[name] ** exponent for name, exponent in monomial), start=Fraction(coefficient))
