"""The service beside an earlier commit, as a Markdown table.

python -m benchmarks.service [--beside COMMIT] [ROW ...]
"""

import argparse
import os
import signal
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.beside.version import COMMAND, checked_out
from benchmarks.report import machine, row
from benchmarks.service import latency, load, sharing, small_jobs, storage
from conicnmf.questions.steps import warm_up_all
from tests.support.cluster import Cluster, running_cluster

RELEASE = "421d90c"
PACKAGE_FOLDERS = ("api", "worker", "migrations")

# These take both clusters, and yield a cell for each.
COMPARED = (
    small_jobs.round_trip,
    small_jobs.burst,
    small_jobs.many_ranks,
    sharing.behind_another_key,
    sharing.beside_long_jobs,
    storage.large_result,
    storage.long_certificate,
    storage.long_certificate_on_sqlite,
)
# These take this tree's cluster alone.
OWN = (
    latency.behind_long_jobs,
    latency.leaving,
    latency.health_under_waiters,
    latency.behind_huge_hulls,
    load.long_job,
    load.long_refutation,
    load.stored_jobs,
)


@contextmanager
def cluster_of(commit: str | None) -> Iterator[Cluster]:
    """Of that commit, or of this tree. Its server's `http` has the first of two keys."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        env = {"CONICNMF_API_KEYS": ",".join(sharing.KEYS)}
        if commit:
            tree = stack.enter_context(checked_out(commit, ("conicnmf", *PACKAGE_FOLDERS)))
            env["PYTHONPATH"] = os.pathsep.join(str(tree / name) for name in ("", *PACKAGE_FOLDERS))
        commands = {"program": COMMAND, "server": COMMAND, "migration": [*COMMAND, "migrate"]}
        cluster = stack.enter_context(running_cluster(folder, env, **commands))
        cluster.api.http.headers.update(sharing.bearer(sharing.KEYS[0]))
        yield cluster


def main() -> None:
    by_name = {measure.__name__: measure for measure in (*COMPARED, *OWN)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", default=RELEASE, metavar="COMMIT")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(by_name))
    arguments = parser.parse_args()
    if not set(arguments.rows) <= by_name.keys():
        parser.error(f"choose from {', '.join(by_name)}")
    chosen = [by_name[name] for name in arguments.rows or by_name]
    # The clusters' processes must be stopped in this case too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warm_up_all()
    print(f"{machine()}.\n\n| | target | {arguments.beside} | this tree |\n|---|---|---|---|")
    with cluster_of(None) as own:
        if compared := [measure for measure in chosen if measure in COMPARED]:
            with cluster_of(arguments.beside) as earlier:
                for measure in compared:
                    for cells in measure([earlier, own]):
                        row(*cells)
        for measure in chosen:
            for what, target, measured in measure(own) if measure in OWN else ():
                row(what, target, "", measured)


main()
