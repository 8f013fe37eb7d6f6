"""A JSON document that changes a little at a time, stored so that what stays is written once.

Each large value is cut out as a *piece*, named by the digest of its text, and `{"#": digest}` takes
its place. Pieces hold others in the same way. So saving a document writes a small root and the
pieces that are new, and loading one reads only those that the process has not seen.
"""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, delete, insert, select

from conicnmf.jobs.records import encode
from conicnmf.jobs.storage.tables import pieces

# In the place of a lane's number, for what all lanes know.
SHARED = -1
# A list or a mapping is cut out from this many characters on. Smaller pieces mean more rows, and
# larger ones more text that is written again beside a change.
PIECE_CHARACTERS = 8000
# A text never changes in part, so it pays to cut out a shorter one.
TEXT_CHARACTERS = 200
# Digests in one query. SQLite takes no more than 32,766 values.
_AT_ONCE = 5000

# Inside a JSON string its quotes would be escaped, so no text of a user can look like this.
_REFERENCE = re.compile(r'\{"#":"([0-9a-f]{32})"\}')
_NUMBERS = {int, float, bool, type(None)}

_OWN = (pieces.c.job_id == bindparam("job")) & (pieces.c.lane == bindparam("own_lane"))
_NAMED = _OWN & pieces.c.digest.in_(bindparam("digests", expanding=True))
_READ = select(pieces.c.digest, pieces.c.document).where(_NAMED)
_DROP = delete(pieces).where(_NAMED)


class Piece(NamedTuple):
    value: Any
    characters: int
    inner: list[str]


@dataclass(frozen=True)
class Version:
    """A document as it was loaded or saved. Its values are shared, and must not be changed."""

    root: str | None = None
    document: Any = None
    pieces: Mapping[str, Piece] = field(default_factory=dict)
    # The characters that saving it made obsolete, which measures what frequent saving wastes.
    replaced: int = 0

    @property
    def characters(self) -> int:
        return len(self.root or "") + sum(piece.characters for piece in self.pieces.values())

    def suffices_for(self, root: str | None) -> bool:
        """Whether loading that root would need nothing from the database."""
        return self.pieces.keys() >= set(_REFERENCE.findall(root or ""))


class Shelf(NamedTuple):
    """The pieces of one document. To save it, its job's row must be locked."""

    connection: Connection
    job_id: str
    lane: int = SHARED

    def load(self, root: str | None, seen: Version) -> Version:
        texts: dict[str, str] = {}
        level = [root or ""]
        while wanted := set(_REFERENCE.findall("".join(level))) - seen.pieces.keys() - texts.keys():
            found = {
                digest: text
                for values in self._naming(wanted)
                for digest, text in self.connection.execute(_READ, values)
            }
            if len(found) < len(wanted):
                raise MissingPiece(self.job_id)
            texts |= found
            level = list(found.values())
        return joined(root, seen, texts)

    def save(self, document: Any, stored: Version) -> Version:
        """Make the pieces those of `document` instead of `stored`. The caller stores the root."""
        if not stored.pieces and len(whole := encode(document)) < PIECE_CHARACTERS:
            return Version(whole, document)
        cutter = _Cutter(stored)
        root = cutter.text_of(document)
        kept = _reachable(root, {**stored.pieces, **cutter.pieces})
        place = {"job_id": self.job_id, "lane": self.lane}
        if new := kept.keys() - stored.pieces.keys():
            rows = [{**place, "digest": digest, "document": cutter.texts[digest]} for digest in new]
            self.connection.execute(insert(pieces), rows)
        obsolete = stored.pieces.keys() - kept.keys()
        for values in self._naming(obsolete):
            self.connection.execute(_DROP, values)
        replaced = sum(stored.pieces[digest].characters for digest in obsolete)
        return Version(root, document, kept, replaced)

    def _naming(self, digests: Iterable[str]) -> Iterable[dict[str, Any]]:
        names, place = list(digests), {"job": self.job_id, "own_lane": self.lane}
        for first in range(0, len(names), _AT_ONCE):
            yield {**place, "digests": names[first : first + _AT_ONCE]}


class MissingPiece(LookupError):
    """The root is out of date: the document has been saved again since, or its job has ended."""


def joined(root: str | None, seen: Version, texts: Mapping[str, str]) -> Version:
    """The document of a root whose pieces are all in `seen` or among `texts`."""
    if root == seen.root or root is None:
        return seen if root else Version()
    known = dict(seen.pieces)

    def resolved(mapping: dict[str, Any]) -> Any:
        if (digest := mapping.get("#")) is None:
            return mapping
        if digest not in known:
            text = texts[digest]
            value = json.loads(text, object_hook=resolved)
            known[digest] = Piece(value, len(text), _REFERENCE.findall(text))
        return known[digest].value

    document = json.loads(root, object_hook=resolved)
    return Version(root, document, _reachable(root, known))


class _Cutter:
    def __init__(self, stored: Version) -> None:
        # Most of a document is the very objects that were there last time.
        self._digests = {id(piece.value): digest for digest, piece in stored.pieces.items()}
        self.pieces: dict[str, Piece] = {}
        self.texts: dict[str, str] = {}

    def text_of(self, value: Any) -> str:
        digest = self._digests.get(id(value))
        if digest is None:
            text = self._inline(value)
            if len(text) < (TEXT_CHARACTERS if isinstance(value, str) else PIECE_CHARACTERS):
                return text
            digest = hashlib.sha256(text.encode()).hexdigest()[:32]
            self.pieces[digest] = Piece(value, len(text), _REFERENCE.findall(text))
            self.texts[digest] = text
        return f'{{"#":"{digest}"}}'

    def _inline(self, value: Any) -> str:
        if isinstance(value, dict):
            assert "#" not in value, "a mapping with this key would be read as a piece"
            members = (f"{encode(str(key))}:{self.text_of(item)}" for key, item in value.items())
            return f"{{{','.join(members)}}}"
        if isinstance(value, list | tuple) and not _NUMBERS.issuperset(map(type, value)):
            return f"[{','.join(map(self.text_of, value))}]"
        return encode(value)


def _reachable(root: str, known: Mapping[str, Piece]) -> dict[str, Piece]:
    found, pending = {}, _REFERENCE.findall(root)
    while pending:
        if (digest := pending.pop()) not in found:
            found[digest] = known[digest]
            pending += known[digest].inner
    return found
