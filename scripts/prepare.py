"""Set up and build what scripts/run needs, and print the shell file that activates it."""

import fcntl
import hashlib
import os
import re
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SCRIPTS = ROOT / "scripts"
PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"
# CMake refuses headers from inside the source tree, unless they are under the install prefix.
VENV = "install/venv"


def sourced_ros() -> str | None:
    """Return the prefix of the ROS 2 that the user has sourced, if there is one."""
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        if Path(prefix, "share", "rclpy").is_dir():
            return prefix
    return None


def run(title: str, command: str, log: Path) -> None:
    """Run a shell command, showing that it is alive, and its output only if it fails."""
    began = time.monotonic()
    print(f"{title} ", end="", file=sys.stderr, flush=True)
    with log.open("w") as output:
        process = subprocess.Popen(
            ["bash", "-ec", command], stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
        while True:
            try:
                process.wait(timeout=2)
                break
            except subprocess.TimeoutExpired:
                print(".", end="", file=sys.stderr, flush=True)
    if process.returncode:
        tail = "\n".join(log.read_text(errors="replace").splitlines()[-60:])
        sys.exit(f" failed\n{tail}\nThe whole log is {log}")
    print(f" {time.monotonic() - began:.0f} s", file=sys.stderr)


def when_stale(stamp: Path, fingerprint: str, step: Callable[[], None]) -> None:
    digest = hashlib.sha256(fingerprint.encode()).hexdigest()
    if not stamp.exists() or stamp.read_text() != digest:
        stamp.unlink(missing_ok=True)
        step()
        stamp.write_text(digest)


def install(home: Path, requirements: list[Path], *, on_system: bool) -> None:
    venv = home / VENV
    python = venv / "bin" / "python"
    create = [sys.executable, "-m", "venv", str(venv)] + ["--system-site-packages"] * on_system
    pip = [str(python), "-m", "pip", "install"] + [f"-r{file}" for file in requirements]
    what = "the test tools" if on_system else "ROS 2 from wheels"
    run(f"Installing {what}", f"{shlex.join(create)}; {shlex.join(pip)}", home / "install.log")
    # The message wheels name the Python and numpy headers of the machine that built them.
    ask = "import numpy, sysconfig as s; print(s.get_path('include'), numpy.get_include(), sep=';')"
    headers = subprocess.check_output([python, "-c", ask], text=True).strip()
    for export in venv.glob("share/*/cmake/export_*_pyExport.cmake"):
        mended = re.sub(r'"[^"]*/numpy/_?core/include"', f'"{headers}"', export.read_text())
        export.write_text(mended)


def activation(venv: Path, *, on_system: bool) -> str:
    lines = [f"venv={shlex.quote(str(venv))}", 'export VIRTUAL_ENV="$venv" PATH="$venv/bin:$PATH"']
    if not on_system:
        lines += [
            f'export {name}="$venv${{{name}:+:${name}}}"'
            for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH")
        ]
        lines += [
            ': "${ROS_AUTOMATIC_DISCOVERY_RANGE:=LOCALHOST}"; export ROS_AUTOMATIC_DISCOVERY_RANGE',
            # The wheels set their library path once per process tree; this may be another venv.
            "unset _ROS_WHEELS_BOOTSTRAP_COMPLETE",
        ]
    return "\n".join(lines) + "\n"


def sources() -> str:
    """Describe the build's inputs. Plain Python is symlinked, so only its names matter."""
    files = [ROOT / name for name in ("CMakeLists.txt", "package.xml", "setup.py", "setup.cfg")]
    for folder in ("limp_planner", "msg", "action", "launch", "config", "resource"):
        files += sorted(f for f in (ROOT / folder).rglob("*") if "__pycache__" not in f.parts)
    lines = []
    for file in files:
        built = file.parent.name in (ROOT.name, "msg", "action", "resource")
        built = built or file.with_suffix(".pxd").exists()
        lines.append(f"{file} {file.stat().st_mtime_ns if built and file.is_file() else ''}")
    return "\n".join(lines)


def build(home: Path, activate: str) -> None:
    colcon = ["python", "-m", "colcon", "--log-base", str(home / "log"), "build"]
    colcon += ["--paths", str(ROOT), "--build-base", str(home / "build")]
    colcon += ["--install-base", str(home / "install"), "--merge-install", "--symlink-install"]
    colcon += ["--cmake-args", f"-DPython3_EXECUTABLE={home / VENV}/bin/python"]
    run("Building limp_planner", activate + shlex.join(colcon), home / "build.log")


@contextmanager
def locked(file: Path) -> Iterator[None]:
    with file.open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def main() -> None:
    ros = sourced_ros()
    base = Path(os.environ.get("LIMP_RUN_DIR", ROOT / ".run")).resolve()
    if ros and Path(ros).is_relative_to(base):  # scripts/run inside scripts/run
        ros = None
    on_system = ros is not None
    home = base / f"{os.environ.get('ROS_DISTRO', 'ros') if on_system else 'wheels'}-{PYTHON}"
    home.mkdir(parents=True, exist_ok=True)
    (base / "COLCON_IGNORE").touch()
    requirements = [SCRIPTS / "requirements-tools.txt"]
    if not on_system:
        requirements.append(Path(os.environ.get("LIMP_WHEELS", SCRIPTS / "requirements-jazzy.txt")))
    wanted = f"{home} {ros}" + "".join(file.read_text() for file in requirements)
    activate = activation(home / VENV, on_system=on_system)
    overlay = shlex.quote(str(home / "install" / "local_setup.bash"))
    with locked(home / "lock"):
        when_stale(
            home / "installed", wanted, lambda: install(home, requirements, on_system=on_system)
        )
        when_stale(home / "built", wanted + sources(), lambda: build(home, activate))
        script, text = home / "activate.bash", f"{activate}source {overlay}\n"
        if not script.exists() or script.read_text() != text:
            script.write_text(text)
    print(script)


if __name__ == "__main__":
    main()
