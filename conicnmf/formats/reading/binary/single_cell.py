"""Reads an HDF5 file, of either kind, in a process of its own.

HDF5's parser is native code, and one wrong byte can send it into a loop that Ctrl-C does not end.
The process takes the file on standard input, and answers with a matrix or an error.
"""

import io
import json
import os
import subprocess
import sys
from typing import IO

from conicnmf.errors import InputError
from conicnmf.formats.reading.binary import h5ad, hdf5, tenx
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.formats.reading.source import Source, damaged_as, fault
from conicnmf.matrix import Matrix, from_bytes, to_bytes
from conicnmf.matrix.binary import SIGNATURE
from conicnmf.polytopes.limits import Limits

# Only a parser that is stuck takes this long to start, and then reads fewer entries a second.
_MOST_SECONDS, _LEAST_RATE = 30, 10**6


def read(file: bytes | IO[bytes], source: Source) -> Matrix:
    """Of an open file, only the parts that are needed are read."""
    if source.options.side:
        raise fault("an HDF5 file is read as a matrix; leave out polytope", option="polytope")
    hdf5.require_library()
    task = json.dumps([source.options.model_dump(), source.max_entries, source.max_cells])
    seconds = _MOST_SECONDS + source.max_entries // _LEAST_RATE
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, task],
            input=file if isinstance(file, bytes) else None,
            stdin=None if isinstance(file, bytes) else file,
            capture_output=True,
            timeout=seconds,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
    except subprocess.TimeoutExpired:
        raise fault(f"the HDF5 file is damaged: it was not read in {seconds} s") from None
    if done.returncode:
        raise fault(f"the HDF5 file is damaged: its reader ended with status {done.returncode}")
    if not done.stdout.startswith(SIGNATURE):
        message, place = json.loads(done.stdout)
        raise InputError(message, **place)
    # The process has used select, or noted that it did not.
    source.options = source.options.model_copy(update={"select": None})
    return from_bytes(done.stdout)


def read_here(stream: IO[bytes], source: Source) -> Matrix:
    # Negative entries here come from scaling, and do not suggest a polytope.
    source.assume(polytope="no")
    with damaged_as("HDF5"), hdf5.require_library().File(stream, "r") as file:
        if h5ad.recognizes(file):
            return h5ad.read(file, source)
        if tenx.genomes(file):
            return tenx.read_h5(file, source)
    raise fault(
        "this HDF5 file is neither an .h5ad nor 10x's .h5; save the matrix as .npy, .npz or CSV"
    )


def _main(task: str) -> None:
    options, max_entries, max_cells = json.loads(task)
    source = Source(ReadOptions(**options), max_entries, max_cells, "", Limits())
    stream = (
        sys.stdin.buffer
        if hdf5.recognizes(sys.stdin.buffer)
        else io.BytesIO(sys.stdin.buffer.read())
    )
    try:
        answer = to_bytes(source.finish(read_here(stream, source)))
    except InputError as error:
        answer = json.dumps([str(error), vars(error)]).encode()
    sys.stdout.buffer.write(answer)


if __name__ == "__main__":
    _main(sys.argv[1])
