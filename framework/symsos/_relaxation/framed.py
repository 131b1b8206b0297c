"""An optimization problem as an SOS program: maximize λ such that f − λ is in the quadratic module."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symsos._algebra.monomials import degrees
from symsos._algebra.terms import Terms, letters_of
from symsos._model.problem import Problem
from symsos._model.strategy import Strategy
from symsos._relaxation.cliques import variable_cliques
from symsos._relaxation.frames import Frame, first_frame
from symsos._relaxation.presolve import as_stated
from symsos._relaxation.program import Condition, Program
from symsos._relaxation.statement import Statement
from symsos._relaxation.symmetry import SymmetricProblem, symmetric_problem
from symsos._support.errors import InputError
from symsos.interfaces.registry import registry


@dataclass(frozen=True, eq=False)
class FramedProblem:
    """A problem, presolved, with its group and its frame. The relaxation lives in the frame's variables u."""

    original: Problem
    symmetric: SymmetricProblem
    frame: Frame
    order: int
    cliques: Sequence[tuple[int, ...]] | None

    @classmethod
    def of(cls, problem: Problem, order: int | None, strategy: Strategy) -> FramedProblem:
        """Presolve, settle the group, and choose the frame."""
        least = least_order(problem)
        if order is not None and order < least:
            raise InputError(
                f"order {order} is too low for the degrees in this problem; the least is {least}"
            )
        symmetric = symmetric_problem(problem, strategy)
        frame = Frame.identity(len(problem.variables))
        if strategy.presolve:
            frame = first_frame(symmetric, is_lossless(strategy))
        cliques, letters = None, letters_of(problem.variables)
        if strategy.cliques:
            named = [[letters[name] for name in clique] for clique in problem.cliques or ()]
            cliques = variable_cliques(symmetric.group, symmetric.terms, named or None)
        return cls(problem, symmetric, frame, least if order is None else order, cliques)

    @property
    def sign(self) -> int:
        """1 for minimization and −1 for maximization."""
        return 1 if self.original.sense == "min" else -1

    @cached_property
    def terms(self) -> Statement[Terms]:
        """The polynomials in the variables u, with the objective negated for maximization."""
        return self.frame.terms(self.symmetric)

    @cached_property
    def change(self) -> Frame:
        """The user's variables in terms of u. It adds the 0/1 variables to the frame."""
        halved = np.array(
            [name in self.symmetric.presolved.zero_one for name in self.symmetric.names], dtype=bool
        )
        return Frame(np.where(halved, 0.5, self.frame.centre), np.where(halved, 0.5, self.frame.scale))

    @cached_property
    def program(self) -> Program:
        """The constant term of f goes into the offset, where it costs no accuracy."""
        f, problem = self.terms.objective, self.symmetric
        varying = degrees(f.monomials) > 0
        constant = replace(f, monomials=f.monomials[varying], coefficients=f.coefficients[varying])
        minus_one = {0: Terms.one().scaled(-1)}
        condition = Condition(
            constant, minus_one, self.order, self.terms.weights, self.terms.equalities, self.cliques
        )
        offset = self.sign * float(f.coefficients[~varying].sum())
        return Program(
            problem.names, problem.monomials, problem.group, [condition], np.ones(1), self.sign, offset
        )


def least_order(problem: Problem) -> int:
    """The lowest order at which every polynomial of the problem fits."""
    return max(1, *((p.degree + 1) // 2 for p in as_stated(problem).statement))


def is_lossless(strategy: Strategy) -> bool:
    """Whether the term sparsity gives the dense bound, which a shift of the variables cannot alter."""
    sparsity = strategy.sparsity
    return sparsity is None or (
        sparsity.steps is None and registry().get("chordal", sparsity.chordal).lossless
    )
