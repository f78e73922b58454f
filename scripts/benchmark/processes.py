"""Timing whole processes."""

import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

KIDNEYFAIR = [sys.executable, "-m", "kidneyfair"]


@dataclass(frozen=True)
class Run:
    """One process: its wall time, its peak memory, and the result that it printed."""

    seconds: float
    megabytes: float
    status: str
    value: float | None = None
    bound: float | None = None
    slack: int | None = None
    levels: Sequence[float] = ()

    @property
    def result(self) -> list[str]:
        """The status, the value and the bound, as a table shows them."""
        figures = [
            "" if figure is None else f"{figure:,.2f}" for figure in (self.value, self.bound)
        ]
        return [self.status, *(figure.removesuffix(".00") for figure in figures)]


def measure(command: Sequence[object], cutoff: float) -> Run:
    """Run a command that prints a result as JSON; stop it and its children at the cut-off."""
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=out, stderr=err, start_new_session=True
        )
        timer = threading.Timer(cutoff, os.killpg, (process.pid, signal.SIGKILL))
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGKILL)
            raise
        finally:
            timer.cancel()
        seconds, megabytes = time.perf_counter() - started, usage.ru_maxrss / 1024
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if seconds >= cutoff:
            return Run(seconds, megabytes, "unfinished")
        if process.returncode:
            cause = (err.read().decode().splitlines() or [f"status {process.returncode}"])[-1]
            return Run(seconds, megabytes, f"failed: {cause}")
        result = json.load(out)
    if "verdicts" in result:
        return Run(seconds, megabytes, "screened", result["pool"]["arcs"])
    figures = result["objective"], result["bound"], result.get("slack")
    levels = [level["expected"] for level in result.get("levels", ())]
    return Run(seconds, megabytes, result["status"], *figures, levels)


def typical(runs: Sequence[Run]) -> Run:
    """The run with the median time."""
    median = statistics.median_high(run.seconds for run in runs)
    return next(run for run in runs if run.seconds == median)
