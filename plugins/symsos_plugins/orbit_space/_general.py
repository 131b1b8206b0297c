"""The invariants of any small group: found degree by degree, or given and checked."""

from collections.abc import Sequence
from itertools import count

from symsos import InputError
from symsos.interfaces import Group
from symsos_plugins.orbit_space._action import ListedGroup
from symsos_plugins.orbit_space._algebra import TOLERANCE, Subalgebra, too_inexact
from symsos_plugins.orbit_space._forms import (
    Echelon,
    Form,
    combination,
    composed,
    degree,
    derivative,
    polynomial_of,
    product,
    recognized,
)
from symsos_plugins.orbit_space._ring import MAX_ORDER, InvariantRing, require_few, too_large


class GeneralRing(InvariantRing):
    """The ring of a group that can be listed.

    Invariants that are searched for live in coordinates y that split off the fixed subspace. The linear ones
    then stay out of the relations and of the other gradients, which about halves the degrees in z.

    Args:
        group: It acts on the variables x.
        names: Those of the variables, for messages.
        given: Homogeneous invariants, or None to have them found.
    """

    def __init__(self, group: Group, names: Sequence[str], given: Sequence[Form] | None) -> None:
        if group.order > MAX_ORDER:
            raise too_large(
                f"the group has more than {MAX_ORDER:,} elements, which is the limit for all but the "
                "built-in invariants of the symmetric and hyperoctahedral groups"
            )
        require_few(len(given or ()))
        self._group, self._names = ListedGroup(group), names
        self._y_of_x, self._x_of_y, self._fixed = _coordinates(self._group, split=given is None)
        exact = self._group.rational and all(map(self._group.fixes_exactly, given or ()))
        self._algebra = Subalgebra(group.degree, given or (), self._group.dimensions, exact)
        top = self._complete(search=given is None)
        generators = self._algebra.generators
        self._algebra.require(max(top, 2 * max(map(degree, generators)) - 2))
        self.invariants = [composed(p, self._y_of_x) for p in generators]
        self.relations = self._algebra.relations(top)
        self.matrix = self._pairings()

    def express(self, invariant: Form) -> Form:
        self._algebra.require(degree(invariant))
        return self._algebra.express(composed(invariant, self._x_of_y))

    def average(self, form: Form) -> Form:
        self._algebra.require(degree(form))
        return self.express(self._group.average(form))

    def elementary(self, orbit: Sequence[Form]) -> list[Form]:
        self._algebra.require(len(orbit) * degree(orbit[0]))
        functions: list[Form] = [{(): 1}]
        for member in orbit:
            image = composed(member, self._x_of_y)
            raised = [{}, *(product(image, function) for function in functions)]
            functions = [combination([(1, a), (1, b)]) for a, b in zip([*functions, {}], raised, strict=True)]
        return [self._algebra.express(function) for function in functions[1:]]

    def _complete(self, search: bool) -> int:
        """Find generators, or prove that those given suffice. Returns a bound on the relations' degree."""
        algebra = self._algebra
        for at in count(1):
            if algebra.is_free(self._group.group.order):
                return 0
            if algebra.missing(at):
                if search:
                    require_few(len(algebra.generators) + algebra.missing(at))
                self._fill(at, search)
            if algebra.ideal_fills(at):
                break
        return (
            0 if algebra.is_free(self._group.group.order) else max(2 * at, *map(degree, algebra.generators))
        )

    def _fill(self, at: int, search: bool) -> None:
        """Add the generators that one degree lacks."""
        if search and at == 1:
            for k in range(self._fixed):
                self._algebra.offer({(k,): 1})
        moving = [{m: c for m, c in row.items() if m[0] >= self._fixed} for row in self._x_of_y]
        for candidate in self._group.candidates(at):
            if self._algebra.missing(at) and self._algebra.is_new(composed(candidate, moving)):
                invariant = self._group.exact(candidate)
                if not search:
                    raise InputError(
                        "the invariants do not generate all others: "
                        f"{polynomial_of(invariant, self._names)!r} is no polynomial in them; add it, or "
                        "give none and let them be found"
                    )
                self._algebra.offer({m: recognized(c) for m, c in composed(invariant, moving).items()})
        if self._algebra.missing(at):
            raise too_inexact()

    def _pairings(self) -> list[list[Form]]:
        """The matrix of Procesi and Schwarz, ∇p_iᵀ·S⁻¹·∇p_j."""
        inverse, generators = self._group.covector_form(self._y_of_x), self._algebra.generators
        gradients = [[derivative(p, k) for k in range(len(inverse))] for p in generators]
        matrix: list[list[Form]] = [[{} for _ in generators] for _ in generators]
        for i, gradient in enumerate(gradients):
            field = [combination((recognized(c), gradient[k]) for (k,), c in row.items()) for row in inverse]
            for j in range(i + 1):
                pairing = combination((1, product(a, b)) for a, b in zip(field, gradients[j], strict=True))
                matrix[i][j] = matrix[j][i] = self._algebra.express(pairing)
        return matrix


def _coordinates(group: ListedGroup, split: bool) -> tuple[list[Form], list[Form], int]:
    """y in terms of x, x in terms of y, and how many of the y are invariant.

    Those come first, and the others are entries of x minus its average.
    """
    variables: list[Form] = [{(k,): 1} for k in range(group.group.degree)]
    if not split or not group.dimensions[1]:
        return variables, variables, 0
    linear = list(map(group.exact, group.candidates(1)))
    span, chosen = Echelon(TOLERANCE), list[Form]()
    for form in linear + [combination([(1, x), (-1, group.average(x))]) for x in variables]:
        if span.insert((len(chosen),), form) is None:
            chosen.append(form)
    if len(chosen) != len(variables):
        raise too_inexact()
    return chosen, [span.divide(x)[0] for x in variables], len(linear)
