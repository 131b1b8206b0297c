"""What a status means in the case at hand, and what to do about it."""

from typing import Any

from symsos._relaxation import (
    ProblemRelaxation,
    ProgramRelaxation,
    RelaxationSolution,
    SDPRelaxation,
    sparsity_for,
)
from symsos._sdp import CheckedSolution, Status

REFUTED = "a feasible point refutes what the solver found; rescale the problem, or lower tolerance"


def explain(solution: RelaxationSolution[Any]) -> str:
    """Return the message of a result."""
    if solution.is_refuted:
        return REFUTED
    relaxation = solution.relaxation
    meaning = _for_a_problem if isinstance(relaxation, ProblemRelaxation) else _for_a_program
    return "; ".join(filter(None, [meaning(relaxation, solution.checked), relaxation.presolved.problem.note]))


def _for_a_problem(relaxation: ProblemRelaxation, checked: CheckedSolution) -> str:
    if checked.status is Status.INFEASIBLE:
        return checked.message or "a certificate shows that the constraints have no real solution"
    unbounded = "" if relaxation.box_below() else "the set is not known to be bounded"
    if checked.status is not Status.NO_CERTIFICATE:
        remedy = unbounded and f"{unbounded}; try bounds on the variables, or a looser tolerance"
        return _accuracy(relaxation, checked, remedy)
    bounding = "add a constraint that bounds the variables, such as a ball"
    if not unbounded:
        remedy = "raise the order"
    elif relaxation.is_constrained:
        remedy = f"{unbounded}, so no higher order need help; {bounding}"
    else:
        remedy = f"the set is not bounded, and no higher order can help; {bounding}"
    return f"there is no certificate at order {relaxation.program.order}: {_remedies(relaxation, remedy)}"


def _for_a_program(relaxation: ProgramRelaxation, checked: CheckedSolution) -> str:
    if checked.status is Status.INFEASIBLE:
        return "the program is unbounded; add a requirement that limits its objective"
    if checked.status is not Status.NO_CERTIFICATE:
        return _accuracy(relaxation, checked)
    remedies = _remedies(relaxation, "raise the order or the degrees of its unknowns, or relax a requirement")
    return f"the program has no solution at order {relaxation.program.order}; {remedies}"


def _accuracy(relaxation: SDPRelaxation, checked: CheckedSolution, remedy: str = "") -> str:
    """Return the solver's message, with a remedy if the solution did not pass the check."""
    if checked.is_conclusive:
        return checked.message
    if checked.status is Status.INACCURATE and checked.is_feasible:
        return f"{checked.message}; the residual is small, but the gap is open, so the bound may be weak"
    if relaxation.strategy.solver != "auto":
        remedy = "only the named solver was tried; try solver='auto', which has further attempts"
    estimate = ", so the bound is only an estimate" if checked.status is Status.INACCURATE else ""
    return f"{checked.message}{estimate}; {remedy or 'try a lower order, or a looser tolerance'}"


def _remedies(relaxation: SDPRelaxation, last: str) -> str:
    """Return the ways to undo what weakened a relaxation that has no certificate, and then a last one."""
    remedies, sparsity = [], sparsity_for(relaxation.strategy)
    if not relaxation.reduced.pattern.stable:
        remedies.append("raise the sparsity steps")
    elif sparsity and not sparsity.extension.lossless:
        remedies.append("use the maximal extension")
    if relaxation.strategy.cliques:
        remedies.append("turn cliques off")
    return ", ".join([*remedies, last])
