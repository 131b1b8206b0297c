"""Merging cliques of variables that overlap heavily. Larger cliques can only improve the bound."""

import math
from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from symsos._hierarchy.clique_tree import CliqueTree
from symsos._support.arrays import Array, components, locate, offsets, split_by


def merged_once(
    cliques: Sequence[tuple[int, ...]], images: Array, order: int, tree: CliqueTree | None
) -> list[set[int]]:
    """The cliques with some disjoint pairs united, where generator k maps the letter i to images[k, i].

    A solver factorizes a dense matrix on the moments of each clique, so a clique costs the cube of their
    number. Two are united if that costs less, and all their images with them, so the group still permutes
    the cliques. With a tree, only its neighbours are united, which keeps the cliques chordal.
    """
    sizes = np.array([len(clique) for clique in cliques])
    letters = np.array([letter for clique in cliques for letter in clique], dtype=np.int64)
    incidence = sp.csr_array(
        (np.ones(len(letters), dtype=np.int64), letters, offsets(sizes)), (len(cliques), images.shape[1])
    )
    if tree is None:
        candidates = sp.triu(incidence @ incidence.T, 1, format="coo")
        first, second = candidates.row.astype(np.int64), candidates.col.astype(np.int64)
    else:
        first, second = np.sort(np.array(tree.edges, dtype=np.int64).reshape(-1, 2)).T
    overlaps = incidence[first].multiply(incidence[second]).sum(axis=1).astype(np.int64)
    log_costs = np.array([3 * math.log(math.comb(n + 2 * order, n)) for n in range(2 * sizes.max() + 1)])
    apart = np.logaddexp(log_costs[sizes[first]], log_costs[sizes[second]])
    changes = log_costs[sizes[first] + sizes[second] - overlaps] - apart
    paying = np.lexsort((second, first))
    paying = paying[changes[paying] < 0]
    pairs, changes = np.column_stack([first, second])[paying], changes[paying]

    is_used, unions = np.zeros(len(cliques), dtype=bool), []
    for orbit in sorted(_pair_orbits(cliques, images, pairs), key=lambda orbit: changes[orbit[0]]):
        members = pairs[orbit].ravel()
        if len(set(members.tolist())) == len(members) and not is_used[members].any():
            is_used[members] = True
            unions += [{*cliques[a], *cliques[b]} for a, b in pairs[orbit].tolist()]
    return unions + [set(cliques[k]) for k in np.flatnonzero(~is_used).tolist()]


def _pair_orbits(cliques: Sequence[tuple[int, ...]], images: Array, pairs: Array) -> list[Array]:
    """The orbits on a stable list of pairs of cliques, which is in lexicographic order."""
    if not len(pairs) or not len(images):
        return list(np.arange(len(pairs))[:, None])
    position = {frozenset(clique): k for k, clique in enumerate(cliques)}
    digits, heads = np.array([len(cliques), 1]), [np.arange(len(pairs))]
    for row in images.tolist():
        moved = np.array([position[frozenset(row[letter] for letter in clique)] for clique in cliques])
        heads.append(locate(pairs @ digits, np.sort(moved[pairs], axis=1) @ digits))
    return split_by(components(len(pairs), np.tile(heads[0], len(heads)), np.concatenate(heads)))
