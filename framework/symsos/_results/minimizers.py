"""Feasible points of least value, one of each orbit."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symsos._groups.group import Group
from symsos._groups.subgroups import point_orbit
from symsos._relaxation.framed import FramedProblem
from symsos._results.functional import Functional
from symsos._results.landscape import Landscape
from symsos._results.refinement import refined, rounded
from symsos._results.starts import far_points, starting_points
from symsos._support.arrays import Array

# Points count as equally good, and as the same, to these relative errors.
_SAME_VALUE, _SAME_POINT = 1e-8, 1e-3
_MAX_ORBIT = 5000


@dataclass(frozen=True, eq=False)
class Points:
    """Feasible points in the user's variables, and their value, with the sign of minimization."""

    points: tuple[Array, ...] = ()
    value: float = math.inf


def find_minimizers(problem: FramedProblem, functional: Functional | None, bound: float) -> Points:
    """Search with an effort that suits the size of the problem."""
    work = sum(p.monomials.size for p in problem.terms) + len(problem.symmetric.names)
    # Small problems get some more starts after the first success, to find the other orbits.
    least, most = (12, 48) if work < 500 else (3, 24) if work < 5000 else (1, 6)
    far = list(far_points(problem.reach, most // 2))
    points, value = search(problem, functional, bound, least, most if functional else least, first=far)
    return Points(tuple(map(problem.point, points)), value)


def search(
    problem: FramedProblem,
    functional: Functional | None,
    bound: float,
    least: int,
    most: int,
    refine: bool = True,
    first: Sequence[Array] = (),
) -> tuple[list[Array], float]:
    """The best points in the frame's variables, and their value, from starts that the moments suggest.

    After those given `first` and the least number of others, the search ends once it has met the bound.
    Without `refine` it is a quick look at the starts from the first and second moments.
    """
    group, count = problem.symmetric.group, len(problem.symmetric.names)
    landscape = Landscape(problem.terms, group)
    binary = np.isin(np.arange(1, count + 1), list(problem.symmetric.monomials.binary))
    found: list[tuple[float, Array]] = []
    starts = starting_points(functional, count, atoms=refine) if count else iter([np.zeros(0)])
    for tried, start in enumerate(
        itertools.chain(first, itertools.islice(starts, most)), start=1 - len(first)
    ):
        with np.errstate(all="ignore"):
            point = refined(landscape, start, binary) if refine else rounded(start, binary)
            if (value := landscape.checked_value(point)) is not None:
                found.append((value, point))
        if tried >= least and any(value <= bound + 5e-7 * max(1, abs(value)) for value, _ in found):
            break
    found.sort(key=lambda item: item[0])
    best, kept = found[0][0] if found else math.inf, list[Array]()
    for value, point in found:
        is_best = value <= best + _SAME_VALUE * max(1, abs(best))
        if is_best and not (kept and _in_orbit(group, point, np.array(kept))):
            kept.append(point)
    return kept, best


def _in_orbit(group: Group, point: Array, others: Array) -> bool:
    """Whether an image of the point is close to one of the others.

    An orbit that is too long to walk is recognized by its sorted coordinates, which may merge two orbits.
    """
    tolerance = _SAME_POINT * max(1, np.abs(point).max())
    if (tables := group.signed_permutations) is not None:
        unsigned = np.abs if (tables[:, : len(point) + 1] < 0).any() else np.asarray
        others = others[np.abs(np.sort(unsigned(others)) - np.sort(unsigned(point))).max(axis=1) < tolerance]
        if not len(others) or group.order > _MAX_ORBIT:
            return bool(len(others))
    images = point_orbit(group, point)
    return any((np.abs(images - other).max(axis=1) < tolerance).any() for other in others)
