"""The module that the entry point names. symsos imports it on first use, so it should load quickly."""

from symsos.interfaces import ChordalExtension, SDPSolver, hookimpl
from symsos_example.banded import Banded
from symsos_example.splitting import Splitting


@hookimpl
def symsos_solvers() -> list[SDPSolver]:
    """Offer the solver."""
    return [Splitting()]


@hookimpl
def symsos_chordal_extensions() -> list[ChordalExtension]:
    """Offer the chordal extension."""
    return [Banded()]
