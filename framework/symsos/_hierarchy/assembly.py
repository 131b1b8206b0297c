"""The SDP of a pattern: one equation for each condition and moment."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from symsos._hierarchy.blocks import Blocks
from symsos._hierarchy.moments import MomentTable
from symsos._hierarchy.program import Program
from symsos._hierarchy.sparsity import Pattern
from symsos._hierarchy.unknowns import FreeUnknowns
from symsos._support.arrays import Array, locate
from symsos._support.deadline import check_time
from symsos.interfaces import BlockSDP
from symsos.interfaces.sdp import packed_slots


@dataclass(frozen=True, eq=False)
class Assembly:
    """An SDP, and what its blocks, equations and free unknowns stand for.

    Attributes:
        sdp: Its blocks are real.
        blocks: The vertices of each block.
        conditions: The condition of each equation.
        keys: The moment of each equation. They ascend within a condition.
        free: The number of each free unknown among the `FreeUnknowns`.
        entries: The place of each packed entry in the SDP that was assembled, before any restriction.
    """

    sdp: BlockSDP
    blocks: Blocks
    conditions: Array
    keys: Array
    free: Array
    entries: Array

    def equations(self, condition: int, keys: Array) -> Array:
        """The equation of each of these moments in a condition; −1 where there is none."""
        start, end = np.searchsorted(self.conditions, [condition, condition + 1])
        positions = locate(self.keys[start:end], keys)
        return np.where(positions < 0, -1, start + positions)

    def with_constants(self, program: Program, table: MomentTable) -> Assembly | None:
        """The same SDP for the constants of another program; None if they need equations that it lacks."""
        rhs = np.zeros(len(self.keys))
        for index, condition in enumerate(program.conditions):
            form = table.values([condition.constant])
            rows = self.equations(index, table.keys[form.indices])
            if (rows < 0).any():
                return None
            rhs[rows] = form.data
        return replace(self, sdp=replace(self.sdp, rhs=rhs))

    def restricted(self, slots: Array, equations: Array, free: Array) -> Assembly:
        """The SDP on the rows of blocks, the equations and the free unknowns that are marked."""
        if slots.all() and equations.all() and free.all():
            return self
        sdp, gram, blocks, places = self.sdp, self.sdp.gram, self.blocks, self.entries
        if not slots.all():
            rows, columns, _ = packed_slots(blocks.sizes)
            entries = np.flatnonzero(slots[rows] & slots[columns])
            smaller = blocks.restricted(slots)
            sizes = np.repeat(smaller.sizes, blocks.sizes)[rows[entries]]
            entries = entries[np.argsort(sizes, kind="stable")]
            gram, blocks, places = gram[:, entries], smaller.sorted(), places[entries]
        rows, columns = np.flatnonzero(equations), np.flatnonzero(free)
        gram = gram if equations.all() else gram[rows]
        kept = tuple(blocks.sizes.tolist())
        sdp = BlockSDP(kept, gram, sdp.free[rows][:, columns], sdp.rhs[rows], sdp.objective[columns])
        return Assembly(sdp, blocks, self.conditions[rows], self.keys[rows], self.free[columns], places)


def assemble(program: Program, pattern: Pattern, unknowns: FreeUnknowns, table: MomentTable) -> Assembly:
    """Match coefficients: Σ ⟨Gram matrix, block⟩ + Σ multipliers·equalities − Σ z·coefficients = constant."""
    blocks = pattern.blocks
    (rows, _, factors), entries = packed_slots(blocks.sizes), blocks.entries()
    table.memory.require(60.0 * entries.nnz, "the equations of the SDP")
    constants = table.values([condition.constant for condition in program.conditions]).tocoo()
    terms, lengths = pattern.active[unknowns.unknown], np.diff(entries.indptr)

    # A place is a condition and a moment, in the order that the equations are to have.
    order, count = np.argsort(table.keys), len(table.keys)
    rank = np.argsort(order).astype(np.int32 if count * len(program.conditions) < 2**31 else np.int64)
    places = [rank[entries.indices], rank[unknowns.column[terms]], rank[constants.col]]
    if len(program.conditions) > 1:
        served = np.array([matrix.multiplier.condition for matrix in blocks.matrices], dtype=int)
        served = np.repeat(served[blocks.owners], blocks.sizes)[rows]
        conditions = np.repeat(served, lengths), unknowns.condition[terms], constants.row
        places = [
            place + count * own.astype(rank.dtype) for place, own in zip(places, conditions, strict=True)
        ]
    used = np.zeros(count * len(program.conditions), dtype=bool)
    for place in places:
        used[place] = True
    equation, kept, free = (
        np.cumsum(used, dtype=np.int32) - 1,
        np.flatnonzero(used),
        np.flatnonzero(pattern.active),
    )

    check_time()
    data = entries.data * np.repeat(factors, lengths)
    gram = sp.csc_array((data, equation[places[0]], entries.indptr), (len(kept), len(rows))).tocsr()
    at = equation[places[1]], np.searchsorted(free, unknowns.unknown[terms])
    sdp = BlockSDP(
        tuple(blocks.sizes.tolist()),
        gram,
        sp.csr_array((unknowns.value[terms], at), (len(kept), len(free))),
        np.bincount(equation[places[2]], constants.data, len(kept)).astype(float),
        unknowns.objective[free],
    )
    return Assembly(sdp, blocks, kept // count, table.keys[order[kept % count]], free, np.arange(len(rows)))
