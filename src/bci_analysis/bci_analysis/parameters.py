"""Checks that something reads every parameter, so that a misspelt one never passes in silence."""

from __future__ import annotations

import difflib
import pkgutil
from collections.abc import Mapping
from typing import Any

from arm_controller.registry import MOTIONS, ROBOTS
from bci_core.channels import standard_name
from bci_core.configuration import Setup, resolve
from bci_core.errors import BciError, unknown
from bci_core.layers import merge
from bci_core.limits import RANGES
from bci_core.parts import NoSettings
from bci_core.profile import Profile
from bci_core.registry import Registry
from bci_core.sections import NODE_NAMES, ROS_SWITCHES, SystemSettings
from bci_core.settings import About, Config, convert, describe, dotted, read_settings
from bci_core.systems import load_system
from bci_core.task import parse_window
from bci_decoder.registry import DECODERS
from bci_features.registry import EXTRACTORS
from eeg_driver.registry import SOURCES

# The settings of each section that no part brings, imported only if a parameter is in it.
SECTIONS = {
    "": "bci_core.sections:SystemSettings",
    "graph": "bci_core.sections:GraphSettings",
    "input": "eeg_driver.input:InputSettings",
    "driver": "eeg_driver.playback:DriverSettings",
    "subject": "eeg_driver.subject.subject:SubjectSettings",
    "simulated": "eeg_driver.subject.simulated:SimulatedSettings",
    "guard": "bci_features.guard:GuardSettings",
    "calibration": "bci_decoder.settings:CalibrationSettings",
    "controller": "arm_controller.motion:ControllerSettings",
    "connector": "arm_controller.hardware.connector:ConnectorSettings",
}
# In these, `name` chooses the part whose settings the others are.
_CHOSEN = {"features": EXTRACTORS, "decoder": DECODERS}
# Each of these parts has a section of its own name. Only outside protocols have settings.
PARTS = (SOURCES, ROBOTS, MOTIONS, Registry("protocol", "ros2_bci.protocols", {}))


class Vocabulary:
    """The parameters that exist. Those of a live node that is not in `sections` pass unchecked."""

    def __init__(
        self, sections: Mapping[str, str] = SECTIONS, parts: tuple[Registry, ...] = PARTS
    ) -> None:
        self._sections, self._parts = sections, parts

    def typed(self, parameters: Config) -> dict[str, Any]:
        """Each value in its declared type. Refuses an unknown name, with the nearest known one."""
        return {name: self._typed(name, value, parameters) for name, value in parameters.items()}

    def _typed(self, name: str, value: Any, parameters: Config) -> Any:
        if name in ROS_SWITCHES:
            return convert(name, value, bool, About(""))
        words = name.split(".")
        depth = {"methods": 2, "demo": 1}.get(words[0], 0)
        block, inner = "".join(f"{word}." for word in words[:depth]), ".".join(words[depth:])
        section, _, field = inner.partition(".") if "." in inner else ("", "", inner)
        if depth == 2:
            _check_method(words[1:2], parameters)
        if section == "qos_overrides" or (section in _CHOSEN and field == "name"):
            return value
        candidates = self._settings(section, block, parameters, name)
        fields = {key: about for each in candidates for key, about in describe(each).items()}
        if field in fields and len(candidates) == 1:
            return convert(name, value, *fields[field])
        if field in fields or not candidates:
            return value
        if not section and value == "" and field in self._section_names():
            return value  # a heading whose lines are all commented out
        raise self._unread(name, [block + dotted(section, each) for each in fields], parameters)

    def _settings(self, section: str, block: str, parameters: Config, name: str) -> list[type]:
        """The dataclasses that may read this section. Empty if that cannot be known here."""
        if section in self._sections:
            return [pkgutil.resolve_name(self._sections[section])]
        if registry := _CHOSEN.get(section):
            return _part_settings(registry, section, block, parameters)
        if section in NODE_NAMES:
            return [NoSettings] if section == "markers" else []
        for in_built in (True, False):  # listing other packages' parts is slow
            for registry in self._parts:
                if section in (registry.built_in if in_built else registry.names()):
                    return [registry.load(section).Settings]
        if meant := self._elsewhere(name, parameters):
            raise BciError(f"unknown parameter {name!r}. Did you mean {meant}?")
        raise unknown(f"section in the parameter {name},", section, self._section_names())

    def _section_names(self) -> set[str]:
        parts = (name for registry in self._parts for name in registry.names())
        return {*self._sections, *NODE_NAMES, *parts, "methods", "demo"} - {""}

    def _unread(self, name: str, known: list[str], parameters: Config) -> BciError:
        if meant := self._elsewhere(name, parameters):
            return BciError(f"unknown parameter {name!r}. Did you mean {meant}?")
        return unknown("parameter", name, known)

    def _elsewhere(self, name: str, parameters: Config) -> str:
        """The name that was meant, if the section is what is misspelt or missing."""
        if difflib.get_close_matches("limits", name.split("."), cutoff=0.8):
            return RANGES
        section, _, field = name.rpartition(".")
        homes = [
            dotted(home, field)
            for home in (*self._sections, *_CHOSEN)
            if home != section
            and any(field in describe(each) for each in self._settings(home, "", parameters, name))
        ]
        return next(iter(difflib.get_close_matches(name, homes, 1, 0.0)), "")


def _check_method(method: list[str], parameters: Config) -> None:
    """A misspelt method would otherwise be a new one, which nobody chooses."""
    whole = [key.split(".")[1] for key in parameters if key.startswith("methods.")]
    whole = [each for each in whole if f"methods.{each}.decoder.name" in parameters]
    if whole and "decoder.name" not in parameters and "".join(method) not in whole:
        raise unknown("method", "".join(method), set(whole))


def _part_settings(registry: Registry, section: str, block: str, parameters: Config) -> list[type]:
    method = block if block.startswith("methods.") else f"methods.{parameters.get('method')}."
    own, shared = (parameters.get(f"{place}{section}.name") for place in (method, ""))
    # A shared name wins when the method runs, but the block was written for its own part.
    chosen = (own or shared) if block.startswith("methods.") else (shared or own)
    if not chosen:
        return [registry.load(name).Settings for name in registry.built_in]
    try:
        return [registry.load(str(chosen)).Settings]
    except BciError:
        if method == f"methods.{parameters.get('method')}.":
            raise
        return []  # only that other method needs the part to be installed


def setup_for(
    system: str,
    given: Config,
    profile: Profile | None = None,
    vocabulary: Vocabulary | None = None,
    namespace: str | None = None,
) -> Setup:
    """A system, by name or file, with the user's changes. Every command starts from this.

    It refuses a parameter that nothing reads, and a change that the profile would undo.
    """
    given = merge(given)
    parameters = merge(load_system(system, namespace), given)
    if (profile or parameters.get("profile")) and given.get("decoder.model"):
        raise BciError(
            "a profile holds its own model, so decoder.model would not be read. Leave it out, or "
            "calibrate again with it and without the profile."
        )
    setup = resolve(parameters, profile, (vocabulary or Vocabulary()).typed)
    prefix = f"methods.{setup.method}."
    own = {k.removeprefix(prefix): v for k, v in given.items() if k.startswith(prefix)}
    for name in own:
        if name in setup.parameters and name not in given:
            raise BciError(
                f"{system} sets {name} for all methods, which wins over {prefix}{name}. "
                f"Set {name} itself."
            )
    if setup.profile:
        _check_against_profile(own | given, setup)
    return setup


def _check_against_profile(given: Config, setup: Setup) -> None:
    asked = setup.asked
    system = read_settings(SystemSettings, asked, "")
    differences = {
        "window": parse_window(system.window) != setup.task.window_s,
        "states": system.states != setup.task.states,
        "channels": not set(map(standard_name, system.channels)) >= set(setup.channels),
    }
    for section, registry in _CHOSEN.items():
        key = f"{section}.name"
        differences[key] = asked.get(key) != setup.config[key]
        changes = {name: asked[name] for name in given if name.startswith(f"{section}.")}
        if not changes or (key in changes and differences[key]):
            continue
        # An own model's profile has other features than its method, so the profile names the part.
        part = registry.load(str(setup.config[key]))
        wanted, kept = (
            read_settings(part.Settings, config, section)
            for config in ({**setup.config, **changes}, setup.config)
        )
        for name in describe(part.Settings):
            differences[f"{section}.{name}"] = getattr(wanted, name) != getattr(kept, name)
    for name in given:
        if differences.get(name):
            raise BciError(
                f"{setup.profile_name} was made with {name} = {setup.config[name]}, not "
                f"{given[name]}. Leave that option out, or calibrate again with it."
            )
