"""Where a new bag goes. A recording is never overwritten."""

from __future__ import annotations

import itertools
import os
import time
from pathlib import Path

from bci_core import BciError
from bci_core.files import expanded


def check_new_bag(path: Path | str) -> None:
    """Refuses a bag that exists or cannot be made."""
    path = expanded(path)
    if os.path.lexists(path):
        raise BciError(f"{path} exists, and a recording is never overwritten. Choose a new name.")
    parent = next(folder for folder in path.absolute().parents if os.path.lexists(folder))
    if not (parent.is_dir() and os.access(parent, os.W_OK | os.X_OK)):
        raise BciError(
            f"cannot record to {path}: {parent} is not a folder that you may write to. "
            "Choose another place."
        )


def dated_bag(folder: Path, system: str) -> Path:
    return unused(folder / f"{system.replace('/', '_')}_{time.strftime('%Y-%m-%d_%H-%M-%S')}")


def unused(path: Path) -> Path:
    """That path if it is free, or else the first free one of PATH-2, PATH-3 and so on."""
    paths = itertools.chain([path], (Path(f"{path}-{number}") for number in itertools.count(2)))
    return next(each for each in paths if not os.path.lexists(each))
