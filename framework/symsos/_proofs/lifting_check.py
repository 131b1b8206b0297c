"""The check that a polynomial problem is a relaxation of one with operations or integers.

Nothing in the certificate is believed. The lifted problem, with every sign and bound, is derived again from
the statement by `_presolve.lifting.construction`, in rational arithmetic. That routine is thus part of what a
reader of a proof must trust, and its docstring gives the argument.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from symsos._algebra.operations import MAX_INDEX, Operation, Operations
from symsos._algebra.polynomial import Polynomial
from symsos._algebra.variables import result_name
from symsos._model.statement import Statement
from symsos._presolve.lifting.construction import SCHEME, lifted
from symsos._presolve.lifting.stated import Stated, encoded_polynomials
from symsos._proofs.verifier import InvalidError, read, require
from symsos._support.errors import SymsosError


def lifted_problem(stated_encoding: Mapping[str, Any], step_data: Mapping[str, Any]) -> dict[str, Any]:
    """The lifted problem in the file's form. Each feasible point extends to it, with the same objective.

    Raises:
        InvalidError: If the statement is malformed, or the step does not belong to it.
    """
    try:
        require(step_data["scheme"] == SCHEME, "it lifts the problem in a way that this symsos does not know")
        stated = _decoded(stated_encoding)
        found = lifted(stated)
        require(step_data["hidden"] == list(found.names), "the hidden variables are not those of the problem")
    except (LookupError, TypeError, ValueError, AttributeError, SymsosError) as error:
        raise InvalidError(f"the problem cannot be lifted as stated ({error!r})") from None
    names = [*stated.variables, *found.names]
    letters = {name: letter for letter, name in enumerate(names, start=1)}
    return {"sense": stated.sense, "variables": names, **encoded_polynomials(found.statement, letters)}


def _decoded(encoding: Mapping[str, Any]) -> Stated:
    variables = list(encoding["variables"])
    require(encoding["sense"] in ("min", "max"), "the sense is neither min nor max")
    require(len(set(variables)) == len(variables), "a variable is listed twice")
    integers = frozenset(_name(letter, variables) for letter in encoding["integers"])
    names = list(variables)
    operations: Operations = {}
    for entry in encoding["operations"]:
        operation = Operation(
            entry["kind"], tuple(_read(p, names) for p in entry["arguments"]), entry["degree"]
        )
        require(_is_known(operation), "an operation is not known")
        names.append(result_name(str(len(names))))
        require(names[-1] not in variables, "a variable has a reserved name")
        operations[names[-1]] = operation
    matrices = encoding["matrix_inequalities"]
    statement = Statement(encoding["objective"], encoding["inequalities"], encoding["equalities"], matrices)
    return Stated(
        encoding["sense"], variables, integers, operations, statement.map(lambda p: _read(p, names))
    )


def _is_known(operation: Operation) -> bool:
    kind, arguments, degree = operation
    if kind == "root":
        return len(arguments) == 1 and type(degree) is int and 2 <= degree <= MAX_INDEX
    if kind in ("inverse", "abs"):
        return len(arguments) == 1 and degree == 1
    return kind in ("min", "max") and len(arguments) > 0 and degree == 1


def _name(letter: int, names: Sequence[str]) -> str:
    require(1 <= letter <= len(names), "a variable is used before it is defined")
    return names[letter - 1]


def _read(terms: Mapping[str, str], names: Sequence[str]) -> Polynomial:
    return Polynomial({tuple((_name(letter, names), 1) for letter in m): c for m, c in read(terms).items()})
