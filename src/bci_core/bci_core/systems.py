"""System files: ROS parameter files that say which parts make a system."""

from __future__ import annotations

import os
from itertools import chain
from pathlib import Path
from typing import Any

from bci_core.errors import BciError, unknown
from bci_core.parameter_files import load_parameters


def bringup_folder() -> Path:
    """The files of bci_bringup: in a checkout, in a wheel, or where colcon installed them."""
    here = Path(__file__).resolve().parent
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    for folder in (
        here / "_bundled/bci_bringup",
        here.parents[2] / "launch",
        *(Path(prefix, "share/bci_bringup") for prefix in prefixes),
    ):
        if (folder / "rviz").is_dir() and any(folder.glob("config/*.yaml")):
            return folder
    raise BciError("the package bci_bringup is missing. Build it and source the workspace.")


def system_names() -> list[str]:
    return sorted(path.stem for path in (bringup_folder() / "config").glob("*.yaml"))


def load_system(name: str, namespace: str | None = None) -> dict[str, Any]:
    """The parameters of one of our systems, or of a user's own file."""
    if name.lower().endswith((".yaml", ".yml")):
        return load_parameters(Path(name), namespace)
    if name not in system_names():
        raise unknown("system", name, system_names())
    return load_parameters(bringup_folder() / "config" / f"{name}.yaml")


def rviz_file(system: str, model: str) -> Path | None:
    """The system's own view, or else that of a system with the same robot."""
    alike = (name for name in system_names() if load_system(name).get("controller.model") == model)
    views = (bringup_folder() / "rviz" / f"{name}.rviz" for name in chain([system], alike))
    return next((view for view in views if view.is_file()), None)
