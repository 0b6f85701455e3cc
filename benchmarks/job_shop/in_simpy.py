"""The job shop in SimPy, with a process for each server."""

import random
from statistics import fmean

import simpy

from benchmarks.job_shop import END, GAP, ROUTES, SERVERS, SHARES, WARMUP
from benchmarks.plain_simpy import Process


def run(runs: int, seed: int) -> list[float]:
    generator = random.Random(seed)
    return [_one_run(generator) for _ in range(runs)]


def _one_run(generator: random.Random) -> float:
    env, draw, times = simpy.Environment(), generator.expovariate, list[float]()
    queues = [simpy.Store(env) for _ in SERVERS]

    def arrive() -> Process:
        while True:
            yield env.timeout(draw(1 / GAP))
            (route,) = generator.choices(ROUTES, SHARES)
            queues[route[0][0]].put((route, env.now))

    def serve(queue: simpy.Store) -> Process:
        while True:
            ((_, mean), *rest), arrived = yield queue.get()
            yield env.timeout(draw(2 / mean) + draw(2 / mean))
            if rest:
                queues[rest[0][0]].put((rest, arrived))
            elif env.now > WARMUP:
                times.append(env.now - arrived)

    env.process(arrive())
    for queue, count in zip(queues, SERVERS, strict=True):
        for _ in range(count):
            env.process(serve(queue))
    env.run(until=END)
    return fmean(times)
