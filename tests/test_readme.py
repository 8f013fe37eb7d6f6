"""The README's examples run as they are printed."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest

from tests.support.processes import CONICNMF, run
from tests.support.servers import embedded_server

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def example(language, containing):
    blocks = re.findall(rf"```{language}\n(.*?)```", README, re.DOTALL)
    (block,) = (block for block in blocks if containing in block)
    return block


def test_python(capsys):
    code = example("python", "polygon") + example("python", "choose_rank")
    exec(code, {})
    promised = [line.partition("  # ")[2] for line in code.splitlines() if "print(" in line]
    assert capsys.readouterr().out.splitlines() == promised


@pytest.mark.parametrize("containing", ["conicnmf verify", "lift.ine"])
def test_command_line(containing, tmp_path):
    path = os.pathsep.join([os.path.dirname(CONICNMF[0]), os.environ["PATH"]])
    done = run(["sh", "-ec", example("sh", containing)], {"PATH": path}, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    result = json.loads((tmp_path / "proof.json").read_text())
    assert (result["status"], result["proof"]) == ("succeeded", "rational")


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_curl(tmp_path):
    call = example("sh", "curl")
    call = call[call.index("curl") :]
    with embedded_server(tmp_path) as server:
        call = call.replace("http://127.0.0.1:8000", server.url)
        done = run(["sh", "-ec", call], {"no_proxy": "127.0.0.1"})
    assert json.loads(done.stdout)["result"]["exact"] is True
