"""The kind of localizing matrix that each multiplier gets."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import scipy.sparse as sp

from symsos._hierarchy.bases import Bases
from symsos._hierarchy.localizing import LocalizingMatrix, SingleEntry
from symsos._hierarchy.moments import MomentTable, no_forms
from symsos._hierarchy.multiplier import Multiplier
from symsos._hierarchy.quotient import Ideal
from symsos._hierarchy.ring import Ring


def localizing_matrices(
    ring: Ring, multipliers: Sequence[Multiplier], ideals: Sequence[Ideal], table: MomentTable, bases: Bases
) -> list[LocalizingMatrix]:
    """One for each multiplier. There may be thousands of constant ones, so theirs are computed together."""
    constant = [
        m
        for m in multipliers
        if m.constraint is not None
        and not m.span.degree
        and len(m.weight) == 1
        and ring.matrix_type(m) is LocalizingMatrix
    ]
    values, forms = table.values([m.weight[0][0] for m in constant]) if constant else no_forms(), {}
    for multiplier, start, end in zip(constant, values.indptr, values.indptr[1:], strict=False):
        row = (
            values.data[start:end],
            values.indices[start:end],
            np.array([0, end - start], dtype=values.indices.dtype),
        )
        forms[multiplier] = sp.csr_array(row, (1, values.shape[1]))
    basis_of = cache(bases.basis)
    return [
        SingleEntry(m, table, basis_of(m.subgroup, m.span), forms[m])
        if m in forms
        else ring.matrix_type(m)(m, table, bases, ideals[m.condition])
        for m in multipliers
    ]
