"""The tandem line on Cimba's C engine, through the Python binding that compiles its models."""

import cimba as cb

from benchmarks.tandem import END, GAP, SERVICE, STATIONS, WARMUP


class Station(cb.Model):
    """A server and its queue, which holds each lot's time of arrival at the line."""

    queue: cb.Store[float]
    following: cb.Ref[Station] | None
    total: float = 0.0
    lots: int = 0

    @cb.process
    def serve(self) -> None:
        while True:
            arrived = self.queue.get()
            cb.hold(cb.random.exponential(SERVICE))
            if self.following is not None:
                self.following.queue.put(arrived)
            elif cb.now() > WARMUP:
                self.total += cb.now() - arrived
                self.lots += 1


class Tandem(cb.Model):
    """The arrivals, and the stations in their order."""

    stations: list[Station]
    mean_time: cb.Output[float]

    def __init__(self) -> None:
        self.stations = [Station() for _ in range(STATIONS)]
        for station, following in zip(self.stations, [*self.stations[1:], None], strict=True):
            station.following = following

    @cb.process
    def arrive(self) -> None:
        while cb.now() < END:
            cb.hold(cb.random.exponential(GAP))
            self.stations[0].queue.put(cb.now())

    @cb.on_end
    def measure(self) -> None:
        last = self.stations[STATIONS - 1]
        self.mean_time = last.total / last.lots


def run(runs: int, seed: int) -> list[float]:
    # Cimba records every queue's length within its window, which takes 40% more time. This
    # window opens after the last lot has left.
    model, window = Tandem(), cb.Window(warmup=10 * END, duration=1)
    experiment = cb.Experiment(model, replications=runs, window=window, seed=seed)
    return [float(hours) for hours in experiment.run(workers=1)[model].mean_time.values.ravel()]
