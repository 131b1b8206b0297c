"""The SDP with its two sides exchanged, which may have far fewer equations.

In Shor's relaxation each moment is just one entry of the moment matrix. With that matrix as the unknown,
there is one equation for each constraint in place of one for each moment. In general each equation that has
an entry to itself names a moment, and the other entries and the free unknowns become the equations.
"""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse as sp

from symsos._support.arrays import Sparse, selection
from symsos.interfaces import BlockSDP, SDPSolution, SDPSolver, SolverSettings, SolverStatus

# Below this many equations either form is solved at once.
_FEW_EQUATIONS = 300
_EXCHANGED = {
    SolverStatus.INFEASIBLE: SolverStatus.UNBOUNDED,
    SolverStatus.UNBOUNDED: SolverStatus.INFEASIBLE,
}


def has_small_dual(sdp: BlockSDP) -> bool:
    """Return whether the dual form has at most half as many equations, once free unknowns are eliminated."""
    equations, entries = sdp.gram.shape
    primal = equations - len(sdp.objective)
    # Where entries meet several equations, few name a moment, and eliminating the others fills the data in.
    return bool(primal > max(_FEW_EQUATIONS, 2 * (entries - primal)) and sdp.gram.nnz < 2 * entries)


class OnDualForm(SDPSolver):
    """A solver that gives another one the dual form of each SDP."""

    def __init__(self, solver: SDPSolver) -> None:
        super().__init__()
        self._solver = solver
        vars(self).update(name=solver.name, hermitian=solver.hermitian)
        self._forms: WeakKeyDictionary[BlockSDP, tuple[BlockSDP, Sparse, Sparse]] = WeakKeyDictionary()

    def seconds(self, sdp: BlockSDP) -> float:
        return self._solver.seconds(self._dual(sdp)[0])

    def memory(self, sdp: BlockSDP) -> float:
        return self._solver.memory(self._dual(sdp)[0])

    def solve(self, sdp: BlockSDP, settings: SolverSettings) -> SDPSolution:
        dual, by_entries, by_unknowns = self._dual(sdp)
        found = self._solver.solve(dual, replace(settings, start=None))
        gram = free = moments = None
        if found.moments is not None:
            gram, free = (
                found.moments @ dual.gram,
                -found.moments[len(dual.rhs) - 1 - len(sdp.objective) : -1],
            )
        if found.gram is not None and found.free is not None:
            moments = by_entries @ found.gram + by_unknowns @ found.free
        return replace(
            found, status=_EXCHANGED.get(found.status, found.status), gram=gram, free=free, moments=moments
        )

    def _dual(self, sdp: BlockSDP) -> tuple[BlockSDP, Sparse, Sparse]:
        """Return the dual form, and the maps from its entries and its free unknowns to the moments y."""
        if sdp not in self._forms:
            by_entry, (equations, entries) = sp.csr_array(sdp.gram.T), sdp.gram.shape
            # Of several such entries the last names the moment, as it lies in the largest block.
            alone, naming = np.flatnonzero(np.diff(by_entry.indptr) == 1), np.full(equations, -1)
            naming[by_entry.indices[by_entry.indptr[alone]]] = alone
            named, unnamed = np.flatnonzero(naming >= 0), np.flatnonzero(naming < 0)
            factors = 1 / by_entry.data[by_entry.indptr[naming[named]]]
            by_entries = sp.csr_array((factors, (named, naming[named])), (equations, entries))
            by_unknowns = sp.hstack(
                [selection(unnamed, equations), sp.csr_array((equations, 1))], format="csr"
            )
            # The equations: other entries − gramᵀ·y = 0, freeᵀ·y = objective, and t + rhs·y = 0 for the value
            # t.
            others = np.delete(np.arange(entries), naming[named])
            forms = sp.vstack([-by_entry[others], sdp.free.T, sp.csr_array(sdp.rhs[None])], format="csr")
            count, value = forms.shape[0], np.append(np.zeros(len(unnamed)), 1.0)
            own_entries = sp.csr_array(
                (np.ones(len(others)), (np.arange(len(others)), others)), (count, entries)
            )
            own_value = sp.csr_array(([1.0], ([count - 1], [len(unnamed)])), (count, len(value)))
            rhs = np.concatenate([np.zeros(len(others)), sdp.objective, [0.0]])
            gram, free = forms @ by_entries + own_entries, forms @ by_unknowns + own_value
            self._forms[sdp] = (
                replace(sdp, gram=gram, free=free, rhs=rhs, objective=value),
                by_entries,
                by_unknowns,
            )
        return self._forms[sdp]
