"""Runs over seeds, two at a time, for benchmarks that give each search one core."""

from concurrent.futures import ProcessPoolExecutor
from itertools import islice

import numpy as np


def by_seed(run, rows, seeds):
    """Yield each row with the results of ``run(*row, seed)``. A run that fails ends them all."""
    calls = [(*row, seed) for row in rows for seed in range(1, seeds + 1)]
    with ProcessPoolExecutor(2) as pool:
        results = pool.map(run, *zip(*calls, strict=True))
        for row in rows:
            yield row, np.array(list(islice(results, seeds)))
