"""The blocks of one stack within one front, and what a route to their Schur complement must offer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from symsos.interfaces import Array, arrays
from symsos_backends.solvers.ipm.cones import Cone, Stack
from symsos_backends.solvers.ipm.scaling import Scaling
from symsos_backends.solvers.ipm.threads import Workers


@dataclass(frozen=True, eq=False)
class Piece:
    """Some blocks of one stack.

    Attributes:
        entries: Their packed entries, block after block.
        equations: How many equations their front has.
        nonzeros: Of the matrix A, in these entries.
        overlaps: The sum over the blocks of their nonzeros times the equations that they occur in.
    """

    stack: Stack
    blocks: Array
    entries: Array
    equations: int
    nonzeros: float
    overlaps: float

    @property
    def count(self) -> int:
        """The number of blocks."""
        return len(self.blocks)

    @property
    def width(self) -> int:
        """The number of packed entries."""
        return len(self.entries)

    def factors(self, scaling: Scaling) -> Array:
        """The scaling matrices R of these blocks."""
        return np.asarray(scaling.factors[self.stack.index][self.blocks - self.stack.first])


def stack_pieces(cone: Cone, equations: int) -> list[Piece]:
    """Return each whole stack as a piece."""
    pieces = []
    for stack in cone.stacks:
        blocks = np.arange(stack.first, stack.first + stack.count)
        entries = np.arange(cone.offsets[blocks[0]], cone.offsets[blocks[-1] + 1])
        pieces.append(Piece(stack, blocks, entries, equations, 0, 0))
    return pieces


class Route(ABC):
    """A way to form ⟨A_r, W·A_s·W⟩, summed over some pieces, for the equations r and s of their front.

    Attributes:
        compiled: Whether it needs numba.
    """

    compiled: ClassVar[bool] = False

    @abstractmethod
    def __init__(self, cone: Cone, matrix: arrays.Sparse, pieces: Sequence[Piece]) -> None:
        """`matrix` is A on the equations of the front and the entries of the pieces."""

    @staticmethod
    @abstractmethod
    def flops(piece: Piece) -> float:
        """The time for one Schur complement, as the operations that BLAS would do meanwhile."""

    @staticmethod
    @abstractmethod
    def bytes(piece: Piece) -> float:
        """The memory that it takes."""

    @abstractmethod
    def at(self, scaling: Scaling, workers: Workers) -> Callable[[Array, int, int], None]:
        """A function (matrix, start, stop) that adds to those rows, from the diagonal on at the least."""
