"""The algebra that homogeneous invariants generate, degree by degree.

A product of generators is standard if it is no combination of earlier ones, in the order of the number of
factors. The standard products are a basis, and writing an invariant in them gives it the least degree in z.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement

import numpy as np

from symsos import SymsosError
from symsos_plugins.orbit_space._forms import (
    NOISE,
    Echelon,
    Form,
    Monomial,
    combination,
    degree,
    derivative,
    product,
    size,
    without,
)
from symsos_plugins.orbit_space._ring import require_degree, too_large

# In one degree: the number of monomials in the search for generators, and that number times the number
# of invariants anywhere.
_MAX_MONOMIALS = 1000
_MAX_ENTRIES = 400_000
TOLERANCE = 1e-9


def too_inexact() -> SymsosError:
    """The error for a rank that floats cannot decide."""
    return SymsosError(
        "rounding errors hide the relations among the invariants; give the group and the invariants to full "
        "precision, in coordinates in which the group is closer to orthogonal"
    )


@dataclass
class _Level:
    """One degree: the standard products, their span, and the relations that rewrite the least other ones."""

    span: Echelon
    standard: dict[Monomial, Form] = field(default_factory=dict)
    relations: list[Form] = field(default_factory=list)

    def insert(self, monomial: Monomial, value: Form) -> Form | None:
        """Make a product standard, or else give the combination of standard ones that equals it."""
        if (equal := self.span.insert(monomial, value)) is None:
            self.standard[monomial] = value
        return equal

    def without_noise(self, written: Form, value: Form) -> Form:
        """A combination of standard products, without those that add only rounding error to its value."""
        least = NOISE * size(value)
        return {m: c for m, c in written.items() if abs(float(c)) * size(self.standard[m]) > least}


class Subalgebra:
    """The polynomials in some homogeneous invariants.

    Args:
        count: The number of variables.
        generators: The first ones; `offer` adds to them.
        dimensions: Those of the homogeneous parts of the ring of all invariants.
        exact: Whether the generators are invariant without rounding.
    """

    def __init__(
        self, count: int, generators: Sequence[Form], dimensions: Sequence[int], exact: bool
    ) -> None:
        self.generators = list(generators)
        self._count, self._dimensions = count, dimensions
        self._tolerance = 0 if exact else TOLERANCE
        self._levels = [_Level(Echelon(0))]
        self._levels[0].insert((), {(): 1})

    def require(self, top: int) -> None:
        """Raise `TooLargeError` unless the invariants up to this degree are within the limits."""
        require_degree(top)
        dimension, monomials = max(self._dimensions[: top + 1]), self._monomial_count(top)
        if dimension * monomials > _MAX_ENTRIES:
            raise too_large(
                f"it needs {dimension:,} invariants in the {monomials:,} monomials of degree {top}, and the "
                f"limit on the product of these numbers is {_MAX_ENTRIES:,}"
            )

    def missing(self, at: int) -> int:
        """How many invariants of this degree the generators do not give."""
        return self._dimensions[at] - len(self._level(at).standard)

    def is_new(self, invariant: Form) -> bool:
        """Whether a homogeneous invariant, which may be rounded, is clearly outside the algebra."""
        remainder = self._level(degree(invariant)).span.divide(invariant)[1]
        return size(remainder) > math.sqrt(TOLERANCE) * size(invariant)

    def offer(self, invariant: Form) -> None:
        """Add a generator of the highest degree that has been looked at, unless it is not needed."""
        if self._levels[degree(invariant)].insert((len(self.generators),), invariant) is None:
            self.generators.append(invariant)

    def is_free(self, order: int) -> bool:
        """Whether there are n independent generators whose degrees multiply to the order of the group.

        Then they generate all invariants, and the group is a reflection group.
        """
        if len(self.generators) != self._count or math.prod(map(degree, self.generators)) != order:
            return False
        gradients = [[derivative(p, k) for k in range(self._count)] for p in self.generators]
        for point in np.random.default_rng(0).standard_normal((8, self._count)).tolist():
            jacobian = np.array([[_value(entry, point) for entry in row] for row in gradients])
            if np.linalg.cond(jacobian / np.linalg.norm(jacobian, axis=1, keepdims=True)) < 1e7:
                return True
        return False

    def ideal_fills(self, at: int) -> bool:
        """Whether the multiples of the generators span all forms of this degree.

        Then no generator has a higher degree, and no relation needs more than twice this degree (Derksen,
        Adv. Math. 185, 2004).
        """
        if (count := self._monomial_count(at)) > _MAX_MONOMIALS:
            raise too_large(
                f"the search for invariants has reached the {count:,} monomials of degree {at}, and the "
                f"limit is {_MAX_MONOMIALS:,}"
            )
        variables = range(self._count)
        multiples = [
            product({monomial: 1 / size(p)}, p)
            for p in self.generators
            if degree(p) <= at
            for monomial in combinations_with_replacement(variables, at - degree(p))
        ]
        if len(multiples) < count:
            return False
        columns = {monomial: k for k, monomial in enumerate(combinations_with_replacement(variables, at))}
        matrix = np.zeros((len(multiples), count))
        for row, multiple in zip(matrix, multiples, strict=True):
            row[[columns[monomial] for monomial in multiple]] = list(multiple.values())
        return bool(np.linalg.cond(matrix / (np.abs(matrix).max(axis=0) + NOISE)) < 1 / TOLERANCE)

    def express(self, invariant: Form) -> Form:
        """An invariant as a combination of standard products."""
        self.require(degree(invariant))
        written: Form = {}
        for at in sorted(set(map(len, invariant))):
            if self.missing(at):
                raise too_inexact()
            level, part = self._level(at), {m: c for m, c in invariant.items() if len(m) == at}
            terms, remainder = level.span.divide(part)
            if size(remainder) > 10 * TOLERANCE * size(invariant):
                raise too_inexact()
            rounded = remainder or any(isinstance(c, float) for c in terms.values())
            written |= level.without_noise(terms, part) if rounded else terms
        return written

    def relations(self, top: int) -> list[Form]:
        """A minimal set of generators of the relations up to a degree."""
        kept: list[tuple[int, Form]] = []
        for at in range(1, top + 1):
            # With one generator to spare, the relations are a prime ideal of height one, which is principal.
            if kept and len(self.generators) == self._count + 1:
                break
            if self.missing(at):
                raise too_inexact()
            if not (found := self._level(at).relations):
                continue
            span = Echelon(self._tolerance)
            for own, relation in kept:
                for monomial in self._products(at - own):
                    span.insert((), product({monomial: 1}, relation))
            kept += [(at, relation) for relation in found if span.insert((), relation) is None]
        return [relation for _, relation in kept]

    def _monomial_count(self, at: int) -> int:
        return math.comb(self._count + at - 1, at)

    def _products(self, at: int, first: int = 0) -> Iterator[Monomial]:
        """All products of this degree, of the generators from the one given."""
        if at == 0:
            yield ()
        for k, p in enumerate(self.generators[first:], start=first):
            if degree(p) <= at:
                yield from ((k, *rest) for rest in self._products(at - degree(p), k))

    def _level(self, at: int) -> _Level:
        self.require(at)
        while len(self._levels) <= at:
            self._levels.append(self._next_level())
        return self._levels[at]

    def _next_level(self) -> _Level:
        at, level = len(self._levels), _Level(Echelon(self._tolerance))
        below = {
            k: self._levels[at - degree(p)].standard for k, p in enumerate(self.generators) if degree(p) <= at
        }
        candidates = {tuple(sorted((*monomial, k))) for k in below for monomial in below[k]}
        for monomial in sorted(candidates, key=lambda m: (len(m), m)):
            # A multiple of a product that is not standard is not standard either.
            if all(without(monomial, k) in below[k] for k in monomial):
                value = product(self.generators[monomial[0]], below[monomial[0]][monomial[1:]])
                if (equal := level.insert(monomial, value)) is not None:
                    equal = level.without_noise(equal, value) if self._tolerance else equal
                    level.relations.append(combination([(1, {monomial: 1}), (-1, equal)]))
        if len(level.standard) > self._dimensions[at]:
            raise too_inexact()
        return level


def _value(form: Form, point: Sequence[float]) -> float:
    return sum(float(c) * math.prod(point[k] for k in monomial) for monomial, c in form.items())
