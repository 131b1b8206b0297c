"""The backend."""

import logging
import math
import numbers
import time
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from symsos import InputError
from symsos.interfaces import Array, BlockSDP, SDPSolution, SolverSettings, SolverStatus
from symsos_backends.solvers.backend import Backend

if TYPE_CHECKING:
    from symsos_backends.solvers.ipm.analysis import Analysis
    from symsos_backends.solvers.ipm.threads import Workers

_logger = logging.getLogger("symsos")
# The forecasts rest on the same analysis of an SDP as its solve, so that is kept while the SDP lives.
_analyses: "WeakKeyDictionary[BlockSDP, Analysis]" = WeakKeyDictionary()
# With this many equations times free unknowns the analysis may itself be too large, so the forecasts take
# the elimination and the Schur complement to be dense.
_LARGE_ELIMINATION = 2e8


class InteriorPoint(Backend):
    """Accurate, also on degenerate relaxations of high order, up to some ten thousand coupled equations.

    Args:
        threads: How many to use. None takes all cores, or fewer if `OMP_NUM_THREADS` says so.
    """

    name = "ipm"
    package = "numba"
    priority = 0
    hermitian = True

    def __init__(self, threads: int | None = None, **options: Any) -> None:
        super().__init__(**options)
        self._require_known_options(["threads"])
        is_count = isinstance(threads, numbers.Integral) and not isinstance(threads, bool) and threads > 0
        if threads is not None and not is_count:
            raise InputError(f"threads must be None or 1, 2, ..., not {threads!r}")
        self.threads = threads

    def _solve(self, sdp: BlockSDP, settings: SolverSettings) -> SDPSolution:
        from symsos_backends.solvers.ipm.threads import workers

        deadline = math.inf if settings.time_limit is None else time.monotonic() + settings.time_limit
        with workers(self.threads) as threads, np.errstate(all="ignore"):
            return _follow_path(sdp, settings, threads, deadline)

    def seconds(self, sdp: BlockSDP) -> float:
        equations, unknowns = map(float, sdp.free.shape)
        if equations * unknowns > _LARGE_ELIMINATION:
            return (2 * equations * unknowns**2 + 6 * max(0, equations - unknowns) ** 3) / 5e10
        return _analysis(sdp).work.seconds

    def memory(self, sdp: BlockSDP) -> float:
        equations, unknowns = map(float, sdp.free.shape)
        if equations * unknowns > _LARGE_ELIMINATION:
            return super().memory(sdp) + 24 * equations * unknowns + 12 * equations**2
        return _analysis(sdp).work.bytes


def _follow_path(
    sdp: BlockSDP, settings: SolverSettings, threads: "Workers", deadline: float, may_reduce: bool = True
) -> SDPSolution:
    """Solve an SDP. If it has no interior and `may_reduce`, one face of the cone is tried in its place."""
    from symsos_backends.solvers.ipm.faces import Face
    from symsos_backends.solvers.ipm.iteration import PathFollower

    start = time.monotonic()
    analysis = _analysis(sdp)
    form, work = analysis.form, analysis.work
    if form.contradiction is not None:
        found = SDPSolution(SolverStatus.INFEASIBLE, moments=form.contradiction, message="infeasible")
        return analysis.lift(found)
    if (ray := form.elimination.ray) is not None:
        gram = np.zeros(form.matrix.shape[1])
        return analysis.lift(SDPSolution(SolverStatus.UNBOUNDED, gram, ray, message="unbounded"))

    def on_a_face(moments: Array) -> SDPSolution | None:
        nonlocal may_reduce
        if not may_reduce or (face := Face.find(analysis.sdp or sdp, moments)) is None:
            return None
        may_reduce = False
        found = _follow_path(face.sdp, settings, threads, deadline, may_reduce=False)
        return face.lift(found, settings.tolerance) if found.status is SolverStatus.OPTIMAL else None

    follower = PathFollower(form, work, settings, threads, deadline)
    solution = analysis.lift(follower.run(on_a_face))
    profile = follower.equations.profile
    _logger.debug(
        "ipm: %d iterations in %.3f s; Schur complement %.3f s for %.3g operations each; "
        "factorization %.3f s for %.3g operations each",
        solution.iterations,
        time.monotonic() - start,
        profile.schur,
        work.schur_flops,
        profile.factorization,
        work.factorization_flops,
    )
    return solution


def _analysis(sdp: BlockSDP) -> "Analysis":
    from symsos_backends.solvers.ipm.analysis import Analysis

    if sdp not in _analyses:
        _analyses[sdp] = Analysis(sdp)
    return _analyses[sdp]
