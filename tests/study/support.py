"""Pools made by hand, and ways to watch other processes."""

import time

from kidneyfair import Donor, Patient, Pool


def pool_of(patients, arcs, altruists=""):
    """`patients` maps a letter to a cPRA and blood type; each has a donor of the same letter."""
    return Pool(
        [Patient(id=id_, cpra=cpra, blood_type=blood) for id_, (cpra, blood) in patients.items()],
        [*(Donor(id=id_, patient=id_) for id_ in patients), *(Donor(id=id_) for id_ in altruists)],
        [tuple(arc) for arc in arcs.split()],
    )


def wait_until(condition):
    """The limit only keeps a broken test from hanging."""
    for _ in range(12_000):
        if condition():
            return
        time.sleep(0.01)
    raise AssertionError("it never happened")


def saved_cells(folder):
    """Each saved cell's file, with what changes if it is written again."""
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("[0-9a-f]*.json")}
