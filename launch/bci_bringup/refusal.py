"""What a launch says when it cannot start."""

from __future__ import annotations

import sys

from bci_core import BciError


def refusal(error: BciError | ModuleNotFoundError) -> BciError:
    """`ros2` runs in the system's Python, so it may lack a library that the nodes have."""
    advice = (
        f"This launch runs in {sys.executable}. If the library is in your virtual environment, "
        'activate that, and write `python "$(which ros2)" launch` for `ros2 launch`.'
    )
    if isinstance(error, ModuleNotFoundError):
        return BciError(f"the library {error.name} is missing. {advice}")
    if isinstance(error.__cause__ or error.__context__, ImportError):
        return BciError(f"{error} {advice}")
    return error
