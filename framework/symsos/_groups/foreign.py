"""The generators of other systems' groups, read without importing those systems."""

from typing import Any


def foreign_permutations(group: Any) -> tuple[list[list[int]], int] | None:
    """The images (from 0) of the generators and the degree, if this is a permutation group of sympy."""
    if hasattr(group, "generators") and hasattr(group, "is_solvable") and isinstance(group.degree, int):
        return [list(generator.array_form) for generator in group.generators], group.degree
    return None
