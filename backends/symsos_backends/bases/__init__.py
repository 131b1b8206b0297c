"""The basis builders."""

from symsos.interfaces import BasisBuilder, hookimpl
from symsos_backends.bases.orbit import OrbitBuilder
from symsos_backends.bases.projection import ProjectionBuilder
from symsos_backends.bases.specht import SpechtBuilder

__all__ = ["OrbitBuilder", "ProjectionBuilder", "SpechtBuilder"]


@hookimpl
def symsos_basis_builders() -> list[BasisBuilder]:
    """Offer a builder for S_n, one for signed permutations and one for any matrix group."""
    return [SpechtBuilder(), OrbitBuilder(), ProjectionBuilder()]
