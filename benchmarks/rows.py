"""The points of the paper's ring and torus figures, as problems and strategies.

`largest_block` and `moment_count` in paper_figures.csv are the exact sizes, for the maximal extension, no
presolve and a generic basis. The columns `paper_*` are read off the logarithmic plots of Klep, Magron,
Metzlaff and Wang (arXiv 2511.18019), who ran MOSEK on 8 cores.
"""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

import symsos as ss
from families import ring, torus


@dataclass(frozen=True)
class Row:
    """One point. `size` is n for the ring, and p × q for the torus."""

    family: str
    size: tuple[int, ...]
    order: int
    symmetry: str
    steps: int | None
    diagonal_squares: bool
    largest_block: int
    moment_count: int
    paper_seconds: float | None

    def problem(self) -> ss.Problem:
        return (ring if self.family == "ring" else torus)(*self.size)

    def strategy(self, **settings: object) -> ss.Strategy:
        sparsity = self.steps and ss.TermSparsity(steps=self.steps, diagonal_squares=self.diagonal_squares)
        return ss.Strategy(symmetry=self.symmetry, sparsity=sparsity, **settings)

    @property
    def minimum(self) -> float:
        return math.prod(self.size) * (-8 / 75 if self.family == "ring" else 1 / 5)

    @property
    def method(self) -> str:
        squares = "with" if self.diagonal_squares else "no"
        return self.symmetry + (f", {self.steps} step, {squares} squares" if self.steps else "")

    def has_its_sizes(self, largest_block: int, moment_count: int) -> bool:
        """Under a group and term sparsity together, a sparser basis than the generic one may do better."""
        if self.symmetry == "group" and self.steps:
            return largest_block <= self.largest_block and moment_count <= self.moment_count
        return (largest_block, moment_count) == (self.largest_block, self.moment_count)

    def __str__(self) -> str:
        return f"{self.family} {'x'.join(map(str, self.size))}, r={self.order}, {self.method}"


def _row(cells: dict[str, str]) -> Row:
    return Row(
        cells["family"],
        tuple(map(int, cells["size"].split("x"))),
        int(cells["order"]),
        cells["symmetry"],
        int(cells["steps"]) if cells["steps"] else None,
        cells["diagonal_squares"] != "false",
        int(cells["largest_block"]),
        int(cells["moment_count"]),
        float(cells["paper_seconds"]) if cells["paper_seconds"] else None,
    )


ROWS = list(map(_row, csv.DictReader(Path(__file__).with_name("paper_figures.csv").read_text().splitlines())))
