"""Branch and bound, on the range of one variable after another. The bound is the least of the leaves'."""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass, field, replace

from symsos._presolve import Presolved, PresolveOptions, Region
from symsos._relaxation import (
    ProblemRelaxation,
    RelaxationSolution,
)
from symsos._sdp import CheckedSolution, Status
from symsos._search.incumbent import Incumbent
from symsos._search.regions import RegionRelaxation
from symsos._support.budget import Budget
from symsos._support.deadline import check_time
from symsos._support.progress import logger

# A mean this near a whole number, or a range this narrow beside its size, gives no reason to split.
_WHOLE, _NARROW = 1e-5, 1e-7
# A range is split no nearer to its ends than this share of its width.
_MARGIN = 0.2


@dataclass(eq=False)
class Node:
    """A region with its bound, the problem and options of its relaxation, and its children."""

    region: Region
    bound: float
    recipe: tuple[Presolved, PresolveOptions] | None = None
    halves: list[Node] = field(default_factory=list)

    @classmethod
    def of(cls, region: Region, bound: float, relaxation: ProblemRelaxation) -> Node:
        """Return a node that can build this relaxation again, without holding on to its SDP."""
        return cls(region, bound, (relaxation.lifted, relaxation.options))


@dataclass(frozen=True, eq=False, kw_only=True)
class BranchedSolution(RelaxationSolution[ProblemRelaxation]):
    """The bound of a branch-and-bound tree, with the relaxation and the moments of its weakest leaf."""

    tree: Node

    def _best_safe_value(self) -> float:
        return self.checked.safe_value


class BranchAndBound:
    """The part with the least bound is split first. `root` has the relaxation of the whole."""

    def __init__(self, root: RegionRelaxation, incumbent: Incumbent, budget: Budget) -> None:
        assert root.region is not None
        self._root, self._incumbent, self._budget = root, incumbent, budget
        # Little is left of the symmetry and the sparsity of a part, and looking for them takes time.
        self._strategy = replace(root.answer.relaxation.strategy, symmetry="none", sparsity=None)
        self._tree = Node.of(root.region, root.safe_value, root.answer.relaxation)
        self._numbers, self._weakest = itertools.count(), root.answer
        self._open = [(root.safe_value, next(self._numbers), self._tree, root)]
        self._closed, self._count = math.inf, 1

    @property
    def is_finished(self) -> bool:
        return not self._open or self._open[0][0] >= self._incumbent.target

    def step(self) -> None:
        """Split the weakest part, and relax both halves."""
        check_time()
        _, _, part, relaxed = self._open[0]
        halves = _halves(relaxed, part.region.below(self._incumbent.cut))
        solved = [self._relaxed(region, part.bound) for region in halves]
        heapq.heappop(self._open)
        part.halves = [half for half, _ in solved]
        self._count += len(halves) - 1 if halves else 0
        if not halves:
            self._closed = min(self._closed, part.bound)
        for half, own in solved:
            if own is None or half.bound >= min(self._incumbent.target, half.region.cut):
                self._closed = min(self._closed, half.bound)
            else:
                heapq.heappush(self._open, (half.bound, next(self._numbers), half, own))
            if own and own.answer.checked.vectors and half.bound <= min(self._closed, self._incumbent.cut):
                self._weakest = own.answer
        logger.info("%d parts, %d of them open", self._count, len(self._open))
        self._incumbent.add(self._answer())

    def _relaxed(self, region: Region, known: float) -> tuple[Node, RegionRelaxation | None]:
        if region.box.is_empty:
            return Node(region, region.cut), None
        start, order, budget = self._root.start, self._root.answer.relaxation.program.order, self._budget
        own = RegionRelaxation.quickly(start, region, order, self._strategy, frozenset(), budget)
        if own.safe_value < self._incumbent.target and (products := own.more_products()):
            tighter = RegionRelaxation.quickly(start, region, order, self._strategy, products, budget)
            own = max(own, tighter, key=lambda relaxed: relaxed.safe_value)
        if own.safe_value < self._incumbent.target:
            self._incumbent.offer(own.points(budget))
        return Node.of(region, min(max(known, own.safe_value), region.cut), own.answer.relaxation), own

    def _answer(self) -> RelaxationSolution[ProblemRelaxation]:
        bound = min(self._closed, self._open[0][0] if self._open else math.inf)
        shown = (
            self._open[0][3].answer
            if self._open and self._open[0][3].answer.checked.vectors
            else self._weakest
        )
        if bound == math.inf:
            solution = CheckedSolution(Status.INFEASIBLE, bound, is_certain=True)
        elif bound == -math.inf:
            return self._root.answer
        else:
            message = f"the bound is the least of those of {self._count} parts of the feasible set"
            solution = replace(
                shown.checked, status=Status.SOLVED, value=bound, safe_value=bound, message=message
            )
        return BranchedSolution(shown.relaxation, solution, tree=self._tree)


def _halves(relaxed: RegionRelaxation, region: Region) -> list[Region]:
    """Split an integer whose mean is far from whole, or else the variable that the relaxation gets most
    wrong.
    """
    ranges, integers = region.box.ranges, region.box.integers
    if region.box.is_empty:
        name = next(iter(ranges))
        return [region.case(name, -1, 0), region.case(name, 1, 0)]
    if relaxed.moments is None:
        means = {name: _middle(*interval) for name, interval in ranges.items()}
        errors = {name: min(high - low, 1e9) / (1 + abs(means[name])) for name, (low, high) in ranges.items()}
    else:
        means, errors = relaxed.means, relaxed.errors()

    def urgency(name: str) -> tuple[bool, float]:
        fraction = abs(means[name] - round(means[name])) if name in integers else 0.0
        # Without moments there is no bound, and only fixing the integers is sure to end.
        return fraction > _WHOLE or (relaxed.moments is None and name in integers), errors.get(name, 0.0) * (
            1 + 10 * fraction
        ) + 1e-3 * fraction

    wide = [name for name, (low, high) in ranges.items() if high - low > _NARROW * max(1.0, abs(means[name]))]
    if not wide:
        return []
    name = max(wide, key=urgency)
    (low, high), at = ranges[name], means[name]
    if name in integers:
        at = min(max(math.floor(at), low), high - 1)
        return [region.case(name, -1, at), region.case(name, 1, at + 1)]
    room = _MARGIN * (high - low if high - low < math.inf else 1 + abs(at))
    at = min(max(at, low + room), high - room)
    grid = 2.0 ** (math.frexp(room)[1] - 6)
    return [region.case(name, sign, round(at / grid) * grid) for sign in (-1, 1)]


def _middle(low: float, high: float) -> float:
    return (low + high) / 2 if high - low < math.inf else min(max(0.0, low), high)
