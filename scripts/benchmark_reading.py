"""Time `read_pool` on generated pools, and print a Markdown table.

Each figure is the least processor time of three readings in this process.
"""

import platform
import sys
import tempfile
import time
from pathlib import Path

from kidneyfair.formats import read_pool, write_pool
from kidneyfair.generators import generate

FILES = {"PrefLib": "pool.wmd", "CSV tables": "tables", "JSON": "pool.json"}
POOLS = [("uk", 300), ("uk", 3000), ("saidman", 2000)]  # the last has about a million arcs


def seconds_to_read(path: Path) -> tuple[float, int]:
    times = []
    for _ in range(3):
        started = time.process_time()
        pool = read_pool(path)
        times.append(time.process_time() - started)
    return min(times), len(pool.arcs)


def main() -> None:
    print(f"Python {platform.python_version()} on {platform.machine()}", file=sys.stderr)
    print("| format | pool | arcs | seconds | µs per arc |\n|---|---|--:|--:|--:|")
    pools = {f"{model}, {size:,} patients": generate(model, size, seed=1) for model, size in POOLS}
    with tempfile.TemporaryDirectory() as folder:
        for label, name in FILES.items():
            for description, pool in pools.items():
                write_pool(pool, Path(folder, name))
                seconds, arcs = seconds_to_read(Path(folder, name))
                figures = f"{arcs:,} | {seconds:.3f} | {seconds / arcs * 1e6:.2f}"
                print(f"| {label} | {description} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
