import os

from hypothesis import settings

# Tests run side by side, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compile once, before the test processes and their servers all try to."""
    from conicnmf.questions.steps import warm_up_all

    warm_up_all()
