"""The ring of complex variables, whose hierarchy is the Hermitian one (Josz and Molzahn; Wang and Magron).

At the order r, an inequality of the order k multiplies sums of |p|², for p of degree r − k in the variables
and not in their conjugates. Monomials whose charges differ by more than the lattice of the problem meet in no
invariant moment, so each class of charges is a multiplier of its own.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import scipy.sparse as sp

from symsos._algebra.conjugate_ring import ConjugateRing
from symsos._algebra.exact_terms import ExactTerms, Letters, collect, monomial_of, rows_of
from symsos._algebra.monomials import LETTER, degrees, stack
from symsos._algebra.phases import Phases
from symsos._algebra.relations import relation_multiples
from symsos._algebra.terms import Terms, Weight, selected
from symsos._groups.actions import monomial_action
from symsos._groups.complex_action import with_conjugation
from symsos._groups.equivariance import rounded_entry
from symsos._groups.group import Group, moved_letters, tables_of
from symsos._groups.subgroups import orbit_stabilizers
from symsos._hierarchy.bases import Bases
from symsos._hierarchy.hermitian_matrices import HermitianMatrix, HermitianMoments
from symsos._hierarchy.localizing import LocalizingMatrix, WrittenBlock
from symsos._hierarchy.multiplier import Multiplier
from symsos._hierarchy.ring import Ring
from symsos._support.arrays import Array, ranges, split_by
from symsos._support.memory import MemoryLimit
from symsos.interfaces import ConstraintOrbit, InvariantMoments, Polynomials, Span
from symsos.interfaces.orbits import constraint_orbits

# A normality block for all variables together may have this many monomials, which is solved in about a second
# without any symmetry. It is not looked for among more than so many, of all charges.
_MAX_JOINT_BLOCK, _MAX_JOINT_MONOMIALS = 60, 2000


@dataclass(frozen=True, eq=False)
class ComplexRing(ConjugateRing, Ring):
    """The polynomials in complex variables, their conjugates and i. The parts are re(z) and im(z).

    Attributes:
        phases: The changes of phase that keep the program, as its group does.
        has_normality: Whether there are also blocks on z^a and conj(z_i)·z^a.
    """

    phases: Phases
    has_normality: bool
    is_real = False

    @cached_property
    def variable_letters(self) -> tuple[int, ...]:
        return tuple(range(1, self.count + 1))

    @cached_property
    def part_count(self) -> int:
        return self.count + sum(self.is_complex)

    def moments(self, group: Group, degree: int, bases: Bases) -> InvariantMoments:
        return HermitianMoments(self, group)

    def equality_orbits(
        self, group: Group, equalities: Sequence[Terms], names: Sequence[str]
    ) -> Sequence[ConstraintOrbit]:
        # The group may map an equality to i times another, or to the conjugate of one.
        turned = [*equalities, *map(self.times_unit, equalities)]
        orbits = constraint_orbits(group, [*turned, *map(self.conjugate, turned)], True, names)
        return [orbit for orbit in orbits if orbit.index < len(equalities)]

    def multiplier_degree(self, weight: Weight, order: int, is_equality: bool) -> int:
        # The multiplier of an equality is limited in z and in conj(z) apart, by `equality_multipliers`.
        return order if is_equality else order - self.order(weight[0][0])

    def square_multipliers(self, whole: Multiplier, memory: MemoryLimit) -> list[Multiplier]:
        if not whole.span.degree:
            return [whole]
        whole = replace(whole, degree=whole.span.degree)
        multipliers = list(_by_charge(whole, self.distinct(whole.span.rows(memory)), self))
        if whole.constraint is None and self.has_normality and whole.degree > 1:
            multipliers += _normality(whole, self, memory)
        return multipliers

    def equality_multipliers(self, whole: Multiplier, memory: MemoryLimit) -> list[Multiplier]:
        h = whole.weight[0][0]
        if whole.span.degree <= min(self.bidegree(h)[:2]) and _is_real(self, h):
            return (
                [replace(whole, span=Span(self.monomials, 0))]
                if whole.span.degree in (0, self.order(h))
                else []
            )
        multiplier = _of_equality(whole, self, memory)
        return [multiplier] if multiplier.span.size else []

    def matrix_type(self, multiplier: Multiplier) -> Callable[..., LocalizingMatrix]:
        return partial(HermitianMatrix, self)

    def charge_classes(self, rows: Array) -> Array:
        """Return a number for each monomial, the same for those on which every change of phase acts alike."""
        return self.phases.classes(*self.charges(rows))

    def is_charged(self, rows: Array, order: int) -> Array:
        classes = self.charge_classes(stack([rows, np.zeros((1, 0), dtype=LETTER)]))
        return np.asarray((classes[:-1] != classes[-1]) & (self.orders(rows) <= order))

    def letter_radii(self, radii: Array, norm: float) -> Array:
        imaginary = radii[self.part_letters - 1 + self.is_complex] * self.is_complex
        moduli = np.minimum(np.hypot(radii[self.part_letters - 1], imaginary), norm)
        return np.where(self.is_unimodular, 1.0, np.append(1.0, moduli)[self.owners])

    def point_in_parts(self, values: Array) -> Array:
        exists = np.column_stack([np.ones(self.count, dtype=bool), self.is_complex])
        return np.stack([values.real, values.imag], axis=-1)[..., exists]

    def block_in_parts(self, block: WrittenBlock) -> WrittenBlock:
        # |p|² is (re p)² + (im p)².
        monomials, expansion = self.in_parts(block.elements.monomials)
        whole = block.elements.coefficients @ expansion
        pieces = sp.vstack([whole.real, whole.imag], format="csr")
        pieces.eliminate_zeros()
        used = np.flatnonzero(np.diff(pieces.indptr))
        doubled = np.kron(np.eye(2), block.gram)[np.ix_(used, used)]
        return WrittenBlock(Polynomials(pieces[used], monomials), 0 * used, doubled)

    def multiple_in_parts(self, p: Terms, h: Terms) -> list[tuple[Terms, Terms]]:
        (real_p, imag_p), (real_h, imag_h) = self._parts(p), self._parts(h)
        return [pair for pair in ((real_p, real_h), (imag_p.scaled(-1), imag_h)) if len(pair[1].coefficients)]

    def _parts(self, p: Terms) -> list[Terms]:
        """Return the real and the imaginary part, without the terms that cancel to rounding error."""
        monomials, expansion = self.in_parts(p.monomials)
        values, noise = p.coefficients @ expansion, 1e-15 * (np.abs(p.coefficients) @ abs(expansion))
        return [selected(Terms(monomials, part), np.abs(part) > noise) for part in (values.real, values.imag)]

    def exact_monomial(self, row: Array) -> Letters:
        # Exact polynomials have no letter for z^(k/2).
        is_half = (row > 2 * self.count) & (row < self.unit)
        letters = np.where(is_half, self.owners[row], row)
        return monomial_of(np.sort(np.repeat(letters, np.where(is_half, self.exponents[row], 1))))

    def exact_conjugate(self, p: ExactTerms) -> ExactTerms:
        conjugates = map(monomial_of, self.conjugate_rows(rows_of(p)))
        return {m: c * (-1) ** m.count(self.unit) for m, c in zip(conjugates, p.values(), strict=True)}

    def exact_parts(self, p: ExactTerms) -> tuple[ExactTerms, ExactTerms]:
        rows, expansion = self.in_parts(rows_of(p))
        monomials, coefficients, terms = list(map(monomial_of, rows)), list(p.values()), expansion.tocoo()
        places = list(zip(terms.row.tolist(), terms.col.tolist(), strict=True))
        # The expansions of monomials are in whole numbers, which floats hold exactly.
        real, imag = (
            collect((monomials[j], coefficients[i] * int(c)) for (i, j), c in zip(places, part, strict=True))
            for part in (terms.data.real.tolist(), terms.data.imag.tolist())
        )
        return real, imag

    def relation_multiples(self, p: ExactTerms) -> list[tuple[ExactTerms, ExactTerms]]:
        return list(relation_multiples(self, p))


def _on_rows(multiplier: Multiplier, subgroup: Group, rows: Array) -> Multiplier:
    ranks = tuple(multiplier.span.monomials.rank(rows).tolist())
    span = replace(multiplier.span, degree=int(degrees(rows).max(initial=0)), ranks=ranks)
    return replace(multiplier, subgroup=subgroup, span=span)


def _by_charge(whole: Multiplier, rows: Array, ring: ComplexRing) -> Iterator[Multiplier]:
    """One multiplier for each orbit of classes."""
    classes = ring.charge_classes(rows)
    if not moved_letters(whole.subgroup):
        yield from (_on_rows(whole, whole.subgroup, rows[members]) for members in split_by(classes))
        return
    firsts = np.unique(classes, return_index=True)[1]
    images = classes[monomial_action(whole.subgroup, ring.monomials, rows).images[:, firsts]]
    for label, subgroup in orbit_stabilizers(whole.subgroup, images):
        yield _on_rows(whole, subgroup, rows[classes == label])


def _normality(whole: Multiplier, ring: ComplexRing, memory: MemoryLimit) -> Iterator[Multiplier]:
    """Blocks on m and conj(z)·m, for m of a lower degree: for all z together if that is cheap, or for each.

    Only together do they show that L(p²) ≥ L(p)² for a Hermitian form p, such as a flow of power.
    """
    letters = [letter for letter in whole.span.letters or () if ring.is_complex[letter - 1]]
    lower = ring.distinct(replace(whole.span, degree=whole.span.degree - 1).rows(memory))

    def blocks(subgroup: Group, some: Sequence[int]) -> list[Multiplier]:
        conjugates = [letter + ring.count for letter in some]
        factors = np.tile(np.array([0, *conjugates], dtype=LETTER), len(lower))[:, None]
        rows = ring.distinct(np.hstack([np.repeat(lower, len(some) + 1, axis=0), factors]))
        span = replace(whole.span, letters=(*(whole.span.letters or ()), *conjugates))
        return list(_by_charge(replace(whole, subgroup=subgroup, span=span), rows, ring))

    plain = set(ring.monomials.rank(ring.distinct(whole.span.rows(memory))).tolist())
    if len(lower) * len(letters) <= _MAX_JOINT_MONOMIALS:
        joint = blocks(whole.subgroup, letters)
        if all(own.span.size <= _MAX_JOINT_BLOCK for own in joint):
            yield from (own for own in joint if not plain.issuperset(own.span.ranks or ()))
            return
    for k, subgroup in orbit_stabilizers(
        whole.subgroup, np.searchsorted(letters, np.abs(tables_of(whole.subgroup)[:, letters]))
    ):
        letter = letters[k]
        # Where |z| = 1, or one kind of monomial is missing, the moment matrix holds the block already.
        if not ring.is_unimodular[letter]:
            for own in blocks(subgroup, [letter]):
                has_conjugate = (own.span.rows(memory) == letter + ring.count).any(axis=1)
                if has_conjugate.any() and not has_conjugate.all():
                    yield own


def _of_equality(whole: Multiplier, ring: ComplexRing, memory: MemoryLimit) -> Multiplier:
    """On the monomials m and i·m for which h·m fits the order and has an invariant charge."""
    h, span = whole.weight[0][0], whole.span
    order = max(span.degree, ring.order(h))
    first, second, total = ring.bidegree(h)
    # An equality that lies in no clique has a constant multiplier.
    letters = (span.letters or ()) if span.degree else ()
    complexes = tuple(letter for letter in letters if ring.is_complex[letter - 1])
    left, right = (Span(ring.monomials, order - own, complexes).rows(memory) for own in (first, second))
    reals = Span(ring.monomials, 2 * order - total, tuple(set(letters) - set(complexes))).rows(memory)
    charged = stack([np.hstack([left, np.repeat(h.monomials[:1], len(left), axis=0)]), right])
    wanted, offered = np.split(ring.charge_classes(charged), [len(left)])
    by_class = np.argsort(offered, kind="stable")
    starts, ends = (np.searchsorted(offered[by_class], wanted, side) for side in ("left", "right"))
    memory.require(
        float((ends - starts).sum()) * len(reals) * (300 + 200 * order), "the multiples of an equality"
    )
    conjugates = ring.conjugate_rows(right)[by_class[ranges(starts, ends - starts)]]
    rows = ring.monomials.multiply(np.repeat(left, ends - starts, axis=0), conjugates)
    pair, real = np.nonzero(degrees(rows)[:, None] + degrees(reals) <= 2 * order - total)
    rows = ring.monomials.multiply(rows[pair], reals[real])
    turned = np.column_stack([rows, np.full(len(rows), ring.unit, dtype=LETTER)])
    subgroup = with_conjugation(ring, whole.subgroup) if _is_real(ring, h) else whole.subgroup
    return _on_rows(whole, subgroup, ring.distinct(stack([rows, turned])))


def _is_real(ring: ConjugateRing, p: Terms) -> bool:
    return rounded_entry(p) == rounded_entry(ring.conjugate(p))
