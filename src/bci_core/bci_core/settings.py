"""Parameters: declared once as dataclass fields, then read from files, flags and ROS alike."""

from __future__ import annotations

import dataclasses
import functools
import math
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from bci_core.errors import BciError, unknown

T = TypeVar("T")
# Parameters by dotted name, such as {"decoder.min_confidence": 0.7}.
Config = Mapping[str, Any]
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class About:
    description: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    live: bool = False
    fitted: bool = False


def setting(
    default: T,
    description: str,
    low: float | None = None,
    high: float | None = None,
    *,
    choices: tuple[str, ...] = (),
    live: bool = False,
    fitted: bool = False,
) -> T:
    """Declares a field of type bool, int, float or str, or a `tuple[..., ...]` of one of them.

    A `live` one may change on a running node. A decoder's `fitted` one shapes its model, so a
    profile fixes it, as it fixes all settings of the features.
    """
    about = About(description, low, high, choices, live, fitted)
    return dataclasses.field(default=default, metadata={"about": about})


@functools.cache
def describe(cls: type) -> dict[str, tuple[Any, About]]:
    """The type and declaration of each field."""
    if not dataclasses.is_dataclass(cls):
        raise TypeError(f"{cls.__name__} is no dataclass. Put @dataclass(frozen=True) above it")
    hints = typing.get_type_hints(cls)
    fields = dataclasses.fields(cls)
    return {f.name: (hints[f.name], f.metadata.get("about", About(""))) for f in fields}


def dotted(section: str, name: str) -> str:
    return f"{section}.{name}" if section else name


def section_of(config: Config, section: str) -> dict[str, Any]:
    """The parameters of a section, by their short names. The nameless one has no dots."""
    if not section:
        return {name: value for name, value in config.items() if "." not in name}
    prefix = f"{section}."
    return {key[len(prefix) :]: value for key, value in config.items() if key.startswith(prefix)}


def read_settings(cls: type[T], config: Config, section: str) -> T:
    """Checks a section of the parameters against its dataclass."""
    fields = describe(typing.cast(type, cls))
    values = {}
    for name, value in section_of(config, section).items():
        if name in fields:
            values[name] = convert(dotted(section, name), value, *fields[name])
        elif section and name != "name":
            raise unknown("parameter", dotted(section, name), (dotted(section, f) for f in fields))
    return cls(**values)


def convert(name: str, value: Any, kind: Any, about: About) -> Any:
    """A value as its declared type, from that type or from text."""
    if typing.get_origin(kind) is not tuple:
        return _scalar(name, value, kind, about)
    if isinstance(value, str):
        value = [item.strip() for item in value.strip("[]").split(",") if item.strip()]
    elif not hasattr(value, "__iter__"):
        value = [value]
    return tuple(_scalar(name, item, typing.get_args(kind)[0], about) for item in value)


def _scalar(name: str, value: Any, kind: type, about: About) -> Any:
    result: Any
    try:
        if isinstance(value, list | tuple | dict) or value is None:
            raise ValueError
        text = str(value).removesuffix(".0") if kind is int else str(value)
        result = _TRUTH[text.lower()] if kind is bool else kind(text)
        if kind is float and not math.isfinite(result):
            raise ValueError
    except (KeyError, ValueError):
        raise BciError(f"parameter {name} is {value!r}. Give {_KINDS[kind]}.") from None
    if about.choices and result not in about.choices:
        raise unknown(f"value of {name},", result, about.choices)
    if about.low is not None and result < about.low:
        raise BciError(f"parameter {name} is {value}. Give {about.low:g} or more.")
    if about.high is not None and result > about.high:
        raise BciError(f"parameter {name} is {value}. Give {about.high:g} or less.")
    return result
