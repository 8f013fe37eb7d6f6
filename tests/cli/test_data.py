"""Unknown entries, weights, fixed entries and the choice of K, from files to files."""

import json

import numpy as np
import pytest
import scipy.io

from tests.support.mixtures import GAPPY, SHUFFLED, SPECTRA, WEIGHTS, WHOLE


@pytest.fixture(autouse=True)
def files(call):
    for name, frame in {"v": GAPPY, "whole": WHOLE, "w": WEIGHTS, "known": SHUFFLED}.items():
        frame.to_csv(f"{name}.csv")


def test_a_gap_is_refused_with_the_flag(call):
    status, _, said = call("factorize v.csv -k 2 --goal nearest")
    assert status == 2
    assert "set --missing" in said


def test_fixed_terms_keep_their_names_in_every_format(call, tmp_path):
    outputs = " ".join(f"-o r.{suffix}" for suffix in ("json", "csv", "npz", "mat", "tex"))
    tables = "--missing --weights w.csv --fixed-h known.csv"
    status, shown, _ = call(f"factorize v.csv -k 2 --goal nearest {tables} {outputs} --plot r.png")
    assert status == 0
    assert "with the fixed entries, optimal" in shown
    assert "Weighted error" in shown
    assert all(
        "salt" in text
        for text in (shown, *((tmp_path / f"r.{x}").read_text() for x in ("csv", "tex")))
    )
    assert "& ? &" in (tmp_path / "r.tex").read_text()
    for saved in np.load("r.npz"), scipy.io.loadmat("r.mat"):
        np.testing.assert_array_equal(saved["V"], GAPPY)
        np.testing.assert_array_equal(saved["H"], SPECTRA)
        np.testing.assert_array_equal(saved["weights"], WEIGHTS)
    assert call("verify r.json")[0] == 0
    for earlier in "r.json", "r.npz":
        _, again, _ = call(f"factorize whole.csv -k 2 --goal nearest --fixed-H {earlier} --json")
        assert json.loads(again)["H"] == SPECTRA.to_numpy().tolist()


def test_a_table_s_file_is_not_overwritten_and_its_fault_is_named(call):
    assert "input file" in call("factorize whole.csv -k 2 --fixed-H known.csv -o known.csv")[2]
    assert "--fixed-W: cannot read" in call("factorize whole.csv -k 2 --fixed-W none.csv")[2]


def test_choose_shows_and_saves_its_curve(call, tmp_path):
    status, shown, _ = call(
        "choose v.csv --missing --ranks 1-4 --seed 1 -o c.json -o c.csv --plot c.svg"
    )
    assert status == 0
    assert "K = 2 (chosen)" in shown
    assert "ranks,held_out_errors,held_out_spread" in (tmp_path / "c.csv").read_text()
    assert "Chosen rank 2" in (tmp_path / "c.svg").read_text()
    assert call("verify c.json")[0] == 0
    assert call("choose v.csv --missing --ranks 1,2 --seed 1")[1].startswith("No clear minimum")


def test_choose_takes_many_files(call, tmp_path):
    line = "choose v.csv whole.csv --missing --weights w.csv --ranks 1-3 --seed 1 --results kept"
    status, shown, _ = call(f"{line} --table t.csv")
    assert (status, shown.count("rank 2")) == (0, 2)
    assert "has_minimum" in (tmp_path / "t.csv").read_text()
    assert call(line)[1].count("saved earlier") == 2


@pytest.mark.parametrize(
    "known",
    [
        "species,430,420,410.50,400\nsalt,4,3,2,1\n",
        "wavelength,salt\n430,4\n420,3\n410.5,2\n400,1\n",
        "400.0 1\n410.5 2\n420.0 3\n430.0 4\n440.0 9\n",
        "1\n2\n3\n4\n",
    ],
)
def test_a_spectrum_may_be_labelled_by_wavelengths(call, tmp_path, known):
    (tmp_path / "v.csv").write_text(",400,410.5,420,430\na,2,4,6,8\nb,3,6,9,12\n")
    (tmp_path / "known.csv").write_text(known)
    (tmp_path / "w.csv").write_text("nm,a,b\n400,1,1\n410.5,1,2\n430,1,4\n420,1,3\n")
    line = "factorize v.csv -k 1 --goal nearest --fixed-H known.csv --weights w.csv --json"
    result = json.loads(call(line)[1])
    assert result["H"] == [result["weights"]["matrix"][1]] == [[1, 2, 3, 4]]
