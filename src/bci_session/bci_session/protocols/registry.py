"""The protocols, and which of them a system can run."""

from __future__ import annotations

from typing import Any

from bci_core import BciError
from bci_core.configuration import Setup
from bci_core.errors import blame, unknown
from bci_core.registry import Registry
from bci_core.settings import read_settings
from bci_session.protocols.base import Brief, Protocol, SessionSettings
from bci_session.protocols.cued import CuedProtocol

PROTOCOLS = Registry(
    "protocol",
    "ros2_bci.protocols",
    {
        "box": "bci_session.protocols.box:BoxTransfer",
        "errand": "bci_session.protocols.errand:Errand",
        "free_errand": "bci_session.protocols.errand:FreeErrand",
        "letters": "bci_session.protocols.letters:Letters",
        "artifacts": "bci_session.protocols.papers:Artifacts",
        "eyes": "bci_session.protocols.eyes:Eyes",
        "eye_rounds": "bci_session.protocols.eyes:EyeRounds",
        "arrows": "bci_session.protocols.papers:Arrows",
        "four_tasks": "bci_session.protocols.papers:FourTasks",
        "efforts": "bci_session.protocols.papers:Efforts",
        "attempts": "bci_session.protocols.attempts:Attempts",
        "still": "bci_session.protocols.attempts:Still",
        "ball": "bci_session.protocols.papers:Ball",
    },
)
# These stand for the protocols that the system's `session.calibration` and `session.task` name.
ROLES = ("calibration", "task")


def named(name: str, session: SessionSettings) -> str:
    """The protocol that a role stands for, or else the name itself."""
    if name not in ROLES:
        return name
    if not (meant := getattr(session, name)):
        raise BciError(
            f"this system names no protocol for its {name}. Set session.{name} to one of: "
            f"{', '.join(PROTOCOLS.names())}."
        )
    return str(meant)


def protocol_class(name: str, session: SessionSettings) -> type[Protocol]:
    if name not in (*ROLES, *PROTOCOLS.built_in) and name not in PROTOCOLS.names():
        raise unknown("protocol", name, [*ROLES, *PROTOCOLS.names()])
    return PROTOCOLS.load(named(name, session))


def make_protocol(name: str, setup: Setup, count_so_far: int = 0) -> Protocol:
    """`count_so_far` is the number of protocols that ran before it, which changes its cues."""
    session = read_settings(SessionSettings, setup.config, "session")
    made, kind = protocol_class(name, session), named(name, session)
    calibrating = name == "calibration"
    if calibrating and not issubclass(made, CuedProtocol):
        raise BciError(
            f"the protocol {kind} cues no states, so it cannot calibrate. Change "
            "session.calibration."
        )
    has_menu = _has_menu(setup)
    if made.needs_menu and not has_menu:
        raise BciError(f"the protocol {kind} needs a menu. Use `task` with this system.")
    carries = setup.config.get("controller.motion") == "carry"
    if made.needs_menu and made.motions and carries != ("carry" in made.motions):
        raise BciError(f"the protocol {kind} needs another kind of menu. Use `task` here.")
    trials = session.calibration_trials if calibrating else session.trials
    seed = f"{session.seed} {name} {count_so_far}"
    brief = Brief(setup.task, session, trials, seed, calibrating, has_menu)
    with blame("protocol", kind):
        return made(read_settings(made.Settings, setup.config, kind), brief)


def protocol_for_a_person(setup: Setup) -> str:
    """The system's task, unless only a simulated scene could judge that."""
    session = read_settings(SessionSettings, setup.config, "session")
    return (session.task and protocol_class("task", session).without_box) or "task"


def on_offer(setup: Setup) -> dict[str, Any]:
    """For the pages: the title of each protocol that suits, and how its cues are presented."""
    session = read_settings(SessionSettings, setup.config, "session")
    titles, closed_eyes, prompt_only = {}, set[str](), []
    for name in dict.fromkeys([session.task, *PROTOCOLS.built_in, *PROTOCOLS.names()]):
        try:
            each: type[Protocol] = PROTOCOLS.load(name)
        except BciError:
            continue  # starting it says why
        suits = not each.motions or setup.config.get("controller.motion") in each.motions
        if name == session.task or (suits and (not each.needs_menu or _has_menu(setup))):
            titles[name] = each.title or name.replace("_", " ").capitalize()
        if name in (*titles, session.calibration, *session.plan):
            closed_eyes.update(each.closed_eyes)
        if each.prompt_only:
            prompt_only += [name, *(role for role in ROLES if getattr(session, role) == name)]
    return {"protocols": titles, "closed_eyes": sorted(closed_eyes), "prompt_only": prompt_only}


def _has_menu(setup: Setup) -> bool:
    from bci_decoder.fitting import decoder_class  # slow to import

    return decoder_class(setup).has_menu
