"""What a finished case leaves in the tree: the lemmas it may have used, and its symmetric cases."""

import json
from collections.abc import Iterable, Iterator
from typing import TypedDict

from conicnmf.bounds.covering.branching import Holding
from conicnmf.bounds.covering.lemma import Lemma
from conicnmf.engine.refutation import Case


class Proof(TypedDict):
    # One of each orbit, as a single text, since the tree is stored after every slice.
    lemmas: str
    # Each may rest on those before it.
    cases: list[Holding]


def write_lemmas(lemmas: Iterable[tuple[str, Lemma]]) -> str:
    by_field: dict[str, list[Lemma]] = {}
    for field, lemma in sorted(set(lemmas)):
        by_field.setdefault(field, []).append(lemma)
    return json.dumps(by_field, separators=(",", ":"))


def read_lemmas(text: str) -> Iterator[tuple[str, Lemma]]:
    for field, lemmas in json.loads(text).items():
        yield from ((field, tuple(map(tuple, lemma))) for lemma in lemmas)


def lemma_texts(case: Case) -> Iterator[str]:
    if case.proof:
        yield case.proof["lemmas"]
    for part in case.parts:
        yield from lemma_texts(part)


def join(case: Case) -> Proof:
    lemmas = write_lemmas(lemma for text in set(lemma_texts(case)) for lemma in read_lemmas(text))
    first, second = case.parts
    own = [first.given["holding"]] if "holding" in first.given else []
    return {"lemmas": lemmas, "cases": first.proof["cases"] + own + second.proof["cases"]}
