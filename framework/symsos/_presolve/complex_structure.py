"""What makes a problem in real and imaginary parts one in complex variables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from symsos._algebra.conjugate_ring import ConjugateRing
from symsos._algebra.conjugates import conjugate_form
from symsos._algebra.phases import Phases
from symsos._algebra.polynomial import Polynomial, variable
from symsos._algebra.terms import Terms, letters_of
from symsos._algebra.variables import IMAGINARY_UNIT, Kind, conjugate_name, kind_of
from symsos._groups.reynolds import AnyPolynomial, written_out
from symsos._model.problem import Problem
from symsos._model.statement import Statement

# Several stages read the same statement, so its form in the conjugates stays with it.
_forms: WeakKeyDictionary[Statement[AnyPolynomial], Statement[Polynomial]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class ComplexStructure:
    """The variables of a problem, and how its Hermitian relaxation is to be built.

    Attributes:
        names: The user's variables.
        is_complex: For each of them.
        pair_count: So many equalities are complex-valued. They come last, each as its two parts.
        cliques: Sets of the user's variables, if they are given.
        has_phases: Whether the phase changes that keep the problem are used.
        is_reduced: Whether |z|² = 1 and z^k = 1 are reduced.
        has_normality: Whether there are blocks on z^a and conj(z_i)·z^a.
    """

    names: Sequence[str]
    is_complex: tuple[bool, ...]
    pair_count: int
    cliques: Sequence[Sequence[str]] | None
    has_phases: bool = True
    is_reduced: bool = True
    has_normality: bool = False

    @classmethod
    def of(cls, given: Problem, pair_count: int) -> ComplexStructure:
        known = set(given.complex_variables)
        return cls(
            given.variables, tuple(name in known for name in given.variables), pair_count, given.cliques
        )

    @property
    def letter_names(self) -> list[str]:
        """The variables, their conjugates, and i."""
        return [*self.names, *map(conjugate_name, self.names), IMAGINARY_UNIT]

    def in_conjugates(self, statement: Statement[AnyPolynomial]) -> Statement[Polynomial]:
        """A statement in the parts as one in `letter_names`, exactly. Each pair becomes one equality."""
        if statement not in _forms:
            given = statement.map(written_out)
            first = len(given.equalities) - 2 * self.pair_count
            pairs = zip(given.equalities[first::2], given.equalities[first + 1 :: 2], strict=True)
            joined = (real + variable(IMAGINARY_UNIT) * imag for real, imag in pairs)
            whole = Statement(given.objective, given.inequalities, (*given.equalities[:first], *joined), ())
            _forms[statement] = whole.map(conjugate_form)
        return _forms[statement]

    def terms_of(self, p: Polynomial, ring: ConjugateRing) -> Terms:
        """A polynomial in the parts as one in the letters of the ring."""
        return Terms.of(conjugate_form(p), self._letters(ring))

    def _letters(self, ring: ConjugateRing) -> dict[str, int]:
        return letters_of(self.letter_names) | {IMAGINARY_UNIT: ring.unit}

    def hermitian_form(self, statement: Statement[AnyPolynomial]) -> HermitianForm:
        """A statement in the parts as it is relaxed."""
        exact = self.in_conjugates(statement)
        periods: dict[str, int] = {}
        others = []
        kinds = dict(zip(self.names, self.is_complex, strict=True))
        for h in exact.equalities:
            relation = relation_of(h) if self.is_reduced else None
            # A real variable with an odd power of 1 is 1, which is left to its equality.
            if relation is None or not (kinds[relation[0]] or relation[1] == 2):
                others.append(h)
            else:
                periods[relation[0]] = math.gcd(periods.get(relation[0], 0), relation[1])
        ring = ConjugateRing(self.is_complex, tuple(map(periods.get, self.names)))
        letters = self._letters(ring)
        remaining = Statement(exact.objective, exact.inequalities, tuple(others), ())
        return HermitianForm(ring, remaining, remaining.map(lambda p: Terms.of(p, letters)), self.has_phases)


@dataclass(frozen=True, eq=False)
class HermitianForm:
    """A problem in the letters of a ring, without the equalities that the ring holds."""

    ring: ConjugateRing
    exact: Statement[Polynomial]
    terms: Statement[Terms]
    has_phases: bool

    @property
    def order(self) -> int:
        """The lowest order at which every polynomial fits."""
        return max(map(self.ring.order, self.terms))

    def phases(self) -> Phases:
        """The phase changes that keep the objective and each inequality, and each equality up to a factor."""
        ring, terms = self.ring, self.terms
        if not self.has_phases:
            return Phases.none(ring.count)
        charges = [ring.charges(p.monomials) for p in (terms.objective, *terms.inequalities)]
        charges += [rows - rows[0] for rows in (ring.charges(h.monomials) for h in terms.equalities)]
        periods = [period or 0 for period in ring.periods]
        charges.append(np.diag(np.where(ring.is_complex, periods, 1)))
        return Phases.keeping(np.vstack(charges).tolist(), ring.count)


def relation_of(h: Polynomial) -> tuple[str, int] | None:
    """(z, k) if the equality is z^k = 1, and (z, 0) if it is |z|² = 1."""
    if len(h.terms) != 2 or () not in h.terms or h.terms[()] != -h.terms[max(h.terms)]:
        return None
    monomial = max(h.terms)
    if len(monomial) == 1 and kind_of(monomial[0][0]) is Kind.REAL:
        return monomial[0]
    for name, _ in monomial:
        if dict(monomial) == {name: 1, conjugate_name(name): 1}:
            return name, 0
    return None
