"""What a result says."""

from enum import StrEnum


class Status(StrEnum):
    """The meaning of `Result.bound`. The infinities are those of minimization, and swap for maximization."""

    SOLVED = "solved"
    """The relaxation is solved, and the library's own check of residuals and gap passed."""
    INACCURATE = "inaccurate"
    """The solver stopped short, or that check failed. The bound is an estimate."""
    NO_CERTIFICATE = "no_certificate"
    """There is no certificate at this order and sparsity. The bound is −inf."""
    INFEASIBLE = "infeasible"
    """The constraints have no real solution. The bound is +inf."""
    FAILED = "failed"
    """The solver gave nothing usable. The bound is nan."""
