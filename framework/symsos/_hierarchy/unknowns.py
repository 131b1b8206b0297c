"""The free unknowns of the SDP: the program's own, and the coefficients of the multipliers of equalities."""

from collections.abc import Sequence

import numpy as np

from symsos._algebra.monomials import stack
from symsos._algebra.terms import concatenate
from symsos._hierarchy.moments import MomentTable, stacked
from symsos._hierarchy.monomial_matrices import span_rows
from symsos._hierarchy.multiplier import Multiplier
from symsos._hierarchy.program import Program
from symsos._support.arrays import Array, offsets, ranges

_LONG = 100


class FreeUnknowns:
    """Unknown `unknown[k]` adds `value[k]` to the equation of the moment `column[k]` in `condition[k]`.

    Attributes:
        multipliers: The multipliers of the equalities.
        monomials: For each of them, the monomials whose coefficients are unknown.
        starts: Where the unknowns of each multiplier start. The program's own come before them.
        objective: One value for each unknown.
    """

    def __init__(self, program: Program, multipliers: Sequence[Multiplier], table: MomentTable) -> None:
        self.multipliers, moments, memory = multipliers, table.moments, table.memory
        # Where the stabilizer permutes no monomials, all of them are needed.
        whole = [k for k, m in enumerate(multipliers) if m.only_changes_signs]
        rows, owners = span_rows([multipliers[k].span for k in whole], memory)
        listed = dict(zip(whole, np.split(rows, np.flatnonzero(np.diff(owners)) + 1), strict=False))
        self.monomials = [
            listed[k] if k in listed else moments.transversal(m.subgroup, m.span, memory)
            for k, m in enumerate(multipliers)
        ]
        counts = np.array(list(map(len, self.monomials)), dtype=int)
        self.starts = len(program.objective) + offsets(counts)
        self.objective = np.concatenate([program.objective, np.zeros(counts.sum())])

        # A builder may know a quicker way than term by term for an average, or for a long sum.
        weights = [multiplier.weight[0][0] for multiplier in multipliers]
        apart = [
            k
            for k, h in enumerate(weights)
            if h.averaged or (k not in listed and len(h.coefficients) > _LONG)
        ]
        together = np.setdiff1d(np.arange(len(weights)), apart)
        forms = [-table.values(list(c.coefficients.values())) for c in program.conditions]
        forms += [table.number(moments.localized(weights[k], self.monomials[k], memory)) for k in apart]
        if len(together):
            rows, terms = (
                stack([self.monomials[k] for k in together]),
                concatenate([weights[k] for k in together]),
            )
            forms.append(table.weighted(rows, terms, np.repeat(np.arange(len(together)), counts[together])))

        order = np.append(apart, together).astype(int)
        stated = [unknown for condition in program.conditions for unknown in condition.coefficients]
        unknowns = np.append(np.array(stated, dtype=np.int64), ranges(self.starts[order], counts[order]))
        served = [*range(len(program.conditions)), *(multipliers[k].condition for k in order)]
        lengths = [*(len(condition.coefficients) for condition in program.conditions), *counts[order]]
        entries = stacked(forms).tocoo()
        self.unknown, self.column, self.value = unknowns[entries.row], entries.col, entries.data
        self.condition = np.repeat(served, lengths)[entries.row]

    def meeting(self, support: Array) -> Array:
        """Return which unknowns have a term in a set of columns, or count in the objective."""
        active: Array = self.objective != 0
        active[self.unknown[support[self.column]]] = True
        return active

    def columns(self, active: Array) -> Array:
        """Return the columns in which some unknowns have terms."""
        return np.asarray(self.column[active[self.unknown]])
