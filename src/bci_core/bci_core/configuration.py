"""Joins a system's parameters, its method and a profile into what every stage starts from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bci_core.channels import standard_name
from bci_core.errors import BciError, unknown
from bci_core.layers import merge
from bci_core.limits import is_limit, limits_in
from bci_core.profile import Profile, load_profile
from bci_core.sections import FORMAT_VERSION, SystemSettings
from bci_core.settings import Config, read_settings
from bci_core.task import Task, parse_events, parse_window


@dataclass(frozen=True)
class Setup:
    config: Config  # with the method's block and the profile's settings folded in
    system: SystemSettings
    method: str
    task: Task
    channels: tuple[str, ...]  # empty when the extractor chooses
    profile: Profile | None  # with the narrowest of its own limits and the parameters'
    parameters: Config = field(default_factory=dict)  # as given, which is what the nodes get

    def changed(self, changes: Config) -> Setup:
        """With these parameters on top. Only a profile of another path is read."""
        changes = merge(changes)
        if not any(map(_is_joined, changes)):
            return replace(
                self, config={**self.config, **changes}, parameters={**self.parameters, **changes}
            )
        path = changes.get("profile", self.system.profile)
        kept = self.profile if path == self.system.profile else None
        return resolve(merge(self.parameters, changes), kept)

    def with_defaults(self, defaults: Config) -> Setup:
        """With those of these parameters that the user has not set."""
        return self.changed({k: v for k, v in defaults.items() if k not in self.parameters})

    @property
    def asked(self) -> Config:
        """What `config` would be without the profile's settings."""
        return {**_method_block(self.parameters, self.method), **self.parameters}

    @property
    def profile_name(self) -> str:
        return _profile_name(self.system)


def _is_joined(name: str) -> bool:
    """Whether `resolve` reads or overrules this parameter. It passes the others on as they are."""
    section, dot, _ = name.partition(".")
    return not dot or section in ("methods", "features", "decoder") or is_limit(name)


def _profile_name(system: SystemSettings) -> str:
    return f"profile {system.profile}" if system.profile else "the profile"


def resolve(
    parameters: Config,
    profile: Profile | None = None,
    typed: Callable[[Config], Config] | None = None,
) -> Setup:
    """Later ones win: the method's block, the other parameters, the profile.

    Limits are the exception: the narrowest win. `typed` checks and converts the parameters, which
    it gets with their method.
    """
    parameters = merge(parameters)
    given = read_settings(SystemSettings, parameters, "")
    if given.format_version > FORMAT_VERSION:
        raise BciError(
            f"the system file has format version {given.format_version}, and this release reads "
            f"version {FORMAT_VERSION}. Update ros2_bci."
        )
    if not given.system:
        raise BciError(
            "parameter system is not set. Pass a system file, as bci_bringup does. In one of "
            "your own, add the line `system: NAME`."
        )
    if profile is None and given.profile:
        profile = load_profile(Path(given.profile))
    method = given.method or (profile.method if profile else "default")
    if profile:
        _check_profile(profile, given, method)
    _check_method(parameters, method)
    if typed:
        values = typed({**parameters, "method": method})
        parameters = merge({name: values[name] for name in parameters})
    if profile:
        parameters = merge(parameters, profile.limits)
        profile = replace(profile, limits=limits_in(parameters).as_parameters())

    config = {**_method_block(parameters, method), **parameters}
    if profile:
        config = {key: value for key, value in config.items() if not key.startswith("features.")}
        config.update(states=profile.states, window=profile.window, channels=profile.channels)
        config.update({f"features.{key}": value for key, value in profile.features.items()})
        config.update({f"decoder.{key}": value for key, value in profile.decoder.items()})
    system = read_settings(SystemSettings, config, "")
    if len(set(system.states)) != len(system.states) or len(system.states) < 2:
        raise BciError("parameter states must name two or more different states, like rest,move.")
    events = parse_events(system.events, system.states) or (profile.events if profile else {})
    channels = tuple(dict.fromkeys(map(standard_name, system.channels)))
    task = Task(system.states, parse_window(system.window), events)
    return Setup(config, system, method, task, channels, profile, parameters)


def _check_method(parameters: Config, method: str) -> None:
    methods = {key.split(".")[1] for key in parameters if key.startswith("methods.")}
    if method not in (methods or {"default"}):
        raise unknown("method", method, methods or {"default"})


def _method_block(parameters: Config, method: str) -> dict[str, Any]:
    prefix = f"methods.{method}."
    return {k.removeprefix(prefix): v for k, v in parameters.items() if k.startswith(prefix)}


def _check_profile(profile: Profile, given: SystemSettings, method: str) -> None:
    for what, kept, wanted in (
        ("system", profile.system, given.system),
        ("method", profile.method, method),
    ):
        if kept != wanted:
            raise BciError(
                f"{_profile_name(given)} is for the {what} {kept}, not {wanted}. "
                f"Use that {what}, or calibrate again."
            )
