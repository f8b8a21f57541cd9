"""Starting this package's nodes as child processes, and always stopping them again."""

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

import yaml

from limp_planner.ros.fleet_nodes import NodeSpec

# The first line has Linux stop a node when its parent dies, even by kill -9.
PROGRAM = """import ctypes, sys; ctypes.CDLL(None).prctl(1, 15)
from limp_planner.ros.{}_node import main; sys.exit(main())"""


class NodeProcess(subprocess.Popen[bytes]):
    def __init__(self, spec: NodeSpec, folder: Path) -> None:
        self.name = f"{spec.namespace.strip('/')}/{spec.executable}".lstrip("/")
        stem = folder / f"{self.name.replace('/', '-')}-{random.getrandbits(32)}"
        parameters, self._log = stem.with_suffix(".yaml"), stem.with_suffix(".log")
        parameters.write_text(
            yaml.dump({"/**": {"ros__parameters": spec.parameters}}, Dumper=_Quoting)
        )
        command = [sys.executable, "-c", PROGRAM.format(spec.executable), "--ros-args"]
        command += ["-r", f"__ns:=/{spec.namespace.strip('/')}"]
        command += ["--params-file", str(parameters)] * bool(spec.parameters)
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "ROS_LOG_DIR": str(folder)}
        with self._log.open("wb") as log:
            super().__init__(
                command, stdout=log, stderr=log, env=environment, start_new_session=True
            )

    def output(self) -> str:
        return self._log.read_text(errors="replace")


class _Quoting(yaml.SafeDumper):
    """rcl's parser knows no aliases, and takes a bare `y` or `on` for a boolean."""

    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_scalar(self, tag: str, value: str, style: str | None = None) -> yaml.ScalarNode:
        return super().represent_scalar(tag, value, '"' if tag.endswith(":str") else style)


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


def isolate() -> None:
    """Keep simulated robots away from real ones, unless the user has chosen a domain."""
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    if not os.environ.get("ROS_DOMAIN_ID"):
        os.environ["ROS_DOMAIN_ID"] = str(unused_domain())
