"""Child processes with a log file each, which never outlive their test."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

CONICNMF = [str(Path(sys.executable).with_name("conicnmf"))]
# Generous: a first run compiles, and the machine may be busy.
HUNT_SECONDS = 120


def system_program(name):
    """The path of a program that .ci/run installs. Without it a test is skipped, except in CI."""
    folders = [f for f in os.get_exec_path() if not (Path(f).parent / "pyvenv.cfg").exists()]
    path = shutil.which(name, path=os.pathsep.join([*folders, "/usr/sbin"]))
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, seconds=HUNT_SECONDS, pause=0.02):
    """Wait for `condition()` to be true, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"not true within {seconds} s: {condition}"
        time.sleep(pause)
    return value


def environment(settings=None):
    """This process's environment with no conicnmf setting but the given ones."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("CONICNMF_")}
    return inherited | {name: str(value) for name, value in (settings or {}).items()}


def run(command, env=None, timeout=HUNT_SECONDS, **arguments):
    return subprocess.run(
        [str(word) for word in command],
        env=environment(env),
        capture_output=True,
        text=True,
        timeout=timeout,
        **arguments,
    )


class Process:
    """A command in a process group of its own."""

    def __init__(self, command, log_path, env=None, **arguments):
        self._log_path = Path(log_path)
        with self._log_path.open("wb") as log:
            self._process = subprocess.Popen(
                [str(word) for word in command],
                env=environment(env),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **arguments,
            )
        self.pid = self._process.pid

    @property
    def log(self):
        return self._log_path.read_text(errors="replace")

    @property
    def alive(self):
        return self._process.poll() is None

    def children(self):
        return [child.pid for child in psutil.Process(self.pid).children()]

    def wait_for(self, condition):
        """As `until`, but fail with the log as soon as the process ends."""

        def check():
            assert self.alive, self.log
            return condition()

        return until(check)

    def signal_group(self, number):
        os.killpg(self.pid, number)

    def stop(self, number=signal.SIGTERM, seconds=30):
        """Ask the process to end, and return its exit status."""
        self._process.send_signal(number)
        return self._process.wait(seconds)

    def wait(self):
        return self._process.wait(HUNT_SECONDS)

    def kill(self):
        if self.alive:
            with suppress(ProcessLookupError):
                self.signal_group(signal.SIGKILL)
        self._process.wait()
