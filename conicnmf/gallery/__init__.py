"""Standard test matrices, by name and from generators.

inf1 to inf4 are from Krone and Kubjas, as printed by Leplat, Nesterov, Gillis and Glineur. The
classic suite follows Vandaele, Gillis, Glineur and Tuyttens, arXiv 1411.7245.
"""

import difflib
import html
import json
from collections.abc import Callable
from functools import cache, partial
from importlib.resources import files
from typing import Any, NamedTuple

from conicnmf.errors import InputError
from conicnmf.gallery import families, shapes
from conicnmf.gallery.families import correlation, hexagon, ledm, random_product, udisj
from conicnmf.gallery.shapes import generic_polygon, permutahedron, polygon, polygon_rank
from conicnmf.matrix import Matrix, as_matrix

__all__ = [
    "Example",
    "correlation",
    "generic_polygon",
    "get",
    "hexagon",
    "ledm",
    "names",
    "permutahedron",
    "polygon",
    "polygon_rank",
    "random_product",
    "udisj",
]


class Example(NamedTuple):
    """`rank` is the least K at which an exact factorization is known."""

    name: str
    suite: str
    rank: int
    description: str
    matrix: Matrix

    def __repr__(self) -> str:
        return f"{_title(self)}\n{self.matrix!r}"

    def _repr_html_(self) -> str:
        return f"<p><strong>{html.escape(_title(self))}</strong></p>{self.matrix._repr_html_()}"


def _title(example: Example) -> str:
    return f"{example.name}: {example.description} (best known K = {example.rank})"


_RIGID = "5×5 integers with a rigid factorization"
_RESCALED = "with rows and columns shuffled and rescaled"

# Suite, rank, description, and the generator; matrices without one are in listed.json.
_CATALOGUE: dict[str, tuple[str, int, str, Callable[[], Any] | None]] = {
    "random10": ("paper", 5, "a random product", partial(random_product, 10, 10, 5, seed=0)),
    **{f"inf{i}": ("paper", 4, _RIGID, None) for i in range(1, 5)},
    **{
        f"a{a}": ("paper", a + 1, f"nested hexagons, a = {a}", partial(hexagon, a))
        for a in (2, 3, 4)
    },
    "ainf": ("paper", 5, "the regular hexagon", hexagon),
    **{
        f"ledm{n}": ("classic", K, f"squared distances of {n} points on a line", partial(ledm, n))
        for n, K in {6: 5, 8: 6, 12: 7, 16: 8, 32: 10}.items()
    },
    **{
        f"polygon{n}": ("classic", polygon_rank(n), f"the regular {n}-gon", partial(polygon, n))
        for n in (6, 7, 8, 9, 16, 32)
    },
    "dodecahedron": ("classic", 9, "the dodecahedron", shapes.dodecahedron),
    "cell24": ("classic", 12, "the 24-cell", shapes.cell24),
    **{
        f"udisj{n}": ("classic", K, f"unique disjointness on {n} bits", partial(udisj, n))
        for n, K in {4: 9, 5: 18, 6: 27}.items()
    },
    **{
        f"sparse50-{density}": ("classic", 10, f"a product of factors of density {density}", None)
        for density in (0.1, 0.3)
    },
    **{f"rigid-{letter}": ("hard", 4, _RIGID, None) for letter in "abcdef"},
    "cuboctahedron": ("hard", 8, "the cuboctahedron", shapes.cuboctahedron),
    "ledm12-rescaled": ("hard", 7, f"ledm12 {_RESCALED}", None),
    "ledm14-rescaled": ("hard", 8, f"ledm14 {_RESCALED}", None),
    "polygon16-rescaled": ("hard", 8, f"polygon16 {_RESCALED}", None),
    "generic-polygon12": ("hard", 9, "an irregular 12-gon", None),
    "generic-polygon14": ("hard", 10, "an irregular 14-gon", None),
    **{
        f"correlation{n}": ("research", 2**n, f"(1 − a·b)² on {n} bits", partial(correlation, n))
        for n in (3, 4)
    },
    "ledm9": ("research", 7, "squared distances of 9 points on a line", partial(ledm, 9)),
    **{
        f"polygon{n}": ("research", polygon_rank(n), f"the regular {n}-gon", partial(polygon, n))
        for n in (13, 14, 43)
    },
    "truncated-cuboctahedron": (
        "research",
        11,
        "the truncated cuboctahedron",
        shapes.truncated_cuboctahedron,
    ),
    "truncated-icosahedron": (
        "research",
        13,
        "the truncated icosahedron",
        shapes.truncated_icosahedron,
    ),
    **{
        f"permutahedron{n}": ("research", K, f"the permutahedron of {n}", partial(permutahedron, n))
        for n, K in {5: 15, 6: 24}.items()
    },
    "ledm12-corner": (
        "research",
        6,
        "ledm12 with a 9×9 corner of zeros",
        lambda: families.corner(ledm(12), 3),
    ),
    "corner5": (
        "research",
        4,
        "5×5 integers with a 3×3 corner of zeros",
        lambda: [
            [8, 6, 5, 3, 3],
            [1, 1, 1, 2, 8],
            [6, 9, 0, 0, 0],
            [7, 6, 0, 0, 0],
            [3, 8, 0, 0, 0],
        ],
    ),
    **{
        f"generic-polygon{n}": (
            "research",
            K,
            f"an irregular {n}-gon",
            partial(generic_polygon, n, seed=1),
        )
        for n, K in {30: 17, 50: 30}.items()
    },
    "squares-squared": (
        "research",
        10,
        "the Kronecker square of two nested squares",
        families.squares_squared,
    ),
    "permutahedron4": ("small", 9, "the permutahedron of 4", partial(permutahedron, 4)),
    "four-cycle": (
        "small",
        4,
        "the square: rank 3, but nonnegative rank 4",
        lambda: [[1, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 1]],
    ),
}


def names(suite: str | None = None) -> list[str]:
    """The names of all examples, or of one suite: paper, classic, hard, research or small."""
    found = [name for name, entry in _CATALOGUE.items() if suite in (None, entry[0])]
    if not found:
        raise InputError(
            f"no suite is named {suite!r}; use paper, classic, hard, research or small"
        )
    return found


def get(name: str) -> Example:
    """The example of that name."""
    if name not in _CATALOGUE:
        close = difflib.get_close_matches(str(name), _CATALOGUE)
        hint = f"did you mean {' or '.join(close)}?" if close else "`conicnmf gallery` lists them"
        raise InputError(f"the gallery has no matrix named {name!r}; {hint}", field="name")
    suite, rank, description, generate = _CATALOGUE[name]
    matrix = as_matrix(generate() if generate else _listed()[name])
    return Example(name, suite, rank, description, matrix)


@cache
def _listed() -> dict[str, Any]:
    listed: dict[str, Any] = json.loads(files(__name__).joinpath("listed.json").read_bytes())
    return listed
