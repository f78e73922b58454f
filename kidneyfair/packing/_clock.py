"""The time limit, and word of what is being done."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class OutOfTimeError(Exception):
    """The deadline has passed. It never reaches a user: whoever holds a fallback catches it."""


class Clock:
    """A deadline that every long loop checks, and a line to whoever shows progress."""

    def __init__(
        self, seconds: float = math.inf, progress: Callable[[str], None] | None = None
    ) -> None:
        self.seconds = seconds
        self._deadline = time.monotonic() + seconds
        self._progress = progress

    @property
    def remaining(self) -> float:
        return self._deadline - time.monotonic()

    def check(self) -> None:
        if self.remaining <= 0:
            raise OutOfTimeError

    def report(self, step: str) -> None:
        if self._progress:
            self._progress(step)

    @contextmanager
    def share(self, fraction: float, at_most: float = math.inf) -> Iterator[None]:
        """Let a step use only this fraction of the time that is left, and `at_most` seconds."""
        deadline = self._deadline
        self._deadline = time.monotonic() + min(fraction * self.remaining, at_most)
        try:
            yield
        finally:
            self._deadline = deadline
