"""The job shop in Ciw, with a class of customers for each route."""

from itertools import pairwise
from statistics import fmean

import ciw

from benchmarks.job_shop import END, GAP, ROUTES, SERVERS, SHARES, WARMUP


def run(runs: int, seed: int) -> list[float]:
    ciw.seed(seed)
    return [_one_run() for _ in range(runs)]


def _one_run() -> float:
    arrivals, services, routing, nodes = {}, {}, {}, range(len(SERVERS))
    for name, share, route in zip("ABC", SHARES, ROUTES, strict=True):
        means, way = dict(route), [station for station, _ in route]
        after = dict(pairwise(way))
        arrivals[name] = [
            ciw.dists.Exponential(share / GAP) if n == way[0] else None for n in nodes
        ]
        services[name] = [ciw.dists.Gamma(2, means.get(n, 1) / 2) for n in nodes]
        routing[name] = ciw.routing.NetworkRouting(
            [ciw.routing.Direct(after[n] + 1) if n in after else ciw.routing.Leave() for n in nodes]
        )
    simulation = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=arrivals,
            service_distributions=services,
            number_of_servers=list(SERVERS),
            routing=routing,
        )
    )
    simulation.simulate_until_max_time(END)
    visits = (lot.data_records for lot in simulation.nodes[-1].all_individuals)
    return fmean(
        own[-1].exit_date - own[0].arrival_date for own in visits if own[-1].exit_date > WARMUP
    )
