"""Time the default fair solve on ever larger generated pools; print a table and draw a plot."""

import argparse
import subprocess
import tempfile
from pathlib import Path

from processes import KIDNEYFAIR, Run, measure

ROOT = Path(__file__).resolve().parents[2]


MODELS = ("uk", "saidman")
SIZES = (128, 256, 512, 1024, 2048, 4096, 10_000)


def solve(model: str, patients: int, time_limit: float) -> Run:
    """One pool with an altruist for every 20 patients, read from a file as a user's would be."""
    with tempfile.TemporaryDirectory() as scratch:
        pool = Path(
            scratch, "tables" if model == "saidman" else "pool.json"
        )  # JSON would be too large
        sizes = ["--patients", str(patients), "--altruists", str(patients // 20)]
        making = [*KIDNEYFAIR, "generate", model, *sizes, "--seed", "1", "-o", pool]
        subprocess.run(making, check=True, capture_output=True)
        command = [*KIDNEYFAIR, "solve", pool, "--time-limit", time_limit, "--json"]
        return measure(command, 2 * time_limit + 120)


def plot(runs: dict[str, dict[int, Run]], path: Path) -> None:
    # Imported only now: a process that is started from a large one begins with its peak memory.
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator

    from kidneyfair._plot_style import color, marker

    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.subplots(1, 2)
    for ax, field, label in zip(
        axes, ("seconds", "megabytes"), ("seconds", "peak memory (MB)"), strict=True
    ):
        for position, (model, by_size) in enumerate(runs.items()):
            style = {"color": color(position), "marker": marker(position)}
            by_size = {size: run for size, run in by_size.items() if run.value is not None}
            values = {size: getattr(run, field) for size, run in by_size.items()}
            ax.loglog(list(values), list(values.values()), label=model, **style)
            for size in (size for size, run in by_size.items() if run.status != "optimal"):
                ax.loglog(size, values[size], markerfacecolor="white", **style)
        ax.set(xlabel="patients", ylabel=label)
        ax.set_xticks([size for size in SIZES[::2] if size in runs[MODELS[0]]])
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter("{x:,g}")
            axis.set_minor_formatter("")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(color="#E4E4E4")
    axes[0].legend(title="hollow: not proved", frameon=False)
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "docs/images/scale.png")
    parser.add_argument("--largest", type=int, default=10_000, help="patients")
    parser.add_argument("--time-limit", type=float, default=300)
    options = parser.parse_args()
    print("| model | patients | seconds | peak MB | status | value | bound |")
    print("|---|--:|--:|--:|---|--:|--:|")
    runs: dict[str, dict[int, Run]] = {model: {} for model in MODELS}
    for model in MODELS:
        for size in (size for size in SIZES if size <= options.largest):
            runs[model][size] = run = solve(model, size, options.time_limit)
            cells = [model, f"{size:,}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}", *run.result]
            print(f"| {' | '.join(cells)} |", flush=True)
    plot(runs, options.output)


if __name__ == "__main__":
    main()
