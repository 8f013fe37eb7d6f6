"""A refutation in progress: a tree of cases, each open one held by one lane.

The tree is immutable and merges in any order, so threads and cluster workers share it just as
they share the rest of the bracket. Only the lane that holds a case works on it or gives it away.
"""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

# The positions of a case and its ancestors among their siblings, from the root down.
Place = tuple[int, ...]

# A lane gives cases to another that holds less than this share of its own number.
_POOR = 1 / 3


@dataclass(frozen=True, eq=False)
class Case:
    """`given` is what it assumes beyond its parent. It is refuted, split into `parts`, or open.

    `given` and `proof` are JSON values, which only the bound understands. The proof of a split
    case is what has been done of it outside its parts.
    """

    given: Any
    parts: tuple["Case", ...] = ()
    refuted: bool = False
    proof: Any = None
    lane: int = 0
    # How often it has changed hands, so that a merge knows the later holder.
    moves: int = 0

    @cached_property
    def holders(self) -> Counter[int]:
        """How many open cases each lane holds here."""
        if self.refuted or self.parts:
            return sum((part.holders for part in self.parts), Counter())
        return Counter([self.lane])

    def held_by(self, lane: int) -> Iterator[Place]:
        """The lane's open cases, depth first."""
        if self.holders[lane] and not self.parts:
            yield ()
        for index, part in enumerate(self.parts):
            if part.holders[lane]:
                yield from ((index, *place) for place in part.held_by(lane))

    def path(self, place: Place) -> list["Case"]:
        cases = [self]
        for index in place:
            cases.append(cases[-1].parts[index])
        return cases

    def with_case(self, place: Place, case: "Case") -> "Case":
        ancestors = self.path(place)[:-1]
        for parent, index in zip(reversed(ancestors), reversed(place), strict=True):
            case = replace(parent, parts=(*parent.parts[:index], case, *parent.parts[index + 1 :]))
        return case

    def dealt(self, lane: int, lanes: int) -> "Case":
        """With every second of this lane's cases, largest first, passed to each poor lane."""
        tree = self
        for other in sorted(range(lanes), key=self.holders.__getitem__):
            if tree.holders[lane] < 2 or tree.holders[other] >= _POOR * tree.holders[lane]:
                break
            # Depth first, the last cases are the nearest to the root.
            for place in list(tree.held_by(lane))[:0:-2]:
                case = tree.path(place)[-1]
                tree = tree.with_case(place, replace(case, lane=other, moves=case.moves + 1))
        return tree

    def joined(self, join: Callable[["Case"], Any]) -> "Case":
        """With each case whose parts are all refuted made one refuted case, to stay small."""
        parts = tuple(part.joined(join) if part.parts else part for part in self.parts)
        case = self if parts == self.parts else replace(self, parts=parts)
        if parts and all(part.refuted for part in parts):
            return Case(self.given, refuted=True, proof=join(case))
        return case

    def merge(self, other: "Case") -> "Case":
        if other is self:
            return self
        alike = self._outline == other._outline
        if self.parts and alike:
            parts = tuple(a.merge(b) for a, b in zip(self.parts, other.parts, strict=True))
            return self if parts == self.parts else replace(self, parts=parts)
        if self._stage != other._stage:
            return max(self, other, key=lambda case: case._stage)
        if alike:
            return self
        # Two lanes did one case in different ways. Either will do, if all agree on it.
        return min(self, other, key=lambda case: json.dumps(case.to_dict()))

    @property
    def _outline(self) -> list[Any]:
        return [self.given, self.proof, *(part.given for part in self.parts)]

    @property
    def _stage(self) -> tuple[int, ...]:
        return (2,) if self.refuted else (1,) if self.parts else (0, self.moves, self.lane)

    def to_dict(self) -> dict[str, Any]:
        if self.refuted:
            return {"given": self.given, "refuted": True, "proof": self.proof}
        if self.parts:
            parts = [part.to_dict() for part in self.parts]
            return {"given": self.given, "parts": parts, "proof": self.proof}
        return {"given": self.given, "lane": self.lane, "moves": self.moves}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        return cls(**{**document, "parts": tuple(map(cls.from_dict, document.get("parts", ())))})


@dataclass(frozen=True, eq=False)
class Refutation:
    """One bound's attempt to rule out `terms` terms. It has no `root` once it has failed."""

    terms: int
    root: Case | None

    def merge(self, other: "Refutation") -> "Refutation":
        if other is self:
            return self
        return Refutation(self.terms, self.root and other.root and self.root.merge(other.root))

    def to_dict(self) -> dict[str, Any]:
        return {"terms": self.terms, "root": self.root and self.root.to_dict()}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        return cls(document["terms"], document["root"] and Case.from_dict(document["root"]))
