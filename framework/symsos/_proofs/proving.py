"""The search for an exact certificate: with a margin to spare, or else from the exact coefficients."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
import scipy.sparse as sp

from symsos._proofs.documents import (
    Document,
    RationalIdentity,
    exact_identities,
    problem_document,
    program_document,
)
from symsos._proofs.readback import free_values
from symsos._proofs.rounding import margin, rational_values, rounded_identities
from symsos._relaxation import (
    LARGEST,
    ExactSDP,
    ProblemRelaxation,
    ProgramRelaxation,
    SDPRelaxation,
    rational_relaxation,
    solve_sdp,
)
from symsos._sdp import rational_solution
from symsos._support.arrays import Array
from symsos._support.budget import Budget
from symsos._support.errors import NoProofError, TooLargeError
from symsos.interfaces import BlockSDP, SDPSolution

# What a proof may cost, relative to max(1, |bound|), from the first try to the last.
_LOSSES = (1e-6, 2e-5, 1e-3)


def proof_of(
    relaxation: SDPRelaxation, value: float, budget: Budget, floor: Fraction | None = None
) -> Document:
    """Return a certificate for what presolve restated, or for a program.

    Its bound is near the value of the relaxation. With a `floor`, it is no less than that, and `value` may
    be infinite. Both have the sign of minimization.
    """
    reason = "every certificate seems to be singular, and none with a rational range was found"
    plain = relaxation.under_exact_symmetry(budget, for_proof=True)
    if floor is None or value > floor + 3e-6 * max(1, abs(float(floor))):
        for candidate in _with_products(plain, budget):
            with suppress(TooLargeError):
                if value < math.inf:
                    found = by_a_margin(candidate, value, budget)
                else:
                    found = _with_fixed_bound(candidate, floor or 0, budget)
                if found and (floor is None or _lower_bound(found) >= floor):
                    return found
    if small := rational_relaxation(plain, LARGEST, budget, for_proof=True):
        for target in _targets(small, value) if floor is None else [floor]:
            if found := _precisely(small, target):
                return found
    else:
        reason = "no solution with a margin was found, and the relaxation is too large for any other way"
    raise NoProofError(
        f"no exact certificate was found: {reason}; a ball constraint or another order may help"
    )


def by_a_margin(relaxation: SDPRelaxation, value: float, budget: Budget) -> Document | None:
    """Solve with ε·Σ |m|² taken off each condition, for growing ε, until the solution can be rounded."""
    bases, squares = margin(relaxation.reduced)
    plain = _solved(relaxation, relaxation.sdp, relaxation.strategy.tolerance, budget)
    if plain is None or plain.moments is None:
        return None
    size = max(1, abs(value))
    for loss in _LOSSES:
        epsilon = loss * size / max(1.0, float(squares @ plain.moments))
        lowered = replace(relaxation.sdp, rhs=relaxation.sdp.rhs - epsilon * squares)
        solution = _solved(relaxation, lowered, max(1e-10, 0.1 * loss / max(1, *map(len, bases))), budget)
        if solution is None:
            return None
        found = _rounded(relaxation, solution, bases)
        if found and _lower_bound(found) >= value - 10 * loss * size:
            return found
    return None


def _lower_bound(document: Document) -> Fraction:
    sense = document["problem" if "problem" in document else "program"]["sense"]
    return Fraction(document["bound"]) * (1 if (sense == "min") == ("problem" in document) else -1)


def _solved(relaxation: SDPRelaxation, sdp: BlockSDP, tolerance: float, budget: Budget) -> SDPSolution | None:
    """Solve the relaxation with other data in its SDP, of which the safe value would say nothing."""
    reduced = replace(relaxation.reduced, assembly=replace(relaxation.reduced.assembly, sdp=sdp))
    changed = replace(relaxation, strategy=replace(relaxation.strategy, tolerance=tolerance), reduced=reduced)
    return solve_sdp(changed, budget, needs_safe_value=False).vectors


def _with_fixed_bound(relaxation: SDPRelaxation, floor: Fraction | int, budget: Budget) -> Document | None:
    """For an infeasible relaxation any bound has a certificate. So fix one, and solve for the rest."""
    (bases, squares), sdp = margin(relaxation.reduced), relaxation.sdp
    size, is_bound = max(1.0, abs(float(floor))), sdp.objective != 0
    bound = float(floor) + 1e-3 * size - relaxation.accuracy.offset
    rhs = sdp.rhs - sdp.free @ (is_bound * bound) - 1e-4 * size * squares
    fixed = replace(sdp, free=sp.csr_array(sdp.free * ~is_bound), rhs=rhs, objective=0 * sdp.objective)
    solution = _solved(relaxation, fixed, 1e-8, budget)
    return None if solution is None else _rounded(relaxation, solution, bases)


def _with_products(relaxation: SDPRelaxation, budget: Budget) -> Iterator[SDPRelaxation]:
    """Yield the relaxation, and then one with products of its linear constraints, for more interior."""
    yield relaxation
    if isinstance(relaxation, ProblemRelaxation) and relaxation.options.products is None:
        larger = relaxation.rebuilt(budget, products=frozenset())
        if larger.presolved.problem.before_products:
            yield larger


def _rounded(relaxation: SDPRelaxation, solution: SDPSolution, bases: list[Array]) -> Document | None:
    # The one unknown of a problem is its bound, which the rounding leaves in the residual.
    values: Array | None = np.zeros(1, dtype=object)
    if isinstance(relaxation, ProgramRelaxation):
        values = rational_values(
            relaxation.reduced, relaxation.source, free_values(relaxation.reduced, solution)
        )
    if values is None:
        return None
    identities = rounded_identities(relaxation, solution, values.tolist(), bases)
    return _document(relaxation, list(filter(None, identities)), values) if all(identities) else None


def _document(
    relaxation: SDPRelaxation, identities: Sequence[RationalIdentity], values: Array
) -> Document | None:
    if not isinstance(relaxation, ProgramRelaxation):
        return problem_document(relaxation.presolved, identities[0])
    holds = all(identity.bound >= 0 for identity in identities)
    return program_document(relaxation.source, identities, values) if holds else None


def _targets(relaxation: SDPRelaxation, value: float) -> list[Fraction]:
    """Return short decimals a little below the value. A program without an objective has only its offset."""
    if not relaxation.sdp.objective.any():
        return [relaxation.exact_data()[2]]
    units = (Fraction(10) ** math.floor(math.log10(loss * max(1, abs(value)))) for loss in _LOSSES[::2])
    return [math.floor(Fraction(value) / unit - 1) * unit for unit in units]


def _precisely(relaxation: SDPRelaxation, target: Fraction) -> Document | None:
    """Return a certificate with exactly this value, from an exact solution of the SDP."""
    exact = ExactSDP(relaxation)
    if (
        relaxation.has_no_certificate
        or (found := rational_solution(exact.sdp, target - exact.offset)) is None
    ):
        return None
    identities, values = exact_identities(exact, *found)
    identities[0].bound = target if relaxation.gives_a_bound else Fraction(0)
    return _document(relaxation, identities, values)
