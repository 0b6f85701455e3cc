"""The baseline: a line as one would first write it in SimPy, drawing times as it goes."""

import random
from collections.abc import Generator
from typing import Any

import simpy

from kanban_problem import Design
from kanban_problem.line.distributions import Distribution
from kanban_problem.plant import Plant

Process = Generator[simpy.Event, Any]


class PlainLine:
    """It knows the distributions of the paper's line."""

    def __init__(self, plant: Plant, design: Design, seed: int) -> None:
        self.env, self.plant, self.design = simpy.Environment(), plant, design
        self.random = random.Random(seed)
        self.backlog = simpy.Store(self.env)
        self.cards = [simpy.Container(self.env, count, count) for count in design.cards]
        self.servers = [simpy.Resource(self.env, own.servers or 1) for own in plant.stations]
        self.idle: list[list[int | None]] = [[None] * (own.servers or 1) for own in plant.stations]
        self.lots_finished = self.units_finished = 0

    def run(self) -> PlainLine:
        for product in range(len(self.plant.flows)):
            self.env.process(self._orders(product))
        self.env.process(self._release())
        self.env.run(until=self.plant.end)
        return self

    def _draw(self, distribution: Distribution | None, count: int = 1) -> float:
        assert distribution is not None
        values = distribution.values.tolist()
        if distribution.family == "uniform":
            return sum(self.random.uniform(*values) for _ in range(count))
        if distribution.family == "exponential":
            return self.random.expovariate(1 / values[0])
        return float(self.random.choice(values))

    def _orders(self, product: int) -> Process:
        flow, size = self.plant.flows[product], self.design.lots[product]
        while True:
            yield self.env.timeout(self._draw(flow.interarrival))
            for left in range(int(self._draw(flow.quantity)), 0, -size):
                self.backlog.put((product, min(left, size)))

    def _release(self) -> Process:
        while True:
            lot = yield self.backlog.get()
            for cards in self.cards:
                yield cards.get(1)
            self.env.process(self._travel(*lot))

    def _travel(self, product: int, units: int) -> Process:
        for step, servers, idle, cards in zip(
            self.plant.route(product), self.servers, self.idle, self.cards, strict=True
        ):
            with servers.request() as request:
                yield request
                last = idle.pop(idle.index(product) if product in idle else 0)
                if step.setup and last not in (None, product):
                    yield self.env.timeout(self._draw(step.setup))
                draws = units // step.per if step.per else 1
                yield self.env.timeout(self._draw(step.time, draws))
                idle.append(product)
            cards.put(1)
        self.lots_finished += 1
        self.units_finished += units
