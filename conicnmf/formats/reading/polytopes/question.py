"""Asks for the option `polytope` where the words around a matrix speak of a polytope.

This serves the formats that `table.py` does not know. To rank their rows as a plain matrix would
give a proved answer to the wrong question.
"""

import re
from contextlib import suppress

import numpy as np

from conicnmf._slack_matrix import slack_matrix_within
from conicnmf.errors import InputError
from conicnmf.formats.reading.source import OPENING, Source, fault, line_at, quote
from conicnmf.formats.reading.tables.labels import are_distinct
from conicnmf.matrix import Matrix
from conicnmf.polytopes.limits import Limits

# A matrix of up to this many entries is tested for being a slack matrix, for under a second.
_TEST = Limits(entries=2500, work=500_000)

_FLAGS = re.IGNORECASE | re.MULTILINE | re.VERBOSE
_GEOMETRY = re.compile(
    r"""\b(?: (?:n|num)? (?:vertices|verts|facets|ineqs?) | vertexes | inequalities | half.?spaces
    | hyperplanes | hull | [hv].?rep(?:resentation)? | (?:extreme|lattice)\ (?:points|rays)
    | (?:vertex|point|facet|inequality)[ ]
      (?:list|set|cloud|file|per|matrix|normals?|coord\w*|descr\w*)
    | element\ vertex | polytope(?=.{1,4}\[) )\b
    | ^[^\w\n]*+ (?: vertex | facet | inequality | points | rays | poly(?:tope|hedron) | cone
    | off ) [^\w\n]*+$
    | ^v (?=\ .*+\nv\ .*+\nv\ )  # the vertices of Wavefront's .obj
    """,
    _FLAGS,
)
# Words with everyday meanings too. They count only above the numbers, and never within a _PHRASE.
_EVERYDAY = re.compile(r"\b(?:points|pts|rays)\b", _FLAGS)
_PHRASE = re.compile(
    r"""\b(?: x | gamma | cosmic | data | time | sampling | measur\w+ | grade | exam | test | bonus
    | total | league | credit | percentage | decimal | floating | starting | initial | boiling
    | melting | sales? | income | social | health | at\ \w+ ) [ -] (?:points|rays|inequalities)\b
    | \bpoints\ (?:scored|per|awarded|earned|won|lost|by(?!\ row|\ col)|for\ each|in\ time)\b""",
    _FLAGS,
)
# Words for a matrix whose rows or columns are only indexed by vertices, facets or points.
_MATRIX = re.compile(
    r"""slack(?!\ var) | \bdistances?\b | adjacency | laplacian | \bvertices\ (?:in|thru)\ facets
    | (?:incidence|gram|kernel|similarity|covariance|correlation|transition|data)\ ?matri
    | \b(?:facets?|inequalities|vertices|vertex) (?:-|\ ?(?:by|x|×|vs\.?)\ ?) (?:facet|inequ|vert)
    | \b(?:rows?\b.{0,40}\b(?:facet|inequ) | (?:facet|inequ).{0,30}\brows?\b)
      [^\0]{0,80} \b(?:vert|point)""",
    _FLAGS,
)
_COUNTED = re.compile(r"\b(\d++)\ (?:facets|vertices) | (?:facets|vertices)\ ?[:=]\ ?(\d+)", _FLAGS)
_COORDINATE = re.compile(r"[t-zXYZb]|[xXac][_\[]?\d+\]?|(?i:rhs|const\w*|coord.*|dim.?\d+)")
# A title such as "Vertices of P" passes for a header if it has as many words.
_TITLE = re.compile(r"[A-Z][a-z]+(?: [a-z]+)+|.*\b(?i:of|the|in|my|extreme|list|poly\w+)\b.*")
_CORNER = re.compile(r"^[^\w\n]*+(?:vertex|point)\b", _FLAGS)
_NUMBERS = re.compile(r"\d[ \t,;|&]++[-+]?\.?\d[\d./]*+(?![ \t]*+[^\W\d])")


def ask_if_meant(matrix: Matrix, source: Source) -> None:
    if matrix.polytope or source.options.polytope:
        return
    text = source.words
    if len(text) > 2 * OPENING:
        text = f"{text[:OPENING]}\n{text[-OPENING:]}"
    # POINTS, n_vertices and extremeRays are words too.
    text = _PHRASE.sub("", re.sub("_|(?<=[a-z])(?=[A-Z])", " ", text))
    word = _telling_word(text, matrix)
    counts = sorted(int("".join(count)[:9]) for count in _COUNTED.findall(text))
    if not word or _MATRIX.search(text) or counts == sorted(matrix.shape) or _is_no_list(matrix):
        return
    is_near_top = word.start() < OPENING and "\n" in text
    raise fault(
        f"{quote(word[0].strip())} suggests a polytope. Set polytope=points if each row is a "
        "point, polytope=inequalities if a row b, a stands for b + a·x ≥ 0, or polytope=no if the "
        "numbers are the matrix to factorize",
        line_at(text, word.start()) * is_near_top,
        option="polytope",
    )


def _telling_word(text: str, matrix: Matrix) -> re.Match[str] | None:
    """The first word of geometry that is not a label's, unless the labels show a table of data."""
    rows, columns = matrix.row_labels or (), matrix.column_labels or ()
    if not rows and _TITLE.fullmatch(" ".join(columns)) and " " not in "".join(columns):
        columns = ()
    names_data = not all(map(_COORDINATE.fullmatch, columns))
    if rows and names_data:
        return None
    numbers = _NUMBERS.search(text)
    top = text[: numbers.start()] if numbers else text
    words = [*_GEOMETRY.finditer(text), *(() if names_data else _EVERYDAY.finditer(top))]
    if columns and not names_data:
        words += _CORNER.finditer(top)
    labels = " ".join([*columns, *(rows if are_distinct(rows) else ())]).lower().replace("_", " ")
    return next((word for word in words if word[0].lower() not in labels), None)


def _is_no_list(matrix: Matrix) -> bool:
    """Whether the entries show a matrix: it is sparse, symmetric, or a polytope's slack matrix.

    The rows of a slack matrix are the rays of a cone whose facets are its columns.
    """
    if matrix.sparse is not None:
        return True
    V = matrix.values
    if len(V) > 2 and np.array_equal(V, V.T):
        return True
    if V.size > _TEST.entries or not (zeros := V == 0).any(axis=1).all() or zeros.all(axis=1).any():
        return False
    points = [[entry / sum(row) for entry in row] for row in matrix.exact or V.tolist()]
    with suppress(InputError):
        found = slack_matrix_within(_TEST, points).values == 0
        return sorted(found.tolist()) == sorted(zeros.T.tolist())
    return False
