"""How the API tells its caller of trouble and of progress."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from bci_analysis.api.advice import for_caller
from bci_core.errors import BciError

if TYPE_CHECKING:
    from bci_analysis.offline import Progress
    from eeg_driver.recording import Recording

# Called with the seconds of EEG that are done, and those that there are to do in all.
OnProgress = Callable[[float, float], object]


class BciWarning(UserWarning):
    """What a command prints as `warning:`."""


def warn(sentences: Iterable[str]) -> None:
    """Each warning points at the line of the user's program."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("bci_analysis.", "contextlib")):
        frame, level = frame.f_back, level + 1
    for sentence in sentences:
        warnings.warn(for_caller(sentence), BciWarning, stacklevel=level)


def counted(
    progress: OnProgress | None, recordings: Sequence[Recording], passes: int = 1
) -> Progress | None:
    if progress is None:
        return None
    try:
        with suppress(ValueError):  # some built-in functions state no signature
            inspect.signature(progress).bind(0.0, 0.0)
    except TypeError:
        raise BciError(
            "progress is no function of two numbers: the seconds of EEG done, and in all. "
            "Try progress=print."
        ) from None
    done_s, total_s = 0.0, passes * sum(each.samples / each.rate_hz for each in recordings)

    def advance(seconds: float) -> None:
        nonlocal done_s
        done_s = min(done_s + seconds, total_s)
        progress(done_s, total_s)

    return advance
