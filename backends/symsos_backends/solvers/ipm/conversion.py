"""Chordal conversion of large blocks in which few entries occur in any equation.

Those entries can be completed to a positive semidefinite matrix if and only if, on a chordal graph that holds
them, the submatrix of every clique is positive semidefinite (Grone et al., Linear Algebra Appl. 58, 1984). So
each clique becomes a block, and new equations make it agree with its parent in the clique tree where the two
overlap (Fukuda, Kojima, Murota and Nakata, SIAM J. Optim. 11, 2001).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from symsos.interfaces import Array, BlockSDP, SDPSolution, arrays
from symsos_backends.solvers.ipm.fronts import EliminationTree, Front, build_fronts

# A block is converted from this size on, if at most this share of its entries occur.
_LARGE_BLOCK, _SPARSE_SHARE = 100, 0.1


@dataclass(frozen=True, eq=False)
class _CliqueTree:
    """The cliques of one block, as fronts on its rows in the `order` of their elimination."""

    order: Array
    fronts: list[Front]

    @classmethod
    def of(cls, size: int, used: Array, equations: int) -> _CliqueTree:
        """Return cliques that hold the `used` packed entries, merged wherever that makes a step cheaper."""
        rows, columns = (np.concatenate([np.arange(size), index[used]]) for index in np.triu_indices(size))
        places = np.concatenate([rows, columns]), np.tile(np.arange(len(rows)), 2)
        incidence = sp.csr_array((np.ones(2 * len(rows), dtype=bool), places))
        tree = EliminationTree.of(incidence)
        labels = tree.labels(_merged_cliques(tree, equations / size))
        order = np.argsort(labels, kind="stable")
        return cls(order, build_fronts(sp.csc_array(incidence[order]), labels[order]))

    def entries(self, front: Front) -> tuple[Array, Array]:
        """Return the place in the packed block of each packed entry of a clique, and whether it is shared."""
        members = self.order[front.equations]
        first, second = np.triu_indices(len(members))
        low, high = np.minimum(members[first], members[second]), np.maximum(members[first], members[second])
        return low * (2 * len(self.order) - low - 1) // 2 + high, first >= front.shape[0]

    def completion(self, partial: Array) -> Array:
        """Return the completion of greatest determinant, of a matrix whose entries in the cliques are given.

        The cliques agree only up to the solver's residual. So the diagonal is raised for the time being,
        until all are positive definite, and no eigenvalue of the result is below minus that shift.
        """
        matrix = partial[np.ix_(self.order, self.order)]
        cliques = [matrix[np.ix_(front.equations, front.equations)] for front in self.fronts]
        least = min(np.linalg.eigvalsh(clique)[0] for clique in cliques)
        shift = 2 * max(0.0, -least) + 1e-13 * (np.abs(matrix).max() or 1.0)
        matrix += shift * np.eye(len(matrix))
        for front in reversed(self.fronts):
            pivots, separator, known = front.pivots, front.boundary, slice(front.pivots.stop, None)
            weights = np.linalg.solve(matrix[np.ix_(separator, separator)], matrix[separator, pivots])
            matrix[pivots, known] = weights.T @ matrix[separator, known]
            matrix[known, pivots] = matrix[pivots, known].T
        back = np.argsort(self.order)
        return np.asarray((matrix - shift * np.eye(len(matrix)))[np.ix_(back, back)])


@dataclass(frozen=True, eq=False)
class Conversion:
    """An SDP in which cliques stand for the large sparse blocks of the one that was `given`.

    Attributes:
        sdp: The converted SDP. Its first equations are the given ones.
        embedding: It maps the packed entries of that SDP to those of the given one.
        trees: The cliques, by the number of the given block.
    """

    given: BlockSDP
    sdp: BlockSDP
    embedding: arrays.Sparse
    trees: dict[int, _CliqueTree]

    @classmethod
    def find(cls, given: BlockSDP) -> Conversion | None:
        """Return the conversion, or None if no block falls into cliques."""
        if not (trees := _clique_trees(given)):
            return None
        # For each new block: its size, the given entry that each of its entries copies, and which are shared.
        blocks: list[tuple[int, Array, Array]] = []
        for block, size in enumerate(given.sizes):
            start, stop = given.offsets[block : block + 2]
            if block not in trees:
                blocks.append((size, np.arange(start, stop), np.zeros(stop - start, dtype=bool)))
                continue
            for front in trees[block].fronts:
                entries, is_shared = trees[block].entries(front)
                blocks.append((sum(front.shape), start + entries, is_shared))
        order = np.argsort([size for size, _, _ in blocks], kind="stable")
        starts = arrays.offsets(np.array([len(blocks[k][1]) for k in order]))[np.argsort(order)]
        hermitian = np.arange(given.offsets[len(given.sizes)], given.offsets[-1])
        sources = np.concatenate([*(blocks[k][1] for k in order), hermitian])

        # From the roots down, `latest` has the copy of each entry in the parent of the clique at hand.
        latest, links = np.zeros(given.offsets[-1], dtype=int), []
        for start, (_, entries, is_shared) in zip(starts[::-1], blocks[::-1], strict=True):
            copies = start + np.arange(len(entries))
            links.append(np.stack([copies[is_shared], latest[entries[is_shared]]]))
            latest[entries] = copies
        children, parents = np.hstack(links)
        overlaps = (arrays.selection(children, len(sources)) - arrays.selection(parents, len(sources))).T
        originals = np.setdiff1d(np.arange(len(sources)), children)
        embedding = sp.csr_array(
            (np.ones(len(originals)), (sources[originals], originals)), shape=(len(latest), len(sources))
        )
        sdp = replace(
            given,
            sizes=tuple(blocks[k][0] for k in order),
            gram=sp.vstack([given.gram @ embedding, overlaps], format="csr"),
            free=sp.vstack([given.free, sp.csr_array((len(children), len(given.objective)))], format="csr"),
            rhs=np.concatenate([given.rhs, np.zeros(len(children))]),
        )
        return cls(given, sdp, embedding, trees)

    def lift(self, solution: SDPSolution) -> SDPSolution:
        """Return a solution or a ray of the given SDP."""
        given, gram, moments = self.given, solution.gram, solution.moments
        if gram is not None:
            gram = self.embedding @ gram
            matrices = given.unpack(gram)
            for block, tree in self.trees.items():
                packed = BlockSDP.pack([tree.completion(matrices[block])])
                gram[given.offsets[block] : given.offsets[block + 1]] = packed
        return replace(solution, gram=gram, moments=None if moments is None else moments[: len(given.rhs)])


def _clique_trees(sdp: BlockSDP) -> dict[int, _CliqueTree]:
    """Return the cliques of each large sparse block that has more than one."""
    trees = {}
    if large := [block for block, size in enumerate(sdp.sizes) if size >= _LARGE_BLOCK]:
        occurs = np.bincount(sp.csr_array(sdp.gram).indices, minlength=sdp.offsets[-1]) > 0
    for block in large:
        entries = slice(*sdp.offsets[block : block + 2])
        if occurs[entries].mean() <= _SPARSE_SHARE:
            equations = np.count_nonzero(np.diff(sp.csr_array(sdp.gram[:, entries]).indptr))
            tree = _CliqueTree.of(sdp.sizes[block], np.flatnonzero(occurs[entries]), int(equations))
            if len(tree.fronts) > 1:
                trees[block] = tree
    return trees


def _merged_cliques(tree: EliminationTree, equations_per_row: float) -> list[int]:
    """Return the vertices whose cliques cost more beside those of their parents than merged with them."""
    pivots, merged = list(tree.weights), []
    overlaps = [size * (size + 1) // 2 for size in tree.boundaries]
    equations = [overlap + equations_per_row * rows for overlap, rows in zip(overlaps, pivots, strict=True)]
    for vertex, parent in enumerate(tree.parents):
        if parent is not None:
            equations[parent] += overlaps[vertex]
    for vertex, parent in enumerate(tree.parents):
        if parent is None:
            continue
        apart = sum(_clique_flops(pivots[k] + tree.boundaries[k], equations[k]) for k in (vertex, parent))
        rows = pivots[vertex] + pivots[parent]
        joint = equations[vertex] + equations[parent] - 2 * overlaps[vertex]
        if _clique_flops(rows + tree.boundaries[parent], joint) <= apart:
            merged.append(vertex)
            pivots[parent], equations[parent] = rows, joint
    return merged


def _clique_flops(size: int, equations: float) -> float:
    """Return what a block costs in one step: its scaling, and its front of the Schur complement.

    The terms below the cubes stand for the calls and the passes over memory, at the speed of BLAS.
    """
    return 1e7 + 100 * size**3 + 1e4 * size**2 + 100 * equations**2 + equations**3 / 3
