"""The SDP of a relaxation again, from the exact coefficients. That takes a basis that is rational."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from symsos._algebra.exact_terms import (
    ExactTerms,
    collect,
    combination,
    exact_terms,
    monomial_of,
    rows_of,
    times,
)
from symsos._algebra.terms import letters_of
from symsos._groups.reynolds import written_out
from symsos._hierarchy import Multiplier, ReducedProgram
from symsos._relaxation.relaxation import SDPRelaxation
from symsos._support.arrays import Array
from symsos._support.deadline import check_time
from symsos.interfaces import SDPSolution, SolverStatus
from symsos.interfaces.rational import RationalSDP


@dataclass(frozen=True, eq=False)
class RationalBlock:
    """The basis of a block: each element as a multiple of a rational polynomial, in a row of the weight."""

    multiplier: Multiplier
    elements: list[ExactTerms]
    factors: Array
    rows: list[int]


def rational_blocks(reduced: ReducedProgram) -> list[RationalBlock] | None:
    """Those of the SDP; None if a basis element is no multiple of a rational polynomial."""
    if reduced.program.group.signed_permutations is None or not reduced.is_on_monomials:
        return None
    blocks = []
    for matrix, vertices in reduced.assembly.blocks:
        indices, rows = np.divmod(vertices, len(matrix.multiplier.weight))
        written = matrix.basis.polynomials(indices, reduced.table.memory)
        elements, factors = list[ExactTerms](), []
        for values in written.coefficients.toarray():
            factors.append(values[np.argmax(np.abs(values))])
            used = np.flatnonzero(values)
            ratios = [Fraction(c).limit_denominator(1000) for c in values[used] / factors[-1]]
            if np.abs(np.array(ratios, dtype=float) - values[used] / factors[-1]).max() > 1e-13:
                return None
            elements.append(dict(zip(map(monomial_of, written.monomials[used]), ratios, strict=True)))
        blocks.append(RationalBlock(matrix.multiplier, elements, np.array(factors), rows.tolist()))
    return blocks


class ExactSDP:
    """`sdp` has the blocks, equations and free unknowns of the relaxation's own SDP.

    The relaxation must be one that `rational_relaxation` gave. Its value is that of `sdp` plus `offset`.
    """

    def __init__(self, relaxation: SDPRelaxation) -> None:
        reduced, blocks = relaxation.reduced, rational_blocks(relaxation.reduced)
        assert blocks is not None
        self.reduced, self.blocks, letters = reduced, blocks, letters_of(reduced.program.names)
        statements, gains, self.offset = relaxation.exact_data()
        self.statements = [s.map(lambda p: exact_terms(written_out(p), letters)) for s in statements]
        assembly = reduced.assembly
        self._rows = {
            pair: k
            for k, pair in enumerate(zip(assembly.conditions.tolist(), assembly.keys.tolist(), strict=True))
        }
        entries = [[term] for term in self._entries()]
        unknowns = self._unknowns()
        constants = [(k, own.objective) for k, own in enumerate(self.statements)]
        columns = self._columns([*entries, *(unknowns[k] for k in assembly.free.tolist()), constants])
        objective = np.array(
            [gains[k] if k < len(gains) else 0 for k in assembly.free.tolist()], dtype=object
        )
        gram, free, rhs = columns[:, : len(entries)], columns[:, len(entries) : -1], columns[:, -1]
        self.sdp = RationalSDP(assembly.sdp.sizes, gram, free, rhs, objective)

    def rounded(self, gram: list[Array], free: Array, moments: Array) -> SDPSolution:
        """An exact solution as one of the SDP in floats."""
        pairs = zip(gram, self.blocks, strict=True)
        matrices = [matrix.astype(float) / np.outer(block.factors, block.factors) for matrix, block in pairs]
        sdp = self.reduced.assembly.sdp
        return SDPSolution(
            SolverStatus.OPTIMAL,
            sdp.pack(matrices),
            free.astype(float),
            moments[: len(sdp.rhs)].astype(float),
        )

    def _entries(self) -> Iterator[tuple[int, ExactTerms]]:
        for block in self.blocks:
            condition, index = block.multiplier.condition, block.multiplier.constraint
            one: ExactTerms = {(): 1}
            weight = ((one,),) if index is None else self.statements[condition].weights[index]
            for i, j in zip(*np.triu_indices(len(block.rows)), strict=True):
                check_time()
                square = combination([(1 if i == j else 2, times(block.elements[i], block.elements[j]))])
                yield condition, times(square, weight[block.rows[i]][block.rows[j]])

    def _unknowns(self) -> list[list[tuple[int, ExactTerms]]]:
        """For each free unknown, what it adds to each condition."""
        program, unknowns = self.reduced.program, self.reduced.unknowns
        found: list[list[tuple[int, ExactTerms]]] = [[] for _ in program.objective]
        for k, (condition, statement) in enumerate(zip(program.conditions, self.statements, strict=True)):
            for unknown, part in zip(condition.coefficients, statement.parts, strict=True):
                found[unknown].append((k, combination([(-1, part)])))
        for multiplier, rows in zip(unknowns.multipliers, unknowns.monomials, strict=True):
            h = self.statements[multiplier.condition].equalities[multiplier.constraint or 0]
            found += [[(multiplier.condition, times({monomial_of(row): 1}, h))] for row in rows]
        return found

    def _columns(self, columns: Sequence[Sequence[tuple[int, ExactTerms]]]) -> Array:
        """The coefficients of the moments. One that the floats lost to cancellation gets a new equation."""
        monomials = list({monomial for column in columns for _, p in column for monomial in p})
        rows = rows_of(monomials)
        forms = self.reduced.table.moments.of(self.reduced.program.monomials.multiply(rows, rows[:, :0]))
        # Under signed permutations the moment of a monomial is zero, or that of its orbit up to sign.
        signs = forms.matrix.tocoo()
        moments = {
            monomials[k]: (key, round(sign))
            for k, key, sign in zip(signs.row, forms.keys[signs.col].tolist(), signs.data, strict=True)
        }
        values = {}
        for k, column in enumerate(columns):
            terms = (
                ((condition, moments[m][0]), moments[m][1] * c)
                for condition, p in column
                for m, c in p.items()
                if m in moments
            )
            for place, c in collect(terms).items():
                values[self._rows.setdefault((place[0], place[1]), len(self._rows)), k] = c
        matrix = np.zeros((len(self._rows), len(columns)), dtype=object)
        for place, c in values.items():
            matrix[place] = c
        return matrix
