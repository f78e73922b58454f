"""The kinds of file that are saved, and what each may replace: only an earlier one of its kind."""

import html
import re
import zipfile
from pathlib import Path
from typing import NamedTuple

from kidneyfair._files import StrPath, user_path
from kidneyfair.errors import InputError

_OWN_JSON = re.compile(rb'\s*\{\s*"format"\s*:\s*"kidneyfair-(\w+)"')
_SHEET = re.compile(r"<(?:\w+:)?sheet\s[^>]*?\bname=\"([^\"]*)\"")
_HEAD = 4096  # bytes


class Output(NamedTuple):
    """Something that can be saved, the suffixes that choose how, and the marks of its files.

    `name` is in its JSON's ``format``. Its CSV file has at least these `columns`, and its workbook
    the first of these `sheets` and no others.
    """

    name: str
    suffixes: tuple[str, ...]
    columns: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()

    def check(self, path: StrPath) -> str:
        """Refuse a file to which this cannot be saved, or not without a loss; give its suffix."""
        suffix = self.suffix(path)
        self.refuse_to_replace(path)
        return suffix

    def suffix(self, path: StrPath) -> str:
        """The suffix of a file to which this can be saved."""
        if (suffix := user_path(path).suffix.lower()) not in self.suffixes:
            choices = ", ".join(self.suffixes)
            raise InputError(f"{path}: {self._one} is saved as {choices}; use one of these")
        return suffix

    def refuse_to_replace(self, path: StrPath) -> None:
        """Refuse where a file of another kind would be lost."""
        target = user_path(path)
        try:
            is_safe = not target.is_file() or self._may_replace(target)
        except OSError as error:
            raise InputError(f"{path}: cannot write: {error.strerror}") from None
        if not is_safe:
            raise InputError(
                f"{path}: this file is not {self._one} that kidneyfair saved, and would be lost; "
                "write to another name, or delete it first"
            )

    @property
    def _one(self) -> str:
        return f"{'an' if self.name[0] in 'aeiou' else 'a'} {self.name}"

    def _may_replace(self, target: Path) -> bool:
        with target.open("rb") as file:
            head = file.read(_HEAD)
        if re.fullmatch(rb"\s*(?:[\w .]{0,80}|\{\}|\[\])\s*", head):  # it only holds the name
            return True
        if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            sheets = _sheet_titles(target)
            return bool(self.sheets) and self.sheets[0] in sheets and sheets <= set(self.sheets)
        if found := _OWN_JSON.match(head):
            return found[1].decode() == self.name
        if (suffix := target.suffix.lower()) == ".csv" and self.columns:
            header = head.decode("utf-8-sig", "replace").splitlines()[0]
            return set(self.columns) <= set(re.findall(r"\w+", header))
        return self is POOL or suffix not in (".json", ".xlsx")


def _sheet_titles(path: Path) -> set[str]:
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as file:
            return set(map(html.unescape, _SHEET.findall(file.read(1 << 20).decode())))
    except Exception:  # whatever it is, it is no workbook of ours
        return set()


_TABLES = (".json", ".csv", ".xlsx")
RESULT = Output(
    "result",
    _TABLES,
    ("exchange", "kind", "position", "donor", "patient"),
    ("transplants", "groups", "levels", "repair", "fallbacks", "lottery", "summary"),
)
SIMULATION = Output(
    "simulation",
    _TABLES,
    ("policy", "group", "measure", "mean"),
    ("figures", "differences", "make_up", "runs", "settings", "patients"),
)
STUDY = Output("study", _TABLES, ("policy", "seed", "status", "group"), ("study",))
AUDIT = Output("audit", (".html", ".json"))
FRONTIER = Output("frontier", (".png", ".svg", ".pdf", ".csv", ".json"), ("share", "to_group"))
REPORT = Output(
    "crossmatch report",
    (".csv", ".xlsx"),
    ("donor", "patient", "verdict", "reason"),
    ("verdicts", "summary"),
)
POOL = Output("pool", (".json", ".wmd", ".xlsx"), (), ("patients", "donors", "compatibilities"))
