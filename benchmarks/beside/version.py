"""One version of the product, in a process that stays alive between its turns."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.workloads import Outcome

HERE = Path(__file__).parents[2]
# -P keeps the working directory, which may hold another version, off the path.
_PYTHON = sys.executable, "-P"
COMMAND = *_PYTHON, "-c", "from conicnmf.cli import main; main()"


class Version(NamedTuple):
    runner: "subprocess.Popen[str]"
    environment: dict[str, str]
    clock: str

    def run(self, *request: Any) -> Outcome:
        """The request is a workload, the name of its case, a seed, a time limit and the workers."""
        print(json.dumps(request), file=self.runner.stdin, flush=True)
        if not (answer := self.runner.stdout.readline()):
            raise SystemExit(f"a version failed on {request}")
        return Outcome(*json.loads(answer))

    def command(self, arguments: list[str]) -> Outcome:
        """One whole run of the command line."""
        now = _children_seconds if self.clock == "processor" else time.perf_counter
        began = now()
        done = subprocess.run([*COMMAND, *arguments], env=self.environment, capture_output=True)
        return Outcome(now() - began, done.returncode == 0)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


@contextmanager
def running(tree: Path, clock: str) -> Iterator[Version]:
    """The product of that tree, with the benchmarks of this one."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "benchmarks").symlink_to(HERE / "benchmarks")
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join([folder, str(tree)])}
        command = [*_PYTHON, "-m", "benchmarks.beside.runner", str(tree), clock]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, env=environment, text=True, **pipes) as runner:
            yield Version(runner, environment, clock)


@contextmanager
def checked_out(commit: str, folders: Sequence[str] = ("conicnmf",)) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, *folders], cwd=HERE)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)
