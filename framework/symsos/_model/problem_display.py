"""A problem as text and as LaTeX."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from symsos._algebra.complex_polynomial import complex_text
from symsos._algebra.polynomial import variable
from symsos._algebra.printing import latex, latex_matrix, latex_rows

# How much is shown: of the constraints or names of one kind, and of the terms of a polynomial.
_MOST, _MOST_TERMS = 10, 40


class Shown(Protocol):
    """The attributes of a `Problem` that are shown. An objective that is a matrix is a tuple of rows."""

    sense: Any
    objective: Any
    inequalities: Any
    equalities: Any
    matrix_inequalities: Any
    integer_variables: Any
    complex_variables: Any


def problem_text(problem: Shown) -> str:
    """The objective, and one constraint on each line."""

    def shown(p: Any) -> str:
        return complex_text(p, most=_MOST_TERMS) if problem.complex_variables else repr(p)

    if isinstance(matrix := problem.objective, tuple):
        extreme = "least" if problem.sense == "min" else "greatest"
        objective = f"the {extreme} eigenvalue of a {len(matrix)} x {len(matrix)} matrix"
    else:
        objective = shown(problem.objective)
    rows = [f"{shown(g)} >= 0" for g in problem.inequalities[:_MOST]]
    rows += [f"{shown(h)} == 0" for h in problem.equalities[:_MOST]]
    matrices = problem.matrix_inequalities
    rows += [f"a {len(m)} x {len(m)} matrix positive semidefinite" for m in matrices[:_MOST]]
    if hidden := len(problem.inequalities) + len(problem.equalities) + len(matrices) - len(rows):
        rows.append(f"and {hidden} more")
    for kind, names in (("integer", problem.integer_variables), ("complex", problem.complex_variables)):
        if names:
            rows.append(f"{_names(names, str, '...')} {kind}")
    lines = [f"{'' if k else 'subject to':10} {row}" for k, row in enumerate(rows)]
    return "\n".join([f"{problem.sense}imize {objective}", *lines])


def problem_latex(problem: Shown, equalities: Sequence[Any]) -> str:
    """A problem of polynomials in LaTeX, with these real equalities in place of its own."""

    def shown(p: Any) -> str:
        return latex(p.terms, _MOST_TERMS)

    def square(matrix: Sequence[Sequence[Any]]) -> str:
        return latex_matrix([list(map(shown, row)) for row in matrix])

    matrix = problem.objective if isinstance(problem.objective, tuple) else None
    objective = rf"\lambda_{{\{problem.sense}}}{square(matrix)}" if matrix else shown(problem.objective)
    rows = [rf"{shown(g)} \ge 0" for g in problem.inequalities[:_MOST]]
    rows += [f"{shown(h)} = 0" for h in equalities[:_MOST]]
    rows += [rf"{square(m)} \succeq 0" for m in problem.matrix_inequalities[:_MOST]]
    if hidden := len(problem.inequalities) + len(equalities) + len(problem.matrix_inequalities) - len(rows):
        rows.append(rf"\text{{and {hidden} more}}")
    for field, names in (("Z", problem.integer_variables), ("C", problem.complex_variables)):
        if names:
            listed = _names(names, lambda name: shown(variable(name)), r"\dots")
            rows.append(rf"{listed} \in \mathbb{{{field}}}")
    lines = [("" if k else r"\text{subject to}\quad", row) for k, row in enumerate(rows)]
    return latex_rows([(rf"\text{{{problem.sense}imize}}\quad", objective), *lines])


def _names(names: Sequence[str], shown: Callable[[str], str], dots: str) -> str:
    return ", ".join([*map(shown, names[:_MOST]), *([dots] if len(names) > _MOST else [])])
