"""Tables that describe numbered vertices, and the people that vertices stand for."""

import numpy as np
from numpy.typing import NDArray

from kidneyfair.formats.draft._draft import Draft, blood_types
from kidneyfair.formats.tables._columns import Column, flags
from kidneyfair.formats.tables._cpra import cpras
from kidneyfair.formats.tables._grid import Table
from kidneyfair.formats.tables._headers import ALTRUIST, Field, Fields
from kidneyfair.formats.tables._ids import NOBODY

# A .dat file and a CMU details file describe vertices with the same columns.
VERTICES: Fields = {
    "id": Field("Pair", ("pair|id",)),
    "patient": Field("patient's blood type", ("(?:abo)?patient",)),
    "donor": Field("donor's blood type", ("(?:abo)?donor",)),
    "wife": Field("Wife-P?", ("wifep(?:atient)?",)),
    "cpra": Field("PRA", ("c?pra",)),
    "degree": Field("Out-Deg", ("outdeg(?:ree)?",)),
    "altruist": ALTRUIST,
    "marginalized": Field("Marginalized?", ("marginali[sz]ed",)),
}


def set_vertices(
    draft: Draft, ids: Column, is_altruist: NDArray[np.bool_], details: Table | None
) -> NDArray[np.int64]:
    """Make a donor of each vertex and a patient of each pair; give each vertex's patient."""
    reading, pairs = draft.reading, np.flatnonzero(~is_altruist).tolist()
    own = [None if alone else cell for cell, alone in zip(ids.cells, is_altruist, strict=True)]
    if details is None:
        draft.set_patients(ids.subset(pairs))
        draft.set_donors(ids, patient=own)
    else:
        attributes: list[dict[str, str]] = [{} for _ in pairs]
        for key in ("wife", "marginalized"):
            values = flags(details[key].subset(pairs), reading)
            for kept, value in zip(attributes, values, strict=True) if any(values) else ():
                if value is not None:  # a column of nothing but 0 is a placeholder
                    kept[key] = "yes" if value else "no"
        draft.set_patients(
            ids.subset(pairs),
            blood_type=blood_types(details["patient"].subset(pairs), reading),
            cpra=cpras(details["cpra"].subset(pairs), reading, usual="fraction"),
            attributes=attributes,
        )
        draft.set_donors(ids, patient=own, blood_type=blood_types(details["donor"], reading))
    return np.where(is_altruist, NOBODY, np.cumsum(~is_altruist) - 1)
