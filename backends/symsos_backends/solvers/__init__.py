"""The SDP backends. Each imports its solver on first use."""

from symsos.interfaces import SDPSolver, hookimpl
from symsos_backends.solvers.clarabel import Clarabel
from symsos_backends.solvers.scs import SCS

__all__ = ["SCS", "Clarabel"]


@hookimpl
def symsos_solvers() -> list[SDPSolver]:
    """Offer each backend with its default options."""
    return [Clarabel(), SCS()]
