"""Finds the literal matrices in a paste, a script or a session, and accounts for the rest.

A statement is a literal, or it is skipped with a note. One that could change the matrix that is
read, or that forms another from it, is refused.
"""

import re
from itertools import pairwise

from conicnmf.errors import InputError
from conicnmf.formats.reading.code import effects
from conicnmf.formats.reading.code.candidates import Candidate, read_one
from conicnmf.formats.reading.code.expressions import ASSIGNMENT, Variables
from conicnmf.formats.reading.code.frames import read_frames
from conicnmf.formats.reading.code.literal import Literal, not_a_literal
from conicnmf.formats.reading.code.recognition import LITERAL_START, MATRIX_LITERAL, Code
from conicnmf.formats.reading.code.scanner import Item, lines_in, statement
from conicnmf.formats.reading.code.sequel import Sequel
from conicnmf.formats.reading.numbers import is_number
from conicnmf.formats.reading.source import Source, fault, quote
from conicnmf.matrix import Matrix

# No script that a person wrote has more literals, and each is compared with every statement.
MOST_NAMES = 200

# An operator that may go on from the line above, or entries that have lost their brackets.
_STRAY = re.compile(
    r"% ?//|[-+*/.'^@|⎡⎢⎣](?![-*]*+ ?[A-Za-z]{2,}+[ :*]|[-*=]++$)|\d+(?:$|[ ,;./]+\d)"
)
_BUILDS = re.compile(r"(?i:matrix|reshape|partition) ?[(\[]")
_CLOSED_DRAWING = re.compile(r"[⎡⎛]|\[ +\]")
_TABLE_ROW = re.compile(r"[^=(]*[\s,;|]\.?\d[\d./]*+[\s,;|]++[\d./]++[,;|]?")
_BLANK = re.compile(r"(?:[ \t]*+\n)++")
_SKIPPED = "text outside the brackets"


def read(code: Code, source: Source) -> Matrix:
    script = _Script(code, source)
    script.scan()
    if not script.candidates:
        raise script.first_error or fault("found no matrix in the brackets")
    return read_one(script.candidates, source)


class _Script:
    def __init__(self, code: Code, source: Source) -> None:
        self.candidates: list[Candidate] = []
        self.first_error: InputError | None = None
        self._code, self._source, self._variables = code, source, Variables(source)
        self._first_command = min(code.commands, default=0)
        self._sequel = Sequel()
        self._named: dict[str, Candidate] = {}
        # A name that waits for its value, and a matrix that the next row would continue.
        self._pending: str | None = None
        self._open: Candidate | None = None
        self._last_line = 0
        # A skipped line that would be a damaged row, if a row came next.
        self._lost_row: tuple[int, InputError] | None = None

    def scan(self) -> None:
        text, at, line = self._code.text, 0, 1
        while at < len(text):
            starts_line = not at or text[at - 1] == "\n"
            if blank := _BLANK.match(text, at):
                end = blank.end()
            elif starts_line and (drawn := read_frames(text, at, line)):
                name, literals, end = drawn
                # Rows in plain square brackets may go on below an empty line, as PARI's do.
                is_open = len(literals) == 1 and not _CLOSED_DRAWING.search(text, at, end)
                for literal in literals:
                    self._add(name, literal, continues=is_open)
            else:
                end = self._statement(at, line)
            line += lines_in(text[at:end])
            at = end
        for one in self.candidates:
            F, N = one.literal.shape
            typed = one.name is not None or (
                F > 0 and self._is_in_session(one.literal.rows[0].line)
            )
            one.minor = not one.error and min(F, N) < 2 and (typed or F * N < 2)
        self.candidates = [one for one in self.candidates if not one.is_part and self._counts(one)]

    def _counts(self, candidate: Candidate) -> bool:
        if candidate.error or candidate.literal.has_numbers():
            return True
        for row in candidate.literal.rows:
            self._source.skip(_SKIPPED, row.line)
        if candidate.literal.rows:
            reason = f"row 1, column 1 is not a number: {quote(candidate.literal.cells[0])}"
            self.first_error = self.first_error or fault(reason, candidate.literal.rows[0].line)
        return False

    def _is_in_session(self, line: int) -> bool:
        return bool(self._code.commands) and line >= self._first_command

    def _statement(self, at: int, line: int) -> int:
        text = self._code.text
        try:
            item, end = statement(text, at, line)
        except InputError:
            end = text.find("\n", at) + 1 or len(text)
            # Prose may leave a parenthesis open.
            is_prose = re.search(r"\w \w++[^\w=(\[{]?$", text[at:end])
            if not is_prose or LITERAL_START.search(text, at, end):
                raise
            self._skip(line)
            return end
        if item.shape.strip(")]"):
            self._take(item)
        return end

    def _take(self, item: Item) -> None:
        assignment = ASSIGNMENT.match(item.text)
        name = assignment["name"] if assignment else None
        value = item.after(assignment.end()) if assignment else item
        if not value.shape:
            self._pending, self._open = name, None
            return
        known = sorted(self._named.keys() & effects.words(value))
        try:
            literal = self._variables.value(value)
        except InputError as error:
            if self._source.each and (listed := self._listed(value)):
                self.candidates += [Candidate(None, literal) for literal in listed]
                self._pending, self._open = None, None
            else:
                self._pass_over(item, name, value, error)
            return
        if known and not MATRIX_LITERAL.search(value.text) and self._is_alias(name, literal, known):
            return
        if known and not all(map(_is_entry, literal.cells)):
            self._pass_over(item, name, value, not_a_literal(value.text, value.first_line))
        elif not literal.rows:
            self._pass_over(item, name, value, fault("the brackets are empty", value.first_line))
        elif value.shape == "()" and literal.is_list and not _is_entry(literal.cells[0]):
            self._skip(item.first_line)
        else:
            # R and Mathematica put an assignment in parentheses to show its value.
            inner = value.shape.startswith("()") and ASSIGNMENT.match(value.groups[0].items[0].text)
            parts = [self._named[part] for part in known if self._named[part].literal.is_flat]
            self._add(
                name or (inner["name"] if inner else None), literal, continues=literal.is_flat
            )
            for part in parts:
                part.is_part = True

    def _listed(self, value: Item) -> list[Literal]:
        """The matrices of a list, an array or a cell. MATLAB's [[1; 2], [3; 4]] joins blocks."""
        if re.fullmatch(r"(?:\w+\.)?array\(\)", value.shape):
            value = value.groups[0].items[0]
        if value.shape not in ("[]", "{}"):
            return []
        items = [item for item in value.groups[0].items if item.shape]
        try:
            literals = [self._variables.value(item) for item in items if item.groups]
        except InputError:
            return []
        are_blocks = value.shape == "[]" and any(literal.is_list for literal in literals)
        return [] if are_blocks or len(literals) < len(items) else literals

    def _is_alias(self, name: str | None, literal: Literal, known: list[str]) -> bool:
        """`V = np.array(rows)` and `print(V)` give no new matrix."""
        same = self._named[known[0]]
        if len(known) > 1 or same.literal.rows is not literal.rows:
            return False
        if name:
            self._bind(name, same)
        self._pending, self._open = None, None
        return True

    def _add(self, name: str | None, literal: Literal, *, continues: bool) -> None:
        name, self._pending = name or self._pending, None
        if not literal.rows:
            return
        line = literal.rows[0].line
        if continues and not name and self._lost_row and self._lost_row[0] >= line - 1:
            raise self._lost_row[1]
        if continues and not name and self._open and line not in self._code.commands:
            if line > self._last_line + 1:
                self._open.gaps.append(len(self._open.literal.rows))
            self._open.literal.rows += literal.rows
        else:
            for a, b in pairwise([0, *literal.cuts, len(literal.rows)]):
                part = Literal(literal.rows[a:b]) if literal.cuts else literal
                self.candidates.append(Candidate(None if literal.cuts else name, part))
            if name:
                self._bind(name, self.candidates[-1])
            is_typed = line in self._code.commands
            self._open = self.candidates[-1] if continues and not is_typed else None
        self._last_line = literal.rows[-1].line

    def _bind(self, name: str, candidate: Candidate) -> None:
        if len(self._named) < MOST_NAMES or self._source.each:
            self._named[name] = candidate
        else:
            raise fault(f"the text has over {MOST_NAMES} named matrices; give only the one to read")
        self._variables.words.pop(name, None)
        if not candidate.error:
            self._variables.literals[name] = candidate.literal

    def _pass_over(self, item: Item, name: str | None, value: Item, error: InputError) -> None:
        """A statement that is not a literal."""
        line = item.first_line
        self._follow(item, name, value)
        has_entries = bool(LITERAL_START.search(value.text))
        if has_entries or value.shape in ("[]", "{}"):
            self.first_error = self.first_error or error
        is_output = self._is_in_session(line) and line not in self._code.commands
        if has_entries and (MATRIX_LITERAL.search(value.text) or _BUILDS.search(value.text)):
            self.candidates.append(Candidate(name, Literal([]), error))
        elif is_output and not self._open and re.fullmatch(r"\[\] .*|\S+", item.shape):
            pass  # a number or a vector that a command printed
        elif not name and self._holds_entries(item, has_entries=has_entries, error=error):
            raise error
        if name and len(value.text) < 80:
            self._variables.words[name] = self._variables.word(value)
        self._skip(line)

    def _holds_entries(self, item: Item, *, has_entries: bool, error: InputError) -> bool:
        """Whether a line that is no literal is a row, or goes on from the matrix above it."""
        shape, line = item.shape, item.first_line
        if line not in self._code.commands and "=" not in shape:
            if _TABLE_ROW.fullmatch(shape[-200:]) and not re.search(r"[a-z] [a-z]+ [a-z]", shape):
                return True
            if shape.endswith("]") and re.search(r"\d", item.text):
                self._lost_row = line, error
                if self._open and line == self._last_line + 1:
                    return True
        is_row = has_entries and "=" not in shape and re.search(r"(?<![\w\])])\[\]", shape)
        if is_row and (self._open or not re.search(r"[^\W\d]{2}", shape)):
            return True
        return bool(_STRAY.match(shape)) and not self._pending

    def _follow(self, item: Item, target: str | None, value: Item) -> None:
        """Mark the literals that a statement changes, or forms another matrix from."""
        line, shown = item.first_line, " ".join(item.text.split())
        mentioned = effects.words(item)
        for name in self._variables.words.keys() & mentioned:
            if effects.changes(item, name):
                del self._variables.words[name]
        unchanged = {}
        for name in sorted(self._named.keys() & mentioned):
            candidate = self._named[name]
            if effects.changes(item, name):
                candidate.error = candidate.error or not_a_literal(shown, line)
                self._variables.literals.pop(name, None)
            elif not (candidate.doubt or candidate.error):
                unchanged[name] = candidate
        self._sequel.follow(item, target, value, unchanged)

    def _skip(self, line: int) -> None:
        self._pending, self._open = None, None
        self._source.skip(_SKIPPED, line)


def _is_entry(cell: object) -> bool:
    return not isinstance(cell, str) or is_number(cell)
