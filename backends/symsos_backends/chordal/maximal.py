"""The maximal chordal extension."""

from symsos.interfaces import Array, ChordalExtension, Graph, arrays


class MaximalExtension(ChordalExtension):
    """Completes each connected component. At the stable pattern this gives the dense bound."""

    name = "maximal"
    priority = 10
    lossless = True

    def cliques(self, graph: Graph) -> list[Array]:
        """The connected components, in the order of their least vertices."""
        return arrays.split_by(arrays.components(graph.size, *graph.edges.reshape(-1, 2).T))
