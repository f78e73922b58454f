"""Time the UK's rule against kep_solver's, check their five values, and print a Markdown table.

The pools are any JSON files given, and `generate uk` with invented ages.
"""

import argparse
import lzma
import math
import statistics
import sys
import tempfile
from pathlib import Path

from processes import KIDNEYFAIR, measure
from rival import RIVAL, rival_command

import kidneyfair as kf

sys.path.append(str(Path(__file__).resolve().parents[1]))
from make_data import with_ages


def row(name: str, pools: list[Path], rival: Path) -> str:
    seconds = []
    for pool in pools:
        solve = [*KIDNEYFAIR, "solve", pool, "--policy", "uk", "--json"]
        theirs = measure([*rival_command(rival, pool, 3, 2), "uk"], 600)
        ours, fair = measure(solve, 600), measure([*solve, "--rule", "leximin"], 600)
        pairs = zip(ours.levels, theirs.levels, strict=True)
        if {ours.status, fair.status} != {"optimal"} or not all(
            math.isclose(*pair, abs_tol=2e-4) for pair in pairs
        ):
            sys.exit(f"{pool.name}: kidneyfair gives {ours}, and kep_solver {theirs}")
        seconds.append((theirs.seconds, ours.seconds, fair.seconds))
    cells = [f"{statistics.median(own):.1f} ({max(own):.1f})" for own in zip(*seconds, strict=True)]
    for at in (1, 2):
        ratios = [own[0] / own[at] for own in seconds]
        cells.append(f"{statistics.median(ratios):.1f} ({min(ratios):.1f})")
    return f"| {name} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*", help="each is run three times")
    parser.add_argument("--rival", type=Path, default=RIVAL)
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    print("| pools | kep_solver s | `uk` s | with leximin s | times as fast | with leximin |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for file in options.files:
            content, plain = file.read_bytes(), Path(scratch, "given.json")
            plain.write_bytes(lzma.decompress(content) if file.suffix == ".xz" else content)
            print(row(file.name, [plain] * 3, options.rival), flush=True)
        pools = [Path(scratch, f"{seed}.json") for seed in range(1, options.seeds + 1)]
        for seed, path in enumerate(pools, start=1):
            kf.write_pool(with_ages(kf.generate("uk", 300, altruists=15, seed=seed), seed), path)
        print(row(f"`uk` 300, {options.seeds} seeds", pools, options.rival))


if __name__ == "__main__":
    main()
