"""The parameters of the motion `carry`."""

from __future__ import annotations

from dataclasses import dataclass

from bci_core import BciError, setting

FROM_TOPIC = "topic"


@dataclass(frozen=True)
class CarrySettings:
    scene: str = setting(
        "", "A scene file, or `topic` for a camera's node. Empty: laid out by `session.seed`."
    )
    ready: tuple[float, ...] = setting(
        (), "Each joint's position, without the gripper's, with the hand pointing down."
    )
    tool: str = setting("tool", "The link that lies between the finger pads.")
    gripper: str = setting("gripper", "The sliding joint that opens the fingers as it grows.")
    table_m: float = setting(0.0, "Height of the table, in the root link's frame.", -5.0, 5.0)
    clearance_m: float = setting(0.006, "Least distance from other objects.", 0.0, 0.1)
    reach_m: tuple[float, ...] = setting(
        (0.28, 0.41), "The seed lays things out between these distances from the base.", 0.05, 5.0
    )
    tries: int = setting(3, "Grasps of one object before the errand is given up.", 1, 10)

    def __post_init__(self) -> None:
        if len(self.reach_m) != 2 or self.reach_m[0] > self.reach_m[1]:
            raise BciError("parameter carry.reach_m needs two distances, the nearer first.")
