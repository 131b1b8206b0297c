"""Choosing the basis builder, and keeping what it builds for the next problem with the same group."""

from functools import lru_cache
from typing import Any

from symsos._groups.group import Group
from symsos._model.strategy import Strategy
from symsos._support.errors import UnavailableError
from symsos._support.memory import MemoryLimit
from symsos.interfaces import (
    AdaptedBasis,
    BasisBuilder,
    InvariantMoments,
    Monomials,
    RepresentationSource,
    Span,
)
from symsos.interfaces.registry import registry


def invariant_moments(group: Group, span: Span, strategy: Strategy) -> InvariantMoments:
    """The moments, from the builder that the strategy names or else the best that accepts."""
    if strategy.basis != "auto":
        builder = registry().get("basis", strategy.basis)
        if reason := builder.declines(group, span):
            raise UnavailableError(f"the basis {builder.name!r} does not apply: {reason}; use basis='auto'")
    return _moments(
        _builder(group, span, strategy), group, span.monomials, MemoryLimit(strategy.memory_limit)
    )


def adapted_basis(group: Group, span: Span, strategy: Strategy) -> AdaptedBasis:
    """A symmetry-adapted basis. Where the named builder declines a subgroup, the best other one steps in."""
    source = _choices("source", strategy.source)[0]
    return _basis(_builder(group, span, strategy), group, span, source, MemoryLimit(strategy.memory_limit))


def _builder(group: Group, span: Span, strategy: Strategy) -> BasisBuilder:
    reasons = []
    builders: list[BasisBuilder] = _choices("basis", strategy.basis)
    for builder in builders:
        if not (reason := builder.declines(group, span)):
            return builder
        reasons.append(f"{builder.name}: {reason}")
    raise UnavailableError(f"no basis builder applies ({'; '.join(reasons)}); use a subgroup")


def _choices(kind: str, choice: Any) -> list[Any]:
    choices = ([] if choice == "auto" else [registry().get(kind, choice)]) + registry().ranked(kind)
    if not choices:
        raise UnavailableError(f"no {kind} is installed; reinstall symsos, and see `symsos plugins`")
    return choices


@lru_cache(maxsize=8)
def _moments(
    builder: BasisBuilder, group: Group, monomials: Monomials, memory: MemoryLimit
) -> InvariantMoments:
    return builder.moments(group, monomials, memory)


@lru_cache(maxsize=16)
def _basis(
    builder: BasisBuilder, group: Group, span: Span, source: RepresentationSource, memory: MemoryLimit
) -> AdaptedBasis:
    return builder.basis(group, span, source, memory)
