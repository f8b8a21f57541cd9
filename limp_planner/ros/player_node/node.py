"""Plays a bag's inputs to the planner, with /clock, where rosbag2 may not be installed."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import ExitStack

from rclpy.action import ActionClient
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock as ClockMessage
from std_msgs.msg import String
from std_srvs.srv import Trigger

from limp_planner import values
from limp_planner.action import Navigate
from limp_planner.fleet.events import Goal
from limp_planner.fleet.settings import nanoseconds
from limp_planner.formats import messages
from limp_planner.formats.parameters import Notice, robots_of
from limp_planner.ros import qos
from limp_planner.ros.convert import fill, navigate_goal
from limp_planner.ros.spin import Shell, spin
from limp_planner.ros.topics import TYPES, publisher

STEP = 0.01  # s
PROFILES = {messages.MAP: qos.LATCHED, messages.REGION: qos.BLOCKS}


class PlayerNode(Shell):
    def __init__(self) -> None:
        from limp_planner.formats.bag_reader import open_bag  # rosbags is optional

        super().__init__("player")
        self._rate = values.number("rate", self.setting("rate", 1.0), 0.01, 1000)
        self._passes = values.whole("passes", self.setting("passes", 1), 1)
        self._files = ExitStack()
        self._bag = self._files.enter_context(open_bag(values.text("bag", self.setting("bag", ""))))
        self._outputs = {
            topic: publisher(self, TYPES[msgtype], name, PROFILES.get(msgtype, qos.COMMANDS))
            for topic, name in self._bag.topics.items()
            if (msgtype := self._bag.msgtype(topic)) != messages.TEXT
        }
        self._clock_out = publisher(self, ClockMessage, "/clock", qos.COMMANDS)
        self._navigate = ActionClient(self, Navigate, "navigate")
        names = [entry.name for entry in robots_of(self._bag.parameters).entries]
        self._modes = {
            name: publisher(self, String, f"{name}/mode", qos.COMMANDS)
            for name in (names if self._bag.settings.tracked else ())
        }
        self._cancels = {name: self.create_client(Trigger, f"{name}/cancel_goal") for name in names}
        self._playing = self._play()
        self.every(STEP, self._step)

    def close(self) -> None:
        self._playing.close()
        self._files.close()

    def _step(self) -> None:
        try:
            next(self._playing)
        except StopIteration:
            self.get_logger().info("the bag has been played")
            self.exit_status = 0
        except ValueError as error:
            self.get_logger().error(str(error))
            self.exit_status = 2

    def _play(self) -> Generator[None, None, None]:
        """Yield after each step of playing."""
        for _ in range(round(30 / STEP)):  # a topic that nobody wants must not hold it up for ever
            if all(o.get_subscription_count() for o in (self._clock_out, *self._outputs.values())):
                break
            yield
        yield from [None] * round(1 / STEP)
        for _ in range(self._passes):
            now, earlier = 0, None
            for time, topic, data in self._bag.raw():
                streams = self._bag.msgtype(topic) == messages.ODOMETRY
                if time - now >= (nanoseconds(STEP * self._rate) if streams else 1):
                    yield from self._run_clock(now or time - 1, time)
                    now = time
                if topic in self._outputs:
                    self._outputs[topic].publish(data)
                elif self._bag.topics[topic] == "fleet_settings":
                    notice = Notice.decode(deserialize_message(data, String).data)
                    self._send(notice.new_goals(earlier))
                    for event in self._bag.modes(notice, earlier):
                        self._set_mode(event.robot, String(data=event.mode))
                    earlier = notice
                elif self._bag.topics[topic].endswith("/mode"):
                    self._set_mode(self._bag.topics[topic].removesuffix("/mode"), data)
            yield from self._run_clock(now, self._bag.end)
            yield from [None] * round(0.5 / STEP)

    def _send(self, goals: list[Goal]) -> None:
        """Give the planner the goals that came by no topic."""
        for goal in goals:
            if goal.point:
                self._navigate.send_goal_async(navigate_goal(goal))
            elif goal.robot in self._cancels:
                self._cancels[goal.robot].call_async(Trigger.Request())

    def _set_mode(self, robot: str, message: String | bytes) -> None:
        if robot in self._modes:
            self._modes[robot].publish(message)

    def _run_clock(self, now: int, until: int) -> Iterator[None]:
        """Bring the clock to `until`, a step ahead of the messages, so that they see that time."""
        while now < until:
            now = min(until, now + nanoseconds(STEP * self._rate))
            self._clock_out.publish(fill(ClockMessage(), {"clock": messages.time_fields(now)}))
            yield


def main() -> int:
    return spin(PlayerNode)
