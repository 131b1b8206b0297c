"""The multipliers of a condition. Each is a weight, a subgroup that fixes it, and a set of monomials."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symsos._algebra.monomials import degrees
from symsos._algebra.terms import Terms, Weight
from symsos._groups.equivariance import matrix_images, rounded_entry
from symsos._groups.group import Group, tables_of, trivial
from symsos._groups.invariance import Images
from symsos._groups.subgroups import orbit_stabilizers, variable_orbits
from symsos._hierarchy.multiplier import Multiplier
from symsos._hierarchy.program import Condition, Program
from symsos._support.arrays import Array
from symsos._support.errors import InputError
from symsos._support.memory import MemoryLimit
from symsos.interfaces import Span
from symsos.interfaces.orbits import constraint_orbits


def multipliers_of(program: Program, memory: MemoryLimit) -> tuple[list[Multiplier], list[Multiplier]]:
    """The sums of squares and the multipliers of equalities, one of each orbit."""
    squares: list[Multiplier] = []
    free: list[Multiplier] = []
    ring = program.ring
    for index, condition in enumerate(program.conditions):
        cover = None if condition.cliques is None else Cover(condition.cliques, ring.owners)
        letters = _own_letters(program, condition) if len(program.conditions) > 1 else ring.variable_letters
        if condition.rows:
            letters = tuple(sorted(set(letters or range(1, len(program.names) + 1)) - set(condition.rows)))
        if cover is not None and letters is not None:
            cover = cover.within(letters)
        for equality, constraint, weight, subgroup, permutes_rows in _constraints(program, condition):
            span = Span(program.monomials, ring.multiplier_degree(weight, condition.order, equality), letters)
            whole = Multiplier(index, constraint, weight, subgroup, span, permutes_rows)
            if equality and condition.rows and not weight[0][0].letters.isdisjoint(condition.rows):
                free.append(replace(whole, span=Span(program.monomials, 0)))
                continue
            parts = [whole] if cover is None else cover.split(whole)
            if condition.rows:
                parts = [_times_rows(own, condition.rows, 2 if equality else 1, memory) for own in parts]
            for part in parts:
                if equality:
                    free += ring.equality_multipliers(part, memory)
                else:
                    squares += ring.square_multipliers(part, memory)
    return squares, free


def _times_rows(multiplier: Multiplier, rows: tuple[int, ...], power: int, memory: MemoryLimit) -> Multiplier:
    """The multiplier on its monomials times those of one degree in the rows."""
    span, ring = multiplier.span, multiplier.span.monomials
    factors = ring.up_to(power, rows)
    factors, own = factors[degrees(factors) == power], span.rows(memory)
    memory.require(len(own) * len(factors) * (200.0 + 40 * span.degree), "the basis of a matrix")
    products = ring.multiply(np.repeat(own, len(factors), axis=0), np.tile(factors, (len(own), 1)))
    letters = tuple(sorted((*(span.letters or ()), *rows)))
    ranks = tuple(np.sort(ring.rank(products)).tolist())
    return replace(multiplier, span=Span(ring, span.degree + power, letters, ranks))


def _own_letters(program: Program, condition: Condition) -> tuple[int, ...] | None:
    """The variables of a condition, with all that the group mixes them with; None if that leaves out none.

    A certificate stays one when the other variables are given values, so it has no need of them.
    """
    entries = [entry for weight in condition.inequalities for row in weight for entry in row]
    data = [condition.constant, *condition.coefficients.values(), *entries, *condition.equalities]
    used = np.array(sorted(set[int]().union(*(p.letters for p in data))), dtype=np.int64)
    labels = variable_orbits(program.group)
    is_own = np.isin(labels, labels[used - 1])
    return None if is_own.all() else tuple((np.flatnonzero(is_own) + 1).tolist())


def _constraints(
    program: Program, condition: Condition
) -> Iterator[tuple[bool, int | None, Weight, Group, bool]]:
    """For one constraint of each orbit: is it an equality, index, weight, stabilizer, does it move rows."""
    group, weights = program.group, condition.inequalities
    if condition.squares:
        yield False, None, ((Terms.one(),),), group, False
    scalars = [k for k, weight in enumerate(weights) if len(weight) == 1]
    inequalities, equalities = condition.orbits or (
        constraint_orbits(group, [weights[k][0][0] for k in scalars], False, program.names),
        program.ring.equality_orbits(group, condition.equalities, program.names),
    )
    for orbit in inequalities:
        yield False, scalars[orbit.index], weights[scalars[orbit.index]], orbit.stabilizer, False
    matrices = [k for k, weight in enumerate(weights) if len(weight) > 1]
    for position, subgroup, permutes_rows in _matrix_orbits(group, [weights[k] for k in matrices]):
        yield False, matrices[position], weights[matrices[position]], subgroup, permutes_rows
    for orbit in equalities:
        yield True, orbit.index, ((condition.equalities[orbit.index],),), orbit.stabilizer, False


def _matrix_orbits(group: Group, matrices: Sequence[Weight]) -> Iterator[tuple[int, Group, bool]]:
    """One matrix of each orbit, its stabilizer, and whether that moves its rows."""

    def is_fixed(subgroup: Group, some: Sequence[Weight]) -> bool:
        return Images(subgroup, [entry for matrix in some for row in matrix for entry in row]).all_fixed()

    if not matrices or is_fixed(group, matrices):
        yield from ((k, group, False) for k in range(len(matrices)))
        return
    found = matrix_images(group, [[list(map(rounded_entry, row)) for row in matrix] for matrix in matrices])
    assert found is not None
    for k, subgroup in orbit_stabilizers(group, np.array([[own.target for own in row] for row in found])):
        if is_fixed(subgroup, [matrices[k]]):
            yield k, subgroup, False
        elif len(set(variable_orbits(group).tolist())) == group.degree:
            # Term sparsity finds what sign changes alone would, and the basis stays one of monomials.
            yield k, trivial(group.degree), False
        else:
            yield k, subgroup, True


def set_orbits(group: Group, images: Array, sets: Sequence[Sequence[int]]) -> list[tuple[int, Group]]:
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
    return orbit_stabilizers(group, np.array(moved, dtype=np.int64).reshape(len(images), len(sets)))


@dataclass(frozen=True)
class Cover:
    """Cliques of variables. A multiplier is split over those that hold all variables of its weight."""

    cliques: Sequence[tuple[int, ...]]
    owners: Array

    @cached_property
    def _holding(self) -> dict[int, set[int]]:
        holding: dict[int, set[int]] = {}
        for k, clique in enumerate(self.cliques):
            for letter in clique:
                holding.setdefault(letter, set()).add(k)
        return holding

    def within(self, letters: Sequence[int]) -> "Cover":
        """The parts of the cliques among some variables."""
        own = set(letters)
        parts = {tuple(letter for letter in clique if letter in own) for clique in self.cliques}
        return Cover(sorted(parts - {()}) or [()], self.owners)

    def split(self, whole: Multiplier) -> list[Multiplier]:
        letters = [letter for row in whole.weight for entry in row for letter in entry.letters]
        holders = [self._holding[variable] for variable in self.owners[letters].tolist() if variable]
        cliques = [self.cliques[k] for k in sorted(set.intersection(*holders))] if holders else self.cliques
        if not cliques:
            return [replace(whole, span=replace(whole.span, degree=0))]
        images = np.abs(tables_of(whole.subgroup)[:, : whole.subgroup.degree + 1])
        return [
            replace(whole, subgroup=subgroup, span=replace(whole.span, letters=cliques[k]))
            for k, subgroup in set_orbits(whole.subgroup, images, cliques)
        ]
