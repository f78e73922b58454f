"""Rows of text, and the space that people leave around cells."""

import unicodedata

Row = tuple[str, ...]
_SPACE = " \t\r\n\f\v\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"


def trim(cell: str) -> str:
    """A cell without the visible and invisible space around it, and with its accents composed."""
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip(_SPACE))
