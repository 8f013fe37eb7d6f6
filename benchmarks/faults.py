"""Jobs and batches through random faults. It fails unless each ends once, with a verified result.

python -m benchmarks.faults [--seed SEED] [--seconds SECONDS]

The seed fixes the faults, their order and their pauses, and the jobs that each user submits.
"""

import argparse
import itertools
import logging
import os
import random
import re
import signal
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import conicnmf
from benchmarks.matrices.census import draw
from benchmarks.report import machine
from conicnmf import gallery
from conicnmf.questions.steps import warm_up_all
from tests.support.cluster import Cluster, running_cluster
from tests.support.jobs import FOUR_CYCLE, STUBBORN
from tests.support.processes import CONICNMF, free_port, until

KEYS = ("the-first-users-key", "the-second-users-key")
LEASE_SECONDS = 3
BATCH_SIZE = 60


class Faults:
    """Each public method breaks one part of the cluster, and after a pause repairs it."""

    def __init__(self, cluster: Cluster, seed: int) -> None:
        self._cluster, self._random = cluster, random.Random(seed)
        self._serve = [*CONICNMF, "serve", "--port", free_port()]
        self._server = cluster.start_api(self._serve)
        self._workers = [cluster.wait_for_worker(cluster.start_worker(1), 1) for _ in range(2)]
        self.url = self._server.url

    def kill_a_worker(self) -> None:
        self._replace_a_worker(lambda worker: worker.kill())

    def stop_a_worker(self) -> None:
        self._replace_a_worker(lambda worker: worker.stop())

    def kill_a_workers_process(self) -> None:
        for pid in self._random.choice(self._workers).children():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def freeze_a_worker(self) -> None:
        worker = self._random.choice(self._workers)
        worker.signal_group(signal.SIGSTOP)
        self._pause(2 * LEASE_SECONDS)
        worker.signal_group(signal.SIGCONT)

    def kill_redis(self) -> None:
        self._cluster.redis.process.kill()
        self._pause()
        self._cluster.redis.start()

    def crash_postgres(self) -> None:
        self._cluster.postgres.stop()
        self._pause()
        self._cluster.postgres.start()

    def kill_the_server(self) -> None:
        self._server.kill()
        self._pause()
        self._server = self._cluster.start_api(self._serve)

    def _replace_a_worker(self, end) -> None:
        end(self._workers.pop(self._random.randrange(2)))
        self._workers.append(self._cluster.wait_for_worker(self._cluster.start_worker(1), 1))

    def _pause(self, longest: float = 2.0) -> None:
        time.sleep(self._random.uniform(0, longest))


def inject(faults: Faults, seed: int, seconds: float) -> int:
    """Returns the number of faults. Every kind comes once before any comes again."""
    names = [name for name in vars(Faults) if not name.startswith("_")]
    choices, deadline, count = random.Random(seed), time.monotonic() + seconds, 0
    while time.monotonic() < deadline:
        for name in choices.sample(names, len(names)):
            time.sleep(choices.uniform(0, 2))
            getattr(faults, name)()
        count += len(names)
    return count


def batch(client: conicnmf.Client, seed: int) -> list:
    matrices = [draw("product", index, seed) for index in range(BATCH_SIZE)]
    results = list(client.map(matrices, seed=seed, time_limit=1))
    for V, result in zip(matrices, results, strict=True):
        assert (result.matrix.values == V).all(), "a batch's results are out of order"
    return results


def small(client: conicnmf.Client, seed: int) -> list:
    examples = map(gallery.get, gallery.names("paper"))
    return [client.factorize(one.matrix, one.rank, seed=seed) for one in examples]


def certificate(client: conicnmf.Client, seed: int) -> list:
    return [client.nonnegative_rank(STUBBORN, seed=seed, time_limit=3)]


def endless(client: conicnmf.Client, seed: int) -> list:
    return [client.factorize(FOUR_CYCLE, 3, method="multistart", seed=seed, time_limit=2)]


def user(url: str, key: str, seed: int, done: threading.Event) -> list:
    """The results of all that one user has submitted, one kind of work after another."""
    results, choices = [], random.Random(f"{seed} {key}")
    with conicnmf.Client(url, key) as client:
        for work in itertools.cycle(choices.sample([batch, small, certificate, endless], 4)):
            results += work(client, choices.randrange(10**6))
            if done.is_set():
                break
    return results


def check(cluster: Cluster, results: list) -> None:
    for result in results:
        verdict = conicnmf.verify(result)
        assert verdict.ok and result.status != "failed", f"{result}\n{verdict}"
    until(lambda: not cluster.query("SELECT 1 FROM lanes"))
    expected = {"jobs": len(results), "results": len(results), "matrices": 0, "pieces": 0}
    stored = {table: cluster.query(f"SELECT count(*) FROM {table}")[0][0] for table in expected}
    assert stored == expected, f"{len(results)} jobs were submitted, and there are {stored}"
    ends = Counter(re.findall(r"job (\w+): \w+ after", cluster.logs))
    assert max(ends.values()) == 1, f"a job ended twice: {ends.most_common(1)}"
    ours = re.findall(r"(?m)^.*ERROR.*\nTraceback.*\n.*conicnmf/.*$", cluster.logs)
    assert not ours, f"errors were logged:\n{ours[0]}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=120)
    arguments = parser.parse_args()
    # The cluster's processes must be stopped in this case too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warm_up_all()
    # The clients would say each time that they wait.
    logging.getLogger("conicnmf").setLevel(logging.ERROR)
    env = {"CONICNMF_LEASE_SECONDS": LEASE_SECONDS, "CONICNMF_API_KEYS": ",".join(KEYS)}
    with (
        tempfile.TemporaryDirectory() as folder,
        running_cluster(Path(folder), env, workers=0) as cluster,
        ThreadPoolExecutor() as pool,
    ):
        faults, done = Faults(cluster, arguments.seed), threading.Event()
        users = [pool.submit(user, faults.url, key, arguments.seed, done) for key in KEYS]
        try:
            count = inject(faults, arguments.seed, arguments.seconds)
        finally:
            done.set()
        results = [result for one in users for result in one.result()]
        check(cluster, results)
        lost = cluster.logs.count("lost its worker")
    statuses = ", ".join(
        f"{n:,} {status}" for status, n in Counter(r.status for r in results).items()
    )
    print(f"{machine()}. Through {count} faults, which cost {lost} leases,")
    print(f"each of {len(results):,} jobs ended once and was verified: {statuses}.")


if __name__ == "__main__":
    main()
