"""The Schur complement A·(W ⊗ W)·Aᵀ, front by front, by the cheapest route for each block."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from symsos.interfaces import Array, arrays
from symsos_backends.solvers.ipm.few_entries import FewEntries
from symsos_backends.solvers.ipm.fronts import Front
from symsos_backends.solvers.ipm.numpy_routes import DenseRows, TinyBlocks
from symsos_backends.solvers.ipm.pieces import Piece, Route, stack_pieces
from symsos_backends.solvers.ipm.scaling import Scaling
from symsos_backends.solvers.ipm.sparse_rows import SparseRows
from symsos_backends.solvers.ipm.standard_form import StandardForm
from symsos_backends.solvers.ipm.threads import Workers

_ROUTES: tuple[type[Route], ...] = (DenseRows, TinyBlocks, SparseRows, FewEntries)
# The compiled kernel is used only if it saves this many operations in each iteration. Less would not begin
# to repay the import of numba.
_WORTH_COMPILING = 1.5e8
# The rows of a front are cut into slabs of about this much work, but no more than this many. The cuts do not
# depend on the number of threads, so neither does the result.
_SLAB_FLOPS, _MOST_SLABS = 3e7, 32
# BLAS reaches its speed only on slabs of about this many rows.
_DENSE_SLAB = 80


@dataclass(frozen=True, eq=False)
class FrontPlan:
    """The pieces of one front, by the route that they take."""

    front: Front
    routes: dict[type[Route], list[Piece]]

    @property
    def flops(self) -> float:
        """Of forming the front once."""
        return sum(route.flops(piece) for route, pieces in self.routes.items() for piece in pieces)

    @property
    def bytes(self) -> float:
        """What its routes hold."""
        return sum(route.bytes(piece) for route, pieces in self.routes.items() for piece in pieces)


def plan(form: StandardForm) -> list[FrontPlan]:
    """The cheapest route for each piece of each front."""
    pieces = _pieces(form)

    def among(routes: Sequence[type[Route]]) -> list[FrontPlan]:
        plans = [FrontPlan(front, {}) for front in form.fronts]
        for front_plan, own in zip(plans, pieces, strict=True):
            for piece in own:
                costs = [route.flops(piece) for route in routes]
                front_plan.routes.setdefault(routes[costs.index(min(costs))], []).append(piece)
        return plans

    quickest, plain = among(_ROUTES), among([route for route in _ROUTES if not route.compiled])
    saving = sum(slow.flops - quick.flops for slow, quick in zip(plain, quickest, strict=True))
    return quickest if saving > _WORTH_COMPILING else plain


def _pieces(form: StandardForm) -> list[list[Piece]]:
    cone = form.cone
    nonzeros = np.bincount(cone.blocks[form.matrix.indices], minlength=len(cone.sizes)).astype(float)
    stack_of, lengths = np.zeros(len(cone.sizes), dtype=int), np.diff(cone.offsets)
    for stack in cone.stacks:
        stack_of[stack.first : stack.first + stack.count] = stack.index
    pieces: list[list[Piece]] = []
    for front in form.fronts:
        pieces.append([])
        equations = sum(front.shape)
        for part in arrays.split_by(stack_of[front.blocks]):
            blocks = front.blocks[part]
            entries, own = arrays.ranges(cone.offsets[blocks], lengths[blocks]), nonzeros[blocks]
            overlaps = float(own @ np.minimum(own, equations))
            stack = cone.stacks[stack_of[blocks[0]]]
            pieces[-1].append(Piece(stack, blocks, entries, equations, float(own.sum()), overlaps))
    return pieces


class FrontAssembler:
    """Forms what the blocks of one front add to the Schur complement."""

    def __init__(self, form: StandardForm, by_column: sp.csc_array, front_plan: FrontPlan) -> None:
        self.front, self._flops = front_plan.front, front_plan.flops
        equations = self.front.equations
        self._routes = []
        for route, pieces in front_plan.routes.items():
            own = by_column[:, np.concatenate([piece.entries for piece in pieces])]
            rows = np.searchsorted(equations, own.indices) if len(form.fronts) > 1 else own.indices
            matrix = sp.csc_array((own.data, rows, own.indptr), shape=(len(equations), own.shape[1]))
            self._routes.append(route(form.cone, matrix.tocsr(), pieces))
        count = int(np.clip(self._flops / _SLAB_FLOPS, 1, _MOST_SLABS))
        if DenseRows in front_plan.routes:
            count = min(count, 1 + len(equations) // _DENSE_SLAB)
        height = 8 * -(-len(equations) // (8 * count))
        self._slabs = list(pairwise([*range(0, len(equations), height), len(equations)]))

    def assemble(self, scaling: Scaling, workers: Workers, check_time: Callable[[], None]) -> Array:
        """A square matrix on the equations of the front, right in its upper triangle."""
        schur = np.zeros((sum(self.front.shape),) * 2)
        additions = [route.at(scaling, workers) for route in self._routes]

        def fill(slab: tuple[int, int]) -> None:
            check_time()
            for add in additions:
                add(schur, *slab)

        workers.map(fill, self._slabs, self._flops)
        return schur


def assemblers(form: StandardForm, plans: Sequence[FrontPlan]) -> list[FrontAssembler]:
    """One for each front."""
    by_column = form.matrix.tocsc() if plans else None
    return [FrontAssembler(form, by_column, front_plan) for front_plan in plans]


def dense_rows(form: StandardForm) -> DenseRows:
    """The dense route for all equations and blocks at once, whose rows a QR factorization needs."""
    pieces = stack_pieces(form.cone, len(form.b))
    return DenseRows(form.cone, form.matrix[:, np.concatenate([piece.entries for piece in pieces])], pieces)
