"""Finds the reader of a file, by its first bytes and then by its name."""

from __future__ import annotations

import importlib
from pathlib import Path

from bci_core import BciError
from bci_core.profile import FORMAT as PROFILE_FORMAT
from eeg_driver.files.reader import Reader
from eeg_driver.input import InputSettings

_BAG, _EDF, _MNE = "bag:BagReader", "edf:EdfReader", "mne_formats:MneReader"
_XDF, _BCI2000, _TEXT = "xdf:XdfReader", "bci2000:Bci2000Reader", "text:TextReader"
_BY_START = {
    b"\xffBIOSEMI": _EDF,
    b"XDF:": _XDF,
    b"BCI2000V=": _BCI2000,
    b"HeaderLen=": _BCI2000,
    b"\x89MCAP": _BAG,
    b"SQLite format 3": _BAG,
}
_BY_ENDING = {
    (".edf", ".bdf", ".rec"): _EDF,
    (".xdf",): _XDF,
    (".mcap", ".db3", ".zstd", "metadata.yaml"): _BAG,
    (".gdf", ".vhdr", ".vmrk", ".eeg", ".fif", ".fif.gz", ".set", ".fdt"): _MNE,
}


def open_reader(path: Path, settings: InputSettings) -> Reader:
    module, _, name = _choose(path).partition(":")
    return getattr(importlib.import_module(f"eeg_driver.files.{module}"), name)(path, settings)


def _choose(path: Path) -> str:
    if path.is_dir():
        return _BAG
    if not path.exists():
        raise BciError(f"{path}: no such file. Check the path.")
    if not path.is_file():
        raise BciError(f"{path} is a pipe or a device. Save the EEG to a file first.")
    with path.open("rb") as file:
        head = file.read(256)
    if not head:
        raise BciError(f"{path} is empty. Restore it, or record it again.")
    if head.startswith(b"{") and f'"{PROFILE_FORMAT}"'.encode() in head:
        raise BciError(f"{path} is a profile, not a recording. Give it with --profile.")
    for start, reader in _BY_START.items():
        if head.startswith(start):
            return reader
    for endings, reader in _BY_ENDING.items():
        if path.name.lower().endswith(endings):
            return reader
    return _EDF if head.startswith(b"0       ") and b"\n" not in head else _TEXT
