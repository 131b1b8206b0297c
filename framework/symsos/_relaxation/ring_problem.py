"""A presolved problem in the letters of its ring."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from symsos._algebra.conjugates import conjugate_form
from symsos._algebra.polynomial import Polynomial
from symsos._algebra.terms import Terms, letters_of
from symsos._groups.complex_action import on_letters
from symsos._groups.group import Group
from symsos._groups.reynolds import AnyPolynomial
from symsos._hierarchy import ComplexRing, Ring
from symsos._model.statement import Statement
from symsos._presolve import StandardProblem

_known: "WeakKeyDictionary[StandardProblem, RingProblem]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class RingProblem:
    """A problem in the letters of its ring, without the equalities that are relations of the ring.

    Attributes:
        names: The names of the letters.
        group: The group as it acts on the letters.
        statement: The polynomials with exact coefficients, which `terms` has in floats.
        cliques: The cliques of variables that the user gave, if any.
        convert: It writes another polynomial in the parts as one in the letters.
    """

    ring: Ring
    names: Sequence[str]
    group: Group
    statement: Statement[AnyPolynomial]
    terms: Statement[Terms]
    cliques: Sequence[Sequence[str]] | None
    convert: Callable[[Polynomial], Terms]


def in_ring(problem: StandardProblem) -> RingProblem:
    """Return a problem over the ring of its real variables, or of the complex ones whose parts they are."""
    if problem not in _known:
        _known[problem] = _in_ring(problem)
    return _known[problem]


def _in_ring(problem: StandardProblem) -> RingProblem:
    if (structure := problem.complex) is None:
        letters, ring = letters_of(problem.names), Ring(problem.monomials)
        stated = problem.group, problem.statement, problem.terms, problem.cliques
        return RingProblem(ring, problem.names, *stated, lambda p: Terms.of(p, letters))
    form = structure.hermitian_form(problem.statement)
    ring = ComplexRing(
        form.ring.is_complex, form.ring.periods, structure.phases(form), structure.has_normality
    )
    letters = structure.letters(ring)
    *names, unit = structure.letter_names
    halves = [f"half({name})" for name in structure.names][: ring.unit - len(names) - 1]
    stated = on_letters(ring, problem.group), form.exact, form.terms, structure.cliques
    return RingProblem(ring, [*names, *halves, unit], *stated, lambda p: Terms.of(conjugate_form(p), letters))
