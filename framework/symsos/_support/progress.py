"""Timing the phases of the work, logging them, and showing them to someone who is waiting."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

logger = logging.getLogger("symsos")

_PATIENCE = 1.5


class Timings(dict[str, float]):
    """Seconds by phase."""

    @contextmanager
    def phase(self, name: str, detail: str = "") -> Iterator[None]:
        """Add the time of a block to a phase. If it lasts, a terminal or a notebook shows a clock."""
        label, start = f"{name} {detail}".strip(), time.perf_counter()
        done = threading.Event()
        clock = threading.Thread(target=_show, args=(label, done), daemon=True) if interactive() else None
        if clock:
            clock.start()
        try:
            yield
        finally:
            done.set()
            if clock:
                clock.join()
            seconds = time.perf_counter() - start
            self[name] = self.get(name, 0.0) + seconds
            logger.info("%s: %.3f s", label, seconds)


def interactive() -> bool:
    """Whether someone watches: standard error is a terminal, or this is the main thread of a notebook."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return watched and threading.current_thread() is threading.main_thread()


def _show(label: str, done: threading.Event) -> None:
    if done.wait(_PATIENCE):
        return
    from tqdm import tqdm

    with tqdm(desc=label, initial=_PATIENCE, bar_format="symsos: {desc}, {n:.0f} s", leave=False) as bar:
        while not done.wait(0.5):
            bar.update(0.5)
