"""The conicnmf command with one fault built in: `python faulty.py FAULT ARGUMENTS…`."""

import os
import signal
import sys

FATAL_SEED = 666


def program(fault):
    return [sys.executable, "-P", __file__, fault]


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def die_before_waking():
    from conicnmf.jobs.running.broker import Broker

    Broker.wake = die


def die_on_fatal_seed():
    """As a job would that needs more memory than its worker has, once it has a result to keep."""
    from conicnmf.jobs.running.slices import MAX_LOSSES, Slice

    run = Slice.run

    def run_or_die(slice_):
        job = slice_.job
        if job.best and f'"seed":{FATAL_SEED},' in job.options and job.losses < MAX_LOSSES:
            die()
        return run(slice_)

    Slice.run = run_or_die


def spawn():
    """As on macOS, where billiard's children are fresh interpreters."""
    import billiard

    billiard.set_start_method("spawn", force=True)


def windows_registry():
    import mimetypes

    for suffix in (".js", ".css", ".html", ".svg"):
        mimetypes.add_type("text/plain", suffix)


if __name__ == "__main__":
    from conicnmf.cli import main

    globals()[sys.argv.pop(1)]()
    main()
