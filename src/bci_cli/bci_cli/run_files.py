"""The files that the terminal writes during a run. A failure ends the file, never the run."""

from __future__ import annotations

import csv
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from bci_cli.commands.decode import HEADER, row
from bci_cli.outcome import Outcome
from bci_core import BciError
from bci_core.files import write_keeping_copy


class RunFiles:
    def __init__(
        self,
        decisions: Path | None,
        profile: Path | None,
        outcome: Outcome,
        say: Callable[[str], None],
    ) -> None:
        self._decisions, self._profile = decisions, profile
        self._outcome, self._say = outcome, say
        self._table: TextIO | None = None

    def add_decision(self, decision: Any) -> None:
        time_s = decision.end_sample / decision.rate_hz
        self.add_row(time_s, decision.state, decision.score, decision.command)

    def add_row(self, time_s: float, state: str, score: float, command: str) -> None:
        self._write([row(time_s, state, score, command)])

    def save_profile(self, text: str) -> None:
        try:
            if self._profile and (copy := write_keeping_copy(self._profile, text)):
                self._say(f"The profile that was in {self._profile} is kept as {copy}.")
            self._outcome.problems.pop("profile", None)
        except BciError as error:
            self._fail("profile", str(error))

    def close(self) -> None:
        if self._outcome.duration_s:  # a run that never began leaves no file in the way
            self._write([])
        if self._table:
            with suppress(OSError):  # `_write` has reported it
                self._table.close()

    def _write(self, rows: list[Sequence[object]]) -> None:
        if not self._decisions or "decisions" in self._outcome.problems:
            return
        try:
            if not self._table:
                self._table = self._decisions.open("w", newline="", encoding="utf-8")
                rows = [HEADER, *rows]
            csv.writer(self._table, lineterminator="\n").writerows(rows)
            self._table.flush()
        except OSError as error:
            self._fail(
                "decisions",
                f"cannot write {self._decisions}: {error.strerror}. It holds the decisions up to "
                "here. Check the folder and the free space.",
            )

    def _fail(self, what: str, problem: str) -> None:
        self._outcome.fail(what, problem)
        self._say(f"bci: {problem}")
