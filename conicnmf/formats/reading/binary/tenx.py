"""The counts of 10x Genomics' Cell Ranger, versions 2 and 3: three files, or one .h5."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from conicnmf.formats.reading.binary import hdf5
from conicnmf.formats.reading.decoding import decode
from conicnmf.formats.reading.grid import build
from conicnmf.formats.reading.source import Source, fault, listing, quote
from conicnmf.matrix import Matrix, as_matrix

# Its group is the folder and the sample's prefix. macOS adds files like "._name" to archives.
_MATRIX = re.compile(r"((?:.*/)?+(?!\._).*)matrix\.mtx(?:\.gz)?", re.DOTALL)
_NOTE = "As 10x stores them, the rows are features, such as genes, and the columns are barcodes."

# The unpacked content of a file, by its name.
Load = Callable[[str], bytes]


def samples(names: Collection[str]) -> dict[str, str]:
    """The name of each matrix.mtx among these files, by what stands before it."""
    return {match[1]: name for name in sorted(names) if (match := _MATRIX.fullmatch(name))}


def label_files(
    prefix: str, stems: tuple[str, ...] = ("features", "genes", "barcodes")
) -> list[str]:
    return [f"{prefix}{stem}.tsv{ending}" for stem in stems for ending in ("", ".gz")]


def read_files(
    names: Collection[str], load: Load, read: Callable[[bytes, Source], Matrix], source: Source
) -> Matrix:
    """The sample in a folder or an archive. `read` reads Matrix Market."""
    found = samples(names)
    prefixes = {prefix.rstrip("/._-") or "matrix": prefix for prefix in found}
    prefix = next(iter(found))
    if len(found) > 1:
        prefix = prefixes[source.choose(dict.fromkeys(prefixes, "10x"))]
    return with_labels(read(load(found[prefix]), source), prefix, names, load, source)


def with_labels(
    matrix: Matrix, prefix: str, names: Collection[str], load: Load, source: Source
) -> Matrix:
    """A sample's matrix, labelled from those files beside it that are there."""

    def lines(count: int, *stems: str) -> list[list[str]]:
        name = next((name for name in label_files(prefix, stems) if name in names), None)
        if name is None:
            source.notes.append(f"Found no {stems[0]}.tsv beside the matrix, for its labels.")
            return []
        text, is_guessed = decode(load(name), source)
        source.check_cells(text.count("\n"))
        filled = [line for line in text.split("\n") if line.strip(" \t,;")]
        if len(filled) != count:
            shown = quote(name.rpartition("/")[2])
            raise fault(f"{shown} has {len(filled):,} lines, not {count:,}")
        if is_guessed:
            source.notes.append(f"{stems[0]}.tsv is not UTF-8, and was read as Windows-1252.")
        # A spreadsheet may have saved it with commas, or with quotation marks.
        mark = next((mark for mark in "\t;," if mark in filled[0]), "\t")
        return [[cell.strip(' "') for cell in line.split(mark, 3)] for line in filled]

    if matrix.polytope:
        return matrix
    features = lines(matrix.shape[0], "features", "genes")
    barcodes = [cells[0] for cells in lines(matrix.shape[1], "barcodes")]
    symbols = [cells[:2][-1] for cells in features]
    matrix = as_matrix(matrix, row_labels=symbols or None, column_labels=barcodes or None)
    return _of_kind(matrix, [cells[2] for cells in features if len(cells) > 2], source)


def genomes(file: Any) -> list[str]:
    """The groups of an .h5 that hold counts: "matrix" in version 3, and each genome in 2."""
    return [name for name in file if hdf5.member(hdf5.member(file, name), "barcodes") is not None]


def read_h5(file: Any, source: Source) -> Matrix:
    found = genomes(file)
    is_settled = len(found) == 1 and found[0] != source.wanted
    group = hdf5.part(file, found[0] if is_settled else source.choose(dict.fromkeys(found, "10x")))
    if (shape := hdf5.part(group, "shape")).shape != (2,):
        raise ValueError("the shape is not two numbers")
    table = hdf5.sparse(group, "csc", hdf5.numbers(shape, source), source)
    (F, N), features, kinds = table.shape, hdf5.member(group, "features"), []
    symbols = hdf5.part(group, "gene_names") if features is None else hdf5.part(features, "name")
    if (typed := hdf5.member(features, "feature_type")) is not None:
        kinds = hdf5.texts(typed, F, source)
    rows, columns = (
        hdf5.texts(symbols, F, source),
        hdf5.texts(hdf5.part(group, "barcodes"), N, source),
    )
    return _of_kind(build(table, source, row_labels=rows, column_labels=columns), kinds, source)


def _of_kind(matrix: Matrix, kinds: list[str], source: Source) -> Matrix:
    """All rows, or those of the kind of feature that `select` names."""
    source.notes.append(_NOTE)
    counts = Counter(kinds) if len(kinds) == matrix.shape[0] else Counter()
    if not counts or source.wanted is None:
        if len(counts) > 1:
            shown = listing(f"{quote(kind)} ({count:,})" for kind, count in counts.items())
            source.notes.append(f"Read features of all kinds: {shown}. select=NAME takes one kind.")
        return matrix
    kind = source.choose({kind: f"{count:,} features" for kind, count in counts.items()})
    rows = np.flatnonzero([other == kind for other in kinds])
    fractions = matrix._fractions and [matrix._fractions[f] for f in rows]
    part = as_matrix(matrix.marked[rows], missing=True)
    return replace(
        matrix,
        stored=part.stored,
        holes=part.holes,
        _fractions=fractions,
        row_labels=matrix.row_labels and tuple(matrix.row_labels[f] for f in rows),
    )
