"""How long a newcomer waits, in units of the time that importing OpenMDAO takes.

    python tests/benchmarks/first_run.py [--rounds 3]

Each round has an empty cache of its own. The figures are medians.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

import numpy as np

LIMIT = 20  # seconds, of the staged run


def timed(folder, *arguments):
    began, command = time.perf_counter(), [sys.executable, *map(str, arguments)]
    environment = os.environ | {"NUMBA_CACHE_DIR": folder}
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - began, json.loads(run.stdout or "{}")


def wflo(folder, *arguments):
    return timed(folder, "-m", "wflo_mdao", *arguments, "--json")


def unit(folder):
    return np.median([timed(folder, "-c", "import openmdao.api")[0] for _ in range(3)])


def main(rounds):
    rows = []
    with TemporaryDirectory() as kept:
        for seed in range(rounds):
            with TemporaryDirectory() as empty:
                folder, run = empty if seed else kept, ("optimize", "onshore-hills", "--seed", seed)
                before, (cold, _), (warm, found) = (
                    unit(folder),
                    wflo(folder, *run),
                    wflo(folder, *run),
                )
                rows.append([(before + unit(folder)) / 2, cold, warm, found["lcoe"]])
                print(
                    "U, first and later run in seconds, and LCOE:",
                    np.round(rows[-1], 3),
                    flush=True,
                )
        long = wflo(kept, "optimize", "onshore-hills", "--time-limit", 120)[1]["lcoe"]
        stage = "stage", "offshore-phases", "--time-limit", LIMIT
        staged = [wflo(kept, *stage)[0] for _ in range(1 + rounds)][1:]  # the first compiles
    units, cold, warm, lcoe = np.transpose(rows)
    print(f"U is {np.median(units):.2f} s.")
    for name, seconds in ("From an empty cache", cold), ("After that", warm):
        print(f"{name}: {np.median(seconds):.0f} s, {np.median(seconds / units):.0f} U")
    print(f"LCOE over that of two minutes, {long:.3f}:", *(f"{v / long - 1:+.2%}" for v in lcoe))
    print(f"A staged run ends {np.median(staged) - LIMIT:.1f} s after its limit of {LIMIT} s.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=3)
    main(parser.parse_args().rounds)
