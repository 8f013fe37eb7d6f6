"""A real cluster as local processes: PostgreSQL, Redis, servers and Celery workers."""

import itertools
import socket
from contextlib import ExitStack, closing, contextmanager

import psycopg
from psycopg.rows import namedtuple_row

from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import Database
from conicnmf.jobs.storage.schema import migrate
from tests.support.backends import Postgres, Redis
from tests.support.processes import CONICNMF, Process, run
from tests.support.servers import Server


class Cluster:
    """`env` holds the settings of every process that it starts."""

    def __init__(self, folder, stack, postgres, redis, env):
        self.postgres, self.redis, self.env = postgres, redis, env
        self.processes = []
        self._logs = (folder / f"process-{number}.log" for number in itertools.count())
        self._stack = stack

    def start_api(self, command=None):
        return self._keep(Server(next(self._logs), self.env, command)).wait_until_serving()

    def start_worker(self, concurrency=2, program=CONICNMF):
        """Returns at once; `wait_for_worker` waits."""
        return self.start([*program, "worker", "--concurrency", concurrency])

    def start(self, command):
        return self._keep(Process(command, next(self._logs), self.env))

    def wait_for_worker(self, worker, concurrency=2):
        def beating():
            alive = {row.name for row in self.query("SELECT name FROM workers")}
            return sum(holder(pid) in alive for pid in worker.children()) == concurrency

        worker.wait_for(beating)
        return worker

    def query(self, statement, *values):
        url, password = self.env["CONICNMF_DATABASE_URL"], self.postgres.password
        with psycopg.connect(url, password=password, autocommit=True) as connection:
            connection.row_factory = namedtuple_row
            cursor = connection.execute(statement, values)
            return cursor.fetchall() if cursor.description else None

    def lanes(self, job_id):
        return self.query("SELECT * FROM lanes WHERE job_id = %s ORDER BY lane", job_id)

    @property
    def settings(self):
        return Settings(database_url=self.env["CONICNMF_DATABASE_URL"])

    @property
    def logs(self):
        return "".join(process.log for process in self.processes)

    def _keep(self, process):
        self._stack.callback(process.kill)
        self.processes.append(process)
        return process


def holder(pid):
    """A worker process's name in the database."""
    return f"{socket.gethostname()}:{pid}"


@contextmanager
def running_cluster(folder, env=None, workers=2, program=CONICNMF, server=CONICNMF, migration=None):
    """A cluster with one server, `api`, and one `worker` of `workers` processes.

    Another version of the product has to make its own tables, by the command `migration`.
    """
    with ExitStack() as stack:
        postgres = stack.enter_context(closing(Postgres()))
        redis = stack.enter_context(closing(Redis(folder)))
        url = postgres.new_database()
        env = {"CONICNMF_DATABASE_URL": url, "CONICNMF_BROKER_URL": redis.url, **(env or {})}
        cluster = Cluster(folder, stack, postgres, redis, env)
        if migration:
            run(migration, env, check=True)
        else:
            with closing(Database(cluster.settings)) as database:
                migrate(database)
        cluster.worker = cluster.start_worker(workers, program) if workers else None
        cluster.api = cluster.start_api([*server, "serve", "--port", "0"])
        if workers:
            cluster.wait_for_worker(cluster.worker, workers)
        yield cluster
