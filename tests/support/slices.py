"""A question run as the workers run it: all that passes between slices goes through JSON."""

import json

from conicnmf.engine.lane import Lane
from conicnmf.engine.search import merge
from conicnmf.matrix import as_matrix
from conicnmf.questions.question import Ending
from conicnmf.questions.table import QUESTIONS
from conicnmf.stop import Stop


def stored(value):
    return json.loads(json.dumps(value, allow_nan=False))


def posed(kind, V, **options):
    entry = QUESTIONS[kind]
    question = entry.pose(as_matrix(V), entry.options.parse(options).seeded())
    question.prepare()
    return question


def in_slices(question, lanes, seconds, memories=None):
    """The result, with the lanes built anew for each slice. Their news must merge in any order."""
    known, memories, starts = question.initial(), memories or dict.fromkeys(range(lanes)), {}
    while memories and not question.is_answered(known):
        found = []
        for index, memory in list(memories.items()):
            lane = Lane(question, index, lanes, memory)
            found.append(lane.run(known, Stop(), seconds))
            memories[index], starts[index] = stored(lane.memory), lane.starts
            if lane.spent:
                del memories[index]
        merged = question.to_document(merge(found[0], found[-1]))
        assert merged == question.to_document(merge(found[-1], found[0]))
        known = question.from_document(stored(merged))
    return question.conclude(known, Ending(sum(starts.values())))
