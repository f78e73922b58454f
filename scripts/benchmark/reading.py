"""Time `read_pool` on generated pools, and print a Markdown table.

Each figure is the least processor time of three readings in this process (of one, if it is slow).
"""

import platform
import sys
import tempfile
import time
from pathlib import Path

from make_data import write_match_run

from kidneyfair.formats import read_pool, write_pool
from kidneyfair.generators import generate

POOLS = [("uk", 300), ("uk", 3000), ("saidman", 2040)]  # the last has about a million arcs
FORMATS = {  # the file's name, its writer, and how many of the pools to try
    "PrefLib": ("pool.wmd", write_pool, 3),
    "CSV tables": ("tables", write_pool, 3),
    "JSON": ("pool.json", write_pool, 3),
    "UNOS": ("run", write_match_run, 3),
    "workbook": ("pool.xlsx", write_pool, 2),
}


def seconds_to_read(path: Path) -> tuple[float, int]:
    times: list[float] = []
    while len(times) < 3 and sum(times) < 6:
        started = time.process_time()
        pool = read_pool(path)
        times.append(time.process_time() - started)
    return min(times), len(pool.arcs)


def main() -> None:
    print(f"Python {platform.python_version()} on {platform.machine()}", file=sys.stderr)
    print("| format | pool | arcs | seconds | µs per arc |\n|---|---|--:|--:|--:|")
    pools = [
        (f"{model}, {size:,} patients", generate(model, size, seed=1)) for model, size in POOLS
    ]
    with tempfile.TemporaryDirectory() as folder:
        for label, (name, write, tried) in FORMATS.items():
            for description, pool in pools[:tried]:
                write(pool, Path(folder, name))
                seconds, arcs = seconds_to_read(Path(folder, name))
                figures = f"{arcs:,} | {seconds:.2f} | {seconds / arcs * 1e6:.1f}"
                print(f"| {label} | {description} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
