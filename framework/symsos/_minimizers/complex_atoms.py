"""Points read off the moments of complex variables."""

import numpy as np

from symsos._algebra.monomials import LETTER
from symsos._hierarchy import ComplexRing, Functional
from symsos._support.arrays import Array

# The matrices of all variables may have this many entries, which cost less than one local search.
_MAX_ENTRIES = 300_000
# Eigenvalues of a moment matrix below this share of the largest are the solver's noise.
_RANK_TOLERANCE = 1e-5


def complex_atoms(functional: Functional, ring: ComplexRing, random: np.random.Generator) -> list[Array]:
    """The joint eigenvalues of multiplication by the variables, in real parts, the heaviest first.

    A common free phase spreads each atom over a circle. Then the phase of the largest variable w is fixed
    first: under the measure |w|²·μ the ratios z/w have atoms, and moments that the relaxation holds.
    """
    is_complex, letters = np.array(ring.is_complex), np.arange(1, ring.count + 1, dtype=LETTER)
    degree = functional.reduced.program.order - 1
    while degree and ring.count * ring.monomials.size(degree, letters.tolist()) ** 2 > _MAX_ENTRIES:
        degree -= 1
    basis = ring.monomials.up_to(degree, letters.tolist())

    def times(letter: int) -> Array:
        return np.column_stack([basis, np.full(len(basis), letter, dtype=LETTER)])

    squares = np.array([functional.hermitian_matrix(own, own)[0, 0].real for own in letters[:, None, None]])
    has_free_phase = is_complex.all() and not (ring.phases.matrix @ is_complex).any()
    pivot = int(np.argmax(squares)) + 1 if has_free_phase else 0
    size = np.sqrt(max(squares.max(), 0)) if has_free_phase else 1.0
    values, vectors = np.linalg.eigh(functional.hermitian_matrix(times(pivot), times(pivot)))
    is_kept = values > _RANK_TOLERANCE * max(values[-1], 1e-300)
    if not is_kept.any():
        return []
    frame = vectors[:, is_kept] / np.sqrt(values[is_kept])
    shifted = (functional.hermitian_matrix(times(letter), times(pivot)) for letter in letters.tolist())
    operators = np.array([frame.conj().T @ matrix @ frame for matrix in shifted])
    # The operators are normal, so a random Hermitian part of theirs has their joint eigenvectors.
    mixture = np.tensordot(random.standard_normal((len(letters), 2)) @ [1, 1j], operators, 1)
    joint = np.linalg.eigh(mixture + mixture.conj().T)[1]
    weights = np.abs((vectors[0, is_kept] * np.sqrt(values[is_kept])) @ joint)
    atoms = size * ((operators @ joint) * joint.conj()).sum(axis=1).T[np.argsort(-weights, kind="stable")]
    exists = np.column_stack([np.ones(ring.count, dtype=bool), is_complex])
    return list(np.stack([atoms.real, atoms.imag], axis=2)[:, exists])
