"""The files of PORTA, and of PANDA, which has more keywords for the same sections."""

import re

from conicnmf.formats.reading.polytopes.constraints import RELATION, add_constraints
from conicnmf.formats.reading.polytopes.parts import COUNT, POINTS, Lines, Parts, numbers
from conicnmf.formats.reading.polytopes.sections import Section, sections
from conicnmf.formats.reading.source import Source, fault, quote
from conicnmf.matrix import Matrix
from conicnmf.matrix.polyhedra import Meaning
from conicnmf.polytopes.limits import check_coordinates
from conicnmf.polytopes.notation import variables

# The meaning of a row of bare numbers. In PANDA, a₁ … a_d b stands for a·x + b ≤ 0.
_DATA = {
    "Vertices / Rays": Meaning("points", "last"),
    "CONV_SECTION|CONVEX_HULL(?:_SECTION)?|Vertices": POINTS,
    "CONE_SECTION|CONICAL_HULL(?:_SECTION)?|Rays": Meaning("rays", None),
    "INEQUALIT(?:Y|IES)_SECTION|INEQUALITIES|Inequalities": Meaning("inequalities", "last", -1),
    "EQUATIONS?_SECTION|EQUATIONS|Equations": Meaning("equations", "last"),
}
_CONVENTION = (
    "Read a row a, b as a·x + b ≤ 0, as PANDA does; for a plain table of rows b, a with "
    "b + a·x ≥ 0, set polytope=inequalities"
)
_DIMENSION = "DIM(?:ENSION)?|Dim(?:ension)?"
_NAMES = "(?:NAMES?|INDEX|INDICES)(?:_SECTION)?|Names|Indices"
_END = "END|End"
# These steer the programs, and are no part of the polyhedron.
_ASIDES = {
    "VALID": "the valid point",
    "(?:LOWER|UPPER)_BOUNDS": "bounds that serve only to list integer points",
    "ELIMINATION_ORDER": "the elimination order",
    "MAPS?_SECTION|MAPS|Maps": "the symmetries",
    "COMMENT": "a comment",
    _END: "what follows END",
}
_KEYWORDS = "|".join([*_DATA, _NAMES, *_ASIDES])
# Text may follow a keyword in capitals. "Vertices of a cube" in a comment is no heading.
_HEADING = re.compile(
    rf"^[ \t]*+((?:Reduced |REDUCED_)?(?:{_KEYWORDS})(?:(?<=[A-Z])\b|(?=[ \t]*+(?::|$)))"
    rf"|(?:{_DIMENSION})(?=[ \t]*+=|\s++[0-9]++[ \t]*+$))[ \t]*+[:=]?",
    re.MULTILINE,
)
_COMMENT = re.compile(r"^[ \t]*+#.*", re.MULTILINE)
_ROW_NUMBER = re.compile(r"^\(\s*+\w++\s*+\)\s*+")


def read(text: str, source: Source) -> Matrix:
    found = _until_end(sections(_COMMENT.sub("", text), _HEADING, source), source)
    parts, names = Parts(source), None
    constraints: Lines = []
    for section in found:
        lines = [(line, _ROW_NUMBER.sub("", content)) for line, content in section.lines]
        if section.keyword.lower().startswith("reduced"):
            raise fault(
                "this lists one row of each class under the symmetries; give all of the rows, as "
                "PANDA writes them for a file without Maps",
                section.line,
            )
        if meaning := section.look_up(_DATA):
            if meaning.part in ("inequalities", "equations"):
                constraints += [one for one in lines if not _is_bare(one[1])]
                lines = [one for one in lines if _is_bare(one[1])]
            _add_bare(lines, meaning, names, parts)
        elif aside := section.look_up(_ASIDES):
            _refuse_constraints([] if section.keyword == "COMMENT" else lines)
            source.skip(aside, section.line)
        else:
            names = _names(section, names)
    if constraints:
        add_constraints(constraints, names, parts)
    return parts.slack_matrix()


def _until_end(found: list[Section], source: Source) -> list[Section]:
    """PORTA writes tables of its own below END. PANDA allows one below each section, or none."""
    ends = [at for at, section in enumerate(found) if re.fullmatch(_END, section.keyword)]
    keywords = [section.keyword for section in found]
    if "DIM" not in keywords or not any(keyword.endswith("_SECTION") for keyword in keywords):
        return [section for at, section in enumerate(found) if at not in ends or section.lines]
    if not ends:
        raise fault("the file has no END; is it cut short?")
    for section in found[ends[0] :]:
        if section.look_up(_DATA):
            raise fault("a second polyhedron begins here; keep one in the file", section.line)
        if section.lines:
            source.skip(_ASIDES[_END], section.lines[0][0])
    return found[: ends[0]]


def _names(section: Section, known: list[str] | None) -> list[str]:
    """The variables that a section of names, or the dimension, leaves."""
    words = " ".join(content for _, content in section.lines).split()
    if re.fullmatch(_NAMES, section.keyword):
        _refuse_constraints(section.lines)
        return words
    _refuse_constraints(section.lines[1:])
    if len(words) != 1 or not COUNT.fullmatch(words[0]):
        raise fault("DIM takes the number of variables, and then comes a section", section.line)
    check_coordinates(int(words[0]))
    return known or list(variables("x", int(words[0])))


def _is_bare(text: str) -> bool:
    return not re.search(r"[<>=≤≥]|[^\W\d]", text)


def _add_bare(lines: Lines, meaning: Meaning, names: list[str] | None, parts: Parts) -> None:
    rows = [(line, numbers(content, line)) for line, content in lines]
    for line, row in rows:
        if names and len(row) != len(names) + bool(meaning.constant):
            raise fault(f"this row has {len(row)} entries, for {len(names)} variables", line)
    if rows and meaning.sign < 0:
        parts.convention = _CONVENTION
        parts.source.notes.append(f"{_CONVENTION}.")
    parts.add(meaning, rows)


def _refuse_constraints(lines: Lines) -> None:
    for line, content in lines:
        if RELATION.search(content):
            raise fault(f"{quote(content)} stands in no section that could hold it", line)
