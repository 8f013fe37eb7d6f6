"""Celery workers share the cases of one refutation, and lose none that were finished."""

from contextlib import closing

from conicnmf.jobs.storage.database import Database
from conicnmf.jobs.storage.pieces import Version
from conicnmf.jobs.storage.store import Store
from tests.support.cluster import running_cluster
from tests.support.faults import SHORT_LEASE
from tests.support.jobs import STUBBORN, read, submit
from tests.support.processes import until

LONG = {"matrix": STUBBORN, "time_limit": 3600, "workers": 2}


def cases(case, place=()):
    """Each leaf of a stored tree of cases, by its place."""
    if "parts" not in case:
        return {place: case}
    parts = enumerate(case["parts"])
    return {at: leaf for index, part in parts for at, leaf in cases(part, (*place, index)).items()}


def snapshot(cluster, job_id):
    """The leaves of the job's refutations, by their names."""
    with closing(Database(settings := cluster.settings)) as database:
        _, known = Store(database, settings).known(job_id, Version())
    stored = known.document["blocks"][0]["refutations"] if known.document else {}
    return {name: cases(one["root"]) for name, one in stored.items() if one["root"]}


def refuted(leaves):
    return {place for place, case in leaves.items() if case.get("refuted")}


def assert_kept(before, after):
    """A refuted case stays so, alone or within a larger one, unless its refutation is over."""
    for name in before.keys() & after.keys():
        done = refuted(after[name])
        for place in refuted(before[name]):
            assert any(place[:depth] in done for depth in range(len(place) + 1))


def test_finished_cases_survive_a_killed_worker_and_a_restart(tmp_path):
    with running_cluster(tmp_path, SHORT_LEASE, workers=0) as cluster:
        http = cluster.api.http
        workers = [cluster.start_worker(1) for _ in range(2)]
        job_id = submit(http, LONG, "/rank")

        def shared():
            trees = snapshot(cluster, job_id)
            for leaves in trees.values():
                if refuted(leaves) and {0, 1} <= {case.get("lane") for case in leaves.values()}:
                    return trees
            return None

        before = until(shared, pause=0.2)
        progress = read(http, job_id)["progress"]
        assert progress["lower"] <= progress["refuting"] < progress["upper"]
        assert progress["cases_left"] > 0

        def gone_on():
            after = snapshot(cluster, job_id)
            assert_kept(before, after)
            assert read(http, job_id)["progress"]["lower"] >= progress["lower"]
            is_new = (refuted(after[name]) - refuted(before.get(name, {})) for name in after)
            return any(is_new) and after

        for worker in workers:
            turns = {lane.lane: lane.turn for lane in cluster.lanes(job_id)}
            worker.kill()
            if worker is workers[-1]:
                cluster.postgres.stop()
                cluster.postgres.start()
                assert_kept(before, before := snapshot(cluster, job_id))
                cluster.start_worker(1)
            until(lambda t=turns: all(x.turn > t[x.lane] + 1 for x in cluster.lanes(job_id)))
            before = until(gone_on, pause=0.2)
        job = http.post(f"/jobs/{job_id}/cancel").json()
        assert job["result"]["lower"] >= progress["lower"] and job["progress"]["refuting"] is None
        assert not cluster.query("SELECT 1 FROM pieces")
