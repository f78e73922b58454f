"""Time kidneyfair and kep_solver, taking turns, on dense or large pools; print a Markdown table."""

import argparse
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from processes import KIDNEYFAIR, Run, measure, typical
from rival import RIVAL, rival_command

ROOT = Path(__file__).resolve().parents[2]
RIVAL_CUTOFF = 150
LONG = 30  # seconds: a run that takes longer is not repeated


@dataclass(frozen=True)
class Case:
    """A pool (a reference file, or arguments of `generate`), and our flags for each row."""

    name: str
    pool: str
    flags: tuple[str, ...]
    max_cycle: int = 3
    max_chain: int = 3
    rival: bool = False


MOST = "--rule utilitarian"
CASES = [
    Case("PrefLib 151", "preflib/00036-00000151.wmd", ("",), rival=True),
    Case("PrefLib 191", "preflib/00036-00000191.wmd", ("", "--group-by blood-type"), rival=True),
    Case("uk-600, chains of 2", "kep-solver/uk-600.json.xz", (MOST, ""), max_chain=2, rival=True),
    Case("PrefLib 241", "preflib-legacy/00036-00000241.wmd", (MOST,)),
    Case("PrefLib 161, cycles of 4, chains of 6", "preflib/00036-00000161.wmd", (MOST,), 4, 6),
    Case("saidman, 2,048 + 100", "saidman --patients 2048 --altruists 100 --seed 1", ("",)),
    Case("uk, 3,000 + 150", "uk --patients 3000 --altruists 150 --seed 1", ("",)),
    Case(
        "uk-600",
        "kep-solver/uk-600.json.xz",
        ("--objective score --rule proportional --time-limit 60",),
    ),
]


def commands(case: Case, pools: Path, scratch: Path, rival: Path) -> dict[str, list[object]]:
    """The command for each row of a case. Making and converting pools is not timed."""
    pool, as_json = pools / case.pool, scratch / "pool.json"
    if " " in case.pool:
        making, pool = ["generate", *case.pool.split(), "-o", as_json], as_json
    else:
        making = ["convert", pool, as_json]
    if case.rival or pool == as_json:
        subprocess.run([*KIDNEYFAIR, *making], check=True, capture_output=True)
    rows: dict[str, list[object]] = {}
    if case.rival:
        rows["kep_solver"] = rival_command(rival, as_json, case.max_cycle, case.max_chain)
    caps = ["--max-cycle", case.max_cycle, "--max-chain", case.max_chain]
    for flags in case.flags:
        ours = [*KIDNEYFAIR, "solve", pool, *caps, *flags.split(), "--json"]
        rows[f"`{flags}`" if flags else "fair"] = ours
    return rows


def table_row(case: Case, name: str, run: Run, rival: Run | None) -> str:
    ratio = ""
    if rival and run is not rival and rival.status in ("optimal", "unfinished"):
        ratio = f"{'over ' * (rival.status == 'unfinished')}{rival.seconds / run.seconds:.1f}"
    cells = [case.name, name, f"{run.seconds:.1f}", ratio, f"{run.megabytes:.0f}", *run.result]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    pools = os.environ.get("KIDNEYFAIR_POOLS", ROOT.parent / "shared" / "pools")
    parser.add_argument("--pools", type=Path, default=pools, help="the reference pools' folder")
    parser.add_argument("--rival", type=Path, default=RIVAL)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", default="", help="run the cases whose name holds this text")
    options = parser.parse_args()
    print("| pool | run | seconds | times faster | peak MB | status | value | bound |")
    print("|---|---|--:|--:|--:|---|--:|--:|")
    for case in (case for case in CASES if options.only in case.name):
        if " " not in case.pool and not (options.pools / case.pool).exists():
            print(f"Skipping {case.name}: no {options.pools / case.pool}", file=sys.stderr)
            continue
        with tempfile.TemporaryDirectory() as scratch:
            rows = commands(case, options.pools, Path(scratch), options.rival)
            runs: dict[str, list[Run]] = {name: [] for name in rows}
            for _ in range(options.repeats):
                for name, command in rows.items():
                    if not any(run.seconds > LONG for run in runs[name]):
                        cutoff = RIVAL_CUTOFF if name == "kep_solver" else 600
                        runs[name].append(measure(command, cutoff))
        medians = {name: typical(own) for name, own in runs.items()}
        for name, run in medians.items():
            print(table_row(case, name, run, medians.get("kep_solver")), flush=True)


if __name__ == "__main__":
    main()
