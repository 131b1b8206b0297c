"""Lists of cliques."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from symsos.interfaces import Array


def maximal_cliques(cliques: Iterable[Iterable[int]]) -> list[Array]:
    """Those that lie in no other, each as ascending vertices, in lexicographic order."""
    kept: list[list[int]] = []
    through: defaultdict[int, list[frozenset[int]]] = defaultdict(list)
    for clique in sorted(map(frozenset, cliques), key=len, reverse=True):
        if not any(clique <= larger for larger in min((through[vertex] for vertex in clique), key=len)):
            kept.append(sorted(clique))
            for vertex in clique:
                through[vertex].append(clique)
    return [np.array(clique, dtype=np.int64) for clique in sorted(kept)]
