"""The store of one database, with the moves of a server and of workers made by hand."""

import threading
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import func, select, update

from conicnmf.jobs.records import Submission
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import Database
from conicnmf.jobs.storage.leases import Leases
from conicnmf.jobs.storage.packed import Packed
from conicnmf.jobs.storage.queue import Queue
from conicnmf.jobs.storage.schema import migrate
from conicnmf.jobs.storage.store import Final, Store
from conicnmf.jobs.storage.tables import lanes

JOB = Submission("ann", "factorization", {"rank": 1}, b'{"matrix":[[1]]}', (1, 1), lane_count=2)


class Bench:
    def __init__(self, url):
        self.settings = Settings(database_url=url, max_unfinished_jobs=20, retention_days=1)
        self.database = Database(self.settings)
        migrate(self.database)
        self.store = Store(self.database, self.settings)
        self.leases = Leases(self.database, self.settings)

    def queue(self, holder="worker"):
        return Queue(self.database, self.settings, holder)

    def claim(self, holder="worker", order="newest", owner="ann"):
        """The lease on the owner's next lane, or None."""
        return next(iter(self.queue(holder).claim(owner, order)), None)

    def started(self, submission=JOB):
        """The lease on the first lane of a new job, which has its other lanes."""
        self.store.submit(submission)
        lease = self.claim()
        self.leases.renew(lease.ticket, 0.1)
        return lease

    def running(self):
        """A job whose two lanes are held: its id and their tickets."""
        first = self.started().ticket
        return first.job_id, [first, self.claim().ticket]

    def finish(self, job_id, text="{}", ticket=None):
        """Whether this ended the job."""
        return bool(self.store.finish([Final(job_id, ticket, "succeeded", Packed.of(text))]))

    def execute(self, statement):
        with self.database.write() as connection:
            connection.execute(statement)

    def expire_lanes(self):
        self.execute(update(lanes).values(due_at=0))

    def count(self, table):
        with self.database.read() as connection:
            return connection.scalar(select(func.count()).select_from(table))


def at_once(*calls):
    gate = threading.Barrier(len(calls))
    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(lambda call: (gate.wait(), call())[1], calls))
