"""progress=True where standard error is a pipe or a file."""

import conicnmf
from conicnmf.progress import reporting


def test_a_log_gets_whole_lines_without_control_characters(capsys):
    square = conicnmf.gallery.get("four-cycle")
    conicnmf.factorize(square, 3, method="annealing", time_limit=0.4, progress=True)
    log = capsys.readouterr().err
    assert "starts" in log
    assert log.endswith("\n")
    assert log.replace("\n", "").isprintable()


def test_a_log_tells_of_compiling_once_and_skips_reports_that_follow_closely(capsys):
    with reporting(True) as report:
        for starts in range(100):
            report({"starts": starts, "compiling": starts < 50})
    compiling, searching = capsys.readouterr().err.splitlines()
    assert "compiling" in compiling
    assert searching.endswith("50 starts")


def test_a_conversion_tells_of_its_rows(capsys):
    with reporting(True) as report:
        report({"converting": True, "starts": 0, "rows_done": 5, "rows": 720, "found": 1200})
    assert capsys.readouterr().err.endswith("polytope   5 of 720 rows, 1,200 found\n")


def test_a_batch_tells_how_far_it_is_and_why_it_waits(capsys):
    with reporting(True) as report:
        report({"done": 5, "total": 1000, "notice": "every worker is busy"})
    assert capsys.readouterr().err.endswith("5 of 1,000 done   every worker is busy\n")


def test_the_divergence_stands_in_for_the_error(capsys):
    with reporting(True) as report:
        report({"starts": 1, "best_error": 0.5, "divergence": 1234.5})
    assert capsys.readouterr().err.endswith("least divergence 1234.5\n")
