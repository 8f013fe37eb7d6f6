"""Recompute Table 1 and the figures of the paper. Takes about five minutes on two cores."""

from concurrent.futures import ProcessPoolExecutor

from benchmarks.reproduce import figures, table
from conicnmf.engine.team import available_workers
from conicnmf.kernels.warming import make_ready
from conicnmf.sources.warm import USUAL

if __name__ == "__main__":
    make_ready(*USUAL)
    figures.least_gap()
    figures.sparsity()
    with ProcessPoolExecutor(available_workers()) as pool:
        table.shortfalls(pool, table.table_1(pool))
