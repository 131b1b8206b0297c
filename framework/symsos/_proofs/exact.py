"""Exact certificates as objects and as files."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from symsos._algebra.terms import letters_of
from symsos._model.expression import LinearForm
from symsos._model.problem import Problem
from symsos._model.program import Contents, SOSProgram, contents_of
from symsos._presolve import encoded, encoded_problem, real_problem
from symsos._proofs import verifier
from symsos._proofs.identities import exact_identity
from symsos._proofs.identity_display import identities_latex, identities_text
from symsos._proofs.lifting_check import lifted_problem
from symsos._proofs.restating import least_value
from symsos._support.errors import InputError, NoProofError
from symsos._support.files import write_atomically

# Format 2 holds what format 1 cannot. A certificate that needs none of that is written as format 1.
_FORMATS = (1, 2)


@dataclass(frozen=True, eq=False)
class ExactCertificate:
    """A proof in rational arithmetic, which has been verified.

    Attributes:
        bound: The bound that it proves for the problem as given. For an `SOSProgram`, the value of the
            objective at a solution.
    """

    bound: Fraction
    _document: Mapping[str, Any] = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as JSON, for `verify`. The file is replaced whole or not at all."""
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in self._document.items())
        write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")

    def __str__(self) -> str:
        identity = exact_identity(self._document)
        return (
            identities_text([identity]) if identity else f"an exact proof, in several steps, of {self.bound}"
        )

    def _repr_latex_(self) -> str | None:
        identity = exact_identity(self._document)
        return identities_latex([identity]) if identity else None


def verified(document: Mapping[str, Any]) -> ExactCertificate:
    """The certificate of a document that has just been made."""
    try:
        return ExactCertificate(_checked(document), document)
    except verifier.InvalidError as error:
        raise NoProofError(f"no exact certificate was found: {error}") from None


def verify(problem: Problem | SOSProgram, certificate: ExactCertificate | str | os.PathLike[str]) -> Fraction:
    """Check a certificate, or its file, in exact arithmetic, and return the bound that it proves.

    Raises:
        NoProofError: If it is about another problem, or does not hold.
    """
    if not isinstance(problem, Problem | SOSProgram):
        raise InputError(
            f"verify needs a Problem or an SOSProgram, not a {type(problem).__name__}; `read` gives that "
            "of a file"
        )
    if not isinstance(certificate, ExactCertificate):
        certificate = ExactCertificate(Fraction(0), _load(certificate))
    document = certificate._document  # noqa: SLF001 - hidden from users
    try:
        if isinstance(problem, SOSProgram):
            contents = contents_of(problem)
            same = document.get("program") == encoded_program(contents, (*problem.variables, *contents.rows))
            verifier.require(same, "it is about another program")
            return verifier.attained_value(document)
        verifier.require("program" not in document, "it is about an SOS program")
        stated, problem = document["problem"], real_problem(problem)
        same = sorted(stated["variables"]) == sorted(problem.variables)
        same = same and _unordered(stated) == _unordered(encoded_problem(problem, stated["variables"]))
        verifier.require(same, "it is about another problem")
        return _checked(document)
    except verifier.InvalidError as error:
        raise NoProofError(f"the certificate does not verify: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise NoProofError(f"the certificate does not verify: it is damaged ({error!r})") from None


def _checked(document: Mapping[str, Any]) -> Fraction:
    """The bound that a document proves for the problem or the program that it states."""
    if "program" in document:
        return verifier.attained_value(document)
    problem = document["problem"]
    if "proof" not in document:
        verifier.require("operations" not in problem, "its problem is not a polynomial one")
        return verifier.proven_bound(document)
    plain = lifted_problem(problem, document["lifting"]) if "operations" in problem else problem
    bound, sign = Fraction(verifier.number(document["bound"])), {"min": 1, "max": -1}[problem["sense"]]
    shown = least_value(plain, problem.get("integers", ()), document["proof"])
    verifier.require(shown >= sign * bound, "its parts show less than its bound")
    return bound


def encoded_program(contents: Contents, names: Sequence[str]) -> dict[str, Any]:
    """An SOS program in the file's form. The known part of an expression has the key "known"."""
    letters = letters_of(names)

    def expression(form: LinearForm) -> dict[str, Any]:
        return {"known": encoded(form.constant, letters)} | {
            str(k): encoded(p, letters) for k, p in form.parts.items()
        }

    return {
        "sense": "max" if contents.sign > 0 else "min",
        "variables": list(names),
        "objective": expression(contents.objective),
        "requirements": [
            {
                "expression": expression(own.expression),
                "domain": own.domain and encoded_problem(own.domain, names),
            }
            for own in contents.requirements
        ],
    }


def _unordered(problem: Mapping[str, Any]) -> list[object]:
    lists = (problem[key] for key in ("inequalities", "equalities", "matrix_inequalities"))
    return [
        problem["sense"],
        problem["objective"],
        problem.get("operations"),
        problem.get("integers"),
        *({json.dumps(p, sort_keys=True) for p in ps} for ps in lists),
    ]


def _load(path: str | os.PathLike[str]) -> Any:
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}; check the path") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not JSON ({error}); give a file that `save` wrote") from None
    if (
        not isinstance(document, dict)
        or "format" not in document
        or not {"squares", "program", "proof"} & document.keys()
    ):
        raise InputError(f"{path}: is not a symsos certificate; give a file that `save` wrote")
    if document["format"] not in _FORMATS:
        raise InputError(
            f"{path}: has format {document['format']!r}, and this symsos reads 1 and 2; upgrade it"
        )
    return document
