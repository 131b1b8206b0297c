"""A user's SOS program in array form."""

from dataclasses import replace

import numpy as np

from symsos._algebra.terms import Terms, concatenate, letters_of
from symsos._groups.detection import Detection, detect
from symsos._groups.group import trivial
from symsos._groups.invariance import Images
from symsos._model.program import Requirement, SOSProgram
from symsos._model.strategy import Strategy
from symsos._relaxation.cliques import variable_cliques
from symsos._relaxation.presolve import as_stated
from symsos._relaxation.program import Condition, Program
from symsos._relaxation.reach import reach
from symsos._relaxation.statement import Statement
from symsos._relaxation.symmetry import array_form, relative_to
from symsos._support.errors import InputError
from symsos.interfaces import Monomials


def translate(source: SOSProgram, order: int | None, strategy: Strategy) -> tuple[Program, str | None]:
    """The program with its group, and a note on what detection did not look for."""
    names, objective = source.variables, source._objective
    if not source._requirements:
        raise InputError("this SOSProgram requires nothing; call its nonnegative or zero first")
    conditions = [_condition(source, requirement, order) for requirement in source._requirements]
    found = _symmetry(source, conditions, strategy)
    for k, condition in enumerate(conditions):
        if strategy.cliques and condition.order:
            rows, coefficients, _ = concatenate([condition.constant, *condition.coefficients.values()])
            terms = Statement(
                Terms(rows, coefficients), (), tuple(condition.equalities), tuple(condition.inequalities)
            )
            conditions[k] = replace(condition, cliques=variable_cliques(found.group, terms))
    gains = np.zeros(source._count)
    for unknown, p in objective._parts.items():
        gains[unknown] = source._sign * float(p.terms[()])
    offset = float(objective._constant.terms.get((), 0))
    return Program(
        names, Monomials(len(names)), found.group, conditions, gains, source._sign, offset
    ), found.note


def _condition(source: SOSProgram, requirement: Requirement, order: int | None) -> Condition:
    letters, expression = letters_of(source.variables), requirement.expression
    parts = {unknown: Terms.of(p, letters) for unknown, p in expression._parts.items()}
    condition = Condition(
        Terms.of(expression._constant, letters), parts, (expression.degree + 1) // 2, squares=False
    )
    if requirement.domain is None:
        return condition
    statement = as_stated(requirement.domain).statement
    domain = statement.map(lambda p: array_form(relative_to(p, None, source.variables), letters))
    least = max(condition.order, domain.half_degree)
    order = requirement.order if requirement.order is not None else order if least else 0
    if order is not None and order < least:
        raise InputError(f"order {order} is too low for the degrees in this program; the least is {least}")
    radii = reach(replace(domain, objective=condition.constant), len(source.variables))
    sizes = radii if (radii > 1).any() else None
    return Condition(
        condition.constant, parts, order or least, domain.weights, domain.equalities, reach=sizes
    )


def _symmetry(source: SOSProgram, conditions: list[Condition], strategy: Strategy) -> Detection:
    count = len(source.variables)
    if strategy.symmetry == "none":
        return Detection(trivial(count))
    fixed, labels = [], list[str]()
    for k, condition in enumerate(conditions, start=1):
        entries = [p for weight in condition.inequalities if len(weight) > 1 for row in weight for p in row]
        fixed += [condition.constant, *condition.coefficients.values(), *entries]
        labels += [f"requirement {k}"] * (len(fixed) - len(labels))
    if strategy.symmetry == "group" and source.group is not None:
        Images(source.group, fixed).require_fixed(labels, source.variables)
        return Detection(source.group)
    # The constraints of one domain may be permuted; those of any other must each stay fixed.
    main = max(conditions, key=lambda condition: len(condition.inequalities) + len(condition.equalities))
    for condition in conditions:
        if _constraints(condition) != _constraints(main):
            fixed += [*(weight[0][0] for weight in condition.inequalities), *condition.equalities]
    inequalities = [weight[0][0] for weight in main.inequalities if len(weight) == 1]
    return detect(count, fixed, inequalities, main.equalities, permutations=strategy.symmetry == "group")


def _constraints(condition: Condition) -> list[list[bytes]]:
    kinds = [weight[0][0] for weight in condition.inequalities], condition.equalities
    return [[p.monomials.tobytes() + p.coefficients.tobytes() for p in kind] for kind in kinds]
