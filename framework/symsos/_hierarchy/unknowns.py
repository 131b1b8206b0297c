"""The free unknowns of the SDP: the program's own, and the coefficients of the multipliers of equalities."""

from collections.abc import Sequence

import numpy as np

from symsos._hierarchy.moments import MomentTable, stacked
from symsos._hierarchy.multiplier import Multiplier
from symsos._hierarchy.program import Program
from symsos._support.arrays import Array, offsets


class FreeUnknowns:
    """Unknown `unknown[k]` adds `value[k]` to the equation of the moment `column[k]` in `condition[k]`.

    Attributes:
        multipliers: Those of the equalities.
        monomials: For each of them, the monomials whose coefficients are unknown.
        starts: Where the unknowns of each multiplier start. The program's own come before them.
        objective: One value for each unknown.
    """

    def __init__(self, program: Program, multipliers: Sequence[Multiplier], table: MomentTable) -> None:
        self.multipliers = multipliers
        self.monomials = [table.moments.transversal(m.subgroup, m.span, table.memory) for m in multipliers]
        self.starts = len(program.objective) + offsets(np.array(list(map(len, self.monomials)), dtype=int))
        self.objective = np.concatenate([program.objective, np.zeros(self.starts[-1] - self.starts[0])])
        forms = [-table.values(list(c.coefficients.values())) for c in program.conditions]
        forms += [
            table.number(table.moments.localized(multiplier.weight[0][0], rows, table.memory))
            for multiplier, rows in zip(multipliers, self.monomials, strict=True)
        ]
        own = [unknown for condition in program.conditions for unknown in condition.coefficients]
        unknowns = np.concatenate([np.array(own, dtype=np.int64), np.arange(self.starts[0], self.starts[-1])])
        conditions = np.array(
            [*range(len(program.conditions)), *(m.condition for m in multipliers)], dtype=int
        )
        terms = stacked(forms).tocoo()
        self.unknown, self.column, self.value = unknowns[terms.row], terms.col, terms.data
        self.condition = np.repeat(conditions, [form.shape[0] for form in forms])[terms.row]

    def meeting(self, support: Array) -> Array:
        """Which unknowns have a term in a set of columns, or count in the objective."""
        active: Array = self.objective != 0
        active[self.unknown[support[self.column]]] = True
        return active

    def columns(self, active: Array) -> Array:
        """The columns in which some unknowns have terms."""
        return np.asarray(self.column[active[self.unknown]])
