"""Narrowing the region in which a minimizer can lie."""

import math
from dataclasses import replace

from symsos._presolve import Region
from symsos._search.regions import RegionRelaxation
from symsos._support.budget import Budget

# The relaxation is solved twice for each of this many variables: those that it gets most wrong.
_VARIABLES = 4
# The room that a bound from a relaxation gets for its proof.
_SLACK = 1e-5


def narrowed_by_the_relaxation(region: Region, root: RegionRelaxation, budget: Budget) -> Region:
    """With the least and the greatest value that the relaxation allows some variables below the cut."""
    if root.moments is None:
        return region
    # A bound on one variable is not symmetric.
    strategy = replace(root.answer.relaxation.strategy, symmetry="none", sparsity=None)
    own = RegionRelaxation.quickly(
        root.start, region, root.answer.relaxation.program.order, strategy, frozenset(), budget
    )
    errors = root.errors()
    for name in sorted(errors, key=errors.__getitem__, reverse=True)[:_VARIABLES]:
        for sign in (1, -1):
            if math.isfinite(least := own.least(name, sign, budget)):
                region = region.bounded(name, sign, sign * (least - _SLACK * (1 + abs(least))))
    return region
