"""Settling which group a relaxation uses, and checking that it may."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from symsos._algebra.monomials import Monomials
from symsos._algebra.terms import Terms, letters_of
from symsos._groups.detection import detect
from symsos._groups.group import Group, trivial
from symsos._groups.invariance import Images
from symsos._groups.reynolds import InvariantPolynomial
from symsos._model.problem import AnyPolynomial, Problem
from symsos._model.strategy import Strategy
from symsos._relaxation.multipliers import constraint_orbits
from symsos._relaxation.presolve import Presolved, as_stated, presolve
from symsos._relaxation.statement import Statement
from symsos._support.arrays import Array
from symsos._support.errors import NotInvariantError


@dataclass(frozen=True, eq=False)
class SymmetricProblem:
    """A presolved problem, in exact and in array form, with a group that leaves it unchanged.

    If there are `axes`, all of it is in the variables y with x = axes·y, but for `stated_group`.
    """

    names: Sequence[str]
    presolved: Presolved
    terms: Statement[Terms]
    monomials: Monomials
    group: Group
    stated_group: Group
    note: str | None = None
    axes: Array | None = None


def symmetric_problem(problem: Problem, strategy: Strategy) -> SymmetricProblem:
    """Presolve as far as the group allows."""
    if strategy.presolve:
        # The given group may fail to permute what a constraint splits into, or to preserve x² = 1.
        for split in (True, False):
            try:
                return _with_group(problem, presolve(problem, split), strategy)
            except NotInvariantError:
                continue
    return _with_group(problem, as_stated(problem), strategy)


def array_form(p: AnyPolynomial, letters: dict[str, int]) -> Terms:
    """The terms of a polynomial. An average over a group stays one."""
    if isinstance(p, InvariantPolynomial):
        return replace(Terms.of(p.representative, letters), averaged=True)
    return Terms.of(p, letters)


def _with_group(problem: Problem, presolved: Presolved, strategy: Strategy) -> SymmetricProblem:
    names, letters = problem.variables, letters_of(problem.variables)
    monomials = Monomials(len(names), frozenset(letters[name] for name in presolved.binary))

    def under(group: Group | None) -> SymmetricProblem:
        statement = presolved.statement.map(lambda p: relative_to(p, group, names))
        terms = statement.map(lambda p: array_form(p, letters))
        group = group or trivial(len(names))
        return SymmetricProblem(
            names, replace(presolved, statement=statement), terms, monomials, group, group
        )

    if strategy.symmetry == "none":
        return under(None)
    if strategy.symmetry == "group":
        if problem.group is not None:
            return verified(under(problem.group))
        for p in presolved.statement:
            if isinstance(p, InvariantPolynomial) and p.variables == names:
                try:
                    return verified(under(p.group))
                except NotInvariantError:
                    break
    plain = under(None)
    terms = plain.terms
    fixed = [terms.objective, *terms.entries]
    if 0 < len(monomials.binary) < len(names):
        squares = np.repeat(np.array(sorted(monomials.binary), dtype=np.int32)[:, None], 2, axis=1)
        fixed.append(Terms(squares, np.ones(len(squares))))
    found = detect(
        len(names), fixed, terms.inequalities, terms.equalities, permutations=strategy.symmetry == "group"
    )
    return replace(plain, group=found.group, stated_group=found.group, note=found.note)


def relative_to(p: AnyPolynomial, group: Group | None, names: Sequence[str]) -> AnyPolynomial:
    """An average is written out unless it is over this very group."""
    if not isinstance(p, InvariantPolynomial):
        return p
    if group is not None and group.signed_permutations is not None:
        if p.variables == names and p.group == group:
            return p
        if set(p.variables) == set(names) and p.group.is_symmetric and group.is_symmetric:
            return p
    return p.expand()


def verified(problem: SymmetricProblem) -> SymmetricProblem:
    """The problem, unless it is not invariant."""
    group, terms, binary = problem.group, problem.terms, sorted(problem.monomials.binary)
    tables = group.signed_permutations
    if binary and (tables is None or not np.isin(np.abs(tables[:, binary]), binary).all()):
        raise NotInvariantError("the group does not permute the binary variables")
    labels = ["the objective"] + ["an entry of a matrix inequality"] * len(terms.entries)
    Images(group, [terms.objective, *terms.entries]).require_fixed(labels, problem.names)
    constraint_orbits(group, terms.inequalities, False, problem.names)
    constraint_orbits(group, terms.equalities, True, problem.names)
    return problem
