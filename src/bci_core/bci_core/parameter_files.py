"""Reads and writes ROS parameter files."""

from __future__ import annotations

import difflib
import fnmatch
import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from bci_core.errors import BciError, unknown
from bci_core.files import read_text
from bci_core.layers import merge
from bci_core.limits import is_limit
from bci_core.sections import NODE_NAMES, full_name

MAX_SIZE_MB = 1
MAX_PARAMETERS = 10_000
Entry = tuple[tuple[str, ...], Any]
_BLOCK = "ros__parameters"
_OUR_WORDS = ("controller.", "decoder.", "limits", "speed_share")
_LAYOUT = (
    f"Begin it with `/**:` for all nodes, or with a node's name, and then `{_BLOCK}:`, "
    "like the files in launch/config."
)


class _NestedList(Exception):
    pass


def load_parameters(path: Path, namespace: str | None = None) -> dict[str, Any]:
    """The parameters by dotted name. A node's own block wins over one for all nodes.

    Blocks for other namespaces than the run's are left out. None stands for a command that has
    no namespace, and takes the file's only one.
    """
    with yaml_entries(path, "parameter file") as entries:
        return _join(_blocks(entries), namespace)


@contextmanager
def yaml_entries(
    path: Path, what: str, for_lists: str = "Write it like [a, b]."
) -> Iterator[Iterator[Entry]]:
    """The keys and the value of each entry of a file, as text. Any error names the file."""
    text = read_text(path, what, MAX_SIZE_MB)
    try:
        # Values stay text until their setting gives them a type, since YAML 1.1 reads 1:4 as 64.
        # Loading it as a dict would drop, in silence, the first of two keys with one name.
        yield _leaves(yaml.compose(text, Loader=yaml.BaseLoader), (), itertools.count())
    except yaml.YAMLError as error:
        cause = " ".join(str(error).replace('in "<unicode string>",', "at").split())
        raise BciError(
            f"{what} {path} is not valid YAML: {cause}. Correct that line, and use plain "
            "spaces, never tabs."
        ) from error
    except RecursionError:
        raise BciError(
            f"{what} {path} has more than {MAX_PARAMETERS} parameters. Shorten it."
        ) from None
    except _NestedList as error:
        raise BciError(f"{what} {path}: {error} {for_lists}") from None
    except BciError as error:
        raise BciError(f"{what} {path}: {error}") from None


def _blocks(leaves: Iterator[Entry]) -> dict[str, list[tuple[str, Any]]]:
    """Each block's entries, by the name that it is for, such as /lab/decoder."""
    blocks: dict[str, list[tuple[str, Any]]] = {}
    for keys, value in leaves:
        if _BLOCK not in keys[1:]:
            raise BciError(f"{'.'.join(keys) or 'its text'} stands in no block. {_LAYOUT}")
        split = keys.index(_BLOCK)
        entries = blocks.setdefault("/" + "/".join(key.strip("/") for key in keys[:split]), [])
        if name := ".".join(keys[split + 1 :]):
            entries.append((name, value))
        elif value:
            raise BciError(f"{_BLOCK} must hold lines of `name: value`. {_LAYOUT}")
    return blocks


def _leaves(node: Any, keys: tuple[str, ...], count: Iterator[int]) -> Iterator[Entry]:
    if next(count) > MAX_PARAMETERS:
        raise RecursionError
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise BciError(f"line {key.start_mark.line + 1} has no plain name. Give it one.")
            # `<<: *anchor` copies that mapping's entries here.
            yield from _leaves(value, keys if key.value == "<<" else (*keys, key.value), count)
    elif isinstance(node, yaml.SequenceNode):
        if not all(isinstance(item, yaml.ScalarNode) for item in node.value):
            raise _NestedList(
                f"the list on line {node.start_mark.line + 1} holds more than plain values."
            )
        yield keys, [item.value for item in node.value]
    else:
        yield keys, node.value if node else ""


def _join(blocks: dict[str, list[tuple[str, Any]]], namespace: str | None) -> dict[str, Any]:
    ours = {name: entries for name, entries in blocks.items() if _is_ours(name, entries)}
    if blocks and not ours:
        raise BciError(f"it has no block for any of our nodes. {_LAYOUT}")
    places = {name: name.rpartition("/")[0] for name in ours}
    here = _namespace({place for place in places.values() if place.strip("/*")}, namespace)
    shared, own = [], {}
    for name, entries in ours.items():
        if places[name].strip("/*") and not fnmatch.fnmatchcase(here, places[name]):
            continue
        node = name.rpartition("/")[2]
        if node in NODE_NAMES:
            own[name] = merge((full_name(node, key), value) for key, value in entries)
        else:
            shared.append(entries)
    _check_agreement(own)
    return merge(*shared, *own.values())


def _is_ours(name: str, entries: list[tuple[str, Any]]) -> bool:
    """A larger stack keeps its other nodes' blocks in the same file."""
    node = name.rpartition("/")[2]
    if node in (*NODE_NAMES, "*", "**"):
        return True
    meant = any(key.startswith(_OUR_WORDS) for key, _ in entries)
    if meant or difflib.get_close_matches(node, NODE_NAMES, cutoff=0.88):
        raise unknown("node", node, (*NODE_NAMES, "/**"))
    return False


def _namespace(named: set[str], namespace: str | None) -> str:
    if namespace is None and len(named) == 1:
        return next(iter(named))
    here = "/" + (namespace or "").strip("/")
    if named and not any(fnmatch.fnmatchcase(here, place) for place in named):
        raise BciError(
            f"it has blocks for the namespace {' and '.join(sorted(named))}, and this run is in "
            f"{here}. Give the run that namespace, or begin the blocks with /**/."
        )
    return here


def _check_agreement(own: dict[str, dict[str, Any]]) -> None:
    for (one, first), (other, second) in itertools.combinations(own.items(), 2):
        for name in first.keys() & second.keys():
            if first[name] != second[name] and not is_limit(name):
                raise BciError(
                    f"{name} is {first[name]} for {one} and {second[name]} for {other}, but the "
                    "nodes of a run share it. Keep one."
                )


def parameters_as_yaml(parameters: dict[str, Any]) -> str:
    """A ROS parameter file for all nodes, in which each value keeps its type."""
    lines = [f"    {_written(name)}: {_written(value)}" for name, value in parameters.items()]
    return "\n".join(["/**:", f"  {_BLOCK}:", *lines, ""])


def _written(value: Any) -> str:
    if isinstance(value, bool | int | float):
        return str(value).lower()
    if not isinstance(value, list | tuple):
        return yaml.safe_dump(
            str(value), default_style='"', allow_unicode=True, width=2**30
        ).strip()
    # ROS has no type for an empty list, nor for a mixed one.
    items = value if len({type(item) for item in value}) == 1 else map(str, value)
    return f"[{', '.join(map(_written, items))}]" if value else '""'
