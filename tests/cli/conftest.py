import sys

import pytest

from conicnmf.cli import main

FOUR_CYCLE = "1,1,0,0\n0,1,1,0\n0,0,1,1\n1,0,0,1\n"
LABELLED = "name;a;b;c\nx;1;2;0\ny;0;0,5;3\nz;1;2,5;3\n"


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    """Runs the entry point in this process, in a folder with two matrices."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cycle.csv").write_text(FOUR_CYCLE)
    (tmp_path / "labelled.csv").write_text(LABELLED)

    def call(line):
        monkeypatch.setattr(sys, "argv", ["conicnmf", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return call
