"""What the terminal shows during a run: a line for each event, and a status line."""

from __future__ import annotations

import os
import queue
import re
import select
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bci_cli.terminal import printable
from bci_core.data import Menu
from bci_core.phases import ASLEEP, HELD, IMAGINE, PRESS, RELEASE

MAX_WAITING = 10_000  # pieces of text that are kept for a terminal that takes none
BLOCKED_S = 1.0
# With this mode on, a terminal wraps a paste in escape sequences, so it is never taken for a key.
_MARK_PASTES, _PLAIN_PASTES = "\x1b[?2004h", "\x1b[?2004l"


def menu_text(menu: Menu) -> str:
    left, right = "[]" if menu.scanning else "()"
    items = enumerate(menu.items)
    gap = " | " if any(" " in item for item in menu.items) else " "
    return gap.join(f"{left}{item}{right}" if n in menu.offered else item for n, item in items)


def menu_status(activity: str, menu: Menu, hint: str, level: str) -> str:
    """The robot's state comes first, and a narrow terminal gets only the items on offer."""
    state = re.split("[;:(]", activity)[0].strip()
    state += " (r resets)" if state == "stopped" else ""
    hint = hint if menu.phase in (PRESS, RELEASE, IMAGINE) else ""
    items = "asleep" if menu.phase in (ASLEEP, HELD) else menu_text(menu) if menu.scanning else ""
    for shown in (items, " ".join(f"[{menu.items[n]}]" for n in menu.offered if menu.scanning)):
        line = "  ".join(filter(None, (state, shown, hint, level)))
        if len(line) < shutil.get_terminal_size().columns or not menu.scanning:
            break
    return line


def level_bar(score: float) -> str:
    """A score from -1 to 1, with a mark at the boundary."""
    filled = round(5 * (min(max(score, -1.0), 1.0) + 1))
    bar = "#" * filled + "." * (10 - filled)
    return f"{bar[:5]}|{bar[5:]}"


class Screen:
    """A thread does the writing, so a blocked terminal holds up neither the keys nor a node."""

    def __init__(self) -> None:
        self.interactive = sys.stderr.isatty()
        self._clear = "\r\x1b[K" if self.interactive else ""
        self._texts: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._writing_since_s: float | None = None

    @property
    def blocked(self) -> bool:
        since_s = self._writing_since_s
        return since_s is not None and time.monotonic() - since_s > BLOCKED_S

    def event(self, text: str) -> None:
        self._put(self._clear + printable(text) + "\n")

    def status(self, text: str) -> None:
        if self.interactive and self._texts.empty():
            self._put(self._clear + printable(text)[: shutil.get_terminal_size().columns - 1])

    @contextmanager
    def showing(self) -> Iterator[int]:
        """Gives a file descriptor for the nodes' own output. End the nodes before leaving."""
        from_nodes, for_nodes = os.pipe()
        relay = threading.Thread(target=self._relay, args=(from_nodes,), daemon=True)
        writer = threading.Thread(target=self._write, daemon=True)
        relay.start()
        writer.start()
        if self.interactive:
            self._put(_MARK_PASTES)
        try:
            yield for_nodes
        finally:
            os.close(for_nodes)
            relay.join(1.0)  # a node's own child may still hold the pipe
            if self.interactive:
                self._texts.put((self._clear + _PLAIN_PASTES).encode())
            self._texts.put(b"")
            writer.join()

    def _put(self, text: str) -> None:
        if self._texts.qsize() < MAX_WAITING:
            self._texts.put(text.encode(sys.stderr.encoding, "backslashreplace"))

    def _relay(self, descriptor: int) -> None:
        with open(descriptor, encoding=sys.stderr.encoding, errors="replace") as lines:
            for line in lines:
                self._put(self._clear + line)

    def _write(self) -> None:
        while data := self._texts.get():
            self._writing_since_s = time.monotonic()
            with suppress(OSError):  # a closed terminal must not end the run in mid-motion
                while data:
                    select.select([], [2], [])
                    data = data[os.write(2, data) :]
            self._writing_since_s = None
