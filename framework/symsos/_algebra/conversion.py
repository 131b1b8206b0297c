"""Polynomials and constraints from whatever the user has: text, sympy, numbers."""

import math
import numbers
import sys
from collections.abc import Collection
from fractions import Fraction
from typing import Any

from symsos._algebra.parsing import parse_polynomial, parse_relations
from symsos._algebra.polynomial import Polynomial, Relation, variable
from symsos._support.errors import InputError


def polynomial(value: Any, names: Collection[str] | None = None) -> Polynomial:
    """A polynomial from text, a sympy expression or a number. Text is parsed, never run.

    Args:
        value: For instance `"x^4 - 2*x*y"`.
        names: The variables that text may use; by default any.
    """
    if isinstance(value, Polynomial):
        return value
    if isinstance(value, str):
        return parse_polynomial(value, names)
    if _is_sympy(value):
        return _from_sympy(value)
    if isinstance(value, numbers.Number) and not isinstance(value, bool):
        return Polynomial({(): value})  # type: ignore[dict-item]
    if isinstance(value, bool):
        raise InputError(
            f"got {value} for a polynomial, perhaps from `p == q`; give p - q, or text such as 'x^2 == 1'"
        )
    raise InputError(
        f"a {type(value).__name__} is not a polynomial; give a symsos polynomial, a sympy expression or text"
    )


def relations(value: Any, names: Collection[str] | None = None) -> list[Relation] | Polynomial:
    """The relations that a value states, or the bare polynomial if it states none."""
    if isinstance(value, Relation):
        return [value]
    if isinstance(value, str):
        return parse_relations(value, names)
    if _is_sympy(value) and getattr(value, "is_Relational", False):
        difference = _from_sympy(value.lhs) - _from_sympy(value.rhs)
        if value.rel_op == "==":
            return [Relation(difference, "==")]
        if value.rel_op in (">=", "<="):
            return [Relation(difference if value.rel_op == ">=" else -difference, ">=")]
        raise InputError(f"{value} does not describe a closed set; use <=, >= or Eq")
    return polynomial(value, names)


def _is_sympy(value: object) -> bool:
    # A sympy object can exist only once sympy is imported, so asking costs no import.
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic)


def _from_sympy(node: Any) -> Polynomial:
    if getattr(node, "is_Poly", False):
        return _from_sympy(node.as_expr())
    if node.is_symbol:
        return variable(str(node))
    if node.is_Add:
        return sum(map(_from_sympy, node.args), Polynomial())
    if node.is_Mul:
        return math.prod(map(_from_sympy, node.args), start=Polynomial({(): 1}))
    if node.is_Rational:
        return Polynomial({(): Fraction(int(node.p), int(node.q))})
    if node.is_number:
        try:
            return Polynomial({(): float(node)})
        except TypeError:
            raise InputError(f"{node} is not a real number; coefficients must be real and finite") from None
    if node.is_Pow and node.exp.is_number and node.exp.is_nonnegative and float(node.exp).is_integer():
        return _from_sympy(node.base) ** int(node.exp)
    raise InputError(f"{node} is not a polynomial; use sums, products and powers 0, 1, 2, ... of variables")
