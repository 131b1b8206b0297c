"""From an SOS program to its reduced SDP: multipliers → blocks → equations."""

from __future__ import annotations

from dataclasses import dataclass, replace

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
        """The same blocks for a program that differs in its constants; None if their support has grown."""
        whole = self.whole.with_constants(program, self.table)
        return whole and replace(self, program=program, whole=whole, assembly=whole)._presolved(strategy)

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
