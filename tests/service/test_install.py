"""Installed outside the checkout: from a git URL, and from a wheel into an empty environment."""

import gzip
import json
import shutil
import site
import sys
import venv
from pathlib import Path

import pytest

from conicnmf import gallery, verify
from conicnmf.formats.writing.files import FORMATS
from tests.support.cluster import running_cluster
from tests.support.jobs import assert_solves, relative_error, request_for, solve
from tests.support.processes import run
from tests.support.servers import embedded_server

ROOT = Path(__file__).parents[2]
SOURCES = ("LICENSE", "README.md", "pyproject.toml", "api", "conicnmf", "migrations", "worker")
PIP = ["-m", "pip", "--quiet", "--disable-pip-version-check"]
# The dependencies are those that are installed already.
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]
APART = {"PYTHONPATH": ""}
# Downloading and compiling, on a machine that runs other tests too.
INSTALL_SECONDS = 900
SQUARE = "H-representation\nbegin\n4 3 integer\n0 1 0\n0 0 1\n1 -1 0\n1 0 -1\nend\n"


def succeed(command, env=None, **arguments):
    done = run(command, APART | (env or {}), INSTALL_SECONDS, **arguments)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the sources as they are now, so that building leaves the checkout clean."""
    copy = tmp_path_factory.mktemp("source")
    litter = shutil.ignore_patterns("__pycache__", "*.egg-info")
    for name in SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, copy / name, ignore=litter)
        else:
            shutil.copy(ROOT / name, copy)
    return copy


def test_a_git_url_installs_the_four_packages_with_their_data(source, tmp_path):
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=0"]
    for step in (["init"], ["add", *SOURCES], [*identity, "commit", "-m", "Test"]):
        succeed(["git", *step], cwd=source)
    home = tmp_path / "venv"
    venv.create(home, symlinks=True)
    (packages,) = home.glob("lib/*/site-packages")
    # A path named here is not searched for further .pth files, so the checkout stays unseen.
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    succeed([home / "bin/python", *PIP, "install", *OFFLINE, f"git+{source.as_uri()}"])
    where = "import conicnmf, conicnmf_worker; print(conicnmf.__file__, conicnmf_worker.__file__)"
    assert succeed([home / "bin/python", "-c", where], cwd=tmp_path).count(str(packages)) == 2
    assert {path.name for path in packages.iterdir()}.isdisjoint({"api", "worker", "tests"})
    for package in (source / "conicnmf", *source.glob("[amw]*/conicnmf_*")):
        for file in package.rglob("*.*"):
            assert (packages / file.relative_to(package.parent)).exists()
    env = {"XDG_DATA_HOME": tmp_path / "data"}
    assert str(tmp_path / "data") in succeed([home / "bin/conicnmf", "migrate"], env, cwd=tmp_path)


@pytest.mark.downloads
@pytest.mark.timeout(2 * INSTALL_SECONDS)
def test_the_wheel_alone_runs_everything(source, tmp_path):
    """Test tools bring packages of their own, which would hide a missing dependency."""
    succeed([sys.executable, *PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source])
    (wheel,) = tmp_path.glob("*.whl")
    home = tmp_path / "venv"
    venv.create(home, symlinks=True, with_pip=True)
    install = [home / "bin/python", *PIP, "install", "--no-compile", "-c", ROOT / "constraints.txt"]
    succeed([*install, wheel])
    program, env = [home / "bin/conicnmf"], APART | {"NUMBA_CACHE_DIR": tmp_path / "kernels"}

    def conicnmf(*arguments):
        return succeed([*program, *arguments], env, cwd=tmp_path)

    request = request_for("inf1")
    (tmp_path / "V.json").write_text(json.dumps(request["matrix"]))
    printed = conicnmf("factorize", "V.json", "--rank", "4", "--json")
    assert relative_error(request["matrix"], json.loads(printed)) <= 1e-6
    (tmp_path / "square.ine").write_text(SQUARE)
    outputs = [tmp_path / f"result{format.suffix}" for format in FORMATS.values()]
    conicnmf("rank", "square.ine", *(f"--output={path}" for path in outputs))
    assert all(path.stat().st_size for path in outputs)
    conicnmf("verify", "result.json")
    assert "Extension complexity 4" in conicnmf("rank", "result.lp")

    soc = request_for("a2", method="soc")
    with embedded_server(tmp_path, env, command=[*program, "serve", "--port", "0"]) as server:
        assert_solves(server.http, {**soc, "solver": "clarabel"})
        for page in ("/", "/docs"):
            assert "conicnmf" in server.http.get(page).raise_for_status().text

    # As the Dockerfile installs it.
    succeed([*install, f"{wheel}[mosek]"])
    with running_cluster(tmp_path, env, program=program, server=program) as cluster:
        job = assert_solves(cluster.api.http, soc)
        ((stored,),) = cluster.query("SELECT document FROM results")
        assert (
            json.loads(gzip.decompress(stored)) == job["result"]
            and job["result"]["method"] == "soc"
        )
        matrix = gallery.get("cuboctahedron").matrix.to_json()
        result = solve(cluster.api.http, {"matrix": matrix}, "/rank")["result"]
        assert (result["lower"], result["upper"]) == (8, 8) and verify(result).ok
