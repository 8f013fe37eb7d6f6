"""What the statements after a literal do with it: change it, form another matrix, or factor it."""

from dataclasses import dataclass, field

from conicnmf.formats.reading.code import effects
from conicnmf.formats.reading.code.candidates import Candidate
from conicnmf.formats.reading.code.scanner import Item
from conicnmf.formats.reading.source import fault, quote

# No script that a person wrote derives more names from its literals, and each name is looked for
# in every statement.
MOST_FOLLOWED = 50


@dataclass
class Sequel:
    # Names of factors. What is computed with them checks a factorization, and is not its matrix.
    _factors: set[str] = field(default_factory=set)
    _random: set[str] = field(default_factory=set)
    # What unknown functions have made of a literal, with the statement that made it.
    _made: dict[str, tuple[Item, str, Candidate]] = field(default_factory=dict)

    def follow(
        self, item: Item, target: str | None, value: Item, literals: dict[str, Candidate]
    ) -> None:
        """Mark those of the `literals`, which the statement mentions, that may not be meant."""
        used = effects.words(value)
        # A random start that is then updated is a factor too.
        if target in self._random and target in used:
            self._factors.add(target)
        for name in self._made.keys() & used:
            if effects.solves_for(value, name):
                _doubt(*self._made[name])
        for name, candidate in literals.items():
            if not self._factors & used and effects.forms(value, name, target):
                _doubt(item, name, candidate)
            elif target and (function := effects.unknown_function(value, name)):
                candidate.remark = candidate.remark or (
                    f"Read {quote(name)} as it is written, not what {quote(function)} makes of it "
                    f"on line {item.first_line}."
                )
                if len(self._made) < MOST_FOLLOWED:
                    self._made[target] = item, name, candidate
        assigned = effects.targets(item)
        if effects.solves(value) and len(assigned) > 1:
            self._factors |= assigned
        elif not self._factors & used and not assigned & used:
            self._factors -= assigned
        if any(word.startswith(("rand", "runif", "uniform")) for word in used):
            self._random |= assigned


def _doubt(item: Item, name: str, candidate: Candidate) -> None:
    candidate.doubt = candidate.doubt or fault(
        f"{quote(' '.join(item.text.split()))} forms another matrix from {quote(name)}, and "
        f"nothing is evaluated; give that matrix's entries, or set select={candidate.name} to "
        "read the one that is written out",
        item.first_line,
        option="select",
    )
