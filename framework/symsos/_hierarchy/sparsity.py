"""The term-sparsity iteration: support → edges → chordal extension → blocks → support.

There is one support, the union over all irreducibles, constraints and conditions of the closed blocks.
Once it is stable under the maximal extension, moments outside it can be set to zero, so the bound is the
dense one.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from symsos._groups.actions import monomial_action
from symsos._groups.group import trivial
from symsos._hierarchy.bases import Bases
from symsos._hierarchy.blocks import Blocks
from symsos._hierarchy.localizing import LocalizingMatrix
from symsos._hierarchy.matrices import localizing_matrices
from symsos._hierarchy.moments import MomentTable
from symsos._hierarchy.multiplier import Multiplier
from symsos._hierarchy.multipliers import set_orbits
from symsos._hierarchy.program import Program
from symsos._hierarchy.quotient import Ideal
from symsos._hierarchy.unknowns import FreeUnknowns
from symsos._support.arrays import Array, distinct
from symsos._support.errors import InputError
from symsos.interfaces import ChordalExtension, Graph
from symsos.interfaces.sdp import packed_slots


@dataclass(frozen=True)
class Sparsity:
    """How to iterate: by which extension, how many steps (None: until stable), and from which support."""

    extension: ChordalExtension
    steps: int | None
    diagonal_squares: bool

    @property
    def is_lossless(self) -> bool:
        """Whether the iteration ends at the dense bound, as block closure does once it is stable."""
        return self.steps is None and self.extension.lossless


@dataclass(frozen=True, eq=False)
class Pattern:
    """What term sparsity keeps.

    Attributes:
        blocks: The positive semidefinite blocks.
        active: Which free unknowns take part.
        steps: The number of steps taken; None without term sparsity.
        stable: Whether it is known that further steps change nothing.
        graphs: For each multiplier, the last graph and the cliques of its extension.
        data: The first support. The pattern serves any constants within it.
    """

    blocks: Blocks
    active: Array
    steps: int | None = None
    stable: bool = True
    graphs: Sequence[tuple[Graph, Sequence[Array]]] = ()
    data: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int64))


def dense_pattern(
    program: Program,
    multipliers: Sequence[Multiplier],
    ideals: Sequence[Ideal],
    unknowns: FreeUnknowns,
    table: MomentTable,
    bases: Bases,
) -> Pattern:
    """One block for each irreducible."""
    matrices = localizing_matrices(program.ring, multipliers, ideals, table, bases)
    blocks = Blocks.of(matrices, [matrix.isotypes() for matrix in matrices])
    _require_memory(blocks, table)
    return Pattern(blocks, np.ones(len(unknowns.objective), dtype=bool))


def _first_support(
    program: Program, matrices: Sequence[LocalizingMatrix], table: MomentTable, squares: bool
) -> Array:
    """The columns of 1, of the data, and perhaps of the squares of the basis elements."""
    data = [condition.constant for condition in program.conditions]
    for condition in program.conditions:
        data += [entry for weight in condition.inequalities for row in weight for entry in row]
        data += condition.equalities
    parts = [np.zeros(1, dtype=np.int32), table.values(data).indices]
    for matrix in matrices:
        if squares and matrix.multiplier.constraint is None:
            vertices = np.flatnonzero(matrix.kept)
            parts.append(matrix.columns(vertices, vertices))
    return np.flatnonzero(table.mask(*parts))


def sparse_pattern(
    program: Program,
    multipliers: Sequence[Multiplier],
    ideals: Sequence[Ideal],
    unknowns: FreeUnknowns,
    table: MomentTable,
    bases: Bases,
    sparsity: Sparsity,
) -> Pattern:
    """Iterate for some number of steps, or until the support is stable."""
    graphs: Sequence[_Graph]
    if sparsity.extension.equivariant:
        if not program.ring.is_real:
            raise InputError("the extension by orbits needs real variables; use chordal='maximal'")
        graphs = [_OrbitGraph(multiplier, table, bases) for multiplier in multipliers]
    else:
        graphs = [
            _Graph(matrix, table)
            for matrix in localizing_matrices(program.ring, multipliers, ideals, table, bases)
        ]
    support = first = _first_support(program, [g.matrix for g in graphs], table, sparsity.diagonal_squares)
    for step in itertools.count(1):
        active = unknowns.meeting(table.mask(support))
        own = active & (np.arange(len(active)) < unknowns.starts[0])
        widened = np.flatnonzero(table.mask(support, unknowns.columns(own)))
        for graph in graphs:
            graph.advance(widened, sparsity.extension)
        before = len(support)
        support = np.flatnonzero(table.mask(widened, unknowns.columns(active), *(g.columns for g in graphs)))
        if step == sparsity.steps or len(support) == before:
            break
    parts = [part for graph in graphs for part in graph.parts]
    blocks = Blocks.of([matrix for matrix, _ in parts], [cliques for _, cliques in parts])
    return Pattern(
        blocks, active, step, len(support) == before, [(g.graph, g.cliques) for g in graphs], first
    )


def _require_memory(blocks: Blocks, table: MomentTable) -> None:
    costs = np.array([matrix.entry_bytes for matrix in blocks.matrices])[blocks.owners]
    estimate = float(costs @ (blocks.sizes * (blocks.sizes + 1) // 2))
    table.memory.require(estimate, f"a relaxation with blocks of size {blocks.sizes.max(initial=0):,}")


class _Graph:
    """The graph of one matrix, step by step.

    Attributes:
        parts: The blocks that stand for its cliques, with the matrix that each list belongs to.
        columns: The support of those blocks.
    """

    def __init__(self, matrix: LocalizingMatrix, table: MomentTable) -> None:
        self.matrix, self._table = matrix, table
        self._closed = np.zeros(0, dtype=np.int64)
        self.graph = Graph(0, np.zeros((0, 2), dtype=np.int64))
        self.cliques: Sequence[Array] = []
        self.parts: list[tuple[LocalizingMatrix, Sequence[Array]]] = []
        self.columns = np.zeros(0, dtype=np.int64)

    def advance(self, support: Array, extension: ChordalExtension) -> None:
        size = self.matrix.size
        if self.parts and len(self._closed) + self.matrix.kept.sum() == self.matrix.pair_count:
            return
        if size == 1 and self.matrix.pair_count == 1 and not extension.equivariant:
            only = np.zeros(1, dtype=np.int64)
            self.graph, self.cliques = Graph(1, self.graph.edges), [only]
            self.parts, self.columns = [(self.matrix, self.cliques)], self.matrix.entries(only, only).indices
            return
        edges = distinct(np.concatenate([self._closed, self.matrix.edges(support)]))
        if self.parts and len(edges) == len(self._closed):
            return
        self._extend(np.column_stack(np.divmod(edges, size)), extension)
        found = []
        for matrix, cliques in self.parts:
            left, right = self._pairs(matrix, cliques)
            found.append(matrix.columns(left, right))
        self.columns = np.flatnonzero(self._table.mask(*found))
        left, right = self._pairs(self.matrix, self.cliques)
        self._closed = distinct((left * size + right)[left < right])

    def _extend(self, edges: Array, extension: ChordalExtension) -> None:
        self.graph = Graph(self.matrix.size, edges)
        cliques, kept = extension.cliques(self.graph), self.matrix.kept
        if not kept.all():
            cliques = [clique[kept[clique]] for clique in cliques]
        self.cliques = self._within_isotypes([c if len(c) == 1 else np.sort(c) for c in cliques if len(c)])
        self.parts = [(self.matrix, self.cliques)]

    def _within_isotypes(self, cliques: Sequence[Array]) -> Sequence[Array]:
        """Entries between two isotypes vanish, so a clique that an extension drew across them splits."""
        labels = np.repeat(np.arange(len(self.matrix.sizes)), self.matrix.sizes).tolist()
        if all(labels[clique[0]] == labels[clique[-1]] for clique in cliques):
            return cliques
        ends = np.cumsum(self.matrix.sizes)
        return [
            part
            for clique in cliques
            for part in np.split(clique, np.searchsorted(clique, ends))
            if len(part)
        ]

    def _pairs(self, matrix: LocalizingMatrix, cliques: Sequence[Array]) -> tuple[Array, Array]:
        blocks = Blocks.of([matrix], [cliques])
        _require_memory(blocks, self._table)
        rows, columns, _ = packed_slots(blocks.sizes)
        return blocks.vertices[rows], blocks.vertices[columns]


class _OrbitGraph(_Graph):
    """The graph on monomials, with the group's action. One clique per orbit is reduced by its stabilizer."""

    def __init__(self, multiplier: Multiplier, table: MomentTable, bases: Bases) -> None:
        if table.moments.group.signed_permutations is None:
            raise InputError(
                "the extension by orbits needs a group of signed permutations; use chordal='maximal'"
            )
        if multiplier.permutes_rows:
            # The rows of a weight stay together here, so the group cannot act on them.
            multiplier = replace(
                multiplier, subgroup=trivial(multiplier.subgroup.degree), permutes_rows=False
            )
        self._multiplier, self._bases = multiplier, replace(bases, builder="auto")
        plain = replace(multiplier, subgroup=trivial(multiplier.subgroup.degree))
        super().__init__(LocalizingMatrix(plain, table, self._bases), table)

    def _extend(self, edges: Array, extension: ChordalExtension) -> None:
        multiplier, size = self._multiplier, len(self._multiplier.weight)
        group, span = multiplier.subgroup, multiplier.span
        rows = span.rows(self._table.memory)
        images = monomial_action(group, span.monomials, rows).images
        # The rows of a matrix weight stay together, so the graph is taken on the monomials alone.
        edges = np.unique(edges // size, axis=0)
        self.graph = Graph(len(rows), edges[edges[:, 0] < edges[:, 1]], images)
        cliques = [np.sort(clique) for clique in extension.cliques(self.graph)]
        self.cliques = [(clique[:, None] * size + np.arange(size)).ravel() for clique in cliques]
        self.parts = []
        for k, subgroup in set_orbits(group, images, [clique.tolist() for clique in cliques]):
            own = replace(span, ranks=tuple(span.monomials.rank(rows[cliques[k]]).tolist()))
            matrix = LocalizingMatrix(
                replace(multiplier, subgroup=subgroup, span=own), self._table, self._bases
            )
            self.parts.append((matrix, matrix.isotypes()))
