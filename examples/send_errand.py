"""Takes the place of the person: sends one errand to the controller, and lets the arm go.

./bci exec python examples/send_errand.py red A
"""

import sys

import rclpy
from bci_msgs.action import Errand
from bci_msgs.msg import ArmCommand
from rclpy.action import ActionClient

rclpy.init()
node = rclpy.create_node("send_errand")
commands = node.create_publisher(ArmCommand, "command/arm", 10)
client = ActionClient(node, Errand, "errand")
if len(sys.argv) != 3 or not client.wait_for_server(20):
    sys.exit("Start a controller with the motion carry, and name an object and a place.")


def say(command):
    message = ArmCommand(command=command)
    message.header.stamp = node.get_clock().now().to_msg()
    commands.publish(message)


# After arming, the controller follows only a command that it has seen begin.
pending = ["STOP"] * 10
node.create_timer(0.1, lambda: say(pending.pop() if pending else "GO"))
goal = Errand.Goal(object=sys.argv[1], place=sys.argv[2])
sent = client.send_goal_async(goal, lambda news: print(news.feedback.step, flush=True))
rclpy.spin_until_future_complete(node, sent)
ended = sent.result().get_result_async()
rclpy.spin_until_future_complete(node, ended)
say("STOP")
print(ended.result().result.message)
sys.exit(not ended.result().result.success)
