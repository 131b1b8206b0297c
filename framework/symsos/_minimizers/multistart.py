"""Feasible points of least value, one of each orbit."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from symsos._groups.group import Group, trivial
from symsos._groups.subgroups import point_orbit
from symsos._hierarchy import Functional
from symsos._minimizers.evaluation import Evaluator
from symsos._minimizers.judging import Judge
from symsos._minimizers.local_search import refined, rounded
from symsos._minimizers.starts import far_points, starting_points, whitening
from symsos._minimizers.stated_points import MAX_ORBIT, SAME_POINT, stated_points
from symsos._presolve import NewAxes, Presolved, root_radii
from symsos._support.arrays import Array
from symsos._support.deadline import OutOfTime
from symsos._support.rationals import exactly

# Points count as equally good to this relative error.
_SAME_VALUE = 1e-8
# Other axes fill in every polynomial, in exact numbers. That is quick up to so many monomials.
_MAX_FILLED = 1000
# The least and the most starts, by the letters in all terms of the problem.
_STARTS = ((500, (12, 48)), (5000, (3, 24)), (math.inf, (1, 6)))


@dataclass(frozen=True, eq=False)
class Points:
    """Feasible points, and their value with the sign of minimization.

    Attributes:
        points: In the user's variables.
        value: The objective there.
        presolved: The same points in the variables in which they were found.
    """

    points: tuple[Array, ...] = ()
    value: float = math.inf
    presolved: tuple[Array, ...] = ()


def find_minimizers(presolved: Presolved, functional: Functional | None, bound: float) -> Points:
    """Search with an effort that suits the size of the problem."""
    problem = presolved.problem
    work = sum(p.monomials.size for p in problem.terms) + len(problem.names)
    # Small problems get some more starts after the first success, to find the other orbits.
    least, most = next(starts for size, starts in _STARTS if work < size)
    far = list(far_points(root_radii(problem), most // 2))
    found = search(presolved, functional, bound, least, most if functional else least, first=far)
    is_open = work < _STARTS[0][0] and not _meets(found.value, bound)
    is_small = problem.monomials.size(max(p.degree for p in problem.terms)) <= _MAX_FILLED
    if is_open and is_small and functional and (change := whitening(functional)):
        # The moments may lie in a region that is tiny or skewed in these variables. Then look again in
        # others.
        plain = replace(problem, group=trivial(len(problem.names)))
        local = search(replace(presolved, problem=plain).then(NewAxes(change)), None, bound, 4, least)
        if local.value < found.value - _SAME_VALUE * max(1, abs(local.value)):
            return Points(local.points[:1], local.value, (change(local.presolved[0]),))
    return found


def _meets(value: float, bound: float) -> bool:
    return value < math.inf and value <= bound + 5e-7 * max(1, abs(value))


def search(
    presolved: Presolved,
    functional: Functional | None,
    bound: float,
    least: int,
    most: int,
    refine: bool = True,
    is_near: bool = False,
    first: Sequence[Array] = (),
) -> Points:
    """The best points from starts that the moments suggest.

    After those given `first` and the least number of others, the search ends once it has met the bound.
    Without `refine` it is a quick look at the starts from the first and second moments. If they are
    taken to be near minimizers, as those of an exact relaxation are, they are only polished.
    """
    problem, count = presolved.problem, len(presolved.problem.names)
    evaluator = Evaluator(problem.terms, problem.group)
    binary = np.array([name in problem.binary for name in problem.names], dtype=bool)
    judge, found = Judge(presolved.given), list[tuple[float, Array]]()
    suggested = starting_points(functional, count, with_atoms=refine) if count else iter([np.zeros(0)])
    with suppress(OutOfTime), np.errstate(all="ignore"):
        for tried, start in enumerate(itertools.chain(first, itertools.islice(suggested, most)), start=1):
            start = rounded(start, binary)
            # Where the terms cancel, a start from precise moments is better than floats can make it.
            for candidates in (refined(evaluator, start, binary, is_near) if refine else [], [start]):
                feasible = (u for u in candidates if evaluator.is_feasible(u))
                judged = ((judge(_lifted(presolved, u)), u) for u in feasible)
                found += itertools.islice(((value, u) for value, u in judged if value is not None), 1)
            if tried >= len(first) + least and any(_meets(value, bound) for value, _ in found):
                break
    found.sort(key=lambda item: item[0])
    best, kept = found[0][0] if found else math.inf, list[Array]()
    for value, point in found:
        is_best = value <= best + _SAME_VALUE * max(1, abs(best))
        if is_best and not (kept and _in_orbit(problem.group, point, np.array(kept))):
            kept.append(point)
    stated = stated_points(presolved, [_lifted(presolved, u) for u in kept])
    return Points(tuple(point for _, point in stated), best, tuple(kept[k] for k, _ in stated))


def _lifted(presolved: Presolved, point: Array) -> Array:
    """The user's coordinates, rounded once."""
    return np.asarray(presolved.lift_point(exactly(point)).astype(float))


def _in_orbit(group: Group, point: Array, others: Array) -> bool:
    """Whether an image of the point is close to one of the others.

    An orbit that is too long to walk is recognized by its sorted coordinates, which may merge two orbits.
    """
    tolerance = SAME_POINT * max(1, np.abs(point).max())
    if (tables := group.signed_permutations) is not None:
        unsigned = np.abs if (tables[:, : len(point) + 1] < 0).any() else np.asarray
        others = others[np.abs(np.sort(unsigned(others)) - np.sort(unsigned(point))).max(axis=1) < tolerance]
        if not len(others) or group.order > MAX_ORBIT:
            return bool(len(others))
    images = point_orbit(group, point)
    return any((np.abs(images - other).max(axis=1) < tolerance).any() for other in others)
