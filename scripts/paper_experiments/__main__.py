"""Run the experiments: print each table, and save its picture."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from kidneyfair import InputError
from kidneyfair._files import check_writable, write_atomically

from . import experiments, figures

_EXPERIMENTS = {
    "target": (experiments.objective_against_target, figures.objective_against_target),
    "factors": (experiments.factors_and_gammas, figures.factors_and_gammas),
    "max-k": (experiments.max_k, figures.max_k),
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m scripts.paper_experiments", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, required=True, help="a folder for pictures")
    parser.add_argument("--quick", action="store_true", help="a size that takes seconds")
    parser.add_argument("--only", choices=list(_EXPERIMENTS), help="just this experiment")
    options = parser.parse_args(arguments)
    size = experiments.QUICK if options.quick else experiments.FULL
    for name in [options.only] if options.only else _EXPERIMENTS:
        (measure, draw), picture = _EXPERIMENTS[name], options.output / f"paper-{name}.png"
        try:
            check_writable(picture)
        except InputError as error:
            parser.error(str(error))
        print(f"Measuring {name}", file=sys.stderr)
        table = measure(size)
        print(table.to_string(index=False, float_format="{:.3f}".format, na_rep="-"), end="\n\n")
        write_atomically(picture, draw(table))


if __name__ == "__main__":
    main()
