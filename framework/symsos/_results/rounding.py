"""From a numerical certificate to a rational one.

The group average of the square of any rational polynomial is a sum of squares, so irrational irreducibles
are no obstacle. Solve for f − ε·Σ m², over the monomials m of the basis; round the polynomials that are
squared; and compute the residual exactly. A term c·αβ of it is |c|/2·(α ± β)² less |c|/2·(α² + β²), and
the margin ε pays for that.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from symsos._algebra.monomials import LETTER, factorizations, stack
from symsos._algebra.polynomial import variable
from symsos._algebra.terms import Terms, letters_of
from symsos._groups.actions import closure
from symsos._groups.signed import images_of
from symsos._model.strategy import Strategy
from symsos._relaxation.framed import FramedProblem
from symsos._relaxation.presolve import apply, substituted
from symsos._relaxation.reduced import ReducedProgram, reduce_program
from symsos._relaxation.statement import Statement
from symsos._results import verifier
from symsos._results.exact import FORMAT, ExactCertificate, encoded, encoded_problem, encoded_terms, verify
from symsos._results.readback import equality_multipliers, gram_blocks
from symsos._results.solving import solve_reduced
from symsos._support.arrays import Array
from symsos._support.clock import Clock
from symsos._support.errors import NoProofError, TooLargeError
from symsos._support.progress import Timings
from symsos.interfaces import SDPSolution

# What the margin may cost, relative to max(1, |bound|), from the first try to the last.
_LOSSES = (1e-6, 2e-5, 1e-3)
_BITS = 44
_MAX_PRODUCTS = 2e8
_MAX_LINEAR = 20


def prove(problem: FramedProblem, strategy: Strategy, bound: float) -> ExactCertificate:
    """A verified certificate for a bound near this one. Raises `NoProofError` if none is found."""
    reason = "the relaxation has no strictly feasible certificate, or the solver is not accurate enough"
    try:
        problem, strategy, document = _exactly_symmetric(problem, strategy)
        for reduced, factors in _relaxations(problem, strategy):
            for solution, basis in _with_margins(reduced, strategy, bound):
                if found := _rounded(problem, reduced, factors, solution, basis, document):
                    return ExactCertificate(
                        verify(problem.original, ExactCertificate(Fraction(0), found)), found
                    )
    except TooLargeError:
        reason = "written out in rational numbers it would be too large"
    raise NoProofError(
        f"no exact certificate was found: {reason}; a ball constraint or another order may help"
    )


def _exactly_symmetric(
    problem: FramedProblem, strategy: Strategy
) -> tuple[FramedProblem, Strategy, dict[str, Any]]:
    """Give up symmetry until what is left holds exactly, and not only to the rounding of floats."""
    if problem.symmetric.axes is not None:
        problem = FramedProblem.of(problem.original, problem.order, strategy, mix=False)
    while True:
        if (tables := problem.symmetric.group.signed_permutations) is not None:
            document = _header(problem, images_of(tables).tolist())
            constraints = _constraints(problem)
            try:
                setting = verifier.Setting(document)
                for p in constraints.entries:
                    setting.require_invariant(verifier.read(p))
                known = (
                    (constraints.inequalities, setting.inequalities),
                    (constraints.equalities, setting.equalities),
                )
                for polynomials, rays in known:
                    images = (
                        image for p in polynomials for image in setting.images(verifier.read(p).items())
                    )
                    verifier.require(
                        all(verifier.ray(image) in rays for image in images), "an image is missing"
                    )
                return problem, strategy, document
            except verifier.InvalidError as error:
                if strategy.symmetry == "none":
                    raise NoProofError(f"no exact certificate was found: {error}") from None
        strategy = replace(
            strategy, symmetry="signs" if strategy.symmetry == "group" else "none", basis="auto"
        )
        problem = FramedProblem.of(problem.original, problem.order, strategy, mix=False)


def _header(problem: FramedProblem, generators: list[list[int]]) -> dict[str, Any]:
    names, presolved, change = problem.symmetric.names, problem.symmetric.presolved, problem.change
    letters = letters_of(names)
    return {
        "format": FORMAT,
        "bound": None,
        "problem": encoded_problem(problem.original, names),
        "zeros": [[[str(c), encoded(q, letters)] for c, q in squares] for squares in presolved.splits],
        "change": [
            [str(Fraction(c)), str(Fraction(s))] for c, s in zip(change.centre, change.scale, strict=True)
        ],
        "binary": sorted(problem.symmetric.monomials.binary),
        "generators": generators,
    }


def _constraints(problem: FramedProblem) -> Statement[dict[str, str]]:
    """The presolved polynomials in the variables u, exactly and in the file's form."""
    names, frame = problem.symmetric.names, problem.frame
    change = zip(names, frame.centre.tolist(), frame.scale.tolist(), strict=True)
    images = {name: Fraction(c) + Fraction(s) * variable(name) for name, c, s in change if c or s != 1}
    letters = letters_of(names)
    return problem.symmetric.presolved.statement.map(
        lambda p: encoded(apply(p, lambda q: substituted(q, images)), letters)
    )


def _relaxations(
    problem: FramedProblem, strategy: Strategy
) -> Iterator[tuple[ReducedProgram, list[dict[str, Any]]]]:
    """The relaxation, and the file's form of each of its weights; then the same with more weights.

    Linear inequalities do not bound the terms of top degree, so they leave no margin. Their products do.
    """
    program, exact = problem.program, _constraints(problem)
    weights: list[dict[str, Any]] = [{"factors": [g]} for g in exact.inequalities]
    weights += [{"factors": [m[0][0]]} if len(m) == 1 else {"matrix": m} for m in exact.matrices]
    yield reduce_program(program, strategy, Timings()), weights
    linear = {k: g for k, g in enumerate(problem.terms.inequalities) if g.degree == 1 and not g.averaged}
    pairs = [
        (j, k)
        for j, k in combinations(linear, 2)
        if len(linear) <= _MAX_LINEAR or len(linear[j].letters | linear[k].letters) == 1
    ]
    if pairs:
        names, (condition,) = program.names, program.conditions
        products = [
            Terms.of(linear[j].polynomial(names) * linear[k].polynomial(names), letters_of(names))
            for j, k in pairs
        ]
        larger = replace(condition, inequalities=[*condition.inequalities, *(((p,),) for p in products)])
        weights = weights + [{"factors": [exact.inequalities[j], exact.inequalities[k]]} for j, k in pairs]
        if not program.monomials.binary:
            yield reduce_program(replace(program, conditions=[larger]), strategy, Timings()), weights


def _with_margins(
    reduced: ReducedProgram, strategy: Strategy, bound: float
) -> Iterator[tuple[SDPSolution, Array]]:
    """Solutions for f − ε·Σ m² with growing ε, and the monomials m."""
    assembly, table, monomials = reduced.assembly, reduced.table, reduced.program.monomials
    parts = [np.zeros((1, 0), dtype=LETTER)]
    for family, vertices in assembly.blocks:
        if family.multiplier.constraint is None:
            if family.multiplier.span.size**2 > _MAX_PRODUCTS:
                raise TooLargeError
            written = family.basis.polynomials(vertices, table.memory)
            parts.append(written.monomials[np.unique(written.coefficients.indices)])
    basis = closure(reduced.program.group, stack(parts))
    form = table.values([Terms(monomials.multiply(basis, basis), np.ones(len(basis)))])
    equations = assembly.equations(0, table.keys[form.indices])
    margin = np.bincount(equations[equations >= 0], form.data[equations >= 0], len(assembly.keys))
    clock = Clock(strategy.time_limit)
    plain = solve_reduced(reduced, strategy, Timings(), clock).solution
    if plain is None or plain.moments is None:
        return
    for loss in _LOSSES:
        epsilon = loss * max(1, abs(bound)) / max(1.0, float(margin @ plain.moments))
        sdp = replace(assembly.sdp, rhs=assembly.sdp.rhs - epsilon * margin)
        careful = replace(strategy, tolerance=max(1e-10, 0.1 * loss / len(basis)), presolve=True)
        solution = solve_reduced(
            replace(reduced, assembly=replace(assembly, sdp=sdp)), careful, Timings(), clock
        ).solution
        if solution is None:
            return
        yield solution, basis


def _rounded(
    problem: FramedProblem,
    reduced: ReducedProgram,
    weights: list[dict[str, Any]],
    solution: SDPSolution,
    basis: Array,
    header: dict[str, Any],
) -> dict[str, Any] | None:
    """The whole document, if the margin covers the residual."""
    squares: dict[int | None, dict[str, Any]] = {}
    work = 0.0
    for multiplier, elements, rows, gram in gram_blocks(reduced, solution):
        k = multiplier.constraint
        entry = squares.setdefault(k, {**({"factors": []} if k is None else weights[k]), "terms": []})
        norms = np.sqrt(gram.diagonal()) + 1e-300
        values, vectors = np.linalg.eigh(gram / norms / norms[:, None])
        for root in (norms[:, None] * vectors[:, values > 1e-14] * np.sqrt(values[values > 1e-14])).T:
            vector = [(root * (rows == row)) @ elements.coefficients for row in range(len(multiplier.weight))]
            if (work := work + float(np.count_nonzero(vector)) ** 2) > _MAX_PRODUCTS:
                raise TooLargeError
            if (largest := np.abs(vector).max()) > 1e-12:
                unit = Fraction(2) ** (math.frexp(largest)[1] - _BITS)
                entry["terms"].append(
                    [str(unit**2), [_on_grid(elements.monomials, q / float(unit), 1) for q in vector]]
                )
    equalities, multiples = _constraints(problem).equalities, []
    for multiplier, p in equality_multipliers(reduced, solution):
        if len(p.coefficients) and multiplier.constraint is not None:
            unit = Fraction(2) ** (math.frexp(np.abs(p.coefficients).max())[1] - _BITS - 8)
            multiples.append(
                [_on_grid(p.monomials, p.coefficients / float(unit), unit), equalities[multiplier.constraint]]
            )
    setting, entries = verifier.Setting(header), [entry for entry in squares.values() if entry["terms"]]
    residual = verifier.combination([(1, setting.objective), (-1, setting.nonnegative(entries, multiples))])
    if (absorbed := _absorbed(setting, setting.averaged(residual), basis)) is None:
        return None
    bound, terms = absorbed
    entries.append({"factors": [], "terms": terms})
    return {**header, "bound": str(setting.sign * bound), "squares": entries, "multiples": multiples}


def _on_grid(rows: Array, values: Array, unit: verifier.Rational) -> dict[str, str]:
    used = np.flatnonzero(np.rint(values))
    return encoded_terms({_monomial(rows[k]): round(values[k]) * unit for k in used})


def _monomial(row: Array) -> verifier.Monomial:
    return tuple(row[row > 0].tolist())


def _absorbed(
    setting: verifier.Setting, residual: verifier.Polynomial, basis: Array
) -> tuple[Fraction, list[Any]] | None:
    """The residual as a short decimal plus squares of binomials and monomials; None if it is not that."""
    known, degree, terms = set(map(_monomial, basis)), basis.shape[1], []
    for monomial, c in residual.items():
        if monomial[::2] == monomial[1::2] and (c > 0 or monomial[::2] in known):
            continue
        _, lefts, rights = factorizations(np.array([monomial], dtype=LETTER), degree, degree)
        pairs = (
            pair
            for pair in zip(map(_monomial, lefts), map(_monomial, rights), strict=True)
            if known >= set(pair)
        )
        if (pair := next(pairs, None)) is None:
            return None
        terms.append([str(abs(Fraction(c)) / 2), [encoded_terms({pair[0]: 1, pair[1]: 1 if c > 0 else -1})]])
    spent = setting.nonnegative([{"factors": [], "terms": terms}], [])
    rest = setting.averaged(verifier.combination([(1, residual), (-1, spent)]))
    bound = Fraction(math.floor(rest.get((), 0) * 10**10), 10**10)
    rest[()] = rest.get((), 0) - bound
    if min(rest.values()) < 0:
        return None
    return bound, terms + [[str(c), [encoded_terms({monomial[::2]: 1})]] for monomial, c in rest.items() if c]
