"""Solve a JSON pool with kep_solver. This runs in kep_solver's own environment.

Usage: kep_solver_runs.py POOL MAX_CYCLE MAX_CHAIN [uk]. It prints, in kidneyfair's conventions, the
most transplants by the PICEF model or, with "uk", the five levels of the UK's rule.
"""

import json
import sys

from kep_solver import model
from kep_solver.fileio import read_json
from kep_solver.programme import Programme


def main(path: str, max_cycle: str, max_chain: str, scheme: str = "") -> None:
    instance = read_json(path)
    # kep_solver counts an altruist in a chain's length, and one transplant for each altruist.
    caps, altruists = (int(max_cycle), int(max_chain) + 1), sum(d.NDD for d in instance.allDonors())
    if scheme == "uk":
        kinds = "EffectiveTwoWay", "TransplantCount", "ThreeWay", "BackArcs", "UKScore"
        levels = [getattr(model, kind)() for kind in kinds]
        programme = Programme(levels, *caps, "", build_alt_embed=2, full_details=False)
    else:
        levels = [model.TransplantCount()]
        programme = Programme(levels, *caps, "", full_details=False, model=model.PICEF)
    values = list(programme.solve_single(instance)[0].values)
    values[bool(scheme)] -= altruists
    most = values[bool(scheme)]
    expected = [{"expected": value} for value in values]
    print(json.dumps({"status": "optimal", "objective": most, "bound": most, "levels": expected}))


if __name__ == "__main__":
    main(*sys.argv[1:])
