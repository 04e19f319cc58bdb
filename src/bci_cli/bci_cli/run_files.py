"""The files that the terminal writes during a run. A failure ends the file, never the run."""

from __future__ import annotations

import csv
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from bci_cli.commands.decode import HEADER, row
from bci_cli.outcome import Outcome
from bci_core import BciError
from bci_core.configuration import Setup
from bci_core.files import write_keeping_copy
from bci_core.settings import read_settings
from bci_session.protocols.base import SessionSettings


class RunFiles:
    def __init__(
        self,
        setup: Setup,
        decisions: Path | None,
        profile: Path | None,
        outcome: Outcome,
        say: Callable[[str], None],
    ) -> None:
        self._decisions, self._profile = decisions, profile
        self._outcome, self._say = outcome, say
        self._table: TextIO | None = None
        # The profile that this run is to replace must not pass for its result.
        plan = read_settings(SessionSettings, setup.config, "session").plan
        replaced = setup.profile if profile and "calibration" in plan else None
        self._old_model = _model(replaced.to_json()) if replaced else None
        self._held_back = ""

    def add_decision(self, decision: Any) -> None:
        time_s = decision.end_sample / decision.rate_hz
        self.add_row(time_s, decision.state, decision.score, decision.command)

    def add_row(self, time_s: float, state: str, score: float, command: str) -> None:
        self._write([row(time_s, state, score, command)])

    def save_profile(self, text: str) -> None:
        is_old = self._old_model is not None and _model(text) == self._old_model
        self._held_back = text if is_old else ""
        if not is_old:
            self._write_profile(text)

    def _write_profile(self, text: str) -> None:
        try:
            if self._profile and (copy := write_keeping_copy(self._profile, text)):
                self._say(f"The profile that was in {self._profile} is kept as {copy}.")
            self._outcome.problems.pop("profile", None)
        except BciError as error:
            self._fail("profile", str(error))

    def close(self) -> None:
        if self._held_back:
            outcome = self._outcome
            completed = outcome.protocols.get("calibration", {}).get("completed")
            if completed and outcome.calibration.status == "ready":  # it came out the same
                self._write_profile(self._held_back)
            else:
                self._say(f"No new calibration was made, so {self._profile} was not written.")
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


def _model(profile_json: str) -> Any:
    return json.loads(profile_json)["model"]
