"""What makes a problem in real and imaginary parts one in complex variables."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

from symsos._algebra.conjugate_ring import ConjugateRing
from symsos._algebra.conjugates import conjugate_form
from symsos._algebra.phases import Phases
from symsos._algebra.polynomial import Polynomial, variable
from symsos._algebra.printing import Monomial
from symsos._algebra.terms import Terms, concatenate, letters_of
from symsos._algebra.variables import IMAGINARY_UNIT, Kind, conjugate_name, kind_of
from symsos._groups.reynolds import AnyPolynomial, written_out
from symsos._model.problem import Problem
from symsos._model.statement import Statement

# Several stages read the same statement, so its form in the conjugates stays with it.
_forms: WeakKeyDictionary[Statement[AnyPolynomial], Statement[Polynomial]] = WeakKeyDictionary()
_reduced_forms: WeakKeyDictionary[Statement[AnyPolynomial], dict[bool, HermitianForm]] = WeakKeyDictionary()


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

    def letters(self, ring: ConjugateRing) -> dict[str, int]:
        """Return the letter of each variable, each conjugate and i."""
        return letters_of(self.letter_names) | {IMAGINARY_UNIT: ring.unit}

    def hermitian_form(self, statement: Statement[AnyPolynomial]) -> HermitianForm:
        """Return a statement in the parts as it is relaxed."""
        known = _reduced_forms.setdefault(statement, {})
        if self.is_reduced not in known:
            known[self.is_reduced] = self._hermitian_form(statement)
        return known[self.is_reduced]

    def _hermitian_form(self, statement: Statement[AnyPolynomial]) -> HermitianForm:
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
        letters = self.letters(ring)
        remaining = Statement(exact.objective, exact.inequalities, tuple(others), ())
        return HermitianForm(ring, remaining, remaining.map(lambda p: Terms.of(p, letters)))

    def phases(self, form: HermitianForm) -> Phases:
        """Return the phase changes that keep the problem, if they are to be used."""
        if not self.has_phases:
            return Phases.none(len(self.names))
        kinds = zip(self.is_complex, form.ring.periods, strict=True)
        periods = {k: (period or 0) if is_complex else 1 for k, (is_complex, period) in enumerate(kinds)}
        return phases_keeping(
            self.names, [form.exact.objective, *form.exact.inequalities], form.exact.equalities, periods
        )


@dataclass(frozen=True, eq=False)
class HermitianForm:
    """A problem in the letters of a ring, without the equalities that the ring holds."""

    ring: ConjugateRing
    exact: Statement[Polynomial]
    terms: Statement[Terms]

    @cached_property
    def order(self) -> int:
        """The lowest order at which every polynomial fits."""
        return int(self.ring.orders(concatenate(list(self.terms))[0]).max(initial=0))


def phases_keeping(
    names: Sequence[str],
    fixed: Iterable[Polynomial],
    equalities: Iterable[Polynomial],
    periods: Mapping[int, int],
) -> Phases:
    """Return the phase changes that keep some polynomials in z and conj(z), and equalities up to factors.

    `periods` has k at the position of each variable with z^k = 1, and 1 at that of each real one.
    """
    places = {name: (k, 1) for k, name in enumerate(names)}
    places |= {conjugate_name(name): (k, -1) for k, name in enumerate(names)}

    def charge(*monomials: Monomial) -> dict[int, int]:
        """Return that of the first monomial over the second."""
        total = Counter[int]()
        for sign, monomial in zip((1, -1), monomials, strict=False):
            for name, exponent in monomial:
                if name in places:
                    total[places[name][0]] += sign * places[name][1] * exponent
        return total

    charges = [charge(monomial) for p in fixed for monomial in p.terms]
    charges += [charge(monomial, next(iter(h.terms))) for h in equalities for monomial in h.terms]
    return Phases.keeping([*charges, *({k: period} for k, period in periods.items())], len(names))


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
