"""A relaxation together with the outcome of solving it, and what can be read off the two."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symsos._algebra.monomials import degrees
from symsos._algebra.polynomial import Polynomial
from symsos._algebra.terms import Terms, concatenate, named, terms_of
from symsos._model.strategy import Strategy
from symsos._relaxation.axes import linear_images
from symsos._relaxation.framed import FramedProblem
from symsos._relaxation.frames import Frame, around
from symsos._relaxation.reduced import ReducedProgram
from symsos._results.certificate import Certificate
from symsos._results.functional import Functional
from symsos._results.minimizers import Points, find_minimizers
from symsos._results.outcome import Outcome
from symsos._results.status import Status
from symsos._support.arrays import Array


@dataclass(frozen=True, eq=False)
class Evidence:
    """`problem` is None for an SOS program, and `token` is None for a problem."""

    reduced: ReducedProgram
    outcome: Outcome
    strategy: Strategy
    problem: FramedProblem | None = None
    token: object = None

    @property
    def bound(self) -> float:
        """The value in the user's terms."""
        return self.reduced.program.scale * self.outcome.value + self.reduced.program.offset

    @property
    def lower_bound(self) -> float:
        """The same with the sign of minimization."""
        return self.bound * self.reduced.program.scale

    @cached_property
    def functional(self) -> Functional | None:
        """The moments, in the frame's variables."""
        solution = self.outcome.solution
        return (
            None
            if solution is None or solution.moments is None
            else Functional(self.reduced, solution.moments)
        )

    @cached_property
    def certificate(self) -> Certificate | None:
        """The sums of squares, if the solver gave any."""
        solution = self.outcome.solution
        if solution is None:
            return None
        return Certificate(self.reduced, solution, self.problem, self.strategy, self.bound)

    @cached_property
    def points(self) -> Points:
        """The best feasible points found. Against a claim of infeasibility the search starts at random."""
        if self.problem is None or (self.functional is None and self.outcome.status is not Status.INFEASIBLE):
            return Points()
        return find_minimizers(self.problem, self.functional, self.lower_bound)

    def is_refuted_by(self, points: Points) -> bool:
        """Whether a feasible point lies below the bound by more than the tolerance."""
        slack = self.strategy.tolerance * max(1.0, abs(points.value))
        return self.outcome.is_settled and self.lower_bound > points.value + 2 * slack

    def moments(self) -> dict[Polynomial, float]:
        """L of one monomial for each equation of the first condition, in the user's variables."""
        if self.functional is None:
            return {}
        assembly, names = self.reduced.assembly, self.reduced.program.names
        rows = self.reduced.table.moments.representatives(assembly.keys[assembly.conditions == 0])
        change = self.problem.change if self.problem else Frame.identity(len(names))
        centre, scale = np.append(1.0, change.centre), np.append(1.0, change.scale)
        # Multiply out Π (centre + scale·u): each letter that has a centre either stays or gives way to it.
        terms, owners = Terms(rows, np.ones(len(rows))), np.arange(len(rows))
        keys = [Polynomial({named(row, names): 1}) for row in rows.tolist()]
        if self.problem and (axes := self.problem.symmetric.axes) is not None:
            images = linear_images(axes, names)
            expanded, coefficients, owners = concatenate(
                terms_of([p.substitute(images) for p in keys], names)
            )
            terms = Terms(expanded, coefficients)
        for column in range(rows.shape[1]):
            letters = terms.monomials[:, column]
            shifted = np.flatnonzero((letters > 0) & (centre[letters] != 0))
            lower = terms.monomials[shifted] * (np.arange(rows.shape[1]) != column)
            factors = [
                terms.coefficients * scale[letters],
                terms.coefficients[shifted] * centre[letters[shifted]],
            ]
            terms, owners = (
                Terms(np.vstack([terms.monomials, lower]), np.concatenate(factors)),
                np.append(owners, owners[shifted]),
            )
        values = np.bincount(owners, terms.coefficients * self.functional(terms.monomials), len(rows))
        return dict(zip(keys, values.tolist(), strict=True))

    def better_frame(self, may_shift: bool) -> Frame | None:
        """A frame around the points that the moments describe, or else the user's; None if it is this one."""
        assert self.problem is not None
        problem, frame = self.problem, self.problem.frame
        proposal = Frame.identity(len(frame.scale))
        if self.functional is not None:
            mean = self.functional.powers(1) * may_shift
            spread = np.sqrt(np.maximum(self.functional.powers(2) - mean**2, 0))
            spread = np.maximum(spread, np.abs(mean) / 16)
            mean *= np.abs(mean) > 2 * spread
            spread = np.where(
                mean != 0, spread, np.maximum(spread, np.sqrt(np.abs(self.functional.powers(2))))
            )
            # In too small a frame the objective is flat and any certificate passes, so shrink only as needed.
            enough = np.minimum(_sizes(problem.terms.objective, len(mean)), max(1.0, abs(self.bound)))
            for floor in 2.0 ** np.arange(-12, 1):
                proposal = around(
                    problem.symmetric,
                    frame.centre + frame.scale * mean,
                    frame.scale * np.maximum(spread, floor),
                )
                if (_sizes(proposal.terms(problem.symmetric).objective, len(mean)) >= enough).all():
                    break
        usable = math.isfinite(proposal.centre.sum() + proposal.scale.sum())
        return proposal if usable and not frame.is_close(proposal) else None


def _sizes(p: Terms, count: int) -> Array:
    """The largest coefficient among the terms with each variable, and then among those of top degree."""
    sizes = np.zeros(count + 1)
    np.maximum.at(sizes, p.monomials, np.abs(p.coefficients)[:, None])
    return np.append(sizes[1:], np.abs(p.coefficients[degrees(p.monomials) == p.degree]).max(initial=0))
