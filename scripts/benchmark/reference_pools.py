"""Time kidneyfair on dense or large pools, and print a Markdown table."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from processes import KIDNEYFAIR, measure, typical

ROOT = Path(__file__).resolve().parents[2]
LONG = 10  # seconds: a run that takes longer is not repeated
MOST, UK = "--rule utilitarian", "kep-solver/uk-600.json.xz"
CASES = [  # a reference file or the arguments of `generate`, and the flags of `solve`
    ("preflib/00036-00000151.wmd", ""),
    ("preflib/00036-00000191.wmd", ""),
    ("preflib/00036-00000191.wmd", "--group-by blood-type"),
    (UK, f"--max-chain 2 {MOST}"),
    (UK, "--max-chain 2"),
    (UK, "--objective score --rule proportional --time-limit 60"),
    ("preflib-legacy/00036-00000241.wmd", MOST),
    ("preflib/00036-00000161.wmd", f"--max-cycle 4 --max-chain 6 {MOST}"),
    ("saidman --patients 2048 --altruists 100 --seed 1", ""),
    ("uk --patients 3000 --altruists 150 --seed 1", ""),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    pools = os.environ.get("KIDNEYFAIR_POOLS", ROOT.parent / "shared" / "pools")
    parser.add_argument("--pools", type=Path, default=pools, help="the reference pools' folder")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", default="", help="run the cases whose pool holds this text")
    options = parser.parse_args()
    print("| pool | flags | seconds | peak MB | status | value | bound |")
    print("|---|---|--:|--:|---|--:|--:|")
    for name, flags in (case for case in CASES if options.only in case[0]):
        with tempfile.TemporaryDirectory() as scratch:
            pool = Path(scratch, "pool.json") if " " in name else options.pools / name
            if " " in name:
                making = [*KIDNEYFAIR, "generate", *name.split(), "-o", pool]
                subprocess.run(making, check=True, capture_output=True)
            elif not pool.exists():
                print(f"Skipping {name}: no {pool}", file=sys.stderr)
                continue
            command = [*KIDNEYFAIR, "solve", pool, *flags.split(), "--json"]
            runs = [measure(command, 600)]
            while len(runs) < options.repeats and runs[0].seconds < LONG:
                runs.append(measure(command, 600))
        run = typical(runs)
        cells = [name, flags, f"{run.seconds:.1f}", f"{run.megabytes:.0f}", *run.result]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
