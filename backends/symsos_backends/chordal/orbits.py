"""A chordal extension on which the symmetries of the graph still act."""

import heapq

import numpy as np

from symsos.interfaces import Array, ChordalExtension, Graph, arrays
from symsos_backends.chordal.cliques import maximal_cliques


class OrbitElimination(ChordalExtension):
    """Eliminates whole orbits of vertices at once, so that the symmetries permute the cliques.

    Each connected component of an orbit goes together with its neighbours as one clique. The next orbit is
    the one with the smallest such clique, and of several the one with the least vertex. Fixed vertices wait
    until last: their neighbours are whole orbits, which would never come apart again once joined.
    """

    name = "orbits"
    equivariant = True

    def cliques(self, graph: Graph) -> list[Array]:
        """The maximal cliques, in lexicographic order."""
        remainder = _Remainder(graph)
        costs = {orbit: remainder.cost(orbit) for orbit in range(len(remainder.orbits))}
        queue = sorted((cost, orbit) for orbit, cost in costs.items())
        cliques: list[set[int]] = []
        while queue:
            cost, orbit = heapq.heappop(queue)
            if costs.get(orbit) != cost:
                continue
            del costs[orbit]
            eliminated = remainder.eliminate(orbit)
            cliques += eliminated
            # The cliques of one orbit are images of each other, so the first meets every orbit that any does.
            for touched in {remainder.labels[vertex] for vertex in eliminated[0]} - {orbit}:
                costs[touched] = remainder.cost(touched)
                heapq.heappush(queue, (costs[touched], touched))
        return maximal_cliques(cliques)


class _Remainder:
    """The graph on the vertices that are not yet eliminated. Each counts among its own neighbours."""

    def __init__(self, graph: Graph) -> None:
        images = np.zeros((0, graph.size), dtype=np.int64) if graph.symmetries is None else graph.symmetries
        labels = arrays.components(graph.size, np.tile(np.arange(graph.size), len(images)), images.ravel())
        self.labels: list[int] = labels.tolist()
        self.orbits: list[set[int]] = [set(orbit.tolist()) for orbit in arrays.split_by(labels)]
        self.neighbours = [{vertex} for vertex in range(graph.size)]
        for tail, head in graph.edges.tolist():
            self.neighbours[tail].add(head)
            self.neighbours[head].add(tail)

    def cost(self, orbit: int) -> tuple[bool, int]:
        """Whether the orbit is one fixed vertex, and the size of the cliques that it would leave."""
        members = self.orbits[orbit]
        return len(members) == 1, len(self._clique(min(members)))

    def eliminate(self, orbit: int) -> list[set[int]]:
        """Remove an orbit and join the neighbours of each of its components. Returns the cliques."""
        members, cliques = self.orbits[orbit], []
        while members:
            clique = self._clique(next(iter(members)))
            component = clique & members
            boundary = clique - component
            for vertex in boundary:
                self.neighbours[vertex] -= component
                self.neighbours[vertex] |= boundary
            members -= component
            cliques.append(clique)
        return cliques

    def _clique(self, vertex: int) -> set[int]:
        """The connected component of a vertex within its orbit, with all neighbours."""
        members = self.orbits[self.labels[vertex]]
        clique, pending = {vertex}, [vertex]
        while pending:
            new = self.neighbours[pending.pop()] - clique
            clique |= new
            pending += new & members
        return clique
