"""Finds a part by name, among our own and other packages' entry points."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bci_core.errors import BciError, blame, unknown


@dataclass(frozen=True)
class Registry:
    what: str
    group: str  # of entry points
    built_in: Mapping[str, str]  # name to "module:attribute", imported only when asked for

    def names(self) -> list[str]:
        return sorted({*self.built_in, *self._outside()})

    def check_name(self, name: object) -> None:
        """A program may give the part's class itself."""
        if not isinstance(name, str):
            raise BciError(
                f"{name!r} is not the name of a {self.what}. Install its package, and give the "
                f"name of its entry point in {self.group}."
            )

    def load(self, name: str) -> Any:
        self.check_name(name)
        target = self.built_in.get(name) or self._outside().get(name)
        if target is None:
            raise unknown(self.what, name, self.names())
        module, _, attribute = target.partition(":")
        with blame(self.what, name):
            if not attribute:
                raise TypeError(f'its entry point names no class. Write "{module}:YourClass"')
            try:
                return getattr(importlib.import_module(module), attribute)
            except ImportError as error:
                raise BciError(
                    f"the {self.what} {name!r} cannot be loaded: {error}. Install what it needs."
                ) from error

    def _outside(self) -> dict[str, str]:
        from importlib.metadata import entry_points

        return {point.name: point.value for point in entry_points(group=self.group)}
