"""The cable routers beside optiwindnet's best on real farms, and beside an integer program.

    python tests/benchmarks/cables.py farms PYTHON
    python tests/benchmarks/cables.py program [--seeds 5]

PYTHON is an interpreter that has optiwindnet, whose package holds the farms. There one type of
cable carries so many turbines. Its router is the genetic search, for two seconds.
"""

import argparse
import json
import math
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from wflo_mdao.disciplines.cables.catalogue import Cable, Cabling
from wflo_mdao.disciplines.cables.routing.network import Router
from wflo_mdao.plant.site import Polygon, Site

sys.path.insert(0, str(Path(__file__).parents[1]))
from cable_program import least_cost, tree_cost

TUNED_ON = {"horns": 8, "dantysk": 8, "thanet": 10, "anholt": 10}
OTHERS = {"ormonde": 8, "lillgrund": 7, "yi_2019": 8, "arkona": 6, "nysted": 9, "horns2": 7}
OTHERS |= {"race": 6, "doggerA": 5, "rampion": 10, "london": 9}
PEER = """
import json, sys, warnings
warnings.simplefilter("ignore")
from optiwindnet.api import HGSRouter, WindFarmNetwork
from optiwindnet.importer import load_repository
farms = load_repository()
for name, most in json.load(sys.stdin).items():
    given = getattr(farms, name).graph
    points = given["VertexC"]
    shapes = [points[: given["T"]], points[-given["R"] :], points[given["border"]]]
    obstacles = [points[ring] for ring in given.get("obstacles", [])]
    network = WindFarmNetwork(most, *shapes, obstacles, router=HGSRouter(time_limit=2, seed=1))
    network.optimize()
    print("FARM", json.dumps([name, network.length(), *(a.tolist() for a in shapes + obstacles)]))
"""
MEGAWATT = 1e6 / (math.sqrt(3) * 33e3 * 0.95)  # in amperes


def timed(job):
    began = time.perf_counter()
    return job(), time.perf_counter() - began


def real_farms(python):
    farms = TUNED_ON | OTHERS
    run = subprocess.run(
        [python, "-c", PEER], input=json.dumps(farms), text=True, stdout=subprocess.PIPE, check=True
    )
    print("| Farm | Turbines | On a cable | optiwindnet, m | Quick router | Final router |")
    print("|---" + "|--:" * 5 + "|")
    for line in run.stdout.splitlines():
        if line.startswith("FARM"):
            name, length, turbines, stations, *rings = json.loads(line[4:])
            border, *obstacles = (Polygon(np.array(ring)) for ring in rings)
            site = Site((border,), tuple(obstacles), substations=tuple(map(tuple, stations)))
            current = farms[name] * MEGAWATT
            cable = Cable(name="", resistance_ohm_per_km=0, current_a=current, price_per_m=1)
            router = Router(site, Cabling(catalogue=(cable,)), 0.0)
            given = np.array(turbines), np.full(len(turbines), 1e6)
            router.connect(given[0][:20], given[1][:20], final=True)  # loads the kernels
            quick, soon = timed(lambda: router.connect(*given))  # noqa: B023
            final, late = timed(lambda: router.connect(*given, final=True))  # noqa: B023
            print(
                f"| {name} | {len(turbines)} | {farms[name]} | {length:,.0f} "
                f"| {quick.length.sum() / length - 1:+.1%} in {1e3 * soon:.1f} ms "
                f"| {final.length.sum() / length - 1:+.2%} in {late:.1f} s |",
                flush=True,
            )


def integer_program(seeds):
    square = Polygon(2000.0 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]))
    print("| Turbines | Substation | Most on a cable | Quick router | Final router | Worst |")
    print("|--:|---" + "|--:" * 4 + "|")
    for count, station, kilovolts in (20, (0, 0), 10), (20, (-3500, 0), 15), (30, (0, 0), 10):
        cabling, rows = Cabling(voltage_kv=kilovolts), []
        router = Router(Site((square,), substations=(station,)), cabling, 300.0)
        for seed in range(seeds):
            points = np.random.default_rng(seed).uniform(-2000, 2000, (count, 2))
            both = [router.connect(points, np.full(count, 2e6), final) for final in (False, True)]
            costs = [tree_cost(n.graph, n.parent, n.load, n.length) for n in both]
            rows.append(np.divide(costs, least_cost(both[1])[1]) - 1)
        (quick, final), worst = np.mean(rows, axis=0), np.max(rows, axis=0)[1]
        print(
            f"| {count} | {'Outside' if any(station) else 'Central'} "
            f"| {cabling.capacity(cabling.largest) // 2e6:.0f} "
            f"| {quick:+.2%} | {final:+.2%} | {worst:+.2%} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["farms", "program"])
    parser.add_argument("python", nargs="?", default=sys.executable)
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    if arguments.part == "farms":
        real_farms(arguments.python)
    else:
        integer_program(arguments.seeds)
