"""Loads pylsl, with discovery confined to this machine unless the user asks otherwise."""

from __future__ import annotations

import os
from typing import Any

from bci_core import BciError

DISCOVERY = ("machine", "network")
OWN_SOURCE_ID = "ros2_bci/out/"  # starts the source_id of the streams that we publish
PLAYER_SOURCE_ID = "ros2_bci/recording/"  # and of the recordings that we play
_USER_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
_QUIET = "[log]\nlevel = -2\n"
_MACHINE = "[multicast]\nResolveScope = machine\n[ports]\nIPv6 = disable\n"
_MACHINE += "[lab]\nKnownPeers = {127.0.0.1}\n"


def configuration(discovery: str) -> str | None:
    """What to tell liblsl, or None if the user has a configuration file of their own."""
    if named := os.environ.get("LSLAPICFG"):
        # liblsl would skip the file, and search the whole site.
        if not os.path.isfile(os.path.expanduser(named)):
            raise BciError(f"LSLAPICFG names {named}, which is no file. Correct it, or unset it.")
        return None
    if any(os.path.isfile(os.path.expanduser(name)) for name in _USER_FILES):
        return None
    return _QUIET + (_MACHINE if discovery == "machine" else "")


def load_pylsl(discovery: str = "machine") -> Any:
    """liblsl reads its configuration once, so the first call in a process decides."""
    content = configuration(discovery)
    try:
        import pylsl

        if content is not None:
            pylsl.set_config_content(content)
    except (ImportError, RuntimeError, OSError, AttributeError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise BciError(
            f"LSL cannot be loaded ({cause}). Install pylsl 1.18 or later, with its own liblsl."
        ) from error
    return pylsl
