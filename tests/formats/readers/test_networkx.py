import networkx as nx
import pytest

from kidneyfair import Donor, InputError, Patient, Pool
from kidneyfair.formats import from_networkx, to_networkx
from tests.formats.samples import SMALL, random_pool


@pytest.fixture
def plain():
    graph = nx.DiGraph()
    graph.add_node(1, cpra=0.57, blood_type="O", donor_blood_type="A")
    graph.add_node(2, PRA=0, abo="A", donor_blood_type="O", altruist=False)
    graph.add_node(3, cpra=0.9, blood_type="AB", donor_blood_type="B")
    graph.add_node(4, altruist=True, blood_type="B")
    graph.add_weighted_edges_from([(1, 2, 2.5), (2, 3, 4), (3, 4, 0)])
    graph.add_edges_from([(2, 1), (4, 3, {"score": 7})])
    return graph


def test_the_round_trip_loses_nothing():
    for seed in range(150):
        pool = random_pool(seed)
        assert from_networkx(to_networkx(pool)) == pool


def test_a_patient_and_their_donors_are_one_node():
    donors = [Donor(id="a", patient="p"), Donor(id="b", patient="p"), Donor(id="c", patient="q")]
    arcs = [("a", "q", 2), ("b", "q", 5), ("c", "p"), ("c", "q"), ("p", "p")]
    graph = to_networkx(Pool([Patient(id="p"), Patient(id="q")], [*donors, Donor(id="p")], arcs))
    assert list(graph) == ["p", "q", "altruist p"]
    assert sorted(map(sorted, nx.simple_cycles(graph))) == [["p", "q"], ["q"]]
    assert graph.edges["p", "q"] == {"score": 5, "donors": {"a": 2, "b": 5}}
    graph.edges["p", "q"]["score"] = 9
    with pytest.raises(InputError, match="not the highest"):
        from_networkx(graph)


def test_edits_to_the_graph_reach_the_pool():
    graph = to_networkx(SMALL)
    graph.remove_node("3")
    graph.edges["1", "2"]["score"] = 9
    graph.add_edge("4", "1")
    graph.nodes["1"]["centre"] = "North"
    pool = from_networkx(graph)
    assert pool.arcs == [("1", "2", 9), ("2", "1", 1), ("4", "1", 1)]
    assert pool.patients[0].attributes == {"centre": "North"}


def test_a_plain_digraph(plain):
    assert from_networkx(plain) == SMALL


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda graph: graph.add_edge(1, 4), "leads into an altruist"),
        (lambda graph: graph.add_edge(1, 3, weight=float("nan")), "not a finite number"),
        (lambda graph: graph.add_node("1"), 'patient id "1" is given twice'),
        (lambda graph: graph.add_node(5, cpra=185), 'node "5": cPRA "185" is above 100'),
        (lambda graph: graph.add_node(5, donors=2), "must be a list of dicts"),
    ],
)
def test_a_faulty_graph_is_refused(plain, spoil, message):
    spoil(plain)
    with pytest.raises(InputError, match=message):
        from_networkx(plain)


def test_an_undirected_graph_is_refused(plain):
    with pytest.raises(InputError, match="must be a networkx DiGraph"):
        from_networkx(plain.to_undirected())
