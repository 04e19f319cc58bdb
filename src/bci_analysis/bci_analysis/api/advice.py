"""Messages advise flags. A program gets the same advice in terms of its keyword options."""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import Callable
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

from bci_core.configuration import Setup
from bci_core.errors import BciError, PartError

_P = ParamSpec("_P")
_R = TypeVar("_R")

_SWITCHES = ("allow_fitted", "uncalibrated")
_OTHER_OPTIONS = ("set", "params", "model", "model_input")
# A flag, and its value if one follows: a number, FROM:TO, NAME=VALUE or a method's name.
_FLAG = re.compile(
    r"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?![\w/-]|\.\w)"
    r"(?: (\d\S*?|\S+[=:]\S+?|(?<=--unit )[mu]?V|\w+_\w+)(?=[.,;)]*(?:\s|$)))?"
)
_from_program: ContextVar[bool] = ContextVar("from_program", default=False)


def _as_option(flag: re.Match[str]) -> str:
    # Not at the top: it loads the parts, and a command imports this module to show its help.
    from bci_analysis.api.options import DECODING

    name, value = flag[1].replace("-", "_"), flag[2]
    if name not in (*DECODING, *_SWITCHES, *_OTHER_OPTIONS):
        return flag[0]
    if name in _SWITCHES:
        return f"{name}=True{flag[0][2 + len(name) :]}"
    if not value:
        return f"`{name}=`"
    return f"{name}={value}" if value.isdigit() else f'{name}="{value}"'


def for_caller(message: str) -> str:
    """Unchanged for a command."""
    if not _from_program.get():
        return message
    message = message.replace("with PATH@FROM:TO", 'with Raw.crop or as "PATH@FROM:TO"')
    message = re.sub(r"\bas (\S+)=PATH\b", r'as {"\1": recording}', message)
    return _FLAG.sub(_as_option, message)


def advising_options(work: Callable[_P, _R]) -> Callable[_P, _R]:
    """For each public call. A command is told by the `Setup` that it passes as the system."""

    parameters = inspect.signature(work).parameters.values()
    unnamed = [each.name for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD]

    @functools.wraps(work)
    def call(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        if len(args) > len(unnamed):
            raise BciError(
                f"only {' and '.join(name for name in unnamed if name != 'self')} may be given "
                "without a name. Put several recordings in a list, and name the options, as in "
                "profile=me."
            )
        for name in _SWITCHES:
            if isinstance(kwargs.get(name), str):
                raise BciError(f"{name} is the text {kwargs[name]!r}. Give True or False.")
        token = _from_program.set(not (args and isinstance(args[0], Setup)))
        try:
            return work(*args, **kwargs)
        except BciError as error:
            if not isinstance(error, PartError):
                error.args = (for_caller(str(error)),)
            raise
        finally:
            _from_program.reset(token)

    return call
