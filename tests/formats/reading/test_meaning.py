"""Words around a table that say what its numbers are: a polytope's, or annotations."""

import io
import zipfile

import numpy as np
import pytest
from openpyxl import Workbook

from conicnmf import InputError, factorize, gallery
from tests.support.reading import M, read

PRISM = [[x, y, z] for x, y in ((0, 1), (2, 0), (5, 1), (4, 4), (1, 3)) for z in (0, 2)]


def table(rows, delimiter=" ", label=""):
    return "".join(
        delimiter.join(map(str, [label.format(n), *row][not label :])) + "\n"
        for n, row in enumerate(rows)
    )


def workbook(rows, title="Sheet"):
    book, stream = Workbook(), io.BytesIO()
    book.active.title = title
    for row in rows:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def opening(content):
    """A test's name. An archive holds the time of day, which differs between test processes."""
    return ascii(content[:25]) if isinstance(content, str) else "binary"


def npz(**arrays):
    np.savez(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


ROWS = table(PRISM)


@pytest.mark.parametrize(
    "text",
    [
        f"# 10 points in 3 dimensions\n{ROWS}",
        f"VERTICES\n{ROWS}",
        f"POINTS\n{ROWS}",
        f"vertices:\n{ROWS}",
        f"BEGIN_VERTEX_LIST\n{ROWS}END_VERTEX_LIST\n",
        f"Tall prism points\n{ROWS}",
        f"ply\nformat ascii 1.0\nelement vertex 10\nproperty float x\nend_header\n{ROWS}",
        f"Vertices of P\n{ROWS}",
        f"The extreme points of my prism\n\n{ROWS}",
        f"Facet normals\n{ROWS}",
        f"nverts 6\n{ROWS}",
        f"% prism: 10 vertices, 7 facets\n{ROWS}",
        f"# vertices of the stable set polytope of a graph\n{ROWS}",
        f"V-rep\n10 3\n{ROWS}",
        f"{ROWS}polytope\n",
        f"Points\nx,y,z\n{table(PRISM, ',')}",
        f"vertex,x,y,z\n{table(PRISM, ',', 'v{}')}",
        table(PRISM, label="v"),
        f'{{"vertices": {PRISM}}}',
        f'{{"name": "prism", "extremePoints": {PRISM}}}',
        f'{{"kind": "points", "data": {PRISM}}}',
        f"points = np.array({PRISM})",
        f"# the vertices\nV = {PRISM}",
        f"X = {PRISM}\nhull = ConvexHull(X)",
        f"polytope > print $p->VERTICES;\n{ROWS}",
        npz(vertices=PRISM),
        workbook(PRISM, "Vertices"),
        workbook([["Points of the prism"], [], *PRISM]),
    ],
    ids=opening,
)
def test_words_of_geometry_ask_for_the_option(text):
    with pytest.raises(InputError, match=r"polytope=points.*polytope=no") as caught:
        read(text)
    assert caught.value.field == "polytope"
    assert read(text, polytope="points").shape == (7, 10)
    assert read(text, polytope="no").exact == PRISM


@pytest.mark.parametrize(
    "text",
    [
        f"# slack matrix, 3 vertices\n{table(M)}",
        f"# rows: facets, columns: vertices\n{table(M)}",
        f"# 2 facets, 3 vertices\n{table(M)}",
        f"# vertex-facet matrix\n{table(M)}",
        f"min max mean\n{table(M)}# bounds >= 0\n",
        f"# facets x vertices\n{table(M)}",
        f"Incidence matrix of the vertices and the edges\n{table(M)}",
        f"# distances between points\n{table(M)}",
        f"# counts at three time points\n{table(M)}",
        f"# X-rays\n{table(M)}",
        f"Points scored per game\n\n{table(M)}",
        f"{table(M)}\nNote: two points were left out.\n",
        "vertices 3 1 0\nfacets 0 4 2\n",
        f"wins draws points\n{table(M)}",
        f"vertices,edges,facets\n{table(M, ',')}",
        f"Points\nteam,home,away,cup\n{table(M, ',', 'team {}')}",
        f"facet,v1,v2,v3\n{table(M, ',', 'Facet {}')}",
        f"x,y,z\n{table(M, ',')}",
        f'{{"matrix": {M}, "remark": "from the vertices"}}',
    ],
)
def test_other_uses_of_those_words_leave_a_matrix(text):
    assert read(text).exact == M


def test_the_entries_can_show_that_they_are_no_list_of_points():
    slacks = gallery.get("cuboctahedron").matrix.to_json()
    assert read(f"# 12 vertices\n{table(slacks)}").exact == slacks
    assert read(f"FACETS\n{table(slacks)}").exact == slacks
    assert read("# a path on 3 vertices\n0 1 0\n1 0 1\n0 1 0\n").shape == (3, 3)


def test_only_the_name_of_the_chosen_matrix_counts():
    text = f"points = {PRISM}\nB = {M}\n"
    assert read(text, select="B").exact == M
    with pytest.raises(InputError, match="polytope=points"):
        read(text, select="points")


def test_a_negative_entry_mentions_polytopes():
    with pytest.raises(InputError, match=r"line 2: row 2, column 1 is negative.*polytope=points"):
        read("1 0\n-1 1\n0 -1\n")
    with pytest.raises(InputError, match=r"negative.*polytope.*slack_matrix\(points="):
        factorize([[1, 0], [-1, 1], [0, -1]], 2)


COUNTS = "# Program:featureCounts v2.0.3\nGeneid\tChr\tStart\tEnd\tStrand\tLength\ta\tb\tc\n"
PLACES = "g0\t1\t11\t90\t+\t80\t3\t1\t0\ng1\t2\t5\t70\t-\t66\t0\t4\t2\n"
GCT = "#1.2\n2\t3\nName\tDescription\ta\tb\tc\ng0\t7157\t3\t1\t0\ng1\t672\t0\t4\t2\n"


@pytest.mark.parametrize(
    "text",
    [
        GCT,
        GCT.replace("7157", "na").replace("672", ""),
        GCT.replace("\t", ",").replace("2\n2,3", "2,,,,\n2,3,,,"),
        GCT.partition("3\n")[2],
        workbook([line.split("\t") for line in GCT.splitlines()]),
        "#1.3\n2\t3\t2\t1\nid\tsymbol\tsize\ta\tb\tc\ndose\tna\tna\t1\t2\t5\n"
        "g0\tTP53\t9\t3\t1\t0\ng1\tMYC\t8\t0\t4\t2\n",
        "#1.3\n2\t3\t0\t0\nid\ta\tb\tc\ng0\t3\t1\t0\ng1\t0\t4\t2\n",
        COUNTS + PLACES,
        (COUNTS + PLACES).replace("\t", ","),
        COUNTS + PLACES.replace("1\t11\t90\t+", "1;1;1;1\t11;20;31;40\t15;25;35;90\t+;+;+;+"),
        "gene_id,Length,a,b,c\ng0,80,3,1,0\ng1,66,0,4,2\n",
        "gene,a,b,c,gene_length\ng0,3,1,0,80\ng1,0,4,2,66\n",
    ],
    ids=opening,
)
def test_annotations_of_genes_are_no_samples(text):
    matrix = read(text)
    assert (matrix.exact, matrix.column_labels) == (M, ("a", "b", "c"))
    assert matrix.row_labels == ("g0", "g1")


def test_a_gct_file_has_the_size_that_it_states():
    assert any("'Description'" in note for note in read(GCT).notes)
    with pytest.raises(InputError, match="line 2: the size is given as 3×3"):
        read(GCT.replace("2\t3", "3\t3"))


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("site,depth,soil,a,b,c\nA,10,clay,3,1,0\nB,25,sand,0,4,2\n", 3),
        ("chr1 100 200 peak1 3 1 0\nchr2 300 400 peak2 0 4 2\n", 4),
        ("contig,length,s1,s2,s3\nA,900,3,1,0\nB,800,0,4,2\n", 2),
    ],
)
def test_numbers_among_columns_of_text_are_asked_about(text, count):
    with pytest.raises(InputError, match=f"skip_columns={count}") as caught:
        read(text)
    assert caught.value.field == "skip_columns"
    assert read(text, skip_columns=count).exact == M


def test_measurements_are_no_annotations():
    assert read("part,length,width,height\nA,3,1,0\nB,0,4,2\n").exact == M
    assert read("gene,start,mid,end\nA,3,1,0\nB,0,4,2\n").exact == M
    assert read("gene,length,a,b\nA,3,1,0\nB,0,4,2\n", skip_columns=1).exact == M


@pytest.mark.parametrize("end", ["\n>\n", ">"])
def test_polymake_prints_a_matrix_within_angle_brackets(end):
    matrix = read(f"<3 1 0\n0 4 2{end}")
    assert (matrix.exact, matrix.notes) == (M, ())
    assert read(f"<1 0\n0 1\n>\n<3 1 0\n0 4 2{end}", select=2).exact == M


@pytest.mark.parametrize("name", ["xl/workbook2.xml", "xl/book.xml"])
def test_a_workbook_part_may_have_any_name(name):
    given, renamed = zipfile.ZipFile(io.BytesIO(workbook(M))), io.BytesIO()
    file = name.removeprefix("xl/")
    with zipfile.ZipFile(renamed, "w") as archive:
        for member in given.namelist():
            content = given.read(member).replace(b"workbook.xml", file.encode())
            archive.writestr(member.replace("workbook.xml", file), content)
    assert read(renamed.getvalue()).exact == M
