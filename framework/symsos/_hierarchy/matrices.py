"""The kind of localizing matrix that each multiplier gets."""

from collections.abc import Sequence

from symsos._hierarchy.bases import Bases
from symsos._hierarchy.localizing import LocalizingMatrix
from symsos._hierarchy.moments import MomentTable
from symsos._hierarchy.monomial_matrices import MonomialMatrices
from symsos._hierarchy.multiplier import Multiplier
from symsos._hierarchy.quotient import Ideal
from symsos._hierarchy.ring import Ring

# In a larger matrix of order 2 or more, term sparsity should look for the few entries that matter, and not
# compute them all.
_MAX_MONOMIALS = 200


def localizing_matrices(
    ring: Ring, multipliers: Sequence[Multiplier], ideals: Sequence[Ideal], table: MomentTable, bases: Bases
) -> list[LocalizingMatrix]:
    """Return the matrix of each multiplier. Those with a basis of monomials are summands of one matrix."""
    shared = [m for m in multipliers if _has_monomial_basis(ring, m, ideals[m.condition], bases)]
    summands = MonomialMatrices(ring, shared, ideals, table).summands if shared else []
    built: dict[Multiplier, LocalizingMatrix] = dict(zip(shared, summands, strict=True))
    return [built.get(m) or ring.matrix_type(m)(m, table, bases, ideals[m.condition]) for m in multipliers]


def _has_monomial_basis(ring: Ring, multiplier: Multiplier, ideal: Ideal, bases: Bases) -> bool:
    span = multiplier.span
    if multiplier.permutes_rows or any(entry.averaged for row in multiplier.weight for entry in row):
        return False
    if not span.degree:
        return True
    # A builder that the user has named gets all that is not split into cliques.
    if (bases.builder != "auto" and span.letters is None) or (span.degree > 1 and span.size > _MAX_MONOMIALS):
        return False
    if not ring.is_real and (ideal.applies_to(multiplier) or multiplier.conjugates(ring.unit)):
        return False
    return multiplier.only_changes_signs
