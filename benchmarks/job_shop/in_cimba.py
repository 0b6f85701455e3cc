"""The job shop on Cimba's C engine, with a process for each server.

A job is one number: its arrival in millionths of an hour, times 16, plus its next operation.
"""

import cimba as cb
import numpy as np

from benchmarks.job_shop import END, GAP, ROUTES, SERVERS, SHARES, WARMUP

_STEPS = np.array([step for route in ROUTES for step in (*route, (-1, 0))])
_STATION, _MEAN = _STEPS[:, 0].astype(np.int64), _STEPS[:, 1].copy()
_FIRST, _BELOW = np.cumsum([0, *(len(route) + 1 for route in ROUTES)]), np.cumsum(SHARES)


class Station(cb.Model):
    """A queue."""

    queue: cb.Store[int]


class Server(cb.Model):
    """One machine of a station."""

    station: cb.Ref[Station]
    shop: cb.Ref[Shop]

    @cb.process
    def serve(self) -> None:
        while True:
            job = self.station.queue.get()
            cb.hold(cb.random.gamma(2.0, _MEAN[job % 16] / 2))
            if _STATION[job % 16 + 1] >= 0:
                self.shop.stations[_STATION[job % 16 + 1]].queue.put(job + 1)
            elif cb.now() > WARMUP:
                self.shop.total += cb.now() - job // 16 / 1e6
                self.shop.jobs += 1


class Shop(cb.Model):
    """The arrivals, the stations and their servers."""

    stations: list[Station]
    servers: list[Server]
    total: float = 0.0
    jobs: int = 0
    mean_time: cb.Output[float]

    def __init__(self) -> None:
        self.stations, self.servers = [Station() for _ in SERVERS], []
        for station, count in zip(self.stations, SERVERS, strict=True):
            for _ in range(count):
                self.servers.append(server := Server())
                server.station, server.shop = station, self

    @cb.process
    def arrive(self) -> None:
        while cb.now() < END:
            cb.hold(cb.random.exponential(GAP))
            draw = cb.random.uniform(0.0, 1.0)
            first = _FIRST[int(draw > _BELOW[0]) + int(draw > _BELOW[1])]
            self.stations[_STATION[first]].queue.put(int(cb.now() * 1e6) * 16 + first)

    @cb.on_end
    def measure(self) -> None:
        self.mean_time = self.total / self.jobs


def run(runs: int, seed: int) -> list[float]:
    # As in the tandem line, the window in which Cimba records every queue opens after the end.
    model, window = Shop(), cb.Window(warmup=10 * END, duration=1)
    experiment = cb.Experiment(model, replications=runs, window=window, seed=seed)
    return [float(hours) for hours in experiment.run(workers=1)[model].mean_time.values.ravel()]
