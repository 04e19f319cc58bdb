"""The default robot: MuJoCo physics, built from the same URDF that everything else reads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from arm_controller.backend import Backend, Reading, SetPoint, refuse_address
from arm_controller.description import Description
from bci_core.errors import BciError
from bci_core.settings import setting

if TYPE_CHECKING:
    from arm_controller.physics import Physics


@dataclass(frozen=True)
class SimSettings:
    load_kg: float = setting(0.0, "Mass at the link `tool`. The elbow's paper uses 4.", 0.0, 10.0)


class Sim(Backend):
    Settings = SimSettings
    real = False
    follows_ros_time = True
    lays_table = True
    physics: Physics

    def __init__(self, settings: SimSettings, address: str, description: Description) -> None:
        refuse_address("sim", address)
        if settings.load_kg and "tool" not in description.links:
            raise BciError(f"{description.model} has no link `tool` to load. Set sim.load_kg to 0.")
        super().__init__(settings, address, description)

    def open(self) -> None:
        try:
            from arm_controller.physics import Physics
        except ImportError as error:
            raise BciError(f"the robot sim needs MuJoCo ({error}): pip install mujoco") from error
        self.physics = Physics(self.description, self.settings.load_kg)

    def read(self) -> Reading:
        return self.physics.reading

    def write(self, point: SetPoint) -> None:
        self.physics.follow(point)

    def halt(self) -> None:
        """Nothing to do: time passes here only through `write`."""
