"""SCS, a first-order solver."""

import math
import time
from typing import Any

import numpy as np
import scipy.sparse as sp

from symsos.interfaces import Array, BlockSDP, SDPSolution, SolverSettings, SolverStatus
from symsos_backends.solvers._interrupts import can_watch, watched
from symsos_backends.solvers.backend import Backend, answer, linear_count, overtime, work_sizes

# SCS calls a problem infeasible by mere guess when it meets a limit; this residual makes the guess a ray.
_NEAR_RAY = 1e-4
# What a well-posed relaxation takes.
_ITERATIONS, _MOST_ITERATIONS = 300, 100_000
# SCS gives fewer digits than an interior-point solver, which is not worth a saving of less than this.
_HANDICAP_SECONDS = 0.3
# SCS looks at the clock once in so many iterations.
_CLOCK_ITERATIONS = 25
# About what a child process takes to start.
_CHILD_SECONDS = 1.0


class SCS(Backend):
    """Quick and lean on large blocks, but it can stall. Options are the settings of `scs.SCS`.

    Its primal is the moment side, and its packing is that of `BlockSDP`.
    """

    name = package = "scs"
    priority = 0
    hermitian = resumes = True

    def _solve(self, sdp: BlockSDP, settings: SolverSettings) -> SDPSolution:
        return watched(lambda: self._set_up_and_solve(sdp, settings))

    def _set_up_and_solve(self, sdp: BlockSDP, settings: SolverSettings) -> SDPSolution:
        started = time.monotonic()
        import scs

        free, linear = len(sdp.objective), linear_count(sdp)
        data = {
            "A": sp.hstack([sdp.free, -sdp.gram], format="csr", dtype=float).T,
            "b": np.concatenate([sdp.objective, np.zeros(sdp.gram.shape[1])]),
            "c": np.asarray(sdp.rhs, dtype=float),
        }
        cone = {"z": free, "l": linear, "s": list(sdp.sizes[linear:]), "cs": list(sdp.hermitian_sizes)}
        solver = scs.SCS(data, cone, **self._settings(sdp, settings))
        if settings.time_limit is not None and "time_limit_secs" not in self.options:
            # SCS does not count its set-up, and may need the overtime to reach its next look at the clock.
            left = settings.time_limit - (time.monotonic() - started)
            spare = overtime(settings.time_limit) - _CLOCK_ITERATIONS * _iteration_seconds(sdp)
            solver.update(time_limit_secs=max(left + min(spare, 0.0), 1e-9))
        start = _start(sdp, settings.start)
        found = solver.solve(warm_start=bool(start), **start)
        report = found["info"]
        if report["status_val"] == scs.SIGINT:
            raise KeyboardInterrupt
        return answer(
            _status(report),
            found["y"][free:],
            -found["y"][:free],
            found["x"],
            report["status"],
            report["iter"],
        )

    def _settings(self, sdp: BlockSDP, settings: SolverSettings) -> dict[str, Any]:
        import scs

        if self.options:
            # SCS raises the same errors for bad options as for bad data, so try them on good data.
            data = {"A": sp.eye_array(1, format="csc"), "b": np.ones(1), "c": np.ones(1)}
            try:
                scs.SCS(data, {"z": 1}, **{**self.options, "verbose": False})
            except (TypeError, ValueError, OverflowError, ImportError) as error:
                raise self._refusal(error) from None
        patience = math.inf if settings.patience is None else settings.patience
        iterations = (patience * self.seconds(sdp) - _set_up_seconds(sdp)) / _iteration_seconds(sdp)
        return {
            "verbose": False,
            # `auto` means MKL where there is one. It repays its loading only if the factor fills in.
            "linear_solver": "auto" if _fills_in(sdp) else "qdldl",
            # The weight of the dual residual at the start. Relaxations settle near this value.
            "scale": 0.01,
            "eps_abs": settings.tolerance,
            "eps_rel": settings.tolerance,
            "max_iters": int(np.clip(iterations, _ITERATIONS, _MOST_ITERATIONS)),
            **self.options,
        }

    def _needs_child(self, sdp: BlockSDP, settings: SolverSettings) -> bool:
        return needs_child(sdp, settings)

    def seconds(self, sdp: BlockSDP) -> float:
        return _HANDICAP_SECONDS + _set_up_seconds(sdp) + _ITERATIONS * _iteration_seconds(sdp)

    def memory(self, sdp: BlockSDP) -> float:
        # The sparse factor, and some sixty vectors, most of them the history for Anderson acceleration.
        return 2 * super().memory(sdp) + 500.0 * float(sum(sdp.gram.shape))


def needs_child(sdp: BlockSDP, settings: SolverSettings) -> bool:
    """Whether SCS might overrun the time limit, or has a long set-up in which Ctrl-C would be lost."""
    set_up = _set_up_seconds(sdp)
    if set_up > _CHILD_SECONDS and not can_watch():
        return True
    longest_step = set_up + _CLOCK_ITERATIONS * _iteration_seconds(sdp)
    return settings.time_limit is not None and longest_step > overtime(settings.time_limit)


def _fills_in(sdp: BlockSDP) -> bool:
    """Whether the factor is nearly dense, as it is when Gram entries meet several equations each."""
    return bool(len(sdp.rhs) >= 500 and sdp.gram.nnz > 1.5 * sdp.gram.shape[1])


def _set_up_seconds(sdp: BlockSDP) -> float:
    """Scaling and ordering the nonzeros, and the factorization, which is repeated when the scale changes."""
    return float(2e-6 * sdp.gram.nnz + (3e-11 * float(len(sdp.rhs)) ** 3 if _fills_in(sdp) else 0.0))


def _iteration_seconds(sdp: BlockSDP) -> float:
    """A pass over the nonzeros, and an eigendecomposition of each block."""
    sizes = work_sizes(sdp)
    sizes = sizes[sizes > 1]
    return float(1e-5 + 1e-8 * sdp.gram.nnz + (2e-6 + 1e-7 * sizes**2 + 5e-10 * sizes**3).sum())


def _start(sdp: BlockSDP, start: SDPSolution | None) -> dict[str, Array]:
    """SCS's three vectors from an earlier solution; nothing from a ray, or from another shape of SDP."""
    if start is None or start.gram is None or start.free is None or start.moments is None:
        return {}
    if (len(start.moments), len(start.gram), len(start.free)) != (*sdp.gram.shape, len(sdp.objective)):
        return {}
    return {
        "x": start.moments,
        "y": np.concatenate([-start.free, start.gram]),
        "s": np.concatenate([np.zeros(len(start.free)), sdp.gram.T @ start.moments]),
    }


def _status(report: dict[str, Any]) -> SolverStatus:
    import scs

    code = report["status_val"]
    if code == scs.UNBOUNDED or (code == scs.UNBOUNDED_INACCURATE and report["res_unbdd_a"] < _NEAR_RAY):
        return SolverStatus.INFEASIBLE
    if code == scs.INFEASIBLE or (code == scs.INFEASIBLE_INACCURATE and report["res_infeas"] < _NEAR_RAY):
        return SolverStatus.UNBOUNDED
    statuses = {scs.SOLVED: SolverStatus.OPTIMAL, scs.SOLVED_INACCURATE: SolverStatus.STOPPED}
    return statuses.get(code, SolverStatus.FAILED)
