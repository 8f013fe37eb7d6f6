"""Batches in the store, on SQLite and on PostgreSQL."""

from dataclasses import replace
from functools import partial

import pytest
from sqlalchemy import update

from conicnmf import InputError
from conicnmf.jobs.records import KeyReused, TooManyJobs
from conicnmf.jobs.storage.tables import batches, jobs, lanes, matrices, results
from tests.support.stores import JOB, at_once


def family(size):
    return [replace(JOB, name=f"m{place}") for place in range(1, size + 1)]


def test_a_batch_is_made_whole_and_once_or_not_at_all(bench):
    store = bench.store.batches
    answers = at_once(*[partial(store.submit, family(12), "key", "same")] * 3)
    assert len({batch.id for batch, _ in answers}) == sum(is_new for _, is_new in answers) == 1
    with pytest.raises(KeyReused):
        store.submit(family(2), "key", "another")
    with pytest.raises(TooManyJobs, match="12 unfinished jobs, and 9 more"):
        store.submit(family(9))
    with pytest.raises(InputError, match="1 to 20 matrices"):
        store.submit(family(21))
    assert [bench.count(table) for table in (batches, jobs, lanes, matrices)] == [1, 12, 12, 12]


def test_members_come_in_order_up_to_the_first_that_has_not_ended(bench):
    store = bench.store.batches
    batch, _ = store.submit(family(5))
    assert (batch.status, batch.counts, batch.waits_for) == ("queued", {"queued": 5}, "worker")
    members = store.members("ann", batch.id)
    assert [(job.place, job.name) for job in members] == [(n, f"m{n}") for n in range(1, 6)]
    assert store.get("bob", batch.id) is None and store.members("bob", batch.id) == []

    def ended(after=0, limit=9, max_bytes=10**6):
        found = store.ended_members("ann", batch.id, after, limit, max_bytes)
        return [int(job.result.plain()) for job in found]

    assert ended() == []
    for place in (1, 2, 3, 5):
        bench.finish(members[place - 1].id, str(place))
    assert (ended(), ended(after=1, limit=1), ended(max_bytes=1)) == ([1, 2, 3], [2], [1])
    assert store.get("ann", batch.id).status == "running"
    bench.finish(members[3].id, "4")
    batch = store.get("ann", batch.id)
    assert (batch.status, batch.counts, ended(after=3)) == ("ended", {"succeeded": 5}, [4, 5])
    assert not store.ask_to_stop("ann", batch.id) and store.get("ann", batch.id) == batch


def test_a_cancel_ends_the_members_that_have_not_begun_and_stops_the_others(bench):
    store = bench.store.batches
    batch, _ = store.submit(family(4))
    held = bench.claim().ticket
    assert not store.ask_to_stop("bob", batch.id)
    assert store.ask_to_stop("ann", batch.id)
    assert store.get("ann", batch.id).counts == {"cancelled": 3, "queued": 1}
    assert bench.store.stopped(batch.id) == [held.job_id] and bench.count(lanes) == 1
    assert bench.finish(held.job_id, ticket=held)
    assert store.get("ann", batch.id).status == "cancelled"


def test_a_batch_is_listed_and_erased_as_one(bench):
    first, _ = bench.store.submit(JOB)
    old, recent = (bench.store.batches.submit(family(3))[0] for _ in range(2))
    last, _ = bench.store.submit(JOB)
    listed = bench.store.recent("ann", 3)
    listed += bench.store.recent("ann", 3, before=listed[-1].number)
    assert [entry.id for entry in listed] == [last.id, recent.id, old.id, first.id]

    members = [job for one in (old, recent) for job in bench.store.batches.members("ann", one.id)]
    with pytest.raises(InputError, match=old.id):
        bench.store.erase("ann", members[0].id)
    assert all(bench.finish(job.id) for job in members)
    bench.execute(update(batches).values(created_at=1))
    bench.execute(
        update(jobs).where(jobs.c.id.in_([job.id for job in members[:-1]])).values(finished_at=1)
    )
    assert [bench.store.purge(), bench.store.purge()] == [3, 0]
    assert not bench.store.batches.erase("bob", recent.id)
    assert bench.store.batches.erase("ann", recent.id)
    assert [bench.count(table) for table in (batches, jobs, results)] == [0, 2, 0]
