"""The controller's side of the action `errand`, and of the topics scene and errand/state."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from bci_msgs.action import Errand
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future

from arm_controller.errands.carry import Carry
from arm_controller.errands.settings import FROM_TOPIC
from bci_core import BciError, topics
from bci_core.errands import ACTION, Goal, Progress
from bci_core.ros.convert import stamp_ns, stamped
from bci_core.ros.convert_errands import progress_message, scene_message, to_tabletop
from bci_core.ros.node import BciNode
from bci_core.tabletop import SILENT_S, Tabletop

# The scene is published at most this often, and at least this often.
SCENE_PERIODS_S = (0.035, 0.5)


class ErrandServer:
    def __init__(self, node: BciNode, carry: Carry, now_s: Callable[[], float]) -> None:
        self._node, self._runner, self._now_s = node, carry.runner, now_s
        self._frame = carry.robot.root
        self._state = node.publisher(topics.ERRAND)
        self._told: Progress | None = None
        self._scene = None
        self._shown: Tabletop | None = None
        self._shown_s, self._ros_ns = -math.inf, 0
        if carry.settings.scene == FROM_TOPIC:
            node.subscribe(topics.SCENE, self._on_scene)
        else:
            self._scene = node.publisher(topics.SCENE)
        self._handle: Any = None
        self._ends: dict[bytes, Any] = {}  # a future for each goal
        self._server = ActionServer(
            node,
            Errand,
            ACTION,
            self._execute,
            # One that is impossible is accepted too: only a result can say why.
            goal_callback=lambda _: GoalResponse.ACCEPT if node.active else GoalResponse.REJECT,
            handle_accepted_callback=self._on_goal,
            cancel_callback=self._on_cancel,
        )

    def publish(self, ros_ns: int) -> None:
        """Call it after each of the controller's ticks."""
        self._ros_ns = ros_ns
        progress, tabletop = self._runner.progress, self._runner.table.tabletop
        if progress != self._told:
            self._told = progress
            self._state.publish(stamped(progress_message(progress), ros_ns))
            if self._handle and progress.active:
                feedback = Errand.Feedback(step=progress.step, paused=progress.paused)
                feedback.progress = progress.share
                self._handle.publish_feedback(feedback)
        if not progress.active:
            self._answer()
        since_s = abs(self._now_s() - self._shown_s)
        if self._scene and tabletop and since_s >= SCENE_PERIODS_S[tabletop is self._shown]:
            self._shown, self._shown_s = tabletop, self._now_s()
            self._scene.publish(stamped(scene_message(tabletop, self._frame), ros_ns))

    def close(self) -> None:
        self._server.destroy()

    def _on_scene(self, message: Any) -> None:
        try:
            if (frame := message.header.frame_id.lstrip("/")) not in ("", self._frame):
                raise BciError(f"it is in the frame {frame[:40]}. Transform it to {self._frame}.")
            age_s = (self._ros_ns - stamp_ns(message)) / 1e9
            if stamp_ns(message) and age_s > SILENT_S:
                raise BciError(
                    f"its stamp is over {SILENT_S:g} s old. Check the camera and clocks."
                )
            self._runner.table.see(to_tabletop(message), self._now_s())
        except BciError as error:
            self._runner.table.distrust(str(error))

    def _on_goal(self, handle: Any) -> None:
        self._runner.cancel("another errand took its place")
        self._answer()
        self._handle, self._told = handle, None
        self._ends[bytes(handle.goal_id.uuid)] = Future()
        self._runner.start(Goal(handle.request.object, handle.request.place))
        handle.execute()

    async def _execute(self, handle: Any) -> Any:
        progress = await self._ends[key := bytes(handle.goal_id.uuid)]
        del self._ends[key]
        if handle.is_cancel_requested:
            handle.canceled()
        elif progress.succeeded:
            handle.succeed()
        else:
            handle.abort()
        return Errand.Result(success=progress.succeeded, message=progress.message)

    def _on_cancel(self, handle: Any) -> Any:
        if handle is self._handle:
            self._runner.cancel()
        return CancelResponse.ACCEPT

    def _answer(self) -> None:
        if self._handle:
            self._ends[bytes(self._handle.goal_id.uuid)].set_result(self._runner.progress)
            self._handle = None
