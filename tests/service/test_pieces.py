"""Documents that are stored in pieces, and results that are stored packed."""

import gzip
import json
import random
import zlib
from functools import partial

import pytest
from sqlalchemy import event

from conicnmf.jobs.storage.leases import Merged, Report
from conicnmf.jobs.storage.packed import Packed, gzip_joined
from conicnmf.jobs.storage.pieces import PIECE_CHARACTERS, MissingPiece, Shelf, Version
from conicnmf.jobs.storage.tables import pieces
from tests.support.stores import JOB, at_once

LIKE_A_REFERENCE = json.dumps({"#": "0" * 32}, separators=(",", ":"))


def drawn(choices, depth):
    if depth and choices.random() < 0.8:
        parts = [drawn(choices, depth - 1) for _ in range(choices.randrange(5))]
        return parts if choices.random() < 0.5 else {f"é{n}": part for n, part in enumerate(parts)}
    size = choices.choice([0, 1, 100, 3000])
    numbers = [choices.random() for _ in range(size)]
    return choices.choice([None, numbers, choices.randbytes(size).hex(), LIKE_A_REFERENCE * size])


def test_a_changing_document_comes_back_whole_and_leaves_no_pieces_behind(bench):
    job, _ = bench.store.submit(JOB)
    choices, document = random.Random(0), {}
    stored = reader = Version()
    for _ in range(25):
        document = {**document, str(choices.randrange(4)): drawn(choices, 3)}
        with bench.database.write() as connection:
            stored = Shelf(connection, job.id).save(document, stored)
        assert bench.count(pieces) == len(stored.pieces) and len(stored.root) < PIECE_CHARACTERS
        with bench.database.read() as connection:
            shelf = Shelf(connection, job.id)
            reader = shelf.load(stored.root, reader)
            assert reader.document == shelf.load(stored.root, Version()).document == document
        # Another process goes on from what it has read.
        stored, document = choices.choice([(stored, document), (reader, reader.document)])
    assert stored.pieces and bench.finish(job.id) and bench.count(pieces) == 0
    with bench.database.read() as connection, pytest.raises(MissingPiece):
        Shelf(connection, job.id).load(stored.root, Version())


def test_a_finished_piece_is_written_once_wherever_it_moves(bench):
    job, _ = bench.store.submit(JOB)
    choices, stored, proofs, sent = random.Random(0), Version(), [], []
    event.listen(bench.database.engine, "before_cursor_execute", lambda *call: sent.append(call[3]))
    for step in range(20):
        proofs.append(choices.randbytes(5000).hex())
        cut = step // 2
        document = {"proof": proofs[:cut], "parts": [{"proof": [one]} for one in proofs[cut:]]}
        with bench.database.write() as connection:
            stored = Shelf(connection, job.id).save(json.loads(json.dumps(document)), stored)
    assert [str(sent).count(proof) for proof in proofs] == [1] * 20


@pytest.mark.parametrize("text", ["", "{}", json.dumps(list(range(50_000)))], ids=len)
def test_a_packed_result_goes_into_one_gzip_stream_with_others(text):
    new, old = Packed.of(text), Packed(text.encode())
    for packed in (new, old):
        assert packed.plain() == gzip.decompress(packed.gzip()) == text.encode()
    # As browsers do, this reads only the first member of a stream.
    joined = zlib.decompress(gzip_joined([b"[", new, b",", old, b",", new, b"]"]), wbits=31)
    assert joined.decode() == f"[{text},{text},{text}]"


def test_pieces_that_a_lane_writes_as_its_job_ends_do_not_stay(bench):
    def merge(shelf, best):
        return Merged({"best": shelf.save(["proof " * 9000], Version()).root})

    for _ in range(10):
        job_id, (winner, other) = bench.running()
        late = partial(bench.leases.hand_in, other, Report(1.0, merge=merge, spent=True))
        assert at_once(late, partial(bench.finish, job_id, ticket=winner))[1]
        assert bench.count(pieces) == 0
