"""Runs several nodes in one process: `python -m bci_cli._together NAME,NAME --ros-args ...`."""

from __future__ import annotations

import importlib
import sys

from bci_cli._graph import NODES
from bci_core._ros.process import run_nodes


def main() -> None:
    run_nodes(*(importlib.import_module(NODES[name]).Node for name in sys.argv[1].split(",")))


if __name__ == "__main__":
    main()
