"""Our own files: their suffixes, atomic writing, and reading the small text ones."""

import codecs
import os
import secrets
import shutil
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from kidneyfair.errors import InputError

StrPath = str | os.PathLike[str]


class Saved(NamedTuple):
    """Something that can be saved, and the suffixes that choose how."""

    what: str
    suffixes: tuple[str, ...]

    def suffix(self, path: StrPath) -> str:
        """The suffix of a file to which this can be saved."""
        suffix = Path(path).suffix.lower()
        if suffix not in self.suffixes:
            choices = ", ".join(self.suffixes)
            raise InputError(f"{path}: {self.what} is saved as {choices}; use one of these")
        return suffix


RESULT = Saved("a result", (".json", ".csv", ".xlsx"))  # of a match run, a simulation or a study
AUDIT = Saved("an audit", (".html", ".json"))
FRONTIER = Saved("a frontier", (".png", ".svg", ".pdf", ".csv", ".json"))


def write_atomically(path: StrPath, content: str | bytes) -> None:
    """Replace `path` with `content` (text as UTF-8), or leave it as it was."""
    target = Path(os.path.realpath(path))
    data = content.encode() if isinstance(content, str) else content
    scratch = target.parent / f".{target.name[:100]}.{secrets.token_hex(4)}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot write here: it is not an ordinary file")
        try:
            with scratch.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, scratch)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None


def check_writable(path: StrPath) -> None:
    """Refuse, before long work, a place to which its result could not be written."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"{path}: cannot write here: it is a folder")
    if not (target.parent.is_dir() and os.access(target.parent, os.W_OK)):
        raise InputError(f"{path}: cannot write here: its folder is missing or read-only")


def read_text(path: StrPath) -> str:
    """Read a result, policy or study: UTF-8, or UTF-16 with a byte-order mark."""
    try:
        data = Path(path).read_bytes()
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return data.decode("utf-16" if is_wide else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{path}, byte {error.start}: not UTF-8 text; save it as UTF-8") from None


def read_toml(path: StrPath) -> dict[str, Any]:
    """Read a policy's or a study's file."""
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not a TOML file: {error}") from None
