"""Hobby servos on an Arduino that runs firmware/bci_servo."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from arm_controller.backend import SetPoint
from arm_controller.description import Description, load_description
from arm_controller.hardware import servo_frames as frames
from arm_controller.hardware.limits import no_faster_than
from arm_controller.hardware.line import LineFault
from arm_controller.hardware.serial_robot import REPLY_S, SerialRobot
from arm_controller.hardware.servo_frames import Frame, FrameReader
from bci_core.data import Array
from bci_core.errors import BciError
from bci_core.settings import setting

CENTRE_US = (frames.MIN_US + frames.MAX_US) / 2
BOOT_S = 5.0
HAIL_S = 0.05


@dataclass(frozen=True)
class ServoSettings:
    centre_us: tuple[float, ...] = setting(
        (CENTRE_US,),
        "Pulse width in the middle of a joint's full travel: one for all, or one for each.",
        frames.MIN_US,
        frames.MAX_US,
    )
    us_per_deg: tuple[float, ...] = setting(
        (10.3,), "Pulse width per degree: one for all, or one for each. Negative reverses.", -50, 50
    )
    release: str = setting(
        "limp",
        "On disarming, or when the host falls silent: end the pulses (`limp`), return to the "
        "starting pose first (`neutral`), or stay powered where it is (`hold`). A stop cuts the "
        "return short.",
        choices=frames.RELEASES,
    )


class Servo(SerialRobot):
    Settings = ServoSettings

    def __init__(self, settings: ServoSettings, address: str, description: Description) -> None:
        super().__init__(settings, address, description, frames.FRAMING)
        self._count = len(description.joints)
        whole = load_description(description.model)
        ends_rad = np.array([whole.column("lower"), whole.column("upper")])
        slides = any(joint.slides for joint in whole.joints)
        if self._count > frames.SERVOS or slides or not np.isfinite(ends_rad).all():
            raise BciError(
                f"robot servo drives up to five revolute joints, and the model {whole.model} "
                "has others. Set controller.model to one that fits, such as glove or elbow."
            )
        for field in ("centre_us", "us_per_deg"):
            if len(getattr(settings, field)) not in (1, self._count):
                raise BciError(f"parameter servo.{field} needs one number, or one for each joint.")
        if min(map(abs, settings.us_per_deg)) < 1:
            raise BciError("parameter servo.us_per_deg needs sizes of 1 or more.")
        self._us_per_rad = np.degrees(np.broadcast_to(settings.us_per_deg, self._count))
        self._zero_us = settings.centre_us - ends_rad.mean(axis=0) * self._us_per_rad
        ends_us = [self._to_us(description.column(end)) for end in ("lower", "upper")]
        self._low_us = np.ceil(np.minimum(*ends_us))
        self._high_us = np.maximum(np.floor(np.maximum(*ends_us)), self._low_us)
        self._check_range(frames.MIN_US, frames.MAX_US)
        us_per_step = np.abs(self._us_per_rad) * frames.PERIOD_S  # at 1 rad/s
        self.description = no_faster_than(description, frames.MAX_STEP_US / us_per_step)
        self._steps_us = np.ceil(self.description.column("speed") * us_per_step - 1e-9)
        self._reader = FrameReader()
        self._sequence = 0
        self._flag: int | None = None  # of the board's last answer
        self._pulses_us = np.zeros(self._count)  # 0 where the board remembers none
        self._announced_us = np.zeros(self._count)  # outside the limits, as the operator knows
        self._holds = settings.release == "hold"
        self.line.keeps_dtr = True  # the servos may be held from an earlier run, too

    def greet(self) -> None:
        # Opening the port may reset an Uno, and its bootloader swallows whatever comes early.
        self._reader = FrameReader()
        deadline_s, hails = self.line.now() + BOOT_S, 0
        heard = self.line.receive(0)
        while not (greetings := [f for f in self._reader.feed(heard) if f.kind == "G"]):
            if self.line.now() > deadline_s or self.is_overdue():
                raise LineFault(
                    f"the board on {self.address} sends no greeting. "
                    "Check that this is its port, and upload the sketch bci_servo.ino to it."
                )
            if not (heard := self.line.receive(HAIL_S)):
                hails += 1
                self.line.send((self._release() if hails % 2 else Frame("H")).encode())
        version, min_us, max_us, max_step_us, _ = greetings[0].values
        if not 1 <= version <= frames.VERSION:
            raise BciError(
                f"the board on {self.address} speaks version {version}, not {frames.VERSION}. "
                "Upload this release's bci_servo.ino."
            )
        if version == 1 and self.settings.release == "neutral":
            raise BciError(
                f"the board on {self.address} has an older sketch, which cannot stop its return "
                "to neutral. Upload this release's bci_servo.ino, or set servo.release to limp."
            )
        self._check_range(min_us, max_us)
        if self._steps_us.max() > max_step_us:
            raise BciError(
                f"the sketch on {self.address} allows {max_step_us} µs a step, and the joints' "
                f"speed needs {self._steps_us.max():.0f}. Lower their speed limit."
            )

    def prepare(self) -> Iterator[str]:
        start = self.description.column("start")
        self.poll()
        held = bool((self._flag or 0) & frames.PULSING)
        # A board that has lost its power no longer knows where it left the servos.
        first_us = self._within_limits(start if self.positions is None else self.positions)
        if not held and self._outside().any():
            self._announce(first_us)
            self._forget_pulses()
        self._tell("L", self._low_us)
        self._tell("U", self._high_us)
        self._tell("N", self._within_limits(start))
        self._tell("V", self._steps_us)
        self.proceed()
        self._tell("E", first_us, frames.RELEASES.index(self.settings.release))
        self.notice(not held)  # a limp servo may have sagged, and then leaps to its first pulse
        # Only a servo that was held outside the limits is there now.
        while self._outside().any():
            self.notice(True)
            yield "moving into the limits"
            self._tell("M", first_us)

    def follow(self, point: SetPoint) -> None:
        targets_us = self._within_limits(point.positions)
        self.notice(bool((targets_us != self._pulses_us).any()))
        self._tell("M", targets_us)

    def poll(self) -> None:
        self._tell("Q")

    def stop(self) -> bool:
        flag = self._release().flag
        self._tell("R", flag=flag)
        if flag != frames.AT_ONCE:
            return True
        # Only pulses that stay as they are for a whole period show that it stands.
        before_us, due_s = self._pulses_us, self.line.now() + frames.PERIOD_S
        while self.line.now() < due_s:
            self.line.receive(due_s - self.line.now())
        self.poll()
        if still := bool((self._pulses_us == before_us).all()):
            self.notice_standstill()
        return still

    def stop_blindly(self) -> None:
        self.line.send(self._release().encode())

    def _release(self) -> Frame:
        returns = self.may_let_go and self.settings.release == "neutral"
        return Frame("R", flag=0 if returns else frames.AT_ONCE)

    def _outside(self) -> Array:
        pulses_us = self._pulses_us
        return (pulses_us != 0) & ((pulses_us < self._low_us) | (pulses_us > self._high_us))

    def _announce(self, first_us: Array) -> None:
        """A limp servo leaps to its first pulse, so the operator hears of it one arming earlier."""
        if (self._announced_us == self._pulses_us).all():
            return
        self._announced_us = self._pulses_us
        places = ", ".join(
            f"{name} to {angle_rad:.2f} rad"
            for name, angle_rad, outside in zip(
                self.description.names, self._to_rad(first_us), self._outside(), strict=True
            )
            if outside
        )
        raise BciError(
            f"the servos on {self.address} were left outside the limits, and would leap into "
            f"them. Move {places} by hand, then arm again."
        )

    def _forget_pulses(self) -> None:
        """Version 1 starts from the pulses that it remembers, unless no servo was fitted since."""
        for kind in "LUNVER":
            self._tell(kind)

    def _to_rad(self, pulses_us: Array) -> Array:
        return (pulses_us - self._zero_us) / self._us_per_rad

    def _to_us(self, positions: Array) -> Array:
        return self._zero_us + positions * self._us_per_rad

    def _within_limits(self, positions: Array) -> Array:
        return np.clip(np.rint(self._to_us(positions)), self._low_us, self._high_us)

    def _check_range(self, min_us: int, max_us: int) -> None:
        for name, low, high in zip(
            self.description.names, self._low_us, self._high_us, strict=True
        ):
            if low < min_us or high > max_us:
                raise BciError(
                    f"joint {name} needs pulses of {low:.0f} to {high:.0f} µs, and the sketch "
                    f"allows {min_us} to {max_us}. Narrow its limits, or check servo.centre_us "
                    "and servo.us_per_deg."
                )

    def _tell(self, kind: str, values: Iterable[float] = (), flag: int = 0) -> None:
        self._sequence = self._sequence % 255 + 1  # 0 belongs to greetings
        self.line.send(Frame(kind, self._sequence, flag, tuple(map(int, values))).encode())
        answer = self._await_answer()
        last_flag, self._flag, state = self._flag, answer.flag, answer.flag & frames.STATE
        last_us, self._pulses_us = self._pulses_us, np.array(answer.values[: self._count])
        if known := self._pulses_us.all():
            self.positions = self._to_rad(self._pulses_us)
        moved = (
            last_flag is not None and state != frames.IDLE and (last_us != self._pulses_us).any()
        )
        returning = answer.flag & frames.PULSING and self._is_away_from_neutral()
        self.notice(bool(moved or returning))
        has_run = known if last_flag is None else last_flag & frames.STATE != frames.IDLE
        if self._holds and has_run and state == frames.IDLE:
            raise BciError(
                f"the board on {self.address} has restarted, so the servos are no longer held, "
                "and will leap back to where they were. Support the joints, then arm again."
            )
        if answer.flag & frames.REFUSED:
            cause = {
                frames.IDLE: "has restarted. Give the servos a supply of their own",
                frames.RELEASED: "let go, because the host fell silent. Close other programs",
            }.get(state if kind == "M" else -1, "refuses. Reset it")
            raise BciError(f"the board on {self.address} {cause}, then arm again.")

    def _is_away_from_neutral(self) -> bool:
        neutral_us = self._within_limits(self.description.column("start"))
        return not self._release().flag and bool((self._pulses_us != neutral_us).any())

    def _await_answer(self) -> Frame:
        deadline_s, heard = self.line.now() + REPLY_S, b""
        while data := self.line.receive(max(0.0, deadline_s - self.line.now())):
            for frame in self._reader.feed(data):
                if frame.kind == "S" and frame.sequence == self._sequence:
                    return frame
            heard += data
            if len(heard) > 8 * frames.SIZE:
                break
        raise self.line.garbled(heard) if heard else self.line.silent()
