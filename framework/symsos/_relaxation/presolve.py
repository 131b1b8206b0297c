"""Exact simplifications of a problem. None changes the feasible set or weakens the bound."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from symsos._algebra.polynomial import Polynomial, variable
from symsos._algebra.printing import Rational
from symsos._groups.group import PermutationGroup
from symsos._groups.reynolds import InvariantPolynomial
from symsos._model.problem import AnyPolynomial, Problem
from symsos._relaxation.squares import evident_squares
from symsos._relaxation.statement import Statement


@dataclass(frozen=True, eq=False)
class Presolved:
    """A problem of minimization, in which a 0/1 variable x is represented by 2x − 1.

    Attributes:
        statement: Its polynomials, reduced modulo x² = 1 for the binary variables.
        binary: The variables with x² = 1. Those equalities are not in the statement.
        zero_one: Those of them that stand for 0/1 variables.
        splits: Each is a sum Σ c·q² that a constraint makes vanish, and that the equalities q = 0 replace.
        contradiction: Why the constraints have no solution, if that is evident.
    """

    statement: Statement[AnyPolynomial]
    binary: frozenset[str] = frozenset()
    zero_one: frozenset[str] = frozenset()
    splits: Sequence[Sequence[tuple[Rational, Polynomial]]] = ()
    contradiction: str | None = None


def as_stated(problem: Problem) -> Presolved:
    """The problem unchanged, but as one of minimization and without constraints that read 0 = 0."""
    objective = problem.objective if problem.sense == "min" else -problem.objective
    inequalities, equalities = (
        tuple(filter(_written, ps)) for ps in (problem.inequalities, problem.equalities)
    )
    return Presolved(Statement(objective, inequalities, equalities, problem.matrix_inequalities))


def presolve(problem: Problem, split: bool = True) -> Presolved:
    """Split sums of squares that must vanish, pass to the quotient ring, and settle constant constraints."""
    statement = as_stated(problem).statement
    statement, splits = _split(statement) if split else (statement, [])
    kinds: dict[str, bool] = {}
    for h in statement.equalities:
        if isinstance(h, Polynomial) and len(h.terms) == 2 and len(h.variables) == 1:
            (name,) = h.variables
            for zero_one, lower in ((False, ()), (True, ((name, 1),))):
                if h.terms.get(((name, 2),), 0) == -h.terms.get(lower, 0) != 0:
                    kinds.setdefault(name, zero_one)
    binary, zero_one_names = frozenset(kinds), frozenset(name for name in kinds if kinds[name])
    if binary:
        halves = {name: (1 + variable(name)) / 2 for name in zero_one_names}
        statement = statement.map(lambda p: _expanded_unless_uniform(p, kinds))
        statement = statement.map(
            lambda p: apply(p, lambda q: quotient(substituted(quotient(q, binary, halves), halves), binary))
        )
    reason = next(
        (f"{_written(g)} >= 0" for g in statement.inequalities if not g.degree and _constant(g) < 0), None
    )
    reason = next(
        (f"{_written(h)} = 0" for h in statement.equalities if not h.degree and _constant(h)), reason
    )
    statement = replace(
        statement,
        inequalities=tuple(g for g in statement.inequalities if not _always_holds(g, binary)),
        equalities=tuple(h for h in statement.equalities if h.degree),
    )
    return Presolved(statement, binary, zero_one_names, splits, reason and f"the constraints imply {reason}")


def apply(p: AnyPolynomial, function: Callable[[Polynomial], Polynomial]) -> AnyPolynomial:
    """Apply a linear map that commutes with the group, so that an average stays one."""
    return (
        replace(p, representative=function(p.representative))
        if isinstance(p, InvariantPolynomial)
        else function(p)
    )


def substituted(p: Polynomial, images: dict[str, Polynomial]) -> Polynomial:
    """Replace variables, looking only at those that occur."""
    used = {name: images[name] for name in p.variables if name in images}
    return p.substitute(used) if used else p


def quotient(p: Polynomial, binary: Collection[str], idempotent: Collection[str] = ()) -> Polynomial:
    """The normal form modulo x² = x for the idempotent variables, and x² = 1 for the other binary ones."""
    total: dict[tuple[tuple[str, int], ...], Rational] = {}
    for monomial, c in p.terms.items():
        factors = (
            (name, 1 if name in idempotent else e % 2 if name in binary else e) for name, e in monomial
        )
        reduced = tuple(factor for factor in factors if factor[1])
        total[reduced] = total.get(reduced, 0) + c
    return Polynomial._of({monomial: c for monomial, c in total.items() if c})


def _split(
    statement: Statement[AnyPolynomial],
) -> tuple[Statement[AnyPolynomial], list[list[tuple[Rational, Polynomial]]]]:
    """Replace ±Σ c·q² = 0 and −Σ c·q² ≥ 0, which leave the SDP no interior, by the equalities q = 0."""
    splits, inequalities, equalities = [], list[AnyPolynomial](), list[AnyPolynomial]()
    pending = [(g, False) for g in statement.inequalities] + [(h, True) for h in statement.equalities]
    for p, equality in pending:
        squares = None
        if isinstance(p, Polynomial) and p.degree > 1 and p.degree % 2 == 0:
            squares = evident_squares(-p) or (evident_squares(p) if equality else None)
        if squares:
            splits.append(squares)
            pending += [(q, True) for _, q in squares]
        else:
            (equalities if equality else inequalities).append(p)
    return replace(statement, inequalities=tuple(inequalities), equalities=tuple(equalities)), splits


def _expanded_unless_uniform(p: AnyPolynomial, kinds: dict[str, bool]) -> AnyPolynomial:
    """An average survives the change of variables if a permutation group meets variables of one kind."""
    if not isinstance(p, InvariantPolynomial):
        return p
    uniform = len({kinds.get(name) for name in p.variables}) == 1
    return p if uniform and isinstance(p.group, PermutationGroup) else p.expand()


def _always_holds(g: AnyPolynomial, binary: Collection[str]) -> bool:
    """Constants are settled here, and a + b·x with a ≥ |b| is a square where x² = 1."""
    if not g.degree:
        return True
    if not binary or not isinstance(g, Polynomial) or len(g.variables) > 1 or g.variables[0] not in binary:
        return False
    return 2 * _constant(g) >= sum(max(c, -c) for c in g.terms.values())


def _written(p: AnyPolynomial) -> Polynomial:
    return p.representative if isinstance(p, InvariantPolynomial) else p


def _constant(p: AnyPolynomial) -> Rational:
    return _written(p).terms.get((), 0)
