"""An optimization problem as an SOS program: maximize λ such that f − λ is in the quadratic module."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from symsos._algebra.monomials import degrees
from symsos._algebra.polynomial import Polynomial, variable
from symsos._algebra.terms import Terms, letters_of
from symsos._model.problem import Problem
from symsos._model.strategy import Strategy
from symsos._relaxation.axes import in_axes, linear_images, round_axes
from symsos._relaxation.cliques import variable_cliques
from symsos._relaxation.frames import Frame, first_frame
from symsos._relaxation.presolve import as_stated
from symsos._relaxation.program import Condition, Program
from symsos._relaxation.reach import reach
from symsos._relaxation.statement import Statement
from symsos._relaxation.symmetry import SymmetricProblem, symmetric_problem
from symsos._support.arrays import Array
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
    # Whether it needs other axes, and the strategy does not allow them.
    skewed: bool = False

    @classmethod
    def of(cls, problem: Problem, order: int | None, strategy: Strategy, mix: bool = True) -> FramedProblem:
        """Presolve, settle the group, and choose the frame. `mix` allows for axes that mix the variables."""
        least = least_order(problem)
        if order is not None and order < least:
            raise InputError(
                f"order {order} is too low for the degrees in this problem; the least is {least}"
            )
        symmetric = symmetric_problem(problem, strategy)
        frame = Frame.identity(len(problem.variables))
        order, lossless = least if order is None else order, is_lossless(strategy)
        if strategy.presolve:
            frame = first_frame(symmetric, lossless)
        scaled = replace(frame, centre=0 * frame.centre).terms(symmetric)
        axes = None if symmetric.monomials.binary else round_axes(scaled, len(symmetric.names), order)
        if axes is not None and mix and strategy.presolve and lossless and not strategy.cliques:
            symmetric, axes = in_axes(symmetric, frame.scale[:, None] * axes, strategy.tolerance), None
            frame = first_frame(symmetric, lossless)
        cliques, letters = None, letters_of(problem.variables)
        if strategy.cliques:
            named = [[letters[name] for name in clique] for clique in problem.cliques or ()]
            cliques = variable_cliques(symmetric.group, symmetric.terms, named or None)
        return cls(problem, symmetric, frame, order, cliques, axes is not None)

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
        """The user's variables, or those along the axes, in terms of u. It adds the 0/1 variables."""
        halved = np.array(
            [name in self.symmetric.presolved.zero_one for name in self.symmetric.names], dtype=bool
        )
        return Frame(np.where(halved, 0.5, self.frame.centre), np.where(halved, 0.5, self.frame.scale))

    @cached_property
    def reach(self) -> Array:
        """How far out, in u, a minimizer may lie."""
        return reach(self.terms, len(self.symmetric.names), self.symmetric.monomials.binary)

    @property
    def is_treacherous(self) -> bool:
        """Whether a certificate with a small residual may still be false, far out or along a valley."""
        return self.skewed or bool((self.reach > 1).any())

    def point(self, u: Array) -> Array:
        """A point in the user's variables."""
        y = self.change.centre + self.change.scale * u
        return np.asarray(y if self.symmetric.axes is None else self.symmetric.axes @ y)

    @cached_property
    def to_user(self) -> dict[str, Polynomial]:
        """Each u that is not its x, as a polynomial in the user's variables."""
        names, axes = self.symmetric.names, self.symmetric.axes
        y = {} if axes is None else linear_images(np.linalg.inv(axes), names)
        return {
            name: (y.get(name, variable(name)) - Fraction(c)) / Fraction(s)
            for name, c, s in zip(names, self.change.centre.tolist(), self.change.scale.tolist(), strict=True)
            if y or c or s != 1
        }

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
    return max(1, as_stated(problem).statement.half_degree)


def is_lossless(strategy: Strategy) -> bool:
    """Whether the term sparsity gives the dense bound, which a shift of the variables cannot alter."""
    sparsity = strategy.sparsity
    return sparsity is None or (
        sparsity.steps is None and registry().get("chordal", sparsity.chordal).lossless
    )
