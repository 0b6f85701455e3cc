"""Integer problems that are not kanban lines. Each logs what it is asked."""

import numpy as np
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Integer


class Bowl(Problem):
    """The squared distance to (3, 3, ...); a second objective pulls towards (6, 6, ...)."""

    def __init__(self, n_var=4, n_obj=1, low=-5, high=10, **kwargs):
        super().__init__(n_var=n_var, n_obj=n_obj, xl=low, xu=high, vtype=int, **kwargs)
        self.asked, self.values = [], []

    def objectives(self, X):
        return np.column_stack([((X - c) ** 2.0).sum(axis=1) for c in (3, 6)[: self.n_obj]])

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = self.objectives(X)
        self.asked += map(tuple, X.tolist())
        self.values += out["F"].tolist()


class Fenced(Bowl):
    """The first variable must be at least `least`."""

    def __init__(self, least=7, **kwargs):
        super().__init__(n_ieq_constr=1, **kwargs)
        self.least = least

    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out)
        out["G"] = self.least - X[:, :1]


class Holed(Bowl):
    """NaN wherever the first variable is odd, which includes the bottom."""

    def objectives(self, X):
        return np.where(X[:, :1] % 2, np.nan, super().objectives(X))


class Flat(Bowl):
    def __init__(self, level=1.0, **kwargs):
        super().__init__(**kwargs)
        self.level = level

    def objectives(self, X):
        return np.full((len(X), self.n_obj), self.level)


class Replicated(Bowl):
    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out)
        noise = np.sin(X.sum(axis=1))[:, None, None] * np.array([[-1], [2], [-1]])
        out["F_replications"] = out["F"][:, np.newaxis] + noise


class Named(ElementwiseProblem):
    """`Bowl` in two variables, given as `vars`."""

    def __init__(self, n_obj=1):
        super().__init__(vars={name: Integer(bounds=(-5, 10)) for name in "ba"}, n_obj=n_obj)
        self.bowl = Bowl(2, n_obj)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = self.bowl.evaluate(np.array([x["b"], x["a"]]))


def normal(values, random):
    return random.normal(values, 10)


class Noisy(Bowl):
    """An ordinary problem: `noise(values, random)` spoils each reading, and nothing says so."""

    def __init__(self, seed, noise=normal, **kwargs):
        super().__init__(**kwargs)
        self.random, self.noise = np.random.default_rng(seed), noise

    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out)
        out["F"] = self.noise(out["F"], self.random)


class Table(Bowl):
    """One variable, with its values listed."""

    def __init__(self, table):
        super().__init__(n_var=1, low=0, high=len(table) - 1)
        self.table = np.array(table, float)

    def objectives(self, X):
        return self.table[X.astype(int)]


class NoisyLimit(Problem):
    """Minimise x while x is at least 20, which each replication reads with a large error."""

    evaluates_blocks = True

    def __init__(self, seed, least=20, replications=4):
        super().__init__(n_var=1, n_ieq_constr=1, xl=0, xu=60, vtype=int, requires_kwargs=True)
        self.seed, self.least, self.shape = seed, least, (replications, 1)

    def _evaluate(self, X, out, *args, blocks=0, **kwargs):
        out["block"] = np.broadcast_to(blocks, len(X))
        keys = zip(X[:, 0].tolist(), out["block"].tolist(), strict=True)
        noise = [np.random.default_rng([self.seed, *key]).normal(0, 6, self.shape) for key in keys]
        out["F_replications"] = np.repeat(X[:, np.newaxis], self.shape[0], axis=1)
        out["G_replications"] = self.least - out["F_replications"] + noise
        out["F"], out["G"] = X, out["G_replications"].mean(axis=1)
