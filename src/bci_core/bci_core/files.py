"""Reading and writing users' small files without losing any."""

from __future__ import annotations

import codecs
import csv
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from bci_core.errors import BciError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def expanded(path: str | os.PathLike[str]) -> Path:
    """With `~` as the home folder. `Path.expanduser` raises for `~data`, which names no user."""
    if not isinstance(path, str | os.PathLike):
        raise BciError(f"the type {type(path).__name__} is no path. Give text, or a Path.")
    return Path(os.path.expanduser(path))


def read_bytes(path: Path, what: str, limit_mb: int) -> bytes:
    path = expanded(path)
    try:
        if path.exists() and not path.is_file():
            raise BciError(f"{what} {path} is not a file. Name the file itself.")
        with path.open("rb") as file:
            raw = file.read(limit_mb * 2**20 + 1)
    except OSError as error:
        raise BciError(f"{what} {path}: {error.strerror}. Check the path.") from error
    if len(raw) > limit_mb * 2**20:
        raise BciError(f"{what} {path} is over the limit of {limit_mb} MB. Is it the right file?")
    return raw


def read_text(path: Path, what: str, limit_mb: int) -> str:
    """A text file in UTF-8, or in whichever Unicode encoding its byte-order mark declares."""
    raw, encoding = read_bytes(path, what, limit_mb), "utf-8-sig"
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        raise BciError(
            f"{what} {path} is not UTF-8 text. Check the path, or save it as UTF-8."
        ) from None
    if not text.strip():
        raise BciError(f"{what} {path} is empty. Restore it, or make it again.")
    return text


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuses, before any long work, an output that cannot be written or that is an input."""
    if path.is_dir():
        raise BciError(f"{path} is a folder. Name a file to write.")
    if not path.parent.is_dir():
        raise BciError(f"cannot write {path}: there is no folder {path.parent}. Create it first.")
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise BciError(f"{path} is also an input, and would be lost. Choose another name.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a path to write, which takes the place of `path` only if all goes well."""
    check_output(path)
    # A device or pipe, such as /dev/stdout, is written to, never replaced.
    special = path.exists() and not path.is_file()
    target = path if special else path.resolve()
    partial = path if special else target.with_name(f".{os.getpid()}.partial.{target.name}")
    try:
        yield partial
        if not special:
            with partial.open("rb") as file:
                os.fsync(file.fileno())
            partial.replace(target)
    except OSError as error:
        raise BciError(
            f"cannot write {path}: {error.strerror}. Check the folder and the free space."
        ) from error
    finally:
        if not special and partial.exists():
            partial.unlink()


def write_keeping_copy(path: Path, text: str) -> Path | None:
    """Writes `text`. What the file held, if different, is first copied to NAME.old-N.EXT beside it.

    Returns that copy, for the caller to tell the user. No earlier copy is replaced.
    """
    new = text.encode()
    with replacing(path) as partial:
        partial.write_bytes(new)
        old = path.read_bytes() if path.is_file() else b""
        return None if old in (b"", new) else _copy_beside(path, old)


def _copy_beside(path: Path, content: bytes) -> Path:
    copies = (path.with_name(f"{path.stem}.old-{n}{path.suffix}") for n in itertools.count(1))
    copy = next(each for each in copies if not os.path.lexists(each))
    with replacing(copy) as partial:
        partial.write_bytes(content)
    return copy


def as_cell(value: object) -> object:
    """Keeps a spreadsheet from running text as a formula."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{value}" if risky and not _NUMBER.fullmatch(str(value)) else value


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> int:
    """Returns the number of rows."""
    count = 0
    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(as_cell, header))
        for row in rows:
            writer.writerow(map(as_cell, row))
            count += 1
    return count
