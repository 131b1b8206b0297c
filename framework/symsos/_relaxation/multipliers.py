"""The multipliers of a condition. Each is a weight, a subgroup that fixes it, and a set of monomials."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symsos._algebra.terms import Terms, Weight, weight_degree
from symsos._groups.group import Group
from symsos._groups.invariance import Images
from symsos._groups.subgroups import stabilizer
from symsos._relaxation.program import Condition, Program
from symsos._support.arrays import Array, components
from symsos._support.errors import InputError, NotInvariantError
from symsos.interfaces import ConstraintOrbit, Span
from symsos.interfaces.registry import registry


@dataclass(frozen=True, eq=False)
class Multiplier:
    """A sum of squares, or for an equality any polynomial, that multiplies one constraint of an orbit.

    Attributes:
        condition: The condition that it serves.
        constraint: The index of its inequality or equality there; None for the weight 1.
        weight: That constraint, as a matrix.
        subgroup: It fixes the weight and maps the span to itself.
        span: The monomials that the multiplier, or each polynomial that it squares, may use.
    """

    condition: int
    constraint: int | None
    weight: Weight
    subgroup: Group
    span: Span


def multipliers(program: Program) -> tuple[list[Multiplier], list[Multiplier]]:
    """The sums of squares and the multipliers of equalities, one of each orbit."""
    squares: list[Multiplier] = []
    free: list[Multiplier] = []
    for index, condition in enumerate(program.conditions):
        cover = None if condition.cliques is None else _Cover(condition.cliques)
        for equality, constraint, weight, subgroup in _constraints(program, condition):
            degree = 2 * condition.order - weight_degree(weight)
            span = Span(program.monomials, degree if equality else degree // 2)
            whole = Multiplier(index, constraint, weight, subgroup, span)
            (free if equality else squares).extend([whole] if cover is None else cover.split(whole))
    return squares, free


def _constraints(program: Program, condition: Condition) -> Iterator[tuple[bool, int | None, Weight, Group]]:
    """(is it an equality, index, weight, stabilizer) for one constraint of each orbit."""
    group, weights = program.group, condition.inequalities
    if condition.squares:
        yield False, None, ((Terms.one(),),), group
    scalars = [k for k, weight in enumerate(weights) if len(weight) == 1]
    for orbit in constraint_orbits(group, [weights[k][0][0] for k in scalars], False, program.names):
        yield False, scalars[orbit.index], weights[scalars[orbit.index]], orbit.stabilizer
    yield from ((False, k, weight, group) for k, weight in enumerate(weights) if len(weight) > 1)
    for orbit in constraint_orbits(group, condition.equalities, True, program.names):
        yield True, orbit.index, ((condition.equalities[orbit.index],),), orbit.stabilizer


def constraint_orbits(
    group: Group, constraints: Sequence[Terms], equalities: bool, names: Sequence[str]
) -> Sequence[ConstraintOrbit]:
    """One constraint of each orbit, with its stabilizer. A missing image raises `NotInvariantError`."""
    written = [k for k, constraint in enumerate(constraints) if not constraint.averaged]
    terms = [constraints[k] for k in written]
    if not written or (images := Images(group, terms)).all_fixed():
        return [ConstraintOrbit(k, group) for k in range(len(constraints))]
    orbits = registry().manager.hook.symsos_constraint_orbits(
        group=group, constraints=terms, equalities=equalities, names=names
    )
    if orbits is None:
        try:
            images.require_fixed([f"{'' if equalities else 'in'}equality {k + 1}" for k in written], names)
        except NotInvariantError as error:
            raise NotInvariantError(f"{error} (the stabilizers plugin is not loaded)") from None
    averaged = [ConstraintOrbit(k, group) for k, constraint in enumerate(constraints) if constraint.averaged]
    return [replace(orbit, index=written[orbit.index]) for orbit in orbits] + averaged


def set_orbits(group: Group, images: Array, sets: Sequence[Sequence[int]]) -> Iterator[tuple[int, Group]]:
    """One set of each orbit, with its stabilizer, where generator k maps the point p to images[k, p]."""
    position = {frozenset(members): k for k, members in enumerate(sets)}
    try:
        moved = [
            [position[frozenset([row[p] for p in members])] for members in sets] for row in images.tolist()
        ]
    except KeyError:
        raise InputError(
            "the group does not map the cliques to each other; use another chordal extension"
        ) from None
    action = np.array(moved, dtype=np.int64).reshape(len(images), len(sets))
    labels = components(len(sets), np.tile(np.arange(len(sets)), len(action)), action.ravel())
    for first in np.unique(labels, return_index=True)[1].tolist():
        yield first, stabilizer(group, action, first)


@dataclass(frozen=True)
class _Cover:
    """Cliques of variables. A multiplier is split over those that hold all variables of its weight."""

    cliques: Sequence[tuple[int, ...]]

    @cached_property
    def _holding(self) -> dict[int, set[int]]:
        holding: dict[int, set[int]] = {}
        for k, clique in enumerate(self.cliques):
            for letter in clique:
                holding.setdefault(letter, set()).add(k)
        return holding

    def split(self, whole: Multiplier) -> list[Multiplier]:
        holders = [self._holding[letter] for row in whole.weight for entry in row for letter in entry.letters]
        cliques = [self.cliques[k] for k in sorted(set.intersection(*holders))] if holders else self.cliques
        if not cliques:
            return [replace(whole, span=replace(whole.span, degree=0))]
        images = np.abs(whole.subgroup._tables[:, : whole.subgroup.degree + 1])
        return [
            replace(whole, subgroup=subgroup, span=replace(whole.span, letters=cliques[k]))
            for k, subgroup in set_orbits(whole.subgroup, images, cliques)
        ]
