"""The steps of `optimize`, from the cheapest to the most expensive.

1. The lowest order, with products of the linear constraints. If that is not cheap, a point comes first.
2. Bounds on the variables: from the constraints, from the best point, and from the relaxation.
3. The next order; if that is large, first on cliques and with one step of term sparsity.
4. Before an order that would take long, and after the last, splitting the ranges of the variables.
"""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import replace

from symsos._minimizers import find_minimizers, search
from symsos._model.problem import Problem
from symsos._model.strategy import Strategy, TermSparsity
from symsos._presolve import Presolved, Region, bounding_box, least_order, lifted, presolve, whole_region
from symsos._relaxation import (
    SINGLE_RUN,
    THOROUGH,
    WITHOUT_REBUILDING,
    ProblemRelaxation,
    RelaxationSolution,
    expected_seconds,
    is_lossless,
    may_reach,
    options_for,
    require_order,
    solve_relaxation,
    solve_sdp,
)
from symsos._sdp import Status
from symsos._search.bound_tightening import narrowed_by_the_relaxation
from symsos._search.branch_and_bound import BranchAndBound
from symsos._search.incumbent import Incumbent
from symsos._search.regions import Products, RegionRelaxation
from symsos._support.budget import Budget
from symsos._support.deadline import OutOfTime, check_time, deadline
from symsos._support.errors import InputError, TooLargeError
from symsos._support.progress import logger

# The default that the docstring of `optimize` states.
_EXTRA_ORDERS = 5
# A relaxation that is forecast to take less than this many seconds is solved without further thought.
_CHEAP = 0.4
# Tightening goes on while a round closes this share of the gap, for at most so many rounds.
_PROGRESS, _ROUNDS = 0.1, 8
# With more moments than this, even building a relaxation takes seconds.
_MANY_MOMENTS = 15_000


class _ClosedError(Exception):
    """The gap is closed."""


class _HopelessError(Exception):
    """No higher order is worth trying. The argument names the limit."""


class GlobalSearch:
    """One run of `optimize`. What it finds goes into the record."""

    def __init__(
        self,
        problem: Problem,
        strategy: Strategy,
        max_order: int | None,
        incumbent: Incumbent,
        budget: Budget,
    ) -> None:
        self._strategy, self._incumbent, self._budget = strategy, incumbent, budget
        with budget.phase("presolve"):
            self._start = lifted(problem)
        first = problem.order or least_order(self._start)
        self._orders = (
            range(first, first + _EXTRA_ORDERS + 1)
            if max_order is None
            else range(min(first, max_order), max_order + 1)
        )
        require_order(self._start, self._orders[0])
        self._tightens = strategy.tighten is not False
        self._may_split = self._tightens and (max_order is None or bool(problem.integer_variables))
        # The region is stated in each relaxation once it is known. The root is the best one of the lowest
        # order.
        self._region: Region | None = None
        self._root: RegionRelaxation | None = None
        self._branching: BranchAndBound | None = None
        self._seconds, self._has_searched, self._chances = 0.0, False, 0

    def run(self) -> str | None:
        """Go on until the gap is closed. Otherwise return the limit that was met, unless that is the time."""
        with suppress(_ClosedError):
            limit = f"the highest order, {self._orders[-1]}"
            try:
                self._steps()
            except TooLargeError as error:
                if self._incumbent.best is None:
                    raise
                limit = f"the size limit: {error}"
            except _HopelessError as error:
                limit = str(error)
            self._find_a_point()
            self._split(math.inf)
            return None if self._budget.expired else limit
        return None

    def _steps(self) -> None:
        has_integers = self._tightens and bool(self._start.given.integer_variables)
        if has_integers:
            self._narrow()
        latest = self._at_order(self._orders[0])
        if self._tightens:
            self._tighten()
        if has_integers:
            # No order would close the gap, as the integers are relaxed.
            self._split(math.inf)
        for order in self._orders[1:]:
            if latest.answer.status is Status.NO_CERTIFICATE and not latest.answer.relaxation.is_constrained:
                raise _HopelessError(f"order {order - 1}, and without constraints no higher one can help")
            latest = self._with_more_products(self._at_order(order), 1)

    def _at_order(self, order: int) -> RegionRelaxation:
        """The strategy's own relaxation, with its sparsity steps and then more, until they are stable."""
        strategy = self._strategy
        if self._tightens and self._is_large(order):
            self._prepare(math.inf)
            self._try_sparse(order)
        while True:
            relaxation = self._relaxation(order, strategy)
            if self._seconds > _CHEAP:
                seconds, region = self._seconds, self._region
                self._prepare(seconds)
                if self._root and seconds > self._left * (1 if self._branching else 5):
                    raise _HopelessError(f"the time limit, {strategy.time_limit:g} s")
                relaxation = relaxation if self._region is region else self._relaxation(order, strategy)
            relaxed, sparsity = self._solve(relaxation), strategy.sparsity
            if sparsity is None or sparsity.steps is None or relaxation.reduced.pattern.stable:
                return relaxed
            strategy = replace(strategy, sparsity=replace(sparsity, steps=sparsity.steps + 1))

    def _prepare(self, seconds: float) -> None:
        """Before a relaxation that takes so long, spend up to as much on cheaper means."""
        if self._root and not self._has_searched:
            self._look_further(self._root.answer)
            self._end_if_closed()
        if self._root:
            self._split(0.4 * self._left if seconds == math.inf else min(seconds, self._left - 2 * seconds))
        elif self._region:
            self._find_a_point()
            self._narrow()

    def _try_sparse(self, order: int) -> None:
        if order == 1 or not is_lossless(self._strategy) or self._strategy.cliques:
            return
        one_step = TermSparsity(steps=1, chordal="min-degree")
        for strategy in (replace(self._strategy, cliques="auto"), replace(self._strategy, sparsity=one_step)):
            with suppress(OutOfTime, TooLargeError, InputError), deadline(share := self._left / 4):
                relaxation = self._relaxation(order, strategy)
                if self._seconds < share:
                    self._solve(relaxation)
            check_time()

    def _tighten(self) -> None:
        incumbent = self._incumbent
        self._find_a_point()
        for rounds in range(_ROUNDS):
            assert self._root is not None
            before = self._root.safe_value
            if not self._narrow(by_linear_programs=rounds > 0):
                return
            if rounds and self._region and self._seconds < _CHEAP / 4:
                self._region = narrowed_by_the_relaxation(self._region, self._root, self._budget)
            elif rounds > 1:
                return
            self._with_more_products(self._solve(self._relaxation(self._orders[0], self._strategy)), _ROUNDS)
            if rounds and not self._root.safe_value - before > _PROGRESS * (incumbent.points.value - before):
                return

    def _narrow(self, by_linear_programs: bool = True) -> bool:
        """Derive bounds from the constraints and the best point. Returns whether there are any."""
        with self._budget.phase("presolve"):
            region = self._region or whole_region(self._start, self._strategy.symmetry)
            if region and self._incumbent.points.points:
                region = region.below(self._incumbent.cut)
                region = region.narrowed() if by_linear_programs else region
        if region and region.box.deductions:
            self._region = region
        return self._region is not None

    def _with_more_products(self, relaxed: RegionRelaxation, rounds: int) -> RegionRelaxation:
        for _ in range(rounds if self._tightens else 0):
            if self._seconds > _CHEAP or (products := relaxed.more_products()) == relaxed.products:
                break
            before = relaxed.safe_value
            relaxed = self._solve(
                self._relaxation(relaxed.answer.relaxation.program.order, self._strategy, products)
            )
            if (
                relaxed.safe_value - before
                < _PROGRESS / 4 * (self._incumbent.points.value - before)
                < math.inf
            ):
                break
        return relaxed

    def _split(self, seconds: float) -> None:
        root, end = self._root, time.monotonic() + seconds
        if not self._may_split or root is None or root.region is None:
            return
        if root.safe_value == -math.inf and not self._start.given.integer_variables:
            return
        self._incumbent.tried["splitting the ranges"] = None
        self._branching = self._branching or BranchAndBound(root, self._incumbent, self._budget)
        while time.monotonic() < end and not self._branching.is_finished:
            self._branching.step()
            self._end_if_closed()

    def _relaxation(
        self, order: int, strategy: Strategy, products: Products = frozenset()
    ) -> ProblemRelaxation:
        options = replace(options_for(strategy), products=products if self._tightens else None)
        relaxation = ProblemRelaxation.of(
            self._start.then(self._region), order, strategy, self._budget, options
        )
        self._seconds = expected_seconds(relaxation, self._budget)
        return relaxation

    def _solve(self, relaxation: ProblemRelaxation) -> RegionRelaxation:
        """When branching is possible, solve once. Refine only if the bound could close the gap."""
        budget, problem = self._budget, relaxation.presolved.problem
        if self._may_split and not problem.contradiction and self._region and bounding_box(problem).is_finite:
            solution = solve_sdp(relaxation, budget, SINGLE_RUN)
            relaxed = self._note(RelaxationSolution(relaxation, solution))
            if not may_reach(solution, self._incumbent.target):
                return relaxed
        return self._note(
            solve_relaxation(relaxation, budget, WITHOUT_REBUILDING if relaxation.box_below() else THOROUGH)
        )

    def _note(self, answer: RelaxationSolution[ProblemRelaxation]) -> RegionRelaxation:
        relaxed, root, order = (
            RegionRelaxation(self._start, self._region, answer),
            self._root,
            answer.relaxation.program.order,
        )
        if order == self._orders[0] and (
            root is None or root.region is None or relaxed.safe_value >= root.safe_value
        ):
            self._root = relaxed
        logger.info("order %d: %s, bound %.9g", order, answer.status, answer.bound)
        self._incumbent.tried[f"order {order}"] = None
        if self._region:
            self._incumbent.tried["derived bounds"] = None
        self._incumbent.add(answer.up_to_the_cutoff())
        with self._budget.phase("minimizers"):
            self._look_near(relaxed)
        self._end_if_closed()
        return relaxed

    def _look_near(self, relaxed: RegionRelaxation) -> None:
        """Look for points where the moments lie, with more effort while the gap stays open."""
        incumbent, answer, presolved = self._incumbent, relaxed.answer, relaxed.answer.relaxation.presolved
        if (functional := answer.functional) is None:
            return
        incumbent.offer(search(presolved, functional, answer.lower_bound, 4, 4, is_near=True), ties=True)
        if not incumbent.is_closed and relaxed.region and relaxed.region.box.integers:
            incumbent.offer(relaxed.points(self._budget))
        # While the cheap steps last, any point will do, and SciPy's solvers need not be loaded.
        is_higher = answer.relaxation.program.order > self._orders[0]
        if incumbent.is_closed or not (
            self._region or is_higher or not incumbent.points.points or not self._tightens
        ):
            return
        # The rounds at one order suggest much the same points, so the searches grow ever rarer.
        self._chances += 1
        if is_higher or not incumbent.points.points or self._chances.bit_count() == 1:
            self._look_further(answer)

    def _look_further(self, answer: RelaxationSolution[ProblemRelaxation]) -> None:
        """Search with local solvers; thoroughly the first time."""
        presolved, functional = answer.relaxation.presolved, answer.functional
        if functional is None:
            return
        with deadline(self._left / 10):
            if self._has_searched or bounding_box(presolved.problem).is_finite:
                starts = 2 if self._has_searched else 8
                self._incumbent.offer(search(presolved, functional, answer.lower_bound, 1, starts))
            else:
                self._incumbent.offer(answer.searched().points)
        self._has_searched = True

    def _find_a_point(self) -> None:
        if not self._incumbent.points.points:
            with self._budget.phase("minimizers"), deadline(self._left / 10):
                self._incumbent.offer(find_minimizers(self._presolved(self._orders[0]), None, -math.inf))
            self._end_if_closed()

    def _is_large(self, order: int) -> bool:
        if self._start.problem.monomials.size(2 * order) <= _MANY_MOMENTS:
            return False
        problem = self._presolved(order).problem
        return problem.monomials.size(2 * order) > _MANY_MOMENTS * problem.group.order

    def _presolved(self, order: int) -> Presolved:
        return presolve(self._start.then(self._region), order, options_for(self._strategy))

    def _end_if_closed(self) -> None:
        if self._incumbent.is_closed:
            raise _ClosedError

    @property
    def _left(self) -> float:
        return self._budget.seconds or 0.0
