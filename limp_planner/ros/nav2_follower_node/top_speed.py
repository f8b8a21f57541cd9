"""Asking Nav2's controller_server how fast its controller is set to drive."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from rcl_interfaces.srv import GetParameters, ListParameters

from limp_planner.ros.spin import Shell

PERIOD = 1.0  # s: the server may start late or anew, and its parameters can be set as it runs
NAMES = (
    "vx_max",  # MPPI
    "desired_linear_vel",  # Regulated Pure Pursuit
    "max_linear_vel",  # the same, from Lyrical
    "max_vel_x",  # DWB
    "max_speed_xy",
    "v_linear_max",  # the graceful controller
)


class TopSpeed:
    """`speed` is in m/s, and zero until it is known. Of several, the greatest counts."""

    def __init__(self, node: Shell, controller_id: str) -> None:
        self._prefix = controller_id and f"{controller_id}."
        self._lister = node.create_client(ListParameters, "controller_server/list_parameters")
        self._getter = node.create_client(GetParameters, "controller_server/get_parameters")
        self._asked: list[tuple[Any, Any]] = []
        self.speed = 0.0
        node.every(PERIOD, self._ask)

    def _ask(self) -> None:
        for client, future in self._asked:  # a server that has died never answers
            client.remove_pending_request(future)
        self._asked = []
        if self._lister.service_is_ready():
            self._call(self._lister, ListParameters.Request(), self._take_names)

    def _call(self, client: Any, request: Any, take: Callable[[Any], None]) -> None:
        future = client.call_async(request)
        future.add_done_callback(lambda done: take(done.result()))
        self._asked.append((client, future))

    def _take_names(self, response: Any) -> None:
        """One request for each, as a single name without a value would empty the whole answer."""
        ours = [name for name in response.result.names if name.startswith(self._prefix)]
        names, speeds = [name for name in ours if name.rpartition(".")[2] in NAMES], list[float]()
        for name in names:
            take = partial(self._take_value, speeds, len(names))
            self._call(self._getter, GetParameters.Request(names=[name]), take)

    def _take_value(self, speeds: list[float], expected: int, response: Any) -> None:
        speeds.append(max([0.0, *(value.double_value for value in response.values)]))
        if len(speeds) == expected:
            self.speed = max(speeds)
