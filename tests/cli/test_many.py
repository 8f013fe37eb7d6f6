"""Many matrices in one command."""

import csv
import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

import conicnmf
from tests.support.processes import CONICNMF, HUNT_SECONDS, environment

RANK_ONE = "1 2\n2 4"


def table(path="t.csv"):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def column(name):
    return [row[name] for row in table()]


def test_a_bad_file_does_not_lose_the_others(call):
    Path("bad.csv").write_text("1 2\n3 -4")
    status, out, err = call(
        "rank cycle.csv bad.csv none.csv labelled.csv --table t.csv --results r"
    )
    first, last = out.splitlines()
    assert status == 2
    assert first.startswith("cycle.csv") and "4×4  Nonnegative rank 4 [succeeded]" in first
    assert last.startswith("labelled.csv") and "(numerical)" in last
    assert "bad.csv: error: line 2: row 2, column 2 is negative" in err
    assert "4 matrices: 2 succeeded, 2 refused." in err
    assert column("status") == ["succeeded", "refused", "refused", "succeeded"]
    assert column("upper") == ["4", "", "", "2"]
    assert all(conicnmf.verify(file).ok for file in column("result") if file)


@pytest.mark.parametrize(
    ("line", "expected"),
    [("factorize cycle.csv labelled.csv -k 4", 0), ("factorize cycle.csv labelled.csv -k 2", 1)],
)
def test_the_exit_status_is_the_highest(call, line, expected):
    assert call(line)[0] == expected


def test_a_result_is_reused_only_for_the_same_matrix_and_options(call):
    for folder, text in (("a", RANK_ONE), ("b", "1 2\n3 4")):
        Path(folder).mkdir()
        Path(folder, "V.csv").write_text(text)

    def reused(flags=""):
        out = call(f"rank a/V.csv b/V.csv --results r --table t.csv {flags}")[1]
        return ["saved earlier" in line for line in out.splitlines()]

    assert (reused(), reused()) == ([False, False], [True, True])
    assert column("upper") == ["1", "2"]
    one, other = map(Path, column("result"))
    one.write_bytes(other.read_bytes())
    other.write_bytes(other.read_bytes()[:-20])
    assert (reused(), column("upper")) == ([False, False], ["1", "2"])
    assert reused("--tol 0.01") == [False, False]
    Path("b/V.csv").write_text("1 2\n3 6")
    assert (reused(), column("upper")) == ([True, False], ["1", "1"])


@pytest.mark.parametrize("saving", ["--results r --table t.csv", "--table t.csv"])
def test_a_second_run_goes_on_where_ctrl_c_ended_the_first(call, saving):
    Path("one.csv").write_text(RANK_ONE)
    # This method has no bounds, so on the four-cycle it runs until its time is up.
    line = f"factorize one.csv cycle.csv labelled.csv -k 3 --method multistart {saving}"
    with subprocess.Popen(
        [*CONICNMF, *line.split()],
        stdout=subprocess.PIPE,
        env=environment(),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline().startswith(b"one.csv")
        process.send_signal(signal.SIGINT)
        assert process.wait(HUNT_SECONDS) == 3
    assert column("status") == ["succeeded", "not reached", "not reached"]
    Path("cycle.csv").write_text(RANK_ONE)
    status, out, _ = call(line)
    assert (status, column("status")) == (0, ["succeeded"] * 3)
    assert ["saved earlier" in line for line in out.splitlines()] == [True, False, False]
    assert not Path("t.csv.unfinished").exists()


def test_every_kind_of_matrix_finds_its_saved_result(call):
    np.save("single.npy", np.array([[2**24, 2**25], [2**25, 3]], np.float32))
    texts = {
        "fractions": "1/3 2\n100000000000000000000 1",
        "zeros": "0.500 1.250\n2.000 0.100",
        "noise": "1 -1e-17\n0.5 2",
        "exact.ext": "V-representation\nbegin\n3 3 rational\n1 0 0\n1 1/2 0\n1 0 1\nend",
        "float.ext": "V-representation\nbegin\n3 3 real\n1 0 0\n1 0.7071 0.1\n1 0 1.3\nend",
    }
    for name, text in texts.items():
        Path(name).write_text(text)
    line = f"rank labelled.csv single.npy {' '.join(texts)} --results r"
    assert call(line)[0] == 0
    assert "7 came from an earlier run" in call(line)[2]


def test_json_is_a_line_for_each_matrix_of_a_file(call):
    np.save("stack.npy", [[[1, 2], [2, 4]], [[1, -1], [1, 1]], [[1, 2], [3, 4]]])
    one, bad, two = map(json.loads, call("rank stack.npy --each --json")[1].splitlines())
    assert (one["name"], one["result"]["upper"], two["result"]["upper"]) == ("stack.npy:1", 1, 2)
    assert bad["result"] is None and "negative" in bad["error"]
    assert conicnmf.verify(two).ok
    assert "--select 1. To take them all, set --each" in call("rank stack.npy")[2]


def test_outputs_and_plots_are_named_after_each_matrix(call):
    assert call("rank cycle.csv labelled.csv -o {name}.npz --plot {name}.svg")[0] == 0
    (factors,), plots = Path().glob("cycle-*.npz"), list(Path().glob("*.svg"))
    assert (np.load(factors)["W"].shape, len(plots)) == ((4, 4), 2)


def test_names_stay_text_and_stay_in_the_folder(call):
    Path("=f.json").write_text(json.dumps({"../../x": [[1]], "\x1b[2J": [[2]]}))
    out = call("rank =f.json --each --results r --table t.csv")[1]
    assert "\x1b" not in out
    assert [name[:3] for name in column("name")] == ["'=f"] * 2
    assert len(list(Path("r").iterdir())) == 2


def test_the_table_of_an_earlier_run_is_not_an_input(call):
    assert call("rank cycle.csv labelled.csv --table t.csv")[0] == 0
    assert call("rank cycle.csv labelled.csv t.csv --table t.csv")[0] == 0
    assert column("name") == ["cycle.csv", "labelled.csv"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o r.json", "put {name} in"),
        ("--plot r.png", "put {name} in"),
        ("-o {name}.txt", "end the name in .json"),
        ("--table t.xlsx", "must end in .csv"),
        ("--table cycle.csv", "is the input file"),
        ("--table nowhere/t.csv", "cannot write 'nowhere/t.csv'"),
        ("--results cycle.csv", "cannot write 'cycle.csv'"),
        ("--each --select 1", "--select cannot be combined"),
        ("--decimal dot", "--decimal: input should be"),
    ],
)
def test_a_mistake_is_refused_before_any_search_and_leaves_nothing(call, flags, message):
    status, out, err = call(f"rank cycle.csv labelled.csv {flags}")
    assert (status, out) == (2, "")
    assert message in err
    assert len(list(Path().iterdir())) == 2
