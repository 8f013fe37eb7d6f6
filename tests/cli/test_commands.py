"""The command line, as a user runs it."""

import json
import os
import pty
import signal
import subprocess

import numpy as np
import pytest

import conicnmf
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.options import FactorizeOptions, RankOptions
from tests.cli.conftest import FOUR_CYCLE
from tests.support.processes import CONICNMF, HUNT_SECONDS, environment, run

THIRDS = "0.33333 0.66667 1\n0.14286 0.28571 0.42857\n0.11111 0.22222 0.33333"


def imported(*arguments, **keywords):
    done = run([*CONICNMF, *arguments], {"PYTHONPROFILEIMPORTTIME": 1}, **keywords)
    assert done.returncode == 0, done.stderr[-2000:]
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_a_plain_csv_loads_no_other_reader_and_no_writer_of_files(tmp_path):
    (tmp_path / "cycle.csv").write_text(FOUR_CYCLE)
    modules = imported("factorize", "cycle.csv", "--rank", "4", cwd=tmp_path)
    assert "conicnmf.formats.reading.tables.delimited" in modules
    unneeded = {
        "formats.reading.binary.workbook",
        "formats.reading.code",
        "formats.reading.dialects",
        "formats.reading.polytopes.table",
        "formats.writing.files",
        "formats.writing.plot",
        "polytopes.conversion",
        "client",
    }
    assert not modules & {f"conicnmf.{name}" for name in unneeded}


def test_start_up_loads_only_what_it_needs():
    assert imported("--help").isdisjoint({"numpy", "rich", "fastapi", "sqlalchemy"})
    loaded = imported("factorize", "-", "--rank", "4", input=FOUR_CYCLE)
    assert "numpy" in loaded
    assert loaded.isdisjoint({"cvxpy", "httpx", "matplotlib", "openpyxl", "scipy.io", "sqlalchemy"})


def test_version(call):
    assert call("--version") == (0, f"conicnmf {conicnmf.__version__}\n", "")


@pytest.mark.parametrize(
    ("command", "model"), [("factorize", FactorizeOptions), ("rank", RankOptions)]
)
def test_every_option_has_a_flag(call, command, model):
    words = call(f"{command} --help")[1].split()
    for name in (*model.model_fields, *ReadOptions.model_fields):
        assert "--" + name.replace("_", "-") in words


def test_json_is_alone_on_standard_output(call):
    status, out, err = call("factorize labelled.csv -k 2 --json --seed 3 --tol 1e-9")
    result = json.loads(out)
    assert (status, result["status"], result["tol"]) == (0, "succeeded", 1e-9)
    np.testing.assert_allclose(
        np.array(result["W"]) @ result["H"], [[1, 2, 0], [0, 0.5, 3], [1, 2.5, 3]], atol=1e-8
    )
    assert (result["row_labels"], result["column_labels"]) == (list("xyz"), list("abc"))
    assert "Read a 3×3 matrix" in err
    assert "decimal marks" in err
    assert "\r" not in err


def test_flags_reach_the_search(call):
    line = "factorize cycle.csv -k 2 --goal under --no-polish --max-starts 2 --max-iter 9 --json"
    status, out, _ = call(line)
    result = json.loads(out)
    assert (status, result["goal"], result["starts"]) == (0, "under", 2)
    assert (np.array(result["W"]) @ result["H"] <= result["matrix"]).all()


def test_outputs_and_plot(call, tmp_path):
    status, out, _ = call("factorize labelled.csv -k 2 -o r.tex -o r.npz --plot r.svg")
    assert status == 0
    assert out.startswith("Exact factorization of rank 2")
    assert r"\text{x}" in (tmp_path / "r.tex").read_text()
    assert np.load(tmp_path / "r.npz")["W"].shape == (3, 2)
    assert "<svg" in (tmp_path / "r.svg").read_text()


@pytest.mark.parametrize(
    ("options", "headline"),
    [
        ("-k 3 --max-starts 3", "No exact factorization of rank 3 found [exhausted]"),
        ("-k 2", "No factorization of rank 2 exists [infeasible]"),
    ],
)
def test_finding_nothing_is_status_1(call, options, headline):
    status, out, _ = call(f"factorize cycle.csv {options}")
    assert (status, out.splitlines()[0]) == (1, headline)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("factorize cycle.csv", "--rank"),
        ("factorize cycle.csv -k 0", "rank: input should be greater than or equal to 1"),
        ("factorize cycle.csv -k two", "rank: input should be a valid integer"),
        ("factorize cycle.csv -k 3 --method best", "method: input should be 'auto'"),
        ("factorize cycle.csv -k 3 --solver nothing", "nothing"),
        ("factorize missing.csv -k 3", "cannot read 'missing.csv'"),
        ("factorize . -k 3", "cannot read '.'"),
        ("factorize labelled.csv -k 2 --decimal point", "line 3: row 2, column 2 is not a number"),
        ("factorize cycle.csv -k 3 -o r.txt", "end the name in .json"),
        ("factorize cycle.csv -k 3 -o nowhere/r.json", "cannot write"),
        ("factorize cycle.csv -k 3 -o cycle.csv", "is the input file"),
        ("factorize cycle.csv -k 3 --plot r.bmp", "must end in .png"),
        ("rank cycle.csv --rank 3", "No such option"),
        ("verify cycle.csv", "JSON"),
        ("gallery nothing", "nothing"),
    ],
)
def test_bad_input_is_status_2_before_any_search(call, line, message):
    status, out, err = call(line)
    assert (status, out) == (2, "")
    assert message in err
    assert "Traceback" not in err


def test_a_hint_is_spelled_as_a_flag(call, tmp_path):
    (tmp_path / "doubt.csv").write_text("1,200;3\n4;5\n")
    assert "set --decimal point or --decimal comma" in call("rank doubt.csv")[2]
    assert call("rank doubt.csv --decimal comma")[0] == 0


@pytest.mark.parametrize(
    ("text", "line", "shown"),
    [
        ("1 2\n3 4", "factorize m -k 1", "--goal nearest searches"),
        ("0.5 0.1\n0.2 0.7", "rank m", "--exact-decimals."),
        ("0.5 0.1\n0.2 0.7", "factorize m -k 2 --rational", "--exact-decimals"),
        (THIRDS, "rank m", "--tol "),
        ("1,2,3\n2,5,1\n3,1,7\n4,0,2", "rank m", "set --label-column."),
        ("1 2\n3 4", "rank m --time-limit 0", "error: --time-limit: input should"),
        ("1 2 3\n3 4 5", "rank m --symmetric", "error: --symmetric needs a square"),
        ("1", "factorize m -k 1 --goal over --method exp", "--goal over needs --method soc"),
        ("1 0\n-1 0\n0 1", "rank m", "--polytope points"),
        ("1 2\n3 4", "rank m -o r.ine", "--polytope points or --polytope inequalities"),
        ("a,b\n1,2\n3,it's tol=1", "rank m", '"it\'s tol=1"'),
        ("n,a,b\nx header=true,1,2\ny,3,4", "rank m", "  x header=true  "),
        ("1", "rank time_limit=1", "cannot read 'time_limit=1'"),
    ],
)
def test_options_are_named_as_flags_and_the_users_text_is_kept(call, tmp_path, text, line, shown):
    (tmp_path / "m").write_text(text)
    assert shown in "".join(call(line)[1:])


def test_json_and_saved_files_keep_the_stored_message(call, tmp_path):
    printed = json.loads(call("factorize cycle.csv -k 2 --json")[1])
    assert "--goal nearest" in call("factorize cycle.csv -k 2 -o r.json")[1]
    for result in (printed, json.loads((tmp_path / "r.json").read_text())):
        assert 'goal="nearest"' in result["message"]


def test_a_polytope_shows_its_formulation_before_the_factors(call, tmp_path):
    (tmp_path / "segment").write_text("0\n2\n")
    _, formulation, W, _ = call("rank segment --polytope points")[1].split("\n\n")
    assert formulation.startswith("The extended formulation has 2 inequalities and 2 equations.")
    assert "--output" in formulation
    assert formulation.count("x1 = ") == 2
    assert formulation.endswith("y1, y2 ≥ 0")
    assert W.startswith("W (2×2)")


def test_a_rank_is_saved_verified_and_not_forged(call, tmp_path):
    status, out, _ = call("rank cycle.csv -o proof.json")
    assert (status, out.splitlines()[0]) == (0, "Nonnegative rank 4 [succeeded]")
    assert call("verify proof.json")[0] == 0
    proof = json.loads((tmp_path / "proof.json").read_text())
    proof["matrix"][0][0] = 2
    forged = run([*CONICNMF, "verify", "-"], input=json.dumps(proof))
    assert forged.returncode == 1, forged.stderr


def test_the_gallery_lists_and_prints_exact_matrices(call, tmp_path):
    listed = [line.split()[0] for line in call("gallery")[1].splitlines()[1:]]
    assert listed == conicnmf.gallery.names()
    assert [entry["name"] for entry in json.loads(call("gallery --json")[1])] == listed
    for line in ("gallery a3", "gallery a3 --json"):
        (tmp_path / "a3").write_text(call(line)[1])
        assert conicnmf.read_matrix("a3").exact == conicnmf.gallery.get("a3").matrix.exact


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best():
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*CONICNMF, "factorize", "-", "--rank", "3", "--json", "--workers", "1"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=environment({"PYTHONIOENCODING": "ascii"}),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        process.stdin.write(FOUR_CYCLE.encode())
        process.stdin.close()
        shown = b""
        while b"best error" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.stdout.read())
        assert process.wait(HUNT_SECONDS) == 3
    os.close(screen)
    assert (result["status"], np.shape(result["W"])) == ("cancelled", (4, 3))
