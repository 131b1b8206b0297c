"""What the built-in backends share: finding the solver's package, and turning its trouble into a status."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Generator, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, ClassVar

import numpy as np

from symsos import InputError, SymsosError, UnavailableError
from symsos.interfaces import (
    Array,
    BlockSDP,
    SDPSolution,
    SDPSolver,
    SolverSettings,
    SolverStatus,
    install_hint,
)


class Backend(SDPSolver):
    """A solver in a Python package.

    Attributes:
        package: What to import.
        extra: Whether the package comes with the extra of the same name, and not with symsos itself.
    """

    package: ClassVar[str]
    extra: ClassVar[bool] = False

    def unavailable(self) -> str | None:
        if find_spec(self.package) is not None:
            return None
        remedy = install_hint(self.package) if self.extra else f"install it with `pip install {self.package}`"
        return f"the package {self.package} is not installed; {remedy}"

    def solve(self, sdp: BlockSDP, settings: SolverSettings) -> SDPSolution:
        if reason := self.unavailable():
            raise UnavailableError(f"the solver {self.name!r} cannot run: {reason}")
        try:
            return self._solve(sdp, settings)
        except (SymsosError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:
            # A Rust panic arrives as a BaseException whose class cannot be imported.
            if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
                raise
            return SDPSolution(SolverStatus.FAILED, message=f"{type(error).__name__}: {error}")

    @abstractmethod
    def _solve(self, sdp: BlockSDP, settings: SolverSettings) -> SDPSolution:
        """Solve. An exception that is not deliberate becomes the status `FAILED`."""

    def _require_known_options(self, known: Collection[str]) -> None:
        if unknown := sorted(set(self.options) - set(known)):
            raise InputError(
                f"{self.name} has no option {unknown[0]!r}; choose from {', '.join(sorted(known))}"
            )

    def _refusal(self, error: Exception) -> InputError:
        return InputError(f"{self.name} does not accept the options {self.options}: {error}")


def answer(
    status: SolverStatus, gram: Array, free: Array, moments: Array, message: str, iterations: int
) -> SDPSolution:
    """A solution that holds what the status promises and no more; `FAILED` if that is not finite."""
    promised: dict[str, Array] = {}
    if status not in (SolverStatus.FAILED, SolverStatus.INFEASIBLE):
        promised.update(gram=gram, free=free)
    if status not in (SolverStatus.FAILED, SolverStatus.UNBOUNDED):
        promised.update(moments=moments)
    if not all(np.isfinite(vector).all() for vector in promised.values()):
        status, promised = SolverStatus.FAILED, {}
    return SDPSolution(status, **promised, message=message, iterations=int(iterations))


@contextmanager
def interruptible() -> Iterator[Callable[[Any], bool]]:
    """A callback that tells a compiled solver to stop after Ctrl-C, which is raised again on leaving.

    An exception that escaped from the callback would be printed and then ignored. A function cannot prevent
    that, as Python runs the signal handler on entry, before any `try`. A generator resumes inside its `try`.
    """
    interruptions: list[BaseException] = []

    def watch() -> Generator[bool, Any, None]:
        while True:
            try:
                while True:
                    yield bool(interruptions)
            except GeneratorExit:
                raise
            except BaseException as interruption:
                interruptions.append(interruption)

    watcher = watch()
    next(watcher)
    yield watcher.send
    if interruptions:
        raise interruptions[0]


def linear_count(sdp: BlockSDP) -> int:
    """The number of real blocks of size 1. They come first, and form one linear cone."""
    return sdp.sizes.count(1)


def work_sizes(sdp: BlockSDP) -> Array:
    """The block sizes for forecasts. A Hermitian block costs about as much as one √2 times its size."""
    return np.concatenate([sdp.sizes, np.sqrt(2.0) * np.array(sdp.hermitian_sizes)])
