"""Solving a small relaxation from the exact coefficients."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from symsos._relaxation.exact_sdp import ExactSDP, rational_blocks
from symsos._relaxation.options import is_lossless
from symsos._relaxation.relaxation import SDPRelaxation
from symsos._relaxation.safe_bound import with_safe_value
from symsos._sdp import CheckedSolution, Status, dense_entries, rational_solution, solve_precisely
from symsos._support.budget import Budget
from symsos._support.errors import TooLargeError

# With so many entries in its equations, an SDP takes about a second this way, and with so many a minute.
SMALL, LARGEST = 4e4, 1.5e6
# Without its permutations, a relaxation on more monomials than this is beyond those sizes.
_MAX_MONOMIALS = 130

NAME = "precise"

Kind = TypeVar("Kind", bound=SDPRelaxation)


def rational_relaxation(
    relaxation: Kind, entries: float, budget: Budget, for_proof: bool = False
) -> Kind | None:
    """The relaxation in a rational basis and under an exact group, if that has at most so many entries."""
    if not relaxation.program.ring.is_real or dense_entries(relaxation.sdp) > entries:
        return None
    spans = [matrix.multiplier.span.size for matrix in relaxation.reduced.assembly.blocks.matrices]
    try:
        if (
            relaxation.is_exactly_symmetric
            and max(spans, default=0) < 10**4
            and rational_blocks(relaxation.reduced) is not None
        ):
            return relaxation
        # Limited sparsity in another basis is another relaxation, though as good a proof.
        if max(spans, default=0) > _MAX_MONOMIALS or not (for_proof or is_lossless(relaxation.strategy)):
            return None
        relaxation = relaxation.under_exact_symmetry(budget, signs_only=True, for_proof=for_proof)
    except TooLargeError:
        return None
    return relaxation if dense_entries(relaxation.sdp) <= entries else None


def precise_solution(relaxation: SDPRelaxation, budget: Budget) -> CheckedSolution:
    """The solution of a relaxation which `rational_relaxation` gave."""
    if relaxation.has_no_certificate:
        return CheckedSolution(Status.NO_CERTIFICATE, -math.inf, 0.0, is_certain=True)
    with budget.phase("solve", "from the exact coefficients"):
        exact = ExactSDP(relaxation)
        found = solve_precisely(exact.sdp, relaxation.strategy.tolerance, exact.offset)
    is_conclusive = found.status not in (Status.INACCURATE, Status.FAILED)
    solution = CheckedSolution(
        found.status,
        found.value,
        0.0 if is_conclusive else math.inf,
        solver=NAME,
        message="" if is_conclusive else "even from the exact coefficients the value does not settle",
        safe_value=found.safe_value,
        is_certain=is_conclusive,
    )
    if found.gram is None or found.free is None or found.moments is None:
        return solution
    solution = replace(solution, vectors=exact.rounded(found.gram, found.free, found.moments))
    if found.status is not Status.SOLVED or found.safe_value > -math.inf or not relaxation.gives_a_bound:
        return solution
    # Every certificate is singular. On a box the residual says what this one is worth, or else an exact one.
    if (weighted := with_safe_value(relaxation, solution)).status is Status.SOLVED:
        return replace(weighted, is_certain=True)
    lower = found.value - relaxation.accuracy.allowed(found.value) / 2
    with budget.phase("check"):
        return (
            replace(solution, safe_value=lower)
            if rational_solution(exact.sdp, Fraction(lower) - exact.offset)
            else weighted
        )
