"""The phase changes z_k → exp(iθ_k)·z_k that keep some polynomials, from their exponents.

The term z^a·conj(z)^b has the charge a − b, and is kept if θ·(a − b) is a multiple of 2π. So the phase
changes that keep some terms are described by the lattice of their charges, be they continuous or finite.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from symsos._support.arrays import Array, Sparse

# The entries of a vector of whole numbers that are not zero, by variable.
Charge: TypeAlias = dict[int, int]


@dataclass(frozen=True, eq=False)
class Phases:
    """A lattice of charges.

    Attributes:
        count: The number of variables.
        basis: In echelon form: by variable, ascending, the vector whose last entry lies there.
    """

    count: int
    basis: dict[int, Charge]
    _remainders: dict[int, Charge] = field(default_factory=dict)

    @classmethod
    def keeping(cls, charges: Iterable[Mapping[int, int]], count: int) -> Phases:
        """Return the changes that keep the terms with these charges."""
        basis: dict[int, Charge] = {}
        distinct = {
            tuple(sorted((item for item in charge.items() if item[1]), reverse=True)) for charge in charges
        }
        for vector in map(dict, sorted(distinct)):
            while vector:
                last = max(vector)
                if last not in basis:
                    basis[last] = _remainder(_plus({}, 1 if vector[last] > 0 else -1, vector), basis)
                    break
                # This is a step of Euclid's algorithm.
                vector = _plus(vector, -(vector[last] // basis[last][last]), basis[last])
                if last in vector:
                    basis[last], vector = vector, basis[last]
        return cls(count, dict(sorted(basis.items())))

    @classmethod
    def none(cls, count: int) -> Phases:
        """Return the lattice of all charges, which allows no change at all."""
        return cls(count, {k: {k: 1} for k in range(count)})

    def classes(self, variables: Array, steps: Array) -> Array:
        """Return the class modulo the lattice of each row's charge Σ step·e_variable, as a number."""
        numbers: dict[frozenset[tuple[int, int]], int] = {}
        classes = []
        for row in zip(variables.tolist(), steps.tolist(), strict=True):
            charge: Charge = {}
            for variable, step in zip(*row, strict=True):
                if step and variable not in self._remainders:
                    self._remainders[variable] = _remainder({variable: 1}, self.basis)
                charge = _plus(charge, step, self._remainders[variable]) if step else charge
            classes.append(
                numbers.setdefault(frozenset(_remainder(charge, self.basis).items()), len(numbers))
            )
        return np.array(classes, dtype=np.int64)

    def on(self, is_kept: Array) -> Phases:
        """Return the action on some of the variables: the charges in the lattice that involve no others."""
        places, size = np.argsort(np.argsort(~is_kept, kind="stable")).tolist(), int(is_kept.sum())
        moved = ({places[k]: entry for k, entry in vector.items()} for vector in self.basis.values())
        return Phases(
            size,
            {last: vector for last, vector in Phases.keeping(moved, self.count).basis.items() if last < size},
        )

    @property
    def matrix(self) -> Sparse:
        """The basis, as rows of floats."""
        vectors = list(self.basis.values())
        entries = [
            (float(entry), row, k) for row, vector in enumerate(vectors) for k, entry in vector.items()
        ]
        values, rows, columns = np.array(entries).reshape(-1, 3).T
        return sp.csr_array((values, (rows.astype(int), columns.astype(int))), (len(vectors), self.count))

    def fixing_turn(self, angles: Array) -> Array:
        """Return a continuous change θ that gives the angle 0 to the first variables with free phases."""
        turn = -angles
        for last, vector in self.basis.items():
            turn[last] = -sum(entry * turn[k] for k, entry in vector.items() if k != last) / vector[last]
        return turn


def _plus(charge: Charge, factor: int, other: Mapping[int, int]) -> Charge:
    total = {**charge, **{k: charge.get(k, 0) + factor * entry for k, entry in other.items()}}
    return {k: entry for k, entry in total.items() if entry}


def _remainder(charge: Charge, basis: Mapping[int, Charge]) -> Charge:
    """Return the normal form of a charge modulo an echelon basis."""
    last = max(charge, default=-1)
    while last >= 0:
        if last in basis:
            charge = _plus(charge, -(charge[last] // basis[last][last]), basis[last])
        last = max((k for k in charge if k < last), default=-1)
    return charge
