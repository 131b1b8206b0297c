"""Where the Schur complement is dense: the symbolic part of a multifrontal Cholesky factorization.

Each block adds a dense matrix on the equations that it occurs in. With cliques or after one sparsity step
those sets are small, and the factorization breaks into a tree of dense fronts (Duff and Reid, 1983).
Otherwise there is a single front. SuperLU supplies the order of elimination. It could also factorize, but
on cliques that takes it ten times as long as LAPACK takes for the fronts.
"""

import operator
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from symsos.interfaces import Array, arrays

# In floating-point operations: what a front costs however small it is, and what moving one entry does. The
# first pair is for fronts that Python handles one by one, and the second for one compiled pass over all.
_LARGE_FRONTS, _SMALL_FRONTS = (2e7, 500.0), (5e5, 50.0)
# The compiled pass has one thread and double precision, so it is for fronts of up to this size.
_SMALL_FRONT = 700


@dataclass(frozen=True, eq=False)
class Front:
    """A dense matrix on some equations, of which the first are eliminated here.

    Attributes:
        pivots: Those that are eliminated.
        boundary: The others, ascending. They get an update, which the parent takes up.
        blocks: The blocks whose first equation is among the pivots.
        children: The fronts whose updates this one takes up. They come before it.
    """

    pivots: slice
    boundary: Array
    blocks: Array
    children: tuple[int, ...]

    @property
    def equations(self) -> Array:
        """The pivots, and then the boundary."""
        return np.concatenate([np.arange(self.pivots.start, self.pivots.stop), self.boundary])

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of pivots and of equations on the boundary."""
        return self.pivots.stop - self.pivots.start, len(self.boundary)


def factorization_flops(pivots: float, boundary: float) -> float:
    """Of eliminating the pivots of one front."""
    return pivots**3 / 3 + pivots**2 * boundary + pivots * boundary**2


def find_fronts(matrix: arrays.Sparse, blocks: Array) -> tuple[Array, list[Front], bool]:
    """Return an order of the equations, the fronts in terms of it, and whether they are many and small.

    `blocks` has the block of each column.
    """
    count = matrix.shape[0]
    if not count:
        return np.zeros(0, dtype=int), [], False
    structure = np.ones(matrix.nnz, dtype=bool), blocks[matrix.indices], matrix.indptr.copy()
    incidence = sp.csr_array(structure, shape=(count, blocks[-1] + 1))
    incidence.sum_duplicates()
    # Splitting cannot pay if one block meets most equations, or if one front costs little more than a few.
    if (
        _cost(count, 0, _LARGE_FRONTS) < 4 * _LARGE_FRONTS[0]
        or np.bincount(incidence.indices).max() > 0.7 * count
    ):
        labels, are_small = np.zeros(count, dtype=int), False
    else:
        labels, are_small = _front_labels(incidence)
    # The compiled kernel treats neighbouring equations together, and wastes least if they are alike.
    last_blocks = incidence.indices[incidence.indptr[1:] - 1]
    order = np.lexsort((-np.diff(matrix.indptr), last_blocks, labels))
    return order, build_fronts(sp.csc_array(incidence[order]), labels[order]), are_small


def build_fronts(incidence: sp.csc_array, labels: Array) -> list[Front]:
    """Return the fronts, given the equations of each block and the front of each equation, ascending."""
    starts = arrays.offsets(np.bincount(labels))
    used = np.flatnonzero(np.diff(incidence.indptr))
    owners = labels[np.minimum.reduceat(incidence.indices, incidence.indptr[used])]
    owned = {int(owners[part[0]]): used[part] for part in arrays.split_by(owners)}
    fronts: list[Front] = []
    columns = np.split(incidence.indices, incidence.indptr[1:-1])
    children: list[list[int]] = [[] for _ in starts[1:]]
    for k, own_children in enumerate(children):
        blocks = owned.get(k, used[:0])
        met = [columns[block] for block in blocks.tolist()]
        met += [fronts[child].boundary for child in own_children]
        equations = arrays.distinct(np.concatenate(met))
        boundary = equations[equations >= starts[k + 1]]
        fronts.append(Front(slice(int(starts[k]), int(starts[k + 1])), boundary, blocks, tuple(own_children)))
        if len(boundary):
            children[labels[boundary[0]]].append(k)
    return fronts


@dataclass(frozen=True, eq=False)
class EliminationTree:
    """The tree of a minimum-degree order, on the graph in which the rows of each column are a clique.

    Attributes:
        vertices: The vertex of each row. Rows in the same columns share one, and children precede parents.
        weights: For each vertex, the number of its rows.
        parents: For each vertex, the first of its neighbours when it is eliminated.
        boundaries: For each vertex, the total weight of those neighbours.
    """

    vertices: Array
    weights: list[int]
    parents: list[int | None]
    boundaries: list[int]

    @classmethod
    def of(cls, incidence: arrays.Sparse) -> "EliminationTree":
        representatives, vertices = _alike_rows(incidence)
        cliques = sp.csr_array(incidence[representatives].T)
        cliques = cliques[_alike_rows(cliques)[0]]
        position = _minimum_degree(cliques.T @ cliques)
        members = np.split(position[cliques.indices], cliques.indptr[1:-1])
        weights = np.bincount(position[vertices]).tolist()
        parents, boundaries = _eliminate([clique.tolist() for clique in members if len(clique)], weights)
        return cls(position[vertices], weights, parents, boundaries)

    def labels(self, merged: list[int]) -> Array:
        """Return the front of each row, if these vertices, ascending, are merged into their parents."""
        tops = list(range(len(self.weights)))
        for vertex in reversed(merged):
            parent = self.parents[vertex]
            assert parent is not None
            tops[vertex] = tops[parent]
        return np.asarray(arrays.number(np.array(tops))[1][self.vertices])


def _front_labels(incidence: arrays.Sparse) -> tuple[Array, bool]:
    """Return the front of each equation, with children before their parents, and whether all are small."""
    tree = EliminationTree.of(incidence)
    pivots, boundaries, merged = list(tree.weights), tree.boundaries, []
    are_small = max(map(operator.add, pivots, boundaries)) <= _SMALL_FRONT
    costs = _SMALL_FRONTS if are_small else _LARGE_FRONTS
    # A vertex joins the front of its parent where the zeros that this adds cost less than a front does.
    for vertex, parent in enumerate(tree.parents):
        if parent is not None:
            apart = sum(_cost(pivots[front], boundaries[front], costs) for front in (vertex, parent))
            if _cost(pivots[vertex] + pivots[parent], boundaries[parent], costs) <= apart:
                merged.append(vertex)
                pivots[parent] += pivots[vertex]
    return tree.labels(merged), are_small


def _cost(pivots: int, boundary: int, costs: tuple[float, float]) -> float:
    per_front, per_entry = costs
    return per_front + per_entry * (pivots + boundary) ** 2 + factorization_flops(pivots, boundary)


def _alike_rows(pattern: arrays.Sparse) -> tuple[Array, Array]:
    """One row of each pattern, and the number of each row's pattern."""
    keys = np.random.default_rng(0).integers(2**63, size=pattern.shape[1], dtype=np.uint64)
    totals = np.concatenate([np.zeros(1, dtype=np.uint64), np.cumsum(keys[pattern.indices])])
    _, first, numbers = np.unique(np.diff(totals[pattern.indptr]), return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.argsort(order)[numbers]


def _minimum_degree(graph: arrays.Sparse) -> Array:
    """The position of each vertex in a minimum-degree order."""
    from scipy.sparse.linalg import spilu

    # SuperLU gives its order only with a factorization, and this one drops all but the diagonal.
    dominant = sp.csc_array(graph.astype(float) * 1e-9 + sp.eye_array(graph.shape[0]))
    factor = spilu(dominant, 0.5, 1, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, panel_size=1)
    return np.asarray(factor.perm_c)


def _eliminate(cliques: list[list[int]], weights: list[int]) -> tuple[list[int | None], list[int]]:
    """For each vertex, the first of its neighbours when it is eliminated, and their total weight."""
    waiting: list[list[tuple[set[int], int]]] = [[] for _ in weights]
    for clique in cliques:
        waiting[min(clique)].append((set(clique), sum(weights[vertex] for vertex in clique)))
    parents: list[int | None] = []
    boundaries = []
    for vertex, own in enumerate(waiting):
        own.sort(key=lambda entry: len(entry[0]))
        neighbours, weight = own.pop()
        while own:
            new = own.pop()[0] - neighbours
            neighbours |= new
            weight += sum(weights[other] for other in new)
        neighbours.remove(vertex)
        parent = vertex + 1 if vertex + 1 in neighbours else min(neighbours, default=None)
        parents.append(parent)
        boundaries.append(weight - weights[vertex])
        if parent is not None:
            waiting[parent].append((neighbours, boundaries[-1]))
    return parents, boundaries
