"""Starting nodes as child processes, and always stopping them again."""

from __future__ import annotations

import os
import random
import signal
import socket
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from ament_index_python.packages import get_package_prefix

from limp_planner.formats.parameter_files import write_parameters_file
from limp_planner.ros.fleet_nodes import NodeSpec

# This has Linux stop a node when its parent dies, even by kill -9.
PRELUDE = "import ctypes, os, sys; ctypes.CDLL(None).prctl(1, 15); "
OURS = PRELUDE + "from limp_planner.ros.{}_node import main; sys.exit(main())"
THEIRS = PRELUDE + "os.execv(sys.argv[1], sys.argv[1:])"
BEYOND_THIS_MACHINE = (  # each can name peers, servers or interfaces
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


class NodeProcess(subprocess.Popen[bytes]):
    def __init__(self, spec: NodeSpec, folder: Path) -> None:
        self.name = f"{spec.namespace.strip('/')}/{spec.executable}".lstrip("/")
        stem = folder / f"{self.name.replace('/', '-')}-{random.getrandbits(32)}"
        parameters, self._log = stem.with_suffix(".yaml"), stem.with_suffix(".log")
        write_parameters_file(parameters, spec.parameters)
        command = [*_program(spec), "--ros-args", *spec.arguments]
        for remapping in (("__ns", f"/{spec.namespace.strip('/')}"), *spec.remappings):
            command += ["-r", ":=".join(remapping)]
        command += ["--params-file", str(parameters)] * bool(spec.parameters)
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "ROS_LOG_DIR": str(folder)}
        with self._log.open("wb") as log:
            super().__init__(
                command, stdout=log, stderr=log, env=environment, start_new_session=True
            )

    def output(self) -> str:
        return self._log.read_text(errors="replace")


def _program(spec: NodeSpec) -> list[str]:
    if spec.package == "limp_planner":
        return [sys.executable, "-c", OURS.format(spec.executable)]
    file = Path(get_package_prefix(spec.package), "lib", spec.package, spec.executable)
    return [sys.executable, "-c", THEIRS, str(file)]


@contextmanager
def running(specs: Iterable[NodeSpec]) -> Iterator[list[NodeProcess]]:
    processes: list[NodeProcess] = []
    with TemporaryDirectory(prefix="limp-") as folder:
        try:
            for spec in specs:
                processes.append(NodeProcess(spec, Path(folder)))
            yield processes
        finally:
            for process in processes:
                process.send_signal(signal.SIGINT)
            for process in processes:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(10)
                process.kill()
                process.wait()


def unused_domain() -> int:
    """Pick a domain id on which no DDS participant of this machine is listening."""
    for domain in random.SystemRandom().sample(range(20, 100), 80):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe, suppress(OSError):
            probe.bind(("127.0.0.1", 7410 + 250 * domain))  # the first participant's port
            return domain
    raise OSError("every ROS domain from 20 to 99 is in use; set ROS_DOMAIN_ID")


def isolate(*, network: bool = False) -> None:
    """Keep simulated robots away from real ones: on this machine, and in a domain of their own.

    A sourced ROS exports a discovery range of SUBNET by itself, so the environment cannot tell
    what the user wants. Only `network` leaves it as it is. A domain that is set is kept.
    """
    if not network:
        for name in BEYOND_THIS_MACHINE:
            os.environ.pop(name, None)
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        # Humble knows only this one, and later releases warn when it is set.
        if os.environ.get("ROS_DISTRO") == "humble" or "ROS_LOCALHOST_ONLY" in os.environ:
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
    if not os.environ.get("ROS_DOMAIN_ID"):
        os.environ["ROS_DOMAIN_ID"] = str(unused_domain())
