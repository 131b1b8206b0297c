"""The representation sources."""

from symsos.interfaces import RepresentationSource, hookimpl
from symsos_backends.sources.builtin import BuiltinSource
from symsos_backends.sources.gap import GapSource

__all__ = ["BuiltinSource", "GapSource"]


@hookimpl
def symsos_sources() -> list[RepresentationSource]:
    """Offer the numerical source and GAP."""
    return [BuiltinSource(), GapSource()]
