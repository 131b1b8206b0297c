"""What the reduction needs to know about a ring of invariants, and the limits on its size."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from symsos import TooLargeError
from symsos.interfaces import Array
from symsos_plugins.orbit_space._forms import Form

MAX_ORDER = 1000
MAX_INVARIANTS = 12
MAX_DEGREE = 60


def too_large(cause: str) -> TooLargeError:
    """The refusal of an orbit space."""
    return TooLargeError(
        f"the orbit space is too large: {cause}; give the problem itself to solve, which uses its symmetry "
        "without invariants"
    )


def require_few(invariants: int) -> None:
    """Refuse this many fundamental invariants if they are too many."""
    if invariants > MAX_INVARIANTS:
        raise too_large(
            f"it has at least {invariants} fundamental invariants, and the limit is {MAX_INVARIANTS}"
        )


def require_degree(degree: int) -> None:
    """Refuse invariants of this degree if it is too high."""
    if degree > MAX_DEGREE:
        raise too_large(f"it needs invariants of degree {degree}, and the limit is {MAX_DEGREE}")


class InvariantRing(ABC):
    """The invariants of a group, as polynomials in fundamental invariants z_k = p_k(x).

    Attributes:
        invariants: The p_k, each homogeneous.
        relations: Forms in z that generate all relations among them.
        matrix: The pairings of their gradients, as forms in z.
    """

    invariants: Sequence[Form]
    relations: Sequence[Form]
    matrix: Sequence[Sequence[Form]]

    @abstractmethod
    def express(self, invariant: Form) -> Form:
        """An invariant, in z."""

    @abstractmethod
    def average(self, form: Form) -> Form:
        """The group average of any form, in z."""

    @abstractmethod
    def elementary(self, orbit: Sequence[Form]) -> list[Form]:
        """The elementary symmetric functions e_1, e_2, … of the members of an orbit, in z."""

    def preimage(self, point: Array) -> Array | None:
        """An estimate of an x with p(x) = point, if there is a formula for one."""
        return None
