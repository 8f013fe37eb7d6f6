"""The conicnmf command with one fault built in: `python faulty.py FAULT ARGUMENTS…`."""

import os
import signal
import sys

FATAL_SEED = 666


def program(fault):
    return [sys.executable, "-P", __file__, fault]


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def die_before_publishing():
    from conicnmf.jobs.running.broker import Broker

    Broker.publish = die


def die_on_fatal_seed():
    """As a job would that needs more memory than its worker has, once it has a result to keep."""
    from conicnmf.jobs.running.searches import JobSearch

    run = JobSearch.run

    def run_or_die(search, lease, stop, seconds):
        if lease.job.best and f'"seed":{FATAL_SEED},' in lease.job.options:
            die()
        return run(search, lease, stop, seconds)

    JobSearch.run = run_or_die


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
