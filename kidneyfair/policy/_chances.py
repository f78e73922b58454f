"""Each arc's chance of working: by its patient's cPRA, or from the pool's file."""

import re
from collections.abc import Mapping

import numpy as np

from kidneyfair._arrays import Floats
from kidneyfair._options import probability
from kidneyfair._text import quoted
from kidneyfair.errors import InputError
from kidneyfair.formats import header_key
from kidneyfair.groups import refuse_doubtful_bounds
from kidneyfair.policy._attributes import Attribute, Attributes
from kidneyfair.pool import Pool, index_of

# Positive crossmatches by cPRA, after Ashlagi and others (2011), as in PMC9171627, Table 2.
PUBLISHED_SUCCESS = {"0": 0.95, "25": 0.8, "50": 0.65, "75": 0.5}

_MEASURE = r"(?:p|pr|prob|probability|chance|rate|risk)?"
_COLUMN = re.compile(
    rf"(?:arc|edge|match|transplant|crossmatch|xm)?{_MEASURE}(?:of)?(success|fail(?:ure)?){_MEASURE}"
    r"(?:in)?(percent|pct)?"
)


def chances_at(cpra: Floats, rates: Mapping[str, float]) -> Floats:
    """The rate of each cPRA's band."""
    band = np.searchsorted(list(map(float, rates)), cpra, "right") - 1
    return np.array(list(rates.values()))[band]


def by_cpra(pool: Pool, rates: Mapping[str, float], known: Attributes) -> Floats:
    """The chances of all the arcs."""
    cpra = known.find("patient.cpra", "--success by cPRA")
    if cpra is None and pool.patients:
        raise InputError(
            "--success by cPRA needs the patients' cPRA, which this pool lacks.",
            advice="Supply it with --patients FILE.",
        )
    refuse_doubtful_bounds(pool, list(map(float, rates)), "chance")
    return chances_at(cpra.numbers() if cpra else np.zeros(0), rates)[index_of(pool).arcs.patient]


def from_file(pool: Pool, known: Attributes) -> tuple[Floats, Attribute | None]:
    """The same, and the column that gives them."""
    index, user = index_of(pool), "--success file"
    found = {n: m for n in index.arc_columns if (m := _COLUMN.fullmatch(header_key(n)))}
    if len(found) > 1:
        raise InputError(
            f"{user} cannot choose between {' and '.join(map(quoted, found))}; keep one."
        )
    column = known.find(f"arc.{next(iter(found))}", user) if found else None
    if column is None and not len(index.arcs.score):
        return np.zeros(0), None
    if column is None:
        raise InputError(
            f"{user} needs each arc's probability, and this pool gives none.",
            advice='Add a column "success" or "failure" to its list of compatibilities.',
        )
    kind, in_percent = found[column.name].groups()

    def chance(text: str) -> float | None:
        is_bare = (in_percent or "%" in column.name) and "%" not in text
        value = probability(f"{text}%" if is_bare else text)
        return value if value is None or kind == "success" else round(1 - value, 15)

    return column.parsed(chance, "is not a probability from 0 to 1", float), column
