"""The chordal extensions. Those that need networkx import it on first use."""

from symsos.interfaces import ChordalExtension, hookimpl
from symsos_backends.chordal.heuristics import MinimalExtension, MinimumDegree, MinimumFill
from symsos_backends.chordal.maximal import MaximalExtension
from symsos_backends.chordal.orbits import OrbitElimination

__all__ = ["MaximalExtension", "MinimalExtension", "MinimumDegree", "MinimumFill", "OrbitElimination"]


@hookimpl
def symsos_chordal_extensions() -> list[ChordalExtension]:
    """Offer each extension."""
    return [MaximalExtension(), MinimalExtension(), MinimumDegree(), MinimumFill(), OrbitElimination()]
