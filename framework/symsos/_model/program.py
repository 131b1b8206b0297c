"""The SOS program: linear unknowns, and polynomials that must be nonnegative on semialgebraic sets."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from symsos._algebra.polynomial import Polynomial
from symsos._groups.group import Group, as_group, trivial
from symsos._groups.reynolds import invariants
from symsos._model.expression import Expression, as_expression
from symsos._model.problem import Problem, checked_order, require_known, variable_names
from symsos._support.errors import InputError


@dataclass(frozen=True, eq=False)
class Requirement:
    """An expression is nonnegative on the feasible set of `domain`; or, without a domain, it is zero."""

    expression: Expression
    domain: Problem | None
    order: int | None = None


class SOSProgram:
    """A linear objective over unknowns that must make some polynomials nonnegative.

    Pass it to `solve` or `relax`, and read the unknowns with `Result.value`. Without an objective it asks
    for any solution.

    Args:
        variables: Polynomials, symbols or names.
        group: It acts on the positions in `variables`. Unknown polynomials are invariant under it, and each
            requirement must be. With None they are unrestricted, and the symmetry of the requirements is
            detected.
    """

    def __init__(self, variables: Iterable[Any], group: Any = None) -> None:
        self.variables = variable_names(variables)
        self.group: Group | None = None if group is None else as_group(group, self.variables)
        # Expressions name their program by a token, so that they do not keep it alive or need it pickled.
        self._token, self._count, self._sign = _Token(), 0, 1
        self._requirements: list[Requirement] = []
        self._objective = self._expression(0)

    def scalar(self) -> Expression:
        """A new unknown number."""
        return self.combination([1])

    def polynomial(self, degree: int, lowest: int = 0) -> Expression:
        """A new unknown invariant polynomial, with terms of the degrees from `lowest` to `degree`."""
        if not all(isinstance(d, numbers.Integral) for d in (degree, lowest)) or not 0 <= lowest <= degree:
            raise InputError(
                f"degrees must be whole numbers with 0 <= lowest <= degree, not {lowest!r}, {degree!r}"
            )
        basis = invariants(self.group or trivial(len(self.variables)), degree, lowest)
        return self.combination(p.polynomial(self.variables) for p in basis)

    def combination(self, polynomials: Iterable[Any]) -> Expression:
        """A new unknown linear combination of some polynomials."""
        parts = dict(enumerate((self._expression(p)._constant for p in polynomials), start=self._count))
        self._count += len(parts)
        return Expression(self._token, Polynomial(), parts)

    def nonnegative(
        self,
        expression: Any,
        inequalities: Iterable[Any] = (),
        equalities: Iterable[Any] = (),
        *,
        matrix_inequalities: Iterable[Any] = (),
        order: int | None = None,
    ) -> None:
        """Require a certificate that the expression is ≥ 0 where the constraints, as in `Problem`, hold.

        For an expression without variables this is a linear inequality. `order` overrides that of the solve.
        """
        domain = Problem(
            0, inequalities, equalities, matrix_inequalities=matrix_inequalities, variables=self.variables
        )
        self._requirements.append(Requirement(self._expression(expression), domain, checked_order(order)))

    def zero(self, expression: Any) -> None:
        """Require that every coefficient of the expression vanish. Without variables, a linear equation."""
        self._requirements.append(Requirement(self._expression(expression), None))

    def minimize(self, objective: Any) -> None:
        """Set the objective, an expression without variables."""
        self._set_objective(objective, -1)

    def maximize(self, objective: Any) -> None:
        """Set the objective, an expression without variables."""
        self._set_objective(objective, 1)

    def _set_objective(self, objective: Any, sign: int) -> None:
        expression = self._expression(objective)
        if expression.degree:
            raise InputError(
                "the objective must not depend on the variables; substitute values, or integrate"
            )
        self._objective, self._sign = expression, sign

    def _expression(self, value: Any) -> Expression:
        expression = as_expression(value, self._token)
        parts = (expression._constant, *expression._parts.values())
        require_known((name for p in parts for name in p.variables), self.variables)
        return expression

    def __repr__(self) -> str:
        return f"<SOSProgram with {self._count} unknowns and {len(self._requirements)} requirements>"


class _Token:
    """An identity."""


@dataclass(frozen=True)
class Formulation:
    """What a plugin makes of a new kind of problem.

    Attributes:
        program: The SOS program that stands for it.
        order: The order at which to relax that.
        interpret: Turns the program's `Result` into the one that the user gets.
    """

    program: SOSProgram
    order: int | None = None
    interpret: Callable[[Any], Any] | None = None
