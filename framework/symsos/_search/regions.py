"""Relaxing a region of the feasible set, and what its moments say about the variables."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symsos._algebra.monomials import degrees
from symsos._algebra.polynomial import variable
from symsos._algebra.terms import concatenate
from symsos._minimizers import Points, search
from symsos._model.strategy import Strategy
from symsos._presolve import Presolved, Region, presolve, violated_products
from symsos._relaxation import (
    SINGLE_RUN,
    ProblemRelaxation,
    RelaxationSolution,
    options_for,
    solve_sdp,
)
from symsos._sdp import Status
from symsos._support.arrays import Array
from symsos._support.budget import Budget

# Each round takes up this many of the products that the moments violate, at order 1 and at higher orders.
_NEW_PRODUCTS = (150, 12)

# Products of linear inequalities, by the positions of their factors.
Products = frozenset[tuple[int, int]]


@dataclass(frozen=True, eq=False)
class RegionRelaxation:
    """A region of a lifted problem, with the answer of its relaxation."""

    start: Presolved
    region: Region | None
    answer: RelaxationSolution[ProblemRelaxation]

    @classmethod
    def quickly(
        cls,
        start: Presolved,
        region: Region,
        order: int,
        strategy: Strategy,
        products: Products,
        budget: Budget,
    ) -> RegionRelaxation:
        """By one attempt. What counts of it is the safe value."""
        relaxation = ProblemRelaxation.of(
            start.then(region), order, strategy, budget, replace(options_for(strategy), products=products)
        )
        return cls(start, region, RelaxationSolution(relaxation, solve_sdp(relaxation, budget, SINGLE_RUN)))

    @property
    def safe_value(self) -> float:
        solution = self.answer.checked
        return (
            math.inf if solution.status is Status.INFEASIBLE and solution.is_certain else solution.safe_value
        )

    @cached_property
    def moments(self) -> Array | None:
        """The moment matrix of degree 1."""
        if (functional := self.answer.functional) is None:
            return None
        letters = np.arange(len(self._presolved.problem.names) + 1, dtype=np.int32)[:, None]
        return functional.matrix(letters, letters)

    @property
    def products(self) -> Products:
        """Those that the relaxation has beside the cheap ones."""
        return self.answer.relaxation.options.products or frozenset()

    def more_products(self) -> Products:
        """Those that the relaxation has, with those that its moments violate."""
        relaxation, problem = self.answer.relaxation, self._presolved.problem
        known = self.products
        if len(problem.names) > 200 or self.moments is None:
            return known
        most = _NEW_PRODUCTS[relaxation.program.order > 1]
        return known | violated_products(problem.before_products or problem, self.moments, most)

    @cached_property
    def means(self) -> dict[str, float]:
        """Those of the variables of the region."""
        assert self.moments is not None and self.region is not None
        point = self._presolved.lift_point(self.moments[0, 1:], until=self.region)
        return dict(zip(self.region.box.ranges, point.tolist(), strict=True))

    def errors(self) -> dict[str, float]:
        """For each variable, by how much the moments of its terms differ from their values at the mean."""
        problem, functional = self._presolved.problem, self.answer.functional
        assert self.moments is not None and functional is not None
        terms = (problem.before_products or problem).terms
        polynomials = [p for p in terms if len(p.letters) > 1 or p is terms.objective]
        rows, coefficients, owners = concatenate(polynomials)
        sizes = np.bincount(owners, np.abs(coefficients) * (degrees(rows) > 0), len(polynomials)) + 1e-300
        missed = np.abs(functional(rows) - self.moments[0][rows].prod(axis=1))
        variances = np.maximum(self.moments.diagonal() - self.moments[0] ** 2, 0)
        totals = 1e-3 * variances
        np.add.at(totals, rows, (np.abs(coefficients) / sizes[owners] * missed)[:, None])
        return dict(zip(problem.names, totals[1:].tolist(), strict=True))

    def least(self, name: str, sign: int, budget: Budget) -> float:
        """A safe lower bound on sign·x, where the relaxation keeps the objective below the cut."""
        presolved, relaxation = self._presolved, self.answer.relaxation
        assert self.region is not None
        problem = presolved.problem
        if self.region.cut < math.inf:
            cut = self.region.cut - problem.statement.objective
            statement = replace(problem.statement, inequalities=(*problem.statement.inequalities, cut))
            problem = replace(
                problem, statement=statement, before_products=problem.before_products or problem, orbits=None
            )
        images = presolved.lift_point(
            np.array(list(map(variable, problem.names)), dtype=object), until=self.region
        )
        image = dict(zip(self.region.box.ranges, images, strict=True))[name]
        problem = replace(problem, statement=replace(problem.statement, objective=sign * image))
        own = relaxation.with_statement(replace(presolved, problem=problem), budget)
        solution = solve_sdp(own, budget, SINGLE_RUN)
        return (
            math.inf if solution.status is Status.INFEASIBLE and solution.is_certain else solution.safe_value
        )

    def points(self, budget: Budget, starts: int = 1) -> Points:
        """Feasible points near the mean. The integers are fixed one by one, the most nearly whole first."""
        region, presolved = self.region, self._presolved
        if self.moments is None or region is None:
            return Points()
        with budget.phase("minimizers"):
            open_ranges = [name for name, low, high in region.whole_ranges() if low < high]
            for name in sorted(open_ranges, key=lambda name: abs(self.means[name] - round(self.means[name]))):
                low, high = region.box.ranges[name]
                value = min(max(round(self.means[name]), low), high)
                region = region.case(name, 1, value).case(name, -1, value)
            if region.box.is_empty:
                return Points()
            if open_ranges:
                presolved = presolve(self.start.then(region), 1, options_for(self.answer.relaxation.strategy))
            variables = presolved.derivation.variables
            mean = [
                variables.get(name, variable(name)).evaluate(self.means) for name in presolved.problem.names
            ]
            functional = None if open_ranges else self.answer.functional
            return search(
                presolved, functional, self.safe_value, 0, starts - 1, first=[np.array(mean, dtype=float)]
            )

    @property
    def _presolved(self) -> Presolved:
        return self.answer.relaxation.presolved
