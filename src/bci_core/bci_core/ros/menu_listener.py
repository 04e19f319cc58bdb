"""Puts a menu together again from its two topics."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bci_core import topics
from bci_core.data import Menu
from bci_core.ros.convert import to_menu


class MenuListener:
    """Calls `heard(menu, end_sample)` for each `menu` message, and when the phase changes."""

    def __init__(
        self,
        subscribe: Callable[[topics.Topic, Callable[[Any], None]], object],
        heard: Callable[[Menu, int], None],
    ) -> None:
        self._heard, self._phase = heard, ""
        self._message: Any = None
        subscribe(topics.MENU_PHASE, self._on_phase)
        subscribe(topics.MENU, self._on_menu)

    def _on_phase(self, phase: Any) -> None:
        before, self._phase = self._phase, phase.data
        if self._message and self._phase != before:
            self._on_menu(self._message)

    def _on_menu(self, message: Any) -> None:
        self._message = message
        self._heard(replace(to_menu(message), phase=self._phase), message.end_sample)
