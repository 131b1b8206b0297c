"""The chordal extension of a graph by the minimum-degree heuristic."""

import heapq

import numpy as np

from symsos._support.arrays import Array, components, split_by
from symsos._support.deadline import check_time


def chordal_cliques(size: int, edges: Array) -> list[list[int]]:
    """Return the maximal cliques of a chordal extension of a graph. Each edge is listed once."""
    labels = components(size, *edges.T)
    parts = split_by(labels)
    edge_counts = {int(labels[edges[part[0], 0]]): len(part) for part in split_by(labels[edges[:, 0]])}
    is_complete = [2 * edge_counts.get(k, 0) == len(part) * (len(part) - 1) for k, part in enumerate(parts)]
    cliques = [part.tolist() for part, complete in zip(parts, is_complete, strict=True) if complete]
    neighbours: dict[int, set[int]] = {}
    for tail, head in edges[~np.array(is_complete, dtype=bool)[labels[edges[:, 0]]]].tolist():
        neighbours.setdefault(tail, set()).add(head)
        neighbours.setdefault(head, set()).add(tail)
    queue = sorted((len(adjacent), vertex) for vertex, adjacent in neighbours.items())
    while queue:
        degree, vertex = heapq.heappop(queue)
        if vertex not in neighbours or len(neighbours[vertex]) != degree:
            continue
        check_time()
        clique = neighbours.pop(vertex) | {vertex}
        cliques.append(sorted(clique))
        # A neighbour without others leaves with the vertex, as its clique would lie in this one.
        leaving = {other for other in clique if other == vertex or neighbours[other] <= clique}
        staying = clique - leaving
        for other in leaving - {vertex}:
            del neighbours[other]
        for other in staying:
            neighbours[other] |= staying
            neighbours[other] -= leaving
            neighbours[other].discard(other)
            heapq.heappush(queue, (len(neighbours[other]), other))
    return cliques
