"""A pool as a networkx digraph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from kidneyfair.pool import Pool, expect_pool, index_of

if TYPE_CHECKING:
    import networkx as nx


def to_networkx(pool: Pool) -> nx.DiGraph:
    """The compatibility graph: a node for each patient with their donors, and for each altruist.

    Its cycles are the pool's cycles, and `from_networkx` gives the pool back.

    - A patient's node is their id, and has ``blood_type``, ``cpra``, ``highly_sensitized`` and
      ``attributes`` where they are known.
    - An altruist's node is their id, or ``"altruist ID"`` if a patient has the same one.
    - Every node has ``altruist``, and ``donors``: a list with the fields of each `Donor`.
    - An edge has ``donors``, the score of each donor who can give, and ``score``, the highest.
    - Donors whose patient is absent cannot give; they are kept in ``graph["idle_donors"]``.

    Examples
    --------
    >>> from kidneyfair import Donor, Patient
    >>> pool = Pool([Patient(id="p")], [Donor(id="d", patient="p"), Donor(id="a")], [("a", "p")])
    >>> to_networkx(pool).edges["a", "p"]
    {'score': 1.0, 'donors': {'a': 1.0}}
    """
    import networkx as nx

    expect_pool(pool)
    graph = nx.DiGraph(cpra_scale="percent")
    for patient in pool.patients:
        known = patient.model_dump(exclude={"id"}, exclude_defaults=True)
        graph.add_node(patient.id, altruist=False, **known, donors=[])
    nodes: dict[str, str] = {}
    idle: dict[str, dict[str, Any]] = {}
    for donor in pool.donors:
        record = donor.model_dump(exclude={"patient"}, exclude_defaults=True)
        if donor.patient is None:
            node = donor.id
            while node in graph:
                node = f"altruist {node}"
            graph.add_node(node, altruist=True, donors=[record])
            nodes[donor.id] = node
        elif donor.patient in index_of(pool).patient_at:
            graph.nodes[donor.patient]["donors"].append(record)
            nodes[donor.id] = donor.patient
        else:
            idle[donor.id] = {**record, "patient": donor.patient, "scores": {}}
    edges: dict[tuple[str, str], dict[str, float]] = {}
    for giver, taker, score in pool.arcs:
        if giver in idle:
            idle[giver]["scores"][taker] = score
        else:
            edges.setdefault((nodes[giver], taker), {})[giver] = score
    graph.add_edges_from(
        (*ends, {"score": max(donors.values()), "donors": donors}) for ends, donors in edges.items()
    )
    if idle:
        graph.graph["idle_donors"] = list(idle.values())
    return graph
