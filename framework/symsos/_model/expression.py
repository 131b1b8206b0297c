"""Polynomials whose coefficients are affine in the unknowns of an SOS program."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NoReturn

from symsos._algebra.conversion import polynomial
from symsos._algebra.polynomial import Number, Polynomial
from symsos._groups.reynolds import InvariantPolynomial
from symsos._support.errors import InputError


class Expression:
    """A known polynomial plus unknown multiples of others. `SOSProgram.scalar` and `.polynomial` make them.

    They add, and multiply by numbers and known polynomials.
    """

    # Have NumPy scalars and sympy expressions leave the arithmetic to this class.
    __array_ufunc__ = None
    _op_priority = 100

    def __init__(self, owner: object, constant: Polynomial, parts: Mapping[int, Polynomial]) -> None:
        self._owner, self._constant = owner, constant
        self._parts = {unknown: p for unknown, p in parts.items() if p}

    @property
    def degree(self) -> int:
        """The largest total degree in the variables."""
        return max(p.degree for p in (self._constant, *self._parts.values()))

    def map(self, function: Callable[[Polynomial], Polynomial | Number]) -> Expression:
        """The image under a linear map of polynomials, such as an integral."""
        parts = {unknown: polynomial(function(p)) for unknown, p in self._parts.items()}
        return Expression(self._owner, polynomial(function(self._constant)), parts)

    def derivative(self, variable: Polynomial | str) -> Expression:
        """The partial derivative."""
        return self.map(lambda p: p.derivative(variable))

    def substitute(self, images: Mapping[Any, Polynomial | Number]) -> Expression:
        """Replace variables, all at once, by known polynomials or numbers."""
        return self.map(lambda p: p.substitute(images))

    def __add__(self, other: Any) -> Expression:
        other = as_expression(other, self._owner)
        sums = {unknown: p + self._parts.get(unknown, 0) for unknown, p in other._parts.items()}
        return Expression(self._owner, self._constant + other._constant, self._parts | sums)

    __radd__ = __add__

    def __neg__(self) -> Expression:
        return self.map(lambda p: -p)

    def __sub__(self, other: Any) -> Expression:
        return self + -as_expression(other, self._owner)

    def __rsub__(self, other: Any) -> Expression:
        return as_expression(other, self._owner) - self

    def __mul__(self, other: Any) -> Expression:
        factor = as_expression(other, self._owner)
        if factor._parts and self._parts:
            raise InputError("a product of two unknowns is not linear; fix one of them")
        unknown, known = (factor, self) if factor._parts else (self, factor)
        return unknown.map(lambda p: p * known._constant)

    __rmul__ = __mul__

    def __truediv__(self, other: Number) -> Expression:
        return self.map(lambda p: p / other)

    def __ge__(self, other: Any) -> NoReturn:
        raise InputError("expressions are not compared; for a >= b, write program.nonnegative(a - b)")

    __le__ = __ge__

    def __repr__(self) -> str:
        return f"<Expression of degree {self.degree} in {len(self._parts)} unknowns>"


def as_expression(value: Any, owner: object) -> Expression:
    """An expression of one program, from itself or from anything that gives a polynomial."""
    if not isinstance(value, Expression):
        return Expression(
            owner, value.expand() if isinstance(value, InvariantPolynomial) else polynomial(value), {}
        )
    if value._owner is not owner:
        raise InputError("this unknown belongs to another SOSProgram; make it with the one that uses it")
    return value
