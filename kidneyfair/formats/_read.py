"""Telling formats apart by their content."""

from pathlib import Path

from kidneyfair._files import StrPath
from kidneyfair.formats._documents import parse_json
from kidneyfair.formats._draft import Draft
from kidneyfair.formats._kep import read_kep
from kidneyfair.formats._preflib import is_preflib, read_preflib
from kidneyfair.formats._reading import CpraScale, DecimalMark, Reading
from kidneyfair.formats._source import read_text
from kidneyfair.pool import Pool


def read_pool(
    path: StrPath,
    *,
    cpra_scale: CpraScale | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
) -> Pool:
    """Read a PrefLib or kep_solver JSON pool."""
    draft = Draft(Reading(cpra_scale, encoding, decimal))
    text = read_text(Path(path), draft.reading)
    if is_preflib(text):
        read_preflib(Path(path), text, draft)
    else:
        read_kep(parse_json(text, str(path), draft.reading), str(path), draft)
    return draft.finish()
