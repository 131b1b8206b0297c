"""What `auto` tries, and in which order: forms of the SDP, and solvers by their forecasts."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from symsos._model.strategy import Strategy
from symsos._relaxation import conditioning, posing
from symsos._relaxation.posing import Posed
from symsos._relaxation.reduced import ReducedProgram
from symsos._results import faces
from symsos._support.arrays import Array
from symsos._support.clock import Clock
from symsos._support.errors import UnavailableError
from symsos._support.memory import MemoryLimit
from symsos._support.progress import Timings
from symsos.interfaces import BlockSDP, SDPSolution, SDPSolver, SolverSettings
from symsos.interfaces.registry import registry

# From this order on, monomials in a few variables are too ill conditioned to trust.
_HIGH_ORDER, _FEW_VARIABLES = 5, 4
# There, a first-order solver takes this many times its forecast, if it converges at all.
_STALLING = 30.0
# The entries that an orthonormal SDP may have, as the first attempt and as a later one.
_DENSE_FIRST, _DENSE_LATER = 3e7, 1e6
# A further attempt may be forecast to take this many seconds, or a multiple of the first: a large one after
# a first-order solver, and a small one after an interior-point solver.
_SPARE_SECONDS, _SPARE_FACTORS = 30.0, {True: 500.0, False: 3.0}


@dataclass(frozen=True, eq=False)
class Attempt:
    """One solver on one form of the SDP.

    Attributes:
        solver: The solver.
        form: The SDP in which the answer is checked, with the way back to the assembly's.
        posed: That SDP as the solver gets it, with the way back to it.
        seconds: The solver's forecast.
        on_face: Whether the form has left out equations that hold only nearly.
        patience: As in `SolverSettings`.
    """

    solver: SDPSolver
    form: Posed
    posed: Posed
    seconds: float
    on_face: bool = False
    patience: float | None = None


def solvers_for(strategy: Strategy) -> list[SDPSolver]:
    """The solver that the strategy names, or all that `auto` may pick."""
    if strategy.solver != "auto":
        return [registry().get("solver", strategy.solver)]
    if not (ready := registry().ranked("solver")):
        raise UnavailableError("no SDP solver can run; reinstall symsos, and see `symsos plugins`")
    return ready


def forecast(sdp: BlockSDP, strategy: Strategy) -> float:
    """The seconds that the quickest solver expects to need."""
    return min(solver.seconds(sdp) for solver in solvers_for(strategy))


def attempts(
    reduced: ReducedProgram, strategy: Strategy, timings: Timings, clock: Clock
) -> Iterator[Attempt]:
    """The quickest solver on each form, and then the other solvers. A form is made when it is reached."""
    assembly, memory = reduced.assembly, MemoryLimit(strategy.memory_limit)
    solvers = solvers_for(strategy)
    later: list[Attempt] = []
    allowance = None
    for make, on_face in _forms(reduced, strategy, clock):
        with timings.phase("posing"):
            if (form := make()) is None:
                continue
            real = halved = posing.independent(posing.equilibrated(Posed(form.sdp)))
            if not on_face and any(solver.hermitian for solver in solvers):
                halved = posing.hermitian(real, assembly.blocks)
            offers = []
            for solver in solvers:
                posed = posing.padded(halved if solver.hermitian else real)
                factor = _STALLING if solver.resumes and is_high_order(reduced) else 1
                offers.append(Attempt(solver, form, posed, factor * solver.seconds(posed.sdp), on_face))
        offers = sorted(
            (o for o in offers if o.seconds < math.inf or len(solvers) == 1), key=lambda o: o.seconds
        )
        if allowance is None:
            memory.require(min(o.solver.memory(o.posed.sdp) for o in offers), "solving this SDP")
        offers = [o for o in offers if memory.allows(o.solver.memory(o.posed.sdp))]
        allowance = allowance or max(
            _SPARE_SECONDS, _SPARE_FACTORS[offers[0].solver.resumes] * offers[0].seconds
        )
        offers = [o for o in offers if o.seconds <= allowance]
        if len(offers) > 1 and offers[0].solver.resumes:
            # A solver that may stall gets as long as the next one would need, and that one then takes over.
            first, *offers = offers
            yield _until(first, offers[0].seconds)
        if offers:
            yield offers[0]
            later += [_until(offer, 5 * offers[0].seconds) for offer in offers[1:]]
    yield from sorted(later, key=lambda offer: offer.seconds)


def is_high_order(reduced: ReducedProgram) -> bool:
    """Whether monomials are too ill conditioned to trust, so that the orthonormal form goes first."""
    return reduced.program.order >= _HIGH_ORDER and len(reduced.program.names) <= _FEW_VARIABLES


def _until(attempt: Attempt, seconds: float) -> Attempt:
    return replace(attempt, patience=seconds / max(attempt.solver.seconds(attempt.posed.sdp), 1e-9))


def _monomial_sizes(reduced: ReducedProgram) -> Array:
    """For each equation, its monomial at the reach of the variables. Weighing by that rescales them."""
    program, assembly = reduced.program, reduced.assembly
    radii = np.ones((len(program.conditions), 1 + len(program.names)))
    for own, condition in zip(radii, program.conditions, strict=True):
        own[1:] = 1 if condition.reach is None else condition.reach
    rows = reduced.table.moments.representatives(assembly.keys)
    return np.asarray(np.exp(np.minimum(np.log(radii)[assembly.conditions[:, None], rows].sum(axis=1), 150)))


def _forms(
    reduced: ReducedProgram, strategy: Strategy, clock: Clock
) -> Sequence[tuple[Callable[[], Posed | None], bool]]:
    """Ways to make a form, each with whether it lies on a face."""
    assembly, program = reduced.assembly, reduced.program

    def auxiliary(sdp: BlockSDP) -> SDPSolution:
        solver = min(solvers_for(strategy), key=lambda solver: (solver.resumes, solver.seconds(sdp)))
        return solver.solve(sdp, SolverSettings(1e-12, clock.left, patience=10))

    if any(condition.reach is not None for condition in program.conditions):
        return [(lambda: posing.weighted(assembly.sdp, _monomial_sizes(reduced)), False)]
    forms: list[tuple[Callable[[], Posed | None], bool]] = [(lambda: Posed(assembly.sdp), False)]
    if math.prod(assembly.sdp.gram.shape) < faces.MAX_ENTRIES:
        forms.append((lambda: faces.on_its_face(assembly.sdp, auxiliary), True))
    entries = conditioning.dense_entries(assembly) if program.order > 1 else math.inf
    first = is_high_order(reduced)
    if entries < (_DENSE_FIRST if first else _DENSE_LATER) and MemoryLimit(strategy.memory_limit).allows(
        100 * entries
    ):
        forms.insert(0 if first else len(forms), (lambda: conditioning.orthonormal(assembly), False))
    return forms
