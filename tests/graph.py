"""Starts real graphs for whole-system tests, and watches them over DDS."""

import json
import os
import select
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String
from std_srvs.srv import Trigger

from bci_cli.processes import Processes
from bci_core import topics
from bci_core.configuration import resolve
from bci_core.ros.node import message_type, qos
from bci_core.systems import load_system
from bci_session.graph import plan_graph

BCI = [sys.executable, "-m", "bci_cli"]


def bci(*arguments, status=0, timeout=280, **options):
    """Runs a command to its end, and checks its status and that it printed no traceback."""
    done = subprocess.run(
        [*BCI, *map(str, arguments)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=timeout,
        **options,
    )
    assert "Traceback" not in done.stderr and "Exception in" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr + done.stdout
    return done


@contextmanager
def started(*arguments):
    """A command in the background. `finish` waits for its end."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*BCI, *map(str, arguments)], text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(process, status=0):
    output, errors = process.communicate(timeout=90)
    assert "Traceback" not in errors, errors
    assert process.returncode == status, errors + output
    return output, errors


def wait_until_told(process, words, timeout=60.0):
    """Reads the errors of a `started` command up to these words. `finish` gives the rest."""
    seen, deadline = b"", time.monotonic() + timeout
    while words.encode() not in seen:
        ready, _, _ = select.select([process.stderr], [], [], max(deadline - time.monotonic(), 0))
        assert ready, f"timed out waiting for {words!r} after {seen!r}"
        seen += (more := os.read(process.stderr.fileno(), 1))
        assert more, f"it ended without {words!r} after {seen!r}"


def bci_json(*arguments, **options):
    return json.loads(bci(*arguments, "--json", **options).stdout)


def wait_for(condition, what="the condition", timeout=60.0):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)
    return result


class Probe:
    """A node in the test's process. `probe[topic]` lists (monotonic arrival time, message)."""

    def __init__(self, watched=(), namespace=""):
        self._context = rclpy.Context()
        rclpy.init(context=self._context, args=[])
        self.node = rclpy.create_node("probe", namespace=namespace, context=self._context)
        self._heard = defaultdict(list)
        self._publishers = {}
        for topic in watched:
            heard = self._heard[topic]
            self.node.create_subscription(
                message_type(topic),
                topic.name,
                lambda message, heard=heard: heard.append((time.monotonic(), message)),
                qos(topic),
            )
        self.publisher(topics.READY).publish(String(data="probe"))
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._closing = False
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def _spin(self):
        while not self._closing:
            self._executor.spin_once(timeout_sec=0.05)

    def __getitem__(self, topic):
        return list(self._heard[topic])

    def messages(self, topic):
        return [message for _, message in self[topic]]

    def newest(self, topic):
        heard = self._heard[topic]
        return heard[-1][1] if heard else None

    def publisher(self, topic):
        if topic not in self._publishers:
            kind = message_type(topic)
            self._publishers[topic] = self.node.create_publisher(kind, topic.name, qos(topic))
        return self._publishers[topic]

    def call(self, name, request=None, kind=Trigger):
        client = self.node.create_client(kind, name)
        wait_for(client.service_is_ready, f"the service {name}")
        answer = client.call_async(request or kind.Request())
        wait_for(answer.done, f"an answer from {name}")
        return answer.result()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closing = True
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()


class LiveGraph:
    """The nodes as `bci run` starts them, but with nothing that ends the run when one dies."""

    def __init__(self, processes, probe):
        self.processes, self.probe = processes, probe

    def signal(self, node, number):
        self.processes.running[node].send_signal(number)

    def kill(self, node):
        self.signal(node, signal.SIGKILL)
        self.processes.running.pop(node).wait()

    def start(self, node):
        self.processes.start(node)


@contextmanager
def live_graph(system, parameters, watched=(), extra=(), only=(), namespace=""):
    """The first frame waits for the probe, so it hears everything."""
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="bci-")))
        given = {**load_system(system), "console.open": False, **parameters}
        graph = plan_graph(resolve(given), scratch, extra, only, watchers=["probe"])
        probe = stack.enter_context(Probe(watched, namespace))
        processes = Processes(graph, scratch, namespace)
        stack.callback(processes.stop)
        for node in graph.nodes:
            processes.start(node)
        yield LiveGraph(processes, probe)
