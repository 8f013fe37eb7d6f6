"""A job to inject faults into, and what must hold of it afterwards."""

from tests.support.jobs import ENDLESS, assert_kept_best, finished, submit, under_way
from tests.support.processes import until

SHORT_LEASE = {"CONICNMF_LEASE_SECONDS": 2}


class Victim:
    """An endless job that has run on both of its lanes."""

    def __init__(self, cluster):
        self._cluster = cluster
        self.id = submit(cluster.api.http, {**ENDLESS, "workers": 2})
        self.before = under_way(cluster.api.http, self.id)

    def holders(self):
        return [lane.holder for lane in self._cluster.lanes(self.id) if lane.holder]

    def assert_ends_properly(self):
        """Both lanes run again; then its time runs out, and it ends once with its best factors."""
        cluster = self._cluster
        turns = [lane.turn for lane in cluster.lanes(self.id)]
        assert len(turns) == 2
        until(lambda: all(lane.turn > turns[lane.lane] for lane in cluster.lanes(self.id)))
        cluster.query(
            "UPDATE jobs SET options = replace(options, '3600.0', '0.1') WHERE id = %s", self.id
        )
        job = finished(cluster.api.http, self.id)
        assert_kept_best(job, "exhausted", self.before)
        assert job["result"]["starts"] > self.before["progress"]["starts"]
        until(lambda: not cluster.lanes(self.id))
        assert until(lambda: cluster.logs.count(f"job {self.id}: exhausted")) == 1
        return job
