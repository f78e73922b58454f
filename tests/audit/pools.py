"""Small pools whose audits can be checked by hand."""

import kidneyfair as kf


def pool_of(cpras, arcs, altruists=(), **fields):
    """Patient x has the one donor "dx"; an arc "ab" leads from a's donor, or altruist a, to b."""
    patients = [kf.Patient(id=id_, cpra=cpra, **fields) for id_, cpra in cpras.items()]
    donors = [kf.Donor(id=f"d{id_}", patient=id_) for id_ in cpras]
    donors += [kf.Donor(id=id_) for id_ in altruists]
    return kf.Pool(patients, donors, [(a if a in altruists else f"d{a}", b) for a, b in arcs])


def contested():
    """Patient a is in a cycle with b and c, or with the sensitized h.

    Sensitized n has no donor, and m has one but gives to nobody.
    """
    cpras = {"a": 0, "b": 10, "c": 50, "h": 95, "m": 99, "n": 100}
    return pool_of(cpras, ["ab", "bc", "ca", "ah", "ha", "bm"])


HOSTILE = ("<b>x</b>", "$x^$", "_a & b", '</svg><img src="x">', "{{7*7}}", "患者\\$")


def hostile():
    """Ids and group names that look like markup. Everybody is in the one matching."""
    patients = [
        kf.Patient(id=id_, cpra=90, attributes={"centre": HOSTILE[at % 3]})
        for at, id_ in enumerate(HOSTILE)
    ]
    donors = [kf.Donor(id=f"d{id_}", patient=id_) for id_ in HOSTILE]
    arcs = [(f"d{HOSTILE[at]}", HOSTILE[at ^ 1]) for at in range(len(HOSTILE))]
    return kf.Pool(patients, donors, arcs)
