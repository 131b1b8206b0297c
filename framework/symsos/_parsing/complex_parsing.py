"""Text in a problem with complex variables, where `2j`, `re`, `im` and `conj` have a meaning."""

import re
from collections.abc import Collection
from fractions import Fraction
from typing import Any

from symsos._algebra import operations
from symsos._algebra.complex_polynomial import joined
from symsos._algebra.formula import formula
from symsos._algebra.parts import part_names
from symsos._algebra.polynomial import Polynomial, multiply_monomials
from symsos._parsing.expansion import Sum, finished
from symsos._parsing.text import TextParser, standard_name
from symsos._parsing.tokens import Token

# While text is read, i and each modulus are variables. Their names start in a way that no text can spell.
_UNIT = "\1i"
_MODULUS = "\1|"
_FUNCTIONS = ("re", "im", "conj", "abs")


class ComplexParser(TextParser):
    """Every sum that it returns is linear in the variable that stands for i."""

    def __init__(self, text: str, names: Collection[str] | None, complex_names: Collection[str]) -> None:
        super().__init__(text, names)
        self._complex_names = complex_names
        # A modulus waits for its exponent, as its even powers are polynomials.
        self._moduli: dict[str, tuple[Token, Sum, Sum]] = {}

    def expression(self) -> Any:
        found: operations.Operations = {}
        self._operations = found
        with self.limits():
            real, imag = map(finished, _split(self._settled(self.sum())))
        self._operations = None
        return joined(formula(real, found), formula(imag, found) if imag else imag)

    def sum(self, sign: int = 1) -> Sum:
        return self._reduced(super().sum(sign))

    def atom(self) -> Sum:
        is_number = self.token.kind == "number"
        terms = super().atom()
        if is_number and self.token.text in ("j", "J") and self.touching():
            self.advance()
            return _times_unit(terms)
        return terms

    def named(self, token: Token) -> Sum:
        function = token.text.lower()
        if function in _FUNCTIONS and self.token.kind == "(" and token.text not in (self._names or ()):
            return self._applied(function, token)
        is_declared = token.text in (self._names or ()) or token.text in self._complex_names
        if not is_declared and re.fullmatch(r"[ijIJ]|re|im|conj", token.text):
            meant = "1j for the imaginary unit" if len(function) == 1 else f"{function}(...) for the function"
            raise self.error(token, f"write {meant}, or list {token.text} among the variables")
        terms = super().named(token)
        for name in (token.text, standard_name(token.text) or token.text):
            if name in self._complex_names:
                real, imag = part_names(name)
                return {((real, 1),): 1, ((_UNIT, 1), (imag, 1)): 1}
        return terms

    def arguments(self) -> list[Sum]:
        token = self.previous
        return [self._real(argument, token) for argument in super().arguments()]

    def raised(self, base: Sum, exponent: Sum, token: Token) -> Sum:
        exponent = self._real(exponent, token)
        value = exponent.get((), 0)
        if value.denominator != 1:
            base = self._real(base, token)
        elif value < 0 and not any(exponent):
            return self._reciprocal(self.raised(base, {(): -value}, token), token)
        return self._reduced(super().raised(base, exponent, token))

    def _reciprocal(self, divisor: Sum, token: Token) -> Sum:
        real, imag = _split(self._settled(divisor))
        if not imag:
            return super()._reciprocal(real, token)
        inverse = super()._reciprocal(self._squared_modulus(real, imag), token)
        return self.expansion.multiply([_conjugate(real, imag), inverse])

    def _applied(self, function: str, token: Token) -> Sum:
        arguments = super().arguments()
        if len(arguments) != 1:
            raise self.error(token, f"{function} takes one argument, not {len(arguments)}")
        if function == "abs":
            name = f"{_MODULUS}{len(self._moduli)}"
            self._moduli[name] = token, *_split(self._settled(arguments[0]))
            return {((name, 1),): 1}
        real, imag = _split(arguments[0])
        return {"re": real, "im": imag, "conj": _conjugate(real, imag)}[function]

    def _real(self, terms: Sum, token: Token) -> Sum:
        real, imag = _split(self._settled(terms))
        if imag:
            raise self.error(token, f"{token.text} needs a real value here; use re(...), im(...) or abs(...)")
        return real

    def _squared_modulus(self, real: Sum, imag: Sum) -> Sum:
        square = dict(self.expansion.power(real, 2))
        self.expansion.add(square, self.expansion.power(imag, 2), 1)
        return square

    def _reduced(self, terms: Sum) -> Sum:
        """With i² = −1."""
        total: Sum = {}
        for monomial, coefficient in terms.items():
            power = dict(monomial).get(_UNIT, 0)
            if power > 1:
                rest = tuple(factor for factor in monomial if factor[0] != _UNIT)
                reduced = multiply_monomials(rest, ((_UNIT, 1),) if power % 2 else ())
                self.expansion.add(total, {reduced: coefficient}, 1 if power % 4 < 2 else -1)
            else:
                self.expansion.add(total, {monomial: coefficient}, 1)
        return total

    def _settled(self, terms: Sum) -> Sum:
        """With the powers of the moduli written out."""
        total: Sum = {}
        for monomial, coefficient in self._reduced(terms).items():
            rest = {tuple(factor for factor in monomial if factor[0] not in self._moduli): coefficient}
            powers = [self._modulus_power(name, e) for name, e in monomial if name in self._moduli]
            self.expansion.add(total, self.expansion.multiply([rest, *powers]) if powers else rest, 1)
        return total

    def _modulus_power(self, name: str, exponent: int) -> Sum:
        token, real, imag = self._moduli[name]
        square = self._squared_modulus(real, imag)
        even = self.expansion.power(square, exponent // 2)
        if exponent % 2 == 0:
            return even

        def modulus(found: operations.Operations) -> Polynomial:
            if imag:
                return operations.power(finished(square), Fraction(1, 2), found)
            return operations.called("abs", [finished(real)], found)

        refusal = "an odd power of a modulus is not a polynomial; write abs(...)^2"
        return self.expansion.multiply([even, self._operate(token, refusal, modulus)])


def _split(terms: Sum) -> tuple[Sum, Sum]:
    """The real and the imaginary part."""
    real: Sum = {}
    imag: Sum = {}
    for monomial, coefficient in terms.items():
        rest = tuple(factor for factor in monomial if factor[0] != _UNIT)
        (real if len(rest) == len(monomial) else imag)[rest] = coefficient
    return real, imag


def _times_unit(terms: Sum) -> Sum:
    return {multiply_monomials(monomial, ((_UNIT, 1),)): c for monomial, c in terms.items()}


def _conjugate(real: Sum, imag: Sum) -> Sum:
    return real | {monomial: -c for monomial, c in _times_unit(imag).items()}
