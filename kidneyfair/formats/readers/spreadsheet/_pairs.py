"""One table of people: a row for each donor, with their patient beside them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from kidneyfair._text import quoted
from kidneyfair.formats.decoding._reading import Reading
from kidneyfair.formats.draft._draft import Draft, ages, blood_types
from kidneyfair.formats.readers.spreadsheet._asides import IsNamed, drop_asides
from kidneyfair.formats.readers.spreadsheet._pairing import altruist_flags, marks_altruist, pairings
from kidneyfair.formats.readers.spreadsheet._people import attributes, warn_of_unread_cpra
from kidneyfair.formats.tables._columns import Column, blood_type, flags, is_unknown
from kidneyfair.formats.tables._cpra import cpras
from kidneyfair.formats.tables._grid import Grid
from kidneyfair.formats.tables._headed import Table
from kidneyfair.formats.tables._headers import ANYBODYS_BLOOD, PAIRS, header_key, party, words
from kidneyfair.formats.tables._ids import Ids
from kidneyfair.formats.tables._labels import is_ditto

_PATIENT_FIELDS = ("patient_blood", "cpra", "highly_sensitized")
_PARTY = re.compile(r"(?i)^(?:donor|patient|recipient|candidate)(?:['’]?s\b)?[\W_]*")


def pairs_header(grid: Grid) -> tuple[str, ...] | None:
    """The id fields by which a grid can be read as such a table; None if it cannot."""
    for ids in (("patient", "donor"), ("pair",)):
        if grid.find_header(PAIRS, ids) is not None:
            return ids
    return None


def has_both_parties(grid: Grid) -> bool:
    """Whether a header tells of donors, and also has facts that only patients have."""
    return any(
        grid.find_header(PAIRS, (*ids, key)) is not None
        for ids in (("patient", "donor"), ("pair", "donor"), ("pair", "donor_blood"))
        for key in _PATIENT_FIELDS
    )


def read_pairs(grid: Grid, draft: Draft, is_named: IsNamed) -> None:
    """Set the draft's patients and donors. Without ids of their own, they have the pair's."""
    reading = draft.reading
    table = grid.table(PAIRS, pairs_header(grid) or ("patient", "donor"), reading)
    _place_blood_types(table, reading)
    ids = [key for key in ("donor", "patient", "pair") if key in table]
    headings = drop_asides(table, ids, ["patient_blood", "donor_blood"], is_named, reading)
    said = altruist_flags(table, headings, reading)
    donors = table.ids("donor" if "donor" in table else "pair")
    own = _patient_of_each_row(table, donors, said, reading)
    if draft.clinical:
        givers = [
            "" if is_unknown(cell) and patient else cell
            for cell, patient in zip(donors.cells, own.cells, strict=True)
        ]
        draft.clinical.take(
            table, {"patients": own.cells, "donors": givers}, "donor_blood", partial(_block, table)
        )
    of_patients, of_donors = _divide_columns(table, own.cells, reading)
    _set_patients(table, own, of_patients, draft)

    rows = [
        at for at, cell in enumerate(donors.cells) if _has_donor(table, at, cell, own.cells[at])
    ]
    kept = attributes(table, reading, of_donors)
    theirs = attributes(table, reading, of_patients)  # in an altruist's row, they are the donor's
    draft.set_donors(
        donors.subset(rows),
        patient=draft.own_patients(own.subset(rows)),
        blood_type=blood_types(table["donor_blood"].subset(rows), reading),
        age=ages(table["donor_age"].subset(rows), reading),
        attributes=[kept[at] if own.cells[at] else theirs[at] | kept[at] for at in rows],
    )
    _add_pair_numbers(table.ids("pair").cells, donors.cells, own.cells, draft)


def _place_blood_types(table: Table, reading: Reading) -> None:
    """Find the blood types whose header says only whose they are, or only what."""
    for key in ("patient", "donor") if "pair" in table else ():
        cells = [cell for cell in table[key].cells if not is_unknown(cell)]
        is_types = cells and all(map(blood_type, cells)) and set(cells) != {"0"}
        if is_types and f"{key}_blood" not in table:  # as in PrefLib's tables
            table.assign(f"{key}_blood", table.position(key), PAIRS[f"{key}_blood"].label)
            table.assign(key, None)
    keys = [header_key(cell) for cell in table.header]
    bare = ANYBODYS_BLOOD.find(keys)
    wanted = [key for key in ("patient", "donor") if f"{key}_blood" not in table]
    owners = wanted if len(bare) == len(wanted) == 1 else [_block(table, at) for at in bare]
    for at, owner in zip(bare, owners, strict=True):
        if owner not in wanted or owners.count(owner) > 1:
            reading.stop(
                table.grid.name,
                f"{quoted(table.header[at])} could be the patient's or the donor's; head it "
                '"patient blood type" or "donor blood type"',
            )
        table.assign(f"{owner}_blood", at, PAIRS[f"{owner}_blood"].label)


def _block(table: Table, position: int) -> str | None:
    """Whose columns a position is among, where each party's id is followed by its own."""
    if "patient" not in table or "donor" not in table:
        return None
    (first, left), (second, right) = sorted((table.position(k), k) for k in ("patient", "donor"))
    if position < first or second == first + 1:
        return None
    return left if position < second else right


def _patient_of_each_row(
    table: Table, donors: Column, said: list[bool | None], reading: Reading
) -> Column:
    """Empty in an altruist's row."""
    pairs, size = table.ids("pair").cells, len(table.rows)
    has_facts = [
        any(not is_unknown(table[k].cells[at]) for k in _PATIENT_FIELDS) for at in range(size)
    ]
    if "patient" in table:
        given = table.ids("patient")
        cells = list(given.cells)
    else:
        given = table.ids("pair")
        has_any = any(has_facts)
        is_pair = [
            has_facts[at] or not has_any if said[at] is None else not said[at] for at in range(size)
        ]
        cells = [pair if paired else "" for pair, paired in zip(pairs, is_pair, strict=True)]
    of_pair = {pair: cell for pair, cell in zip(pairs, cells, strict=True) if pair and cell}
    for at in range(size):
        if not cells[at] and not said[at]:
            cells[at] = of_pair.get(pairs[at], "")
        if not cells[at] and has_facts[at] and not said[at]:
            reading.fault(given.place(at), "it has a patient's details, but no patient's id")
    named = (cell for cell in cells if cell and not (marks_altruist(cell) or is_ditto(cell)))
    patients = Ids("patient", dict.fromkeys(named))
    return pairings(donors, replace(given, name="patient", cells=cells), said, patients, reading)


def _divide_columns(
    table: Table, patients: Sequence[str], reading: Reading
) -> tuple[list[Column], list[Column]]:
    """The further columns that are the patients', and the donors'; named without those words."""
    of_patients, of_donors = list[Column](), list[Column]()
    for at, column in table.other_columns().items():
        owner = next(filter(None, map(party, words(column.name))), None)
        if owner is None:
            filled = {
                (p, cell) for p, cell in zip(patients, column.cells, strict=True) if p and cell
            }
            varies = len(filled) > len({patient for patient, _ in filled})
            is_age = header_key(column.name) in ("age", "ageyears")
            if is_age and "donor_age" not in table and (varies or _block(table, at) == "donor"):
                table.assign("donor_age", at, "age")
                reading.warn(table.grid.name, f"{quoted(column.name)} is read as the donor's age.")
                continue
            if varies or (table.header.count(column.name) > 1 and _block(table, at) == "donor"):
                owner = "donors"
        named = replace(column, name=_PARTY.sub("", column.name) or column.name)
        (of_donors if owner == "donors" else of_patients).append(named)
    warn_of_unread_cpra(table, reading)
    return of_patients, of_donors


def _set_patients(table: Table, own: Column, columns: list[Column], draft: Draft) -> None:
    """A patient's rows must agree wherever they are filled in."""
    reading = draft.reading
    rows = [at for at, cell in enumerate(own.cells) if cell]

    def filled(key: str) -> Column:
        column = table[key].subset(rows)
        return replace(column, cells=["" if is_ditto(cell) else cell for cell in column.cells])

    facts: dict[str, Sequence[Any]] = {
        "blood_type": blood_types(filled("patient_blood"), reading),
        "cpra": cpras(filled("cpra"), reading),
        "highly_sensitized": flags(filled("highly_sensitized"), reading),
    }
    further = attributes(table, reading, columns)
    firsts: dict[str, int] = {}
    known: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {}
    for number, at in enumerate(rows):
        name = own.cells[at]
        first = firsts.setdefault(name, at)
        given = {key: values[number] for key, values in facts.items()}, further[at]
        for kept, new in zip(known.setdefault(name, ({}, {})), given, strict=True):
            for key, value in new.items():
                if value is not None and kept.setdefault(key, value) != value:
                    reading.fault(
                        own.place(at),
                        f"patient {quoted(name)} has another {key.replace('_', ' ')} here than "
                        f"at row {table.numbers[first]}",
                    )
    draft.set_patients(
        own.subset(list(firsts.values())),
        **{key: [fields.get(key) for fields, _ in known.values()] for key in facts},
        attributes=[kept for _, kept in known.values()],
    )


def _has_donor(table: Table, at: int, donor: str, patient: str) -> bool:
    """A patient who came without a donor has a row with nothing about one."""
    is_nobody = is_unknown(donor) and all(
        is_unknown(table[k].cells[at]) for k in ("donor_blood", "donor_age")
    )
    return not (patient and is_nobody)


def _add_pair_numbers(
    pairs: Sequence[str], donors: Sequence[str], patients: Sequence[str], draft: Draft
) -> None:
    """Arcs may go by the pairs' numbers, unless those could be mistaken for people's ids."""
    for ids, names in ((draft.donor_ids, donors), (draft.patient_ids, patients)):
        links = {(pair, name) for pair, name in zip(pairs, names, strict=True) if pair and name}
        aliases = dict(links)
        if len(aliases) == len(links) and not any(map(ids.candidates, aliases)):
            ids.add_aliases(aliases)
