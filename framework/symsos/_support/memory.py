"""The memory limit, checked against estimates before anything large is allocated."""

from dataclasses import dataclass

from symsos._support.errors import TooLargeError

# Asking the system for its free memory is not worth the import below this size.
_ALWAYS_FREE = 2**28


@dataclass(frozen=True)
class MemoryLimit:
    """A limit in bytes; None stands for 80% of the memory that is free."""

    limit: int | None = None

    def allows(self, estimate: float) -> bool:
        """Whether that many bytes are within the limit."""
        return (self.limit is None and estimate < _ALWAYS_FREE) or estimate <= self._bytes()

    def require(self, estimate: float, what: str) -> None:
        """Raise `TooLargeError` unless that many bytes are within the limit."""
        if not self.allows(estimate):
            raise TooLargeError(
                f"{what} would take about {_readable(estimate)} of memory, and the limit is "
                f"{_readable(self._bytes())}; lower the order, use a larger group or fewer sparsity steps, "
                "or raise memory_limit (bytes) in the strategy"
            )

    def _bytes(self) -> float:
        if self.limit is not None:
            return self.limit
        import psutil

        return 0.8 * float(psutil.virtual_memory().available)


def _readable(size: float) -> str:
    if size > 1e300:
        return "more than 1e300 bytes"
    for unit, scale in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:.3g} {unit}"
    return f"{size:.0f} bytes"
