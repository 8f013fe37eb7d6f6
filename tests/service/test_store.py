"""One suite for the store and its leases, on SQLite and on PostgreSQL."""

import json
from dataclasses import replace
from functools import partial

import pytest
from sqlalchemy import update

from conicnmf.jobs.records import KeyReused, TooManyJobs
from conicnmf.jobs.settings import DAY
from conicnmf.jobs.storage import workforce
from conicnmf.jobs.storage.leases import Merged, Next, Report
from conicnmf.jobs.storage.pieces import Version
from conicnmf.jobs.storage.tables import jobs, lanes, matrices, results
from tests.support.processes import until
from tests.support.stores import JOB, at_once


def offering(best, won=False, **rest):
    return Report(1.0, merge=lambda shelf, stored: Merged({"best": json.dumps(best)}, won), **rest)


def test_only_its_owner_reaches_a_job(bench):
    job, _ = bench.store.submit(JOB)
    assert bench.store.get("bob", job.id) is None
    assert bench.store.page("bob", 10) == []
    assert not bench.store.erase("bob", job.id)
    bench.store.ask_to_stop("bob", job.id)
    assert bench.store.get("ann", job.id).ending is None


def test_pages_run_from_newest_to_oldest_and_filter_by_status(bench):
    ids = [bench.store.submit(JOB)[0].id for _ in range(5)]
    bench.finish(ids[1])
    first = bench.store.page("ann", 3)
    rest = bench.store.page("ann", 3, before=first[-1].number)
    assert [job.id for job in [*first, *rest]] == ids[::-1]
    assert [job.id for job in bench.store.page("ann", 9, "succeeded")] == [ids[1]]


def test_simultaneous_retries_make_one_job(bench):
    keyed = replace(JOB, idempotency_key="k", fingerprint="a")
    answers = at_once(*[partial(bench.store.submit, keyed)] * 4)
    assert len({job.id for job, _ in answers}) == bench.count(jobs) == 1
    assert sum(is_new for _, is_new in answers) == 1
    with pytest.raises(KeyReused):
        bench.store.submit(replace(keyed, fingerprint="b"))
    assert bench.store.submit(replace(keyed, owner="bob"))[0].id != answers[0][0].id


def test_the_limit_on_unfinished_jobs_holds_under_a_race(bench):
    def flood():
        with pytest.raises(TooManyJobs):
            for _ in range(21):
                bench.store.submit(JOB)

    at_once(flood, flood, flood)
    assert bench.count(jobs) == 20
    assert bench.store.submit(replace(JOB, owner="bob"))


def test_a_lane_has_one_holder_and_keeps_its_memory_and_its_clock(bench):
    bench.store.submit(replace(JOB, lane_count=1))
    (lease,) = filter(None, at_once(*[bench.claim] * 4))
    memory = {"learned": "much " * 1000}
    report = Report(0.25, remember=lambda shelf: shelf.save(memory, Version()))
    assert bench.leases.hand_in(lease.ticket, report).goes_on
    assert bench.leases.hand_in(lease.ticket, Report(9.0)) == Next()
    ticket, job = bench.claim()
    assert bench.leases.memory(ticket, job.memory).document == memory
    assert 9 > job.seconds >= bench.store.head("ann", job.job_id).seconds == 0.25


def test_a_holder_past_its_lease_can_write_nothing(bench):
    job_id, (stale, _) = bench.running()
    assert bench.leases.sweep() == []
    bench.expire_lanes()
    assert stale in bench.leases.sweep()
    assert bench.leases.hand_in(stale, offering("old", won=True, starts=5)) == Next()
    lease = bench.claim()
    assert (lease.ticket.lane, lease.job.losses) == (stale.lane, 1)
    assert bench.leases.renew(stale, 1.0) is None
    assert bench.leases.hand_in(stale, offering("old", won=True, starts=5)) == Next()
    assert not bench.finish(job_id, ticket=stale)
    assert bench.leases.renew(lease.ticket, 1.0) == 0
    job, _ = bench.store.known(job_id, Version())
    assert (job.best, job.starts, job.ending) == (None, 0, None)


def test_a_finished_slice_clears_the_losses(bench):
    bench.started(replace(JOB, lane_count=1))
    bench.expire_lanes()
    bench.leases.sweep()
    bench.leases.hand_in(bench.claim().ticket, Report(1.0))
    assert bench.claim().job.losses == 0


def test_the_orders_of_one_owners_lanes(bench):
    ids = [bench.store.submit(replace(JOB, lane_count=1))[0].id for _ in range(3)]
    for seconds in (300.0, 100.0, 200.0):
        lease = bench.claim(order="least served")
        bench.leases.hand_in(lease.ticket, Report(seconds))
    bench.store.submit(replace(JOB, owner=""))
    assert sorted(bench.queue().owners()) == ["", "ann"]
    taken = [bench.claim(order=order) for order in ("least served", "oldest", "newest")]
    assert [ids.index(lease.job.job_id) for lease in taken] == [1, 0, 2]
    assert bench.queue().owners() == [""]


def test_only_lanes_that_have_never_run_are_claimed_together(bench):
    ids = [bench.store.submit(replace(JOB, lane_count=1))[0].id for _ in range(6)]
    ran, lost = bench.claim(order="oldest"), bench.claim(order="oldest")
    bench.leases.hand_in(ran.ticket, Report(1.0))
    bench.expire_lanes()
    assert bench.leases.sweep() == [lost.ticket]
    together = bench.queue().claim("ann", "oldest", 4)
    assert [lease.job.job_id for lease in together] == ids[2:4]
    bench.leases.give_back([lease.ticket for lease in together])
    assert len(bench.queue().claim("ann", "oldest", 16)) == 4


def test_a_job_says_why_it_waits(bench):
    def waits_for(job):
        return bench.store.head(job.owner, job.id).waits_for

    first, _ = bench.store.submit(replace(JOB, lane_count=1))
    assert first.waits_for == "worker"
    workforce.beat(bench.database, "worker", 1, 60)
    ticket = bench.claim().ticket
    second, _ = bench.store.submit(JOB)
    assert (waits_for(first), second.waits_for) == (None, "own jobs")
    other, _ = bench.store.submit(replace(JOB, owner="bob"))
    assert other.waits_for == waits_for(second) == "other keys"
    bench.leases.renew(ticket, 0.1, is_compiling=True)
    assert waits_for(first) == "compiler"
    bench.finish(first.id, ticket=ticket)
    assert waits_for(first) is None


def test_of_two_winners_one_concludes_and_one_result_is_stored(bench):
    for done in range(1, 6):
        job_id, tickets = bench.running()
        wins = [partial(bench.leases.hand_in, t, offering("exact", won=True)) for t in tickets]
        assert sum(step.conclude for step in at_once(*wins)) == 1
        firsts = at_once(*[partial(bench.finish, job_id, str(i)) for i in range(3)])
        assert sum(firsts) == 1
        assert int(bench.store.get("ann", job_id).result.plain()) == firsts.index(True)
        assert bench.count(results) == done


def test_a_winner_that_dies_before_concluding_is_followed_by_another(bench):
    job_id, (winner, other) = bench.running()
    assert bench.leases.hand_in(winner, offering("exact", won=True)).conclude
    assert bench.leases.hand_in(other, Report(1.0)) == Next()
    bench.expire_lanes()
    bench.leases.sweep()
    assert bench.leases.hand_in(bench.claim("another").ticket, Report(1.0)).conclude
    job, known = bench.store.known(job_id, Version())
    assert (job.ending, known.document) == ("won", "exact")


def test_after_a_cancel_the_last_lane_concludes_with_the_work_of_all(bench):
    job_id, (first, last) = bench.running()
    assert bench.store.ask_to_stop("ann", job_id)
    assert bench.leases.renew(first, 1.0) is None
    assert bench.leases.hand_in(first, offering("good", starts=2)) == Next()
    assert bench.leases.hand_in(last, Report(1.0, starts=3)).conclude
    job, known = bench.store.known(job_id, Version())
    assert (job.ending, known.document, job.starts) == ("cancelled", "good", 5)


def test_a_job_is_spent_only_when_its_other_lanes_are_too(bench):
    job, _ = bench.store.submit(JOB)
    assert bench.leases.hand_in(bench.claim().ticket, Report(1.0, spent=True)) == Next(new_lanes=1)
    assert bench.leases.hand_in(bench.claim().ticket, Report(1.0, spent=True)).conclude
    assert bench.store.head("ann", job.id).ending == "spent"


def test_erasing_a_job_as_it_wins_leaves_nothing(bench):
    def win(job_id, ticket):
        if bench.leases.hand_in(ticket, offering("exact", won=True)).conclude:
            bench.finish(job_id, ticket=ticket)

    for _ in range(10):
        job_id, tickets = bench.running()
        wins = [partial(win, job_id, ticket) for ticket in tickets]
        assert at_once(partial(bench.store.erase, "ann", job_id), *wins)[0]
    assert [bench.count(table) for table in (jobs, lanes, matrices, results)] == [0] * 4


def test_lanes_follow_the_live_workers_unless_the_user_fixed_the_work(bench):
    workforce.beat(bench.database, "first", 2, 60)
    workforce.beat(bench.database, "dead", 8, -1)
    free = replace(JOB, lane_count=None)
    ids = [
        bench.started(each).job.job_id
        for each in (free, JOB, replace(free, options={"max_starts": 1}))
    ]
    assert bench.count(lanes) == 2 + 2 + 1
    workforce.beat(bench.database, "second", 1, 60)
    for _ in range(2):
        bench.leases.widen()
        assert [bench.store.head("ann", job_id).lane_count for job_id in ids] == [3, 2, 1]
        assert bench.count(lanes) == 3 + 2 + 1


def test_retention_erases_only_jobs_that_finished_long_ago(bench):
    old, recent, queued = (bench.store.submit(JOB)[0].id for _ in range(3))
    for job_id in (old, recent):
        bench.finish(job_id)
    bench.execute(update(jobs).values(created_at=0))
    aged = jobs.c.finished_at - 1.01 * DAY
    bench.execute(update(jobs).where(jobs.c.id == old).values(finished_at=aged))
    assert bench.store.purge() == 1
    assert {job.id for job in bench.store.page("ann", 9)} == {recent, queued}
    assert bench.count(results) == 1


def test_watchers_hear_of_a_change_after_its_commit(bench):
    bench.database.changes.listen()
    job_id, _ = bench.running()
    heard = []
    with bench.database.changes.watch(job_id, lambda: heard.append(bench.store.get("ann", job_id))):
        until(lambda: bench.store.ask_to_stop("ann", job_id) and heard)
    assert heard[0].ending == "cancelled"
    assert json.loads(heard[0].options) == JOB.options
