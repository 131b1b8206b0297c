"""Constraints that the group permutes, as invariant constraints that describe the same set.

Real numbers are all nonnegative, or all zero, exactly when their elementary symmetric functions are: then
the polynomial that has them as roots has no negative root, or none but zero.
"""

from collections.abc import Sequence

import numpy as np

from symsos import InvariantPolynomial, Polynomial
from symsos.interfaces import Group, Images, terms_of
from symsos_plugins.orbit_space._action import linear_forms
from symsos_plugins.orbit_space._forms import Form, composed, form_of, product


def written_out(p: Polynomial | InvariantPolynomial) -> Polynomial:
    """A polynomial, or an average term by term."""
    return p.expand() if isinstance(p, InvariantPolynomial) else p


def constraint_orbits(
    group: Group, constraints: Sequence[Polynomial], equalities: bool, names: Sequence[str]
) -> list[list[Form]]:
    """The images of one constraint of each orbit, or their squares where an equality changes sign."""
    if not constraints:
        return []
    action = Images(group, terms_of(constraints, names)).require_permuted(equalities, names)
    # `Images` acts by p(x) → p(A⁻¹x), and names only one of several constraints that are multiples.
    moves = list(zip(map(linear_forms, np.linalg.inv(group.matrices)), action.tolist(), strict=True))
    orbits, seen = [], set[int]()
    for root in np.unique(action).tolist() if moves else range(len(constraints)):
        if root in seen:
            continue
        members, reached, changes_sign = {root: form_of(constraints[root], names)}, [root], False
        for index in reached:
            for substitution, targets in moves:
                image, target = composed(members[index], substitution), targets[index]
                if target not in members:
                    members[target] = image
                    reached.append(target)
                changes_sign |= sum(c * members[target].get(m, 0) for m, c in image.items()) < 0
        seen.update(reached)
        orbits.append([product(h, h) if changes_sign else h for h in members.values()])
    return orbits
