"""Constraints that form an orbit: one of each is kept, and reduced under its stabilizer.

If the group permutes g_1, …, g_k, an invariant certificate Σ σ_i·g_i is the group average of σ·g_1, for a
sum of squares σ that the stabilizer of g_1 fixes. One localizing family then does the work of k.
"""

from collections.abc import Sequence

import numpy as np

from symsos.interfaces import ConstraintOrbit, Group, Images, Terms, arrays, hookimpl, stabilizer


@hookimpl
def symsos_constraint_orbits(
    group: Group, constraints: Sequence[Terms], equalities: bool, names: Sequence[str]
) -> list[ConstraintOrbit]:
    """Sort constraints into orbits, up to a positive factor, or for equalities up to any factor."""
    action = Images(group, constraints).require_permuted(equalities, names)
    count = len(constraints)
    labels = arrays.components(count, np.tile(np.arange(count), len(action)), action.ravel())
    # Of constraints that are multiples of each other only one is ever an image, and the search starts there.
    named = np.unique(action)
    roots = named[np.unique(labels[named], return_index=True)[1]]
    return [ConstraintOrbit(root, stabilizer(group, action, root)) for root in roots.tolist()]
