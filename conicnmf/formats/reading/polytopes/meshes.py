"""Points below their dimension and their count, as qhull has them; and OFF, which adds faces."""

import re

import numpy as np

from conicnmf.formats.reading.polytopes.parts import (
    COUNT,
    POINTS,
    Lines,
    Numbers,
    Parts,
    counted_rows,
    lines_of,
    numbers,
)
from conicnmf.formats.reading.source import Source, fault
from conicnmf.matrix import Matrix
from conicnmf.matrix.polyhedra import Meaning

# A point is on a facet within this share of the polytope's width. Meshes have few digits.
_ON_FACET = 1e-3
# The letters before OFF announce texture, colour and normal after each point, or its dimension.
OFF = r"(?:ST)?C?N?(4?)(n?)OFF\b"


def read_off(text: str, source: Source) -> Matrix | None:
    """qhull writes the dimension in place of the word OFF."""
    text = re.sub("#.*", "", text)
    keyword = re.match(rf"\s*+{OFF}", text)
    lines = lines_of(re.sub(OFF, "", text, count=1))
    sizes: list[str] = []
    states_dimension = not keyword or bool(keyword[2])
    while lines and len(sizes) < 2 + states_dimension:
        first, content = lines.pop(0)
        sizes += content.split()
    if len(sizes) < 2 + states_dimension or not all(map(COUNT.fullmatch, sizes)):
        raise fault("an OFF file is text, and starts with its numbers of vertices, faces and edges")
    dimension = (int(sizes.pop(0)) if states_dimension else 3) + bool(keyword and keyword[1])
    count, face_count = int(sizes[0]), int(sizes[1])
    # A table may also start with the word OFF, or with a single number.
    if count < 3 or not (keyword or len(lines) == count + face_count):
        return None
    if len(lines) < count + face_count:
        raise fault(
            f"this says {count} vertices and {face_count} faces; is the file cut short?", first
        )
    points = [(line, numbers(content, line)[:dimension]) for line, content in lines[:count]]
    for line, point in points:
        if len(point) < dimension:
            raise fault(f"this vertex does not have {dimension} coordinates", line)
    parts = Parts(source)
    parts.add(POINTS, points)
    matrix = parts.slack_matrix()
    if not source.options.side:
        _check_faces(lines[count : count + face_count], points, matrix)
    source.notes.append("Read the convex hull of the mesh's vertices.")
    return matrix


def _check_faces(faces: Lines, points: Numbers, matrix: Matrix) -> None:
    """A mesh may be any surface, and then its hull is not what the file describes."""
    assert matrix.polytope
    if not faces or matrix.polytope.equations:
        return
    A = np.array(matrix.polytope.inequalities, dtype=float)
    slacks = A @ np.array([[1, *point] for _, point in points], dtype=float).T
    on_facet = slacks < _ON_FACET * slacks.max(axis=1, keepdims=True)
    hint = "set polytope=points for the convex hull of the vertices as they stand"
    for line, content in faces:
        size, *words = content.split()
        corners = words[: int(size)] if COUNT.fullmatch(size) else ["?"]
        if not all(COUNT.fullmatch(word) and int(word) < len(points) for word in corners):
            raise fault(f"a face is a count, and that many vertices below {len(points)}", line)
        if not on_facet[:, list(map(int, corners))].all(axis=1).any():
            raise fault(f"the mesh is not convex at this face; {hint}", line, option="polytope")
    if len(A) > len(faces):
        raise fault(
            f"the mesh has {len(faces)} faces, but its convex hull has {len(A)}: it is open, or "
            f"its digits are too few to keep the faces flat. Give more digits, or {hint}",
            option="polytope",
        )


def read_qhull(text: str, source: Source) -> Matrix | None:
    """Its points and its hyperplanes look alike, unless a remark tells them apart."""
    (first, head), (_, count), *lines = lines_of(text)
    width, *remark = head.split()
    fits = len(lines) == int(count) and all(len(row.split()) == int(width) for _, row in lines)
    # Two equal numbers are also the size of a matrix.
    if not fits or not 1 < int(width) < int(count):
        return None
    is_of_points = re.search(r"rbox|point|vert", " ".join(remark), re.IGNORECASE)
    if not (side := source.options.side or (is_of_points and "points")):
        raise fault(
            "qhull writes this width and count above points, and above hyperplanes; set "
            "polytope=points or polytope=inequalities",
            first,
            option="polytope",
        )
    parts = Parts(source)
    meaning = POINTS if side == "points" else Meaning("inequalities", "last", -1)
    parts.add(meaning, counted_rows(lines, int(count), int(width), first))
    if side != "points":
        source.notes.append("Read a row a₁ … a_d b as a·x + b ≤ 0, as qhull does.")
    return parts.slack_matrix()
