"""The copilot node: the scene and the menu in; offers, the chosen goal and its action out."""

from __future__ import annotations

import time
from functools import partial
from typing import Any

from bci_msgs.action import Errand
from bci_msgs.msg import Cue, ErrandGoal
from rclpy.action import ActionClient

from bci_core import BciError, topics
from bci_core.errands import ACTION, Goal
from bci_core.ros.convert import stamp_ns, stamped, to_menu
from bci_core.ros.convert_errands import place_message, to_progress, to_tabletop
from bci_core.ros.node import BciNode
from bci_core.ros.process import run_nodes
from bci_core.tabletop import SILENT_S
from bci_session.copilot.copilot import Copilot

ANSWER_S = 3.0


class CopilotNode(BciNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("copilot", **options)

    def configure(self) -> None:
        self._copilot, self._frame = Copilot(), ""
        self._unsent: Goal | None = None
        self._unanswered: Goal | None = None
        self._accepted: Goal | None = None
        self._chosen_s = self._seen_s = 0.0
        self._drivers = 0
        # Objects' messages by name. The chosen one stays, since the gripper may hide it.
        self._last_seen: dict[str, Any] = {}
        self._chosen: dict[str, Any] = {}
        self._cue, self._goal = self.publisher(topics.CUE), self.publisher(topics.GOAL)
        self._client = ActionClient(self, Errand, ACTION)
        self._undo.append(self._client.destroy)
        self.subscribe(topics.SCENE, self._on_scene)
        self.subscribe(topics.ERRAND, lambda state: self._copilot.see_progress(to_progress(state)))
        self.subscribe(topics.CALIBRATION, lambda _: self._copilot.tell_again())
        self.subscribe(topics.MENU, self._on_menu)
        self.every(0.1, self._send)
        self.every(0.25, self._watch)

    def _on_scene(self, scene: Any) -> None:
        try:
            self._copilot.tabletop, self._frame = to_tabletop(scene), scene.header.frame_id
            self._seen_s = time.monotonic()
            self._last_seen = self._chosen | {each.name: each for each in scene.objects}
        except BciError as error:
            self._copilot.tabletop = None
            self.get_logger().warning(
                f"The scene cannot be used: {error}", throttle_duration_sec=30
            )

    def _watch(self) -> None:
        before, self._drivers = self._drivers, self._cue.get_subscription_count()
        if self._drivers > before:
            self._copilot.tell_again()
        copilot = self._copilot
        if copilot.tabletop and not copilot.progress and time.monotonic() - self._seen_s > SILENT_S:
            copilot.tabletop = None
            self.get_logger().warning("No scene is arriving, so nothing is offered or let go on.")

    def _on_menu(self, message: Any) -> None:
        if goal := self._copilot.hear(to_menu(message)):
            self._goal.publish(stamped(self._goal_message(goal), stamp_ns(message)))
            self._unsent = self._unanswered = goal
            self._chosen_s = time.monotonic()
            self._send()
        for marker in self._copilot.news():
            self._cue.publish(Cue(label=marker.label))

    def _goal_message(self, goal: Goal) -> Any:
        message, tabletop = ErrandGoal(), self._copilot.tabletop
        message.object = self._last_seen.get(goal.thing, message.object)
        if goal.place:
            self._chosen = {goal.thing: message.object}
        else:
            message.object = self._chosen.get(goal.thing, message.object)
        if tabletop and (place := tabletop.place(goal.place)):
            message.place = place_message(place)
        message.object.name, message.place.name = goal.thing, goal.place
        message.header.frame_id = self._frame
        return message

    def _send(self) -> None:
        is_served = self._client.server_is_ready()
        if (goal := self._unsent) and is_served:
            self._unsent = None
            answer = self._client.send_goal_async(Errand.Goal(object=goal.thing, place=goal.place))
            answer.add_done_callback(partial(self._on_answer, goal))
        elif self._unanswered and time.monotonic() - self._chosen_s > ANSWER_S:
            self.get_logger().warning(
                f"Nothing answers the action {ACTION}, so {self._unanswered.text} went out only on "
                f"{topics.GOAL.name}."
            )
            self._copilot.ended(self._unanswered)
            self._unsent = self._unanswered = None
        elif self._accepted and not is_served:
            self._copilot.ended(self._accepted)

    def _on_answer(self, goal: Goal, answer: Any) -> None:
        if goal is self._unanswered:
            self._unanswered = None
        handle = answer.result()
        if not (handle and handle.accepted):
            self._copilot.ended(goal)
            return
        self._accepted = goal
        self._copilot.began(goal)
        handle.get_result_async().add_done_callback(lambda _: self._copilot.ended(goal))


def main() -> None:
    run_nodes(CopilotNode)


if __name__ == "__main__":
    main()
