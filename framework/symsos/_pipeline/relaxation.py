"""The one pipeline: problem → SOS program → multipliers → blocks → SDP → result."""

from __future__ import annotations

import os
from functools import cached_property
from typing import Any

from symsos._groups.group import Group
from symsos._model.problem import Problem, checked_order
from symsos._model.program import Formulation, SOSProgram
from symsos._model.strategy import Strategy
from symsos._pipeline.families import BlockFamily, describe
from symsos._pipeline.settings import settled
from symsos._pipeline.verdict import conclude, explain
from symsos._relaxation.framed import FramedProblem
from symsos._relaxation.posing import Posed, independent, padded
from symsos._relaxation.reduced import ReducedProgram, reduce_program
from symsos._relaxation.translation import translate
from symsos._results.attempts import solvers_for
from symsos._results.outcome import Outcome
from symsos._results.result import Result
from symsos._support.display import html_table, integer_text, sizes_text, text_table
from symsos._support.errors import InputError
from symsos._support.files import write_atomically
from symsos._support.progress import Timings
from symsos.interfaces import BlockSDP
from symsos.interfaces.export import sdpa_text, to_cvxpy
from symsos.interfaces.registry import registry


class Relaxation:
    """The reduced SDP of a problem at one order, built and not yet solved. `relax` makes it.

    Attributes:
        order: The order of the relaxation.
        steps: The term-sparsity steps taken, or None.
        group: The group that is used.
        block_sizes: All positive semidefinite blocks, localizing ones too, descending, in real size.
        moment_count: The equations of the SDP, that of the moment of 1 included.
        timings: Seconds for each phase of building it.
    """

    def __init__(
        self, problem: Any, order: int | None, strategy: Strategy, earlier: Relaxation | None = None
    ) -> None:
        self._strategy, self.timings = strategy, Timings()
        self._framed: FramedProblem | None = None
        self._formulation: Formulation | None = None
        self._previous: Outcome | None = earlier._previous if earlier else None
        with self.timings.phase("presolve"):
            if isinstance(problem, Problem):
                self._framed = FramedProblem.of(problem, problem.order if order is None else order, strategy)
                program, self._note = self._framed.program, self._framed.symmetric.note
            else:
                self._formulation = _formulation(problem, order, strategy)
                program, self._note = translate(self._formulation.program, self._formulation.order, strategy)
            reused = earlier._reduced.with_constants(program, strategy) if earlier else None
        self._reduced: ReducedProgram = reused or reduce_program(program, strategy, self.timings)
        self.order: int = program.order
        self.steps: int | None = self._reduced.pattern.steps
        self.group: Group = self._framed.symmetric.stated_group if self._framed else program.group
        self.block_sizes: list[int] = list(self._reduced.assembly.sdp.sizes[::-1])
        self.moment_count: int = len(self._reduced.assembly.keys)

    @cached_property
    def families(self) -> list[BlockFamily]:
        """The blocks by constraint and by irreducible."""
        return describe(self._reduced)

    def solve(self) -> Result:
        """Solve the SDP, and check the answer."""
        timings = Timings(self.timings)
        token = self._formulation.program._token if self._formulation else None
        evidence, points = conclude(
            self._reduced, self._framed, token, self._strategy, timings, self._previous
        )
        self._previous, reduced = evidence.outcome, evidence.reduced
        result = Result(
            status=evidence.outcome.status,
            bound=evidence.bound,
            message="; ".join(filter(None, [explain(evidence), self._note])),
            order=self.order,
            steps=reduced.pattern.steps,
            block_sizes=list(reduced.assembly.sdp.sizes[::-1]),
            moment_count=len(reduced.assembly.keys),
            group=self.group,
            solver=evidence.outcome.solver,
            timings=timings,
            _evidence=evidence,
        )
        if points is not None:
            result._offer(points)
        interpret = self._formulation and self._formulation.interpret
        return interpret(result) if interpret else result

    def update(self, problem: Any) -> Relaxation:
        """The relaxation of a problem with other coefficients, at this order and by this strategy.

        If only the objective differs and its terms are among the old ones, the blocks are kept as they are.
        In any case the bases are, and a solver that can starts from the last solution.
        """
        return Relaxation(
            problem, self._formulation.order if self._formulation else self.order, self._strategy, self
        )

    def to_cvxpy(self) -> Any:
        """The SDP as a `cvxpy.Problem` whose optimal value is the bound."""
        return to_cvxpy(*self._exported())

    def write_sdpa(self, path: str | os.PathLike[str]) -> None:
        """Write the SDP in the sparse SDPA format. Its first lines say how its optimum gives the bound."""
        write_atomically(path, sdpa_text(*self._exported()))

    def _exported(self) -> tuple[BlockSDP, float, float]:
        if self._framed and (reason := self._framed.symmetric.presolved.contradiction):
            raise InputError(f"there is no SDP to export, as {reason}; correct them, or turn presolve off")
        program = self._reduced.program
        return padded(independent(Posed(self._reduced.assembly.sdp))).sdp, program.scale, program.offset

    def _rows(self) -> list[tuple[str, object]]:
        rows: list[tuple[str, object]] = [
            ("order", self.order),
            ("group order", integer_text(self.group.order)),
        ]
        rows += [("sparsity steps", self.steps)] * (self.steps is not None)
        rows += [("blocks", sizes_text(self.block_sizes)), ("moments", self.moment_count)]
        return rows + [("note", self._note)] * bool(self._note)

    def __repr__(self) -> str:
        return text_table(self._rows())

    def _repr_html_(self) -> str:
        return html_table(self._rows())


def relax(problem: Any, order: int | None = None, strategy: Strategy | None = None) -> Relaxation:
    """Build the reduced SDP without solving it.

    Args:
        problem: A `Problem`, an `SOSProgram`, or a kind of problem that a plugin knows.
        order: Half the degree of the certificate. None takes the problem's own, or else the lowest.
        strategy: None takes the problem's own, or else the default.
    """
    return Relaxation(problem, checked_order(order), settled(strategy, problem))


def solve(problem: Any, order: int | None = None, strategy: Strategy | None = None) -> Result:
    """Build the relaxation and solve it. The arguments are those of `relax`."""
    strategy = settled(strategy, problem)
    # A solver that cannot run should be reported before the wait.
    solvers_for(strategy)
    return relax(problem, order, strategy).solve()


def _formulation(problem: Any, order: int | None, strategy: Strategy) -> Formulation:
    if isinstance(problem, SOSProgram):
        return Formulation(problem, order)
    formulation = registry().manager.hook.symsos_formulate(problem=problem, order=order, strategy=strategy)
    if not isinstance(formulation, Formulation):
        raise InputError(
            f"a {type(problem).__name__} is not a problem; give a Problem or an SOSProgram, or `read` a file"
        )
    return formulation
