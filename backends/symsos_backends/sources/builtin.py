"""Irreducible representations by numerical linear algebra, with no character table.

The eigenspaces of a generic symmetric matrix that commutes with an action are irreducible. Two of them
are equivalent when another generic commuting matrix maps one into the other.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from symsos import SymsosError
from symsos.interfaces import (
    Array,
    Group,
    Irreducible,
    IrreducibleType,
    RepresentationSource,
    SignedAction,
    all_images,
    arrays,
)

_ZERO = 1e-9


class BuiltinSource(RepresentationSource):
    """Eigenspaces of a seeded generic element of the commutant. Permutation groups are never listed."""

    name = "builtin"
    priority = 0

    def irreducibles(self, group: Group, action: SignedAction | Array) -> Sequence[Irreducible]:
        draw = _commutant(group, action)
        spaces = list(_eigenspaces(draw))
        basis, starts = np.hstack(spaces), arrays.offsets(np.array([space.shape[1] for space in spaces]))
        first, second = (basis.T @ draw() @ basis for _ in range(2))
        coupling = np.add.reduceat(np.add.reduceat(first**2 + second**2, starts[:-1], 0), starts[:-1], 1)
        repeated = np.tril(coupling > _ZERO**2, -1).any(axis=1)
        if isinstance(action, SignedAction):
            moved = np.array([action.apply(k, basis) for k in range(len(action.images))])
        else:
            moved = action @ basis
        found = []
        for k in np.flatnonzero(~repeated):
            part = slice(starts[k], starts[k + 1])
            matrices = spaces[k].T @ moved[:, :, part]
            if np.abs(spaces[k] @ matrices - moved[:, :, part]).max() > _ZERO:
                raise SymsosError(
                    "an irreducible does not fit the generators; give their entries more digits, or try "
                    "the source 'gap'"
                )
            found.append(Irreducible(matrices, _type(first[part, part], second[part, part]), spaces[k]))
        return found


def _commutant(group: Group, action: SignedAction | Array) -> Callable[[], Array]:
    """A function that draws generic matrices, of norm about 1, that commute with the action."""
    random = np.random.default_rng(0)
    if isinstance(action, SignedAction):
        size, orbitals = action.size, action.tensor(action).orbits()

        def raw() -> Array:
            values = random.standard_normal(len(orbitals.representatives))
            scaled = values / np.sqrt(np.bincount(orbitals.labels))
            return np.asarray(scaled[orbitals.labels] * orbitals.signs).reshape(size, size)
    else:
        size, elements = action.shape[1], all_images(group, action)

        def raw() -> Array:
            moved = elements @ random.standard_normal((size, size))
            return np.tensordot(moved, elements, axes=([0, 2], [0, 2]))

    def draw() -> Array:
        matrix = raw()
        return np.asarray(matrix * np.sqrt(size) / np.linalg.norm(matrix))

    return draw


def _eigenspaces(draw: Callable[[], Array]) -> Iterator[Array]:
    """Split the whole space, for which None stands, into irreducible ones."""
    pending: list[Array | None] = [None]
    while pending:
        matrix, current, pending = draw(), pending, []
        for part in current:
            restricted = matrix if part is None else part.T @ matrix @ part
            values, vectors = np.linalg.eigh(restricted + restricted.T)
            vectors = vectors if part is None else part @ vectors
            # Eigenvectors are accurate only across a wide gap, so close eigenvalues wait for the next matrix.
            wide = np.diff(values) > max(_ZERO, np.ptp(values) / (4 * len(values)))
            cuts = [0, *(np.flatnonzero(wide) + 1), len(values)]
            for start, end in pairwise(cuts):
                if values[end - 1] - values[start] < _ZERO:
                    yield vectors[:, start:end]
                else:
                    pending.append(vectors[:, start:end])


def _type(first: Array, second: Array) -> IrreducibleType:
    """The type of an irreducible, from two generic elements of its commutant."""
    if np.abs(first - first.T).max() < _ZERO:
        return "real"
    return "complex" if np.abs(first @ second - second @ first).max() < _ZERO else "quaternionic"
