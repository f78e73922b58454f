"""Solve a JSON pool with kep_solver's PICEF model. It runs in kep_solver's own environment.

Usage: picef.py POOL MAX_CYCLE MAX_CHAIN. It prints the optimum in kidneyfair's conventions.
"""

import json
import sys

from kep_solver.fileio import read_json
from kep_solver.model import PICEF, TransplantCount
from kep_solver.programme import Programme


def main(path: str, max_cycle: str, max_chain: str) -> None:
    instance = read_json(path)
    # kep_solver counts an altruist in a chain's length, and one transplant for each altruist.
    programme = Programme(
        [TransplantCount()], int(max_cycle), int(max_chain) + 1, "", full_details=False, model=PICEF
    )
    solution, _ = programme.solve_single(instance)
    value = solution.values[0] - sum(donor.NDD for donor in instance.allDonors())
    print(json.dumps({"status": "optimal", "objective": value, "bound": value}))


if __name__ == "__main__":
    main(*sys.argv[1:])
