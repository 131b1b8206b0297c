"""Problems and users' SOS programs, once presolved, as the hierarchy's `Program` over a ring."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from symsos._algebra.monomials import LETTER, degrees
from symsos._algebra.polynomial import Polynomial
from symsos._algebra.terms import Terms, concatenate, letters_of, selected
from symsos._groups.complex_action import on_letters
from symsos._groups.group import Group
from symsos._groups.reynolds import AnyPolynomial
from symsos._groups.substitutions import restricted
from symsos._hierarchy import ComplexRing, Condition, Program, Ring, variable_cliques
from symsos._model.program import Requirement
from symsos._model.statement import Statement
from symsos._model.strategy import Strategy
from symsos._presolve import Presolved, PresolvedProgram, StandardProblem
from symsos._support.errors import InputError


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
    if (structure := problem.complex) is None:
        letters, ring = letters_of(problem.names), Ring(problem.monomials)
        stated = problem.group, problem.statement, problem.terms, problem.cliques
        return RingProblem(ring, problem.names, *stated, lambda p: Terms.of(p, letters))
    form = structure.hermitian_form(problem.statement)
    ring = ComplexRing(form.ring.is_complex, form.ring.periods, form.phases(), structure.has_normality)
    *names, unit = structure.letter_names
    halves = [f"half({name})" for name in structure.names][: ring.unit - len(names) - 1]
    stated = on_letters(ring, problem.group), form.exact, form.terms, structure.cliques
    return RingProblem(ring, [*names, *halves, unit], *stated, lambda p: structure.terms_of(p, form.ring))


def from_problem(presolved: Presolved, order: int, strategy: Strategy) -> Program:
    """Return the program that maximizes λ such that f − λ is in the truncated quadratic module."""
    problem, stated = presolved.problem, in_ring(presolved.problem)
    if presolved.given.complex_variables and order < problem.least_order:
        # The complex ring reduces z^k = 1 at any order, but only with presolve, and the real ring never.
        if problem.complex:
            least = problem.least_order
            raise InputError(
                f"order {order} is too low for this problem without presolve; the least is {least}"
            )
        order = problem.least_order
    # The constant term of f goes into the offset, where it costs no accuracy.
    objective = stated.terms.objective
    is_varying = degrees(objective.monomials) > 0
    condition = _in_module(
        problem, stated, selected(objective, is_varying), {0: Terms.one().scaled(-1)}, order
    )
    if strategy.cliques or (problem.needs_cliques and problem.group.signed_permutations is not None):
        condition = replace(condition, cliques=_cliques(stated, stated.terms, condition))
    sign = 1 if presolved.given.sense == "min" else -1
    offset = sign * float(objective.coefficients[~is_varying].sum())
    return Program(
        stated.names, stated.ring, stated.group, [condition], np.ones(1), sign, offset, strategy.presolve
    )


def from_program(presolved: PresolvedProgram, order: int | None, strategy: Strategy) -> Program:
    """Return the program with one condition for each requirement of a user's."""
    stated, problems = presolved.contents, [condition.problem for condition in presolved.conditions]
    pairs = zip(stated.requirements, problems, strict=True)
    conditions = [_condition(requirement, problem, order, strategy) for requirement, problem in pairs]
    gains = np.zeros(stated.count)
    for unknown, p in stated.objective.parts.items():
        gains[unknown] = stated.sign * float(p.terms[()])
    first, offset = in_ring(problems[0]), float(stated.objective.constant.terms.get((), 0))
    return Program(
        first.names, first.ring, first.group, conditions, gains, stated.sign, offset, strategy.presolve
    )


def _condition(
    requirement: Requirement, problem: StandardProblem, order: int | None, strategy: Strategy
) -> Condition:
    terms, least = problem.terms, problem.least_order
    parts = dict(zip(requirement.expression.parts, terms.parts, strict=True))
    if requirement.domain is None:
        return Condition(terms.objective, parts, least, squares=False)
    if requirement.order is not None:
        order = requirement.order
    elif not least:
        order = 0
    if order is not None and order < least:
        raise InputError(f"order {order} is too low for the degrees in this program; the least is {least}")
    stated = in_ring(problem)
    condition = _in_module(problem, stated, terms.objective, parts, order or least)
    if not strategy.cliques or not condition.order:
        return condition
    rows, coefficients, _ = concatenate([terms.objective, *terms.parts])
    joined = replace(terms, objective=Terms(rows, coefficients), parts=())
    return replace(condition, cliques=_cliques(stated, joined, condition))


def _cliques(problem: RingProblem, terms: Statement[Terms], condition: Condition) -> list[tuple[int, ...]]:
    """Return cliques of variables, in which a conjugate counts as its variable, and a row as none."""
    letters, owners = letters_of(problem.names), problem.ring.owners.astype(LETTER)
    named = [[letters[name] for name in clique] for clique in problem.cliques or ()]
    group = restricted(problem.group, range(owners.max()))
    owners[list(condition.rows)] = 0
    by_variable = terms.map(lambda p: replace(p, monomials=np.sort(owners[p.monomials])))
    found = variable_cliques(group, by_variable, named or None, order=condition.order)
    return sorted({tuple(k for k in clique if owners[k]) for clique in found} - {()}) or [()]


def _in_module(
    problem: StandardProblem, stated: RingProblem, constant: Terms, parts: dict[int, Terms], order: int
) -> Condition:
    """Return the condition that constant + Σ z·parts lie in the problem's truncated quadratic module."""
    terms = stated.terms
    # Presolve's orbits are of its own lists, and the hierarchy counts a matrix of size 1 among the scalars.
    has_orbits = terms is problem.terms and all(len(matrix) > 1 for matrix in terms.matrices)
    rows = tuple(problem.names.index(name) + 1 for name in problem.rows)
    orbits = problem.orbits if has_orbits else None
    return Condition(constant, parts, order, terms.weights, terms.equalities, orbits=orbits, rows=rows)
