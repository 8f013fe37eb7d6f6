"""Start a server, post the paper's hardest matrix, poll, print the factors, and stop."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import numpy as np

from conicnmf import gallery


@contextmanager
def server() -> Iterator[httpx.Client]:
    """`conicnmf serve` on a free port and a throwaway database, and a client for it."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [str(Path(sys.executable).with_name("conicnmf")), "serve", "--port", str(port)]
    env = {name: value for name, value in os.environ.items() if not name.startswith("CONICNMF_")}
    with (
        tempfile.TemporaryDirectory() as folder,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as http,
    ):
        env["CONICNMF_DATABASE_URL"] = f"sqlite:///{folder}/jobs.sqlite"
        process = subprocess.Popen(command, env=env)
        try:
            while not is_ready(http):
                if process.poll() is not None:
                    sys.exit("The server did not start.")
                time.sleep(0.1)
            yield http
        finally:
            process.terminate()
            process.wait()


def is_ready(http: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return http.get("/readyz").is_success
    return False


def main() -> None:
    example = gallery.get("inf1")
    with server() as http:
        request = {"matrix": example.matrix.to_json(), "rank": example.rank}
        print(f"POST /factorize {request}", flush=True)
        job = http.post("/factorize", json=request).raise_for_status().json()
        shown = None
        while job["status"] in ("queued", "running"):
            job = http.get(f"/jobs/{job['id']}", params={"wait": 2}).raise_for_status().json()
            if (state := job["notice"] or job["status"]) != shown:
                print(f"GET /jobs/{job['id']}: {(shown := state)}", flush=True)
    if job["status"] != "succeeded":
        sys.exit(job["error"] or job["result"]["message"])

    V, W, H = (np.array(job["result"][name]) for name in ("matrix", "W", "H"))
    with np.printoptions(precision=4, suppress=True):
        print(f"\nV =\n{V}\n\nW =\n{W}\n\nH =\n{H}\n")
    error = np.linalg.norm(V - W @ H) / np.linalg.norm(V)
    print(f"Relative error of WH, recomputed here: {error:.1e}")


if __name__ == "__main__":
    main()
