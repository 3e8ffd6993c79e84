"""The three series of Wagner et al. (2011) under ``auto``, in the paper's unit of 15 × mean kW.

python tests/benchmarks/wagner.py [--seconds 5]
"""

import argparse
import warnings

import wflo_mdao as wflo

MULTI_RUN = {
    "wagner-circle": range(2, 7),
    "wagner-100": range(10, 101, 10),
    "wagner-1000": (200, 300, 400, 500, 1000),
}
PAPER = {
    6: 43_454,
    10: 73_154,
    100: 619_133,
    200: 1_440_000,
    300: 2_130_000,
    400: 2_813_000,
    500: 3_465_000,
    1000: 6_554_000,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5)
    seconds = parser.parse_args().seconds
    warnings.simplefilter("ignore", wflo.WfloWarning)
    print("| Site | Turbines | Ours | Wake loss | The paper |\n" + "|---" * 5 + "|")
    for name, counts in MULTI_RUN.items():
        for count in counts:
            result = wflo.optimize(
                wflo.load_case(name, {"layout.count": count}), seed=1, time_limit=seconds
            )
            assert result.feasible
            power = 15 * result.mean_power_kw
            paper = f"{PAPER[count]:,}" if count in PAPER else ""
            print(
                f"| {name} | {count} | {power:,.0f} | {power / result.efficiency - power:,.0f} | "
                f"{paper} |",
                flush=True,
            )
