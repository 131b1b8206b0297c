"""Outer approximations of the maximal positively invariant set of a polynomial vector field.

The set holds the points of a domain whose trajectories never leave it. Pass an `InvariantSetProblem` to
`symsos.solve`.
"""

from typing import Any

from symsos import Formulation, Strategy
from symsos.interfaces import hookimpl
from symsos_plugins.mpi.domains import Ball, Box, Ellipsoid
from symsos_plugins.mpi.formulation import formulate
from symsos_plugins.mpi.problem import InvariantSetProblem
from symsos_plugins.mpi.region import Region
from symsos_plugins.mpi.result import InvariantSetResult

__all__ = ["Ball", "Box", "Ellipsoid", "InvariantSetProblem", "InvariantSetResult", "Region"]


@hookimpl
def symsos_formulate(problem: Any, order: int | None, strategy: Strategy) -> Formulation | None:
    """The SOS program of an `InvariantSetProblem`."""
    return formulate(problem, order, strategy) if isinstance(problem, InvariantSetProblem) else None
