"""The cable heuristic against the exact router at 20 turbines, and optiwindnet's at 80.

    python tests/benchmarks/cables.py [--farms 5] [--rounds 5]

Farms are seeded random layouts of 2 MW turbines. Both heuristics' times run from coordinates to a
routed network, as a search needs for each new layout, and are the best of interleaved rounds.
"""

import argparse
import time
from functools import partial

import numpy as np
from optiwindnet.api import EWRouter, WindFarmNetwork
from speed import best_time

import wflo_mdao as wflo
from wflo_mdao.disciplines.cables.catalogue import Cabling
from wflo_mdao.disciplines.cables.routing.exact import tree_cost
from wflo_mdao.disciplines.cables.routing.network import Router
from wflo_mdao.disciplines.costs.offshore.terms import Offshore

RATING = 2e6
LAYING = Offshore().laying_per_m
ISLANDS = [
    [[-900, 300], [-300, 300], [-300, 800], [-900, 800]],
    [[300, -900], [1000, -700], [500, -200]],
]


def farm(count, seed, station, obstacles):
    half = 330 * count**0.5
    site = {
        "boundary": {"polygons": [[[-half, -half], [half, -half], [half, half], [-half, half]]]},
        "exclusions": [{"polygons": obstacles}] if obstacles else [],
        "substations": [station],
        "substation_clearance": 0,
        "min_spacing": 4,
    }
    return wflo.load_case("horns-rev", {"layout.count": count, "layout.seed": seed, "site": site})


def connector(case, cabling):
    router = Router(case.site, cabling, LAYING)
    return partial(router.connect, case.layout.geometry[:2].T, np.full(len(case.layout), RATING))


def cost(network):
    return tree_cost(network.graph, network.parent, network.load)


def against_exact(farms):
    print(
        "| 20 turbines | Most on a cable | Mean excess | Worst | Exact: largest gap | Mean time |"
    )
    print("|---" * 6 + "|")
    everything = []
    for label, station, obstacles, kilovolts in [
        ("Central substation", [0, 0], [], 10),
        ("Central substation, obstacles", [0, 0], ISLANDS, 10),
        ("Landing point", [-3500, 0], [], 15),
        ("Landing point", [-3500, 0], [], 33),
    ]:
        cabling, rows = Cabling(voltage_kv=kilovolts), []
        for seed in range(farms):
            connect = connector(farm(20, seed, station, obstacles), cabling)
            quick, began = connect(), time.perf_counter()
            best = connect(exact=True)
            rows.append([cost(quick) / cost(best) - 1, best.gap, time.perf_counter() - began])
        excess, gap, seconds = np.array(rows, dtype=float).T
        everything += list(excess)
        print(
            f"| {label} | {cabling.capacity(cabling.largest) // RATING:.0f} | {excess.mean():.2%} "
            f"| {excess.max():.2%} | {gap.max():.2%} | {seconds.mean():.1f} s |",
            flush=True,
        )
    print(f"\nMean excess over all {len(everything)} farms: {np.mean(everything):.2%}\n")


def peer_cost(case, tariff, obstacles):
    network = WindFarmNetwork(
        cables=[(int(capacity // RATING), price) for capacity, price in tariff],
        turbinesC=case.layout.geometry[:2].T,
        substationsC=np.array(case.site.substations, dtype=float),
        borderC=1.01 * case.site.parcels[0].vertices,
        obstacleC_=[np.array(ring, dtype=float) for ring in obstacles],
        router=EWRouter(),
    )
    network.optimize()
    return network.cost()


def against_optiwindnet(rounds):
    print("| 80 turbines | Most on a cable | Ours | optiwindnet | Ratio | Our cost over its |")
    print("|---" * 6 + "|")
    for label, obstacles, kilovolts in [
        ("Open", [], 15),
        ("Open", [], 33),
        ("Obstacles", ISLANDS, 15),
    ]:
        case, cabling = farm(80, 0, [0, 0], obstacles), Cabling(voltage_kv=kilovolts)
        connect = connector(case, cabling)
        peer = partial(peer_cost, case, connect().graph.tariff.tolist(), obstacles)
        ratio = cost(connect()) / peer()
        times = [[best_time(connect, 20), best_time(peer, 1)] for _ in range(rounds)]
        ours, theirs = np.min(times, axis=0) * 1e3
        print(
            f"| {label} | {cabling.capacity(cabling.largest) // RATING:.0f} | {ours:.2f} ms "
            f"| {theirs:.0f} ms | {theirs / ours:.0f}× | {ratio:.3f} |"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--farms", type=int, default=5, help="of each kind, solved exactly")
    parser.add_argument("--rounds", type=int, default=5, help="of timing")
    arguments = parser.parse_args()
    against_exact(arguments.farms)
    against_optiwindnet(arguments.rounds)
