"""A chordal extension that fills in a band around the diagonal."""

import numpy as np
import scipy.sparse as sp

from symsos.interfaces import Array, ChordalExtension, Graph


class Banded(ChordalExtension):
    """Lines the vertices up, and joins all that lie under one edge. Such an interval graph is chordal."""

    name = "banded"

    def cliques(self, graph: Graph) -> list[Array]:
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        if not graph.size:
            return []
        adjacency = sp.csr_array((np.ones(len(graph.edges)), graph.edges.T), (graph.size, graph.size))
        line = reverse_cuthill_mckee(adjacency)
        ends = np.sort(np.argsort(line)[graph.edges], axis=1)
        reach = np.arange(graph.size)
        np.maximum.at(reach, ends[:, 0], ends[:, 1])
        reach = np.maximum.accumulate(reach)
        # An interval is maximal if it reaches further than the one before.
        starts = np.flatnonzero(np.diff(reach, prepend=-1))
        return [np.sort(line[start : reach[start] + 1]) for start in starts]
