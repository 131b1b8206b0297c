"""From an SOS program to its reduced SDP: multipliers → blocks → equations."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from symsos._model.strategy import Strategy
from symsos._relaxation.assembly import Assembly, assemble
from symsos._relaxation.bases import invariant_moments
from symsos._relaxation.facial import facial_reduction
from symsos._relaxation.forms import MomentTable
from symsos._relaxation.multipliers import multipliers
from symsos._relaxation.program import Program
from symsos._relaxation.sparsity import Pattern, dense_pattern, sparse_pattern
from symsos._relaxation.unknowns import FreeUnknowns
from symsos._support.memory import MemoryLimit
from symsos._support.progress import Timings
from symsos.interfaces import Span


@dataclass(frozen=True, eq=False)
class ReducedProgram:
    """An SOS program with its SDP, and all that is needed to read a solution back.

    Attributes:
        whole: The SDP of the pattern.
        assembly: That SDP after presolve, if it is on.
        impossible: Whether presolve found an equation that cannot be met.
    """

    program: Program
    table: MomentTable
    unknowns: FreeUnknowns
    pattern: Pattern
    whole: Assembly
    assembly: Assembly
    impossible: bool = False

    def with_constants(self, program: Program, strategy: Strategy) -> ReducedProgram | None:
        """The same blocks for a program that differs only in its constants; None if they do not serve."""
        if _shape(program) != _shape(self.program):
            return None
        constants = self.table.values([condition.constant for condition in program.conditions])
        if strategy.sparsity and not np.isin(constants.indices, self.pattern.data).all():
            return None
        if (whole := self.whole.with_constants(program, self.table)) is None:
            return None
        return replace(self, program=program, whole=whole, assembly=whole)._presolved(strategy)

    def _presolved(self, strategy: Strategy) -> ReducedProgram:
        if not strategy.presolve:
            return self
        assembly, impossible = facial_reduction(self.whole)
        return replace(self, assembly=assembly, impossible=impossible)


def reduce_program(program: Program, strategy: Strategy, timings: Timings) -> ReducedProgram:
    """Apply the symmetry and the term sparsity, and assemble the SDP."""
    with timings.phase("symmetry"):
        moments = invariant_moments(program.group, Span(program.monomials, 2 * program.order), strategy)
        table = MomentTable(moments, MemoryLimit(strategy.memory_limit))
        squares, free = multipliers(program)
    with timings.phase("blocks"):
        unknowns = FreeUnknowns(program, free, table)
        if strategy.sparsity is None:
            pattern = dense_pattern(squares, unknowns, table, strategy)
        else:
            pattern = sparse_pattern(program, squares, unknowns, table, strategy)
    with timings.phase("assembly"):
        whole = assemble(program, pattern, unknowns, table)
        return ReducedProgram(program, table, unknowns, pattern, whole, whole)._presolved(strategy)


def _shape(program: Program) -> list[object]:
    """All of a program but its constants, in a form that can be compared."""
    shape: list[object] = [program.group, program.monomials, program.objective.tobytes()]
    for c in program.conditions:
        entries = [entry for weight in c.inequalities for row in weight for entry in row]
        shape += [c.order, c.cliques, c.squares, list(c.coefficients), list(map(len, c.inequalities))]
        for p in (*c.coefficients.values(), *entries, *c.equalities):
            shape.append((p.monomials.tobytes(), p.coefficients.tobytes(), p.averaged))
    return shape
