"""The instances: cycles of generated kidney pools, and the paper's Max K."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

import networkx as nx
import numpy as np

import kidneyfair as kf
from kidneyfair.packing import Instance

Model = Literal["uk", "saidman", "sparse"]

MAX_CYCLE, THRESHOLD = 3, 80


@dataclass(frozen=True)
class Problem:
    """Sets and colours, with the target left open."""

    sets: list[list[int]]
    colors: dict[int, str]
    weights: list[int]

    def instance(self, target: dict[str, float]) -> Instance:
        return Instance(self.sets, colors=self.colors, weights=self.weights, target=target)

    def pool_shares(self) -> dict[str, float]:
        sizes = Counter(self.colors.values())
        return {color: size / len(self.colors) for color, size in sizes.items()}


def kidney_problem(model: Model, patients: int, seed: int) -> Problem:
    """A set for each cycle, weighing its transplants; patients are high or low by cPRA."""
    pool = kf.generate(model, patients, seed=seed)
    number = {patient.id: at for at, patient in enumerate(pool.patients)}
    gives_for = {donor.id: number[donor.patient] for donor in pool.donors if donor.patient}
    graph = nx.DiGraph([(gives_for[donor], number[patient]) for donor, patient, _ in pool.arcs])
    cycles = {tuple(sorted(cycle)) for cycle in nx.simple_cycles(graph, MAX_CYCLE)}
    sets = [list(cycle) for cycle in sorted(cycles)]
    colors = {
        at: "high" if patient.cpra is not None and patient.cpra >= THRESHOLD else "low"
        for at, patient in enumerate(pool.patients)
    }
    return Problem(sets, colors, [len(cycle) for cycle in sets])


def max_k_instance(max_k: int, colors: int, sets: int, rng: np.random.Generator) -> Instance:
    """50 elements; sizes are Normal(max_k, 2) within 2 to 50; the target is uniform."""
    elements = 50
    sizes = np.rint(rng.normal(max_k, 2, sets)).clip(2, elements).astype(int)
    problem = Problem(
        sets=[rng.choice(elements, size, replace=False).tolist() for size in map(int, sizes)],
        colors={at: str(color) for at, color in enumerate(rng.integers(colors, size=elements))},
        weights=[int(weight) for weight in rng.integers(5, 36, size=(sets,))],
    )
    names = sorted(set(problem.colors.values()))
    shares = rng.dirichlet(np.ones(len(names))).tolist()
    return problem.instance(dict(zip(names, shares, strict=True)))
