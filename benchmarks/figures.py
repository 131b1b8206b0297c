"""The paper's three figures, from runs on this machine."""

from functools import partial

from matplotlib.figure import Figure

import cases
import symsos as ss
from measuring import measure
from rows import ROWS

_MARKERS = "x+*soDv^"


def _draw(axes, points, label):
    """Each point is (place along the axis, method, value)."""
    places = sorted({place for place, _, _ in points})
    for marker, method in zip(_MARKERS, sorted({method for _, method, _ in points}), strict=False):
        own = [(places.index(place), value) for place, other, value in points if other == method and value]
        axes.semilogy(*zip(*own, strict=True), marker, label=method, fillstyle="none")
    axes.set_xticks(range(len(places)), ["\n".join(map(str, place)) for place in places], fontsize=8)
    axes.set_ylabel(label)
    axes.grid(axis="y", alpha=0.3)


def _family(family):
    """Sizes are without presolve, as in the paper. Times are with it, and left out above 20 s."""
    panels = {"largest block": [], "moments": [], "seconds": []}
    for row in (row for row in ROWS if row.family == family):
        built = measure(partial(cases.paper_row, row, presolve=False), solve=False)
        solved = measure(partial(cases.paper_row, row), limit=20)
        place = (*row.size, row.order) + (row.steps or 1,) * (family == "torus")
        method = (
            row.symmetry + ", term sparsity" * bool(row.steps) + ", no squares" * (not row.diagonal_squares)
        )
        values = built.largest_block, built.moment_count, solved.seconds * (solved.status == "solved")
        for points, value in zip(panels.values(), values, strict=True):
            points.append((place, method, value))
    figure = Figure((11, 9), layout="constrained")
    for axes, (label, points) in zip(figure.subplots(3), panels.items(), strict=True):
        _draw(axes, points, label)
    axes.set_xlabel("n, r" if family == "ring" else "p, q, r, s")
    return figure


def _quartic():
    points = []
    for n, order in ((5, 2), (5, 3), (5, 4), (6, 2), (6, 3), (6, 4), (7, 2)):
        for steps in (1, 2):
            for symmetry, chordal, squares in (
                *(
                    (symmetry, chordal, True)
                    for symmetry in ("none", "group")
                    for chordal in ("maximal", "minimal")
                ),
                *(("group", chordal, False) for chordal in ("maximal", "minimal")),
                ("group", "orbits", True),
            ):
                settings = {"sparsity": ss.TermSparsity(steps, chordal, squares), "presolve": False}
                found = measure(partial(cases.quartic, n, order, symmetry=symmetry, **settings), solve=False)
                method = f"{symmetry}, {chordal}" + ", no squares" * (not squares)
                points.append(((n, order, steps), method, found.largest_block))
    figure = Figure((11, 4.5), layout="constrained")
    _draw(axes := figure.subplots(), points, "largest block")
    axes.set_xlabel("n, r, s")
    return figure


def redraw(folder):
    """Write ring.png, torus.png and quartic.png."""
    folder.mkdir(exist_ok=True)
    for name, make in (
        ("ring", partial(_family, "ring")),
        ("torus", partial(_family, "torus")),
        ("quartic", _quartic),
    ):
        figure = make()
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
        figure.savefig(folder / f"{name}.png", dpi=100)
        print("wrote", folder / f"{name}.png", flush=True)
