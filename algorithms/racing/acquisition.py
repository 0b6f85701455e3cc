"""Which points to evaluate: those that may join the front, and those that tell which do.

With one objective the front is the leader alone.
"""

import numpy as np
from scipy.special import ndtr

from algorithms.racing.standings import Contests, contests, scale_of
from algorithms.racing.surrogate import Surrogate
from algorithms.space import Floats, Ints, Point, points

_INFORMATIVE = 0.6  # with noise, the share of evaluations that are chosen for what they tell
_TINY = 1e-14


def expected_gain(gain: Floats, sd: Floats) -> Floats:
    """The mean of max(0, g) for a normal g."""
    z = np.clip(gain / sd, -30, 1e6)
    expected: Floats = sd * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))
    return expected


def promise(means: Floats, sds: Floats) -> Floats:
    """The expected lead over the front, times the chance of being feasible.

    The columns are how far a point is behind its rival, then constraints that hold at 0 or below.
    Row 0 is the leader. While it is infeasible, only coming closer counts.
    """
    broken = means[0, 1:] > 0
    holds = ndtr(-means[:, 1:] / sds[:, 1:])[:, ~broken].prod(axis=1)
    wanted = np.append(not broken.any(), broken)
    gains = expected_gain((means[0] - means)[:, wanted], sds[:, wanted])
    promises: Floats = holds * gains.prod(axis=1)
    return promises


def most_useful(
    surrogate: Surrogate,
    front: Ints,
    listed: list[Point],
    count: int,
    feasible: bool,
    random: np.random.Generator,
) -> list[Point]:
    """Up to `count` of `listed`, or of the `front`, which may be `feasible`.

    Without noise each is the most promising one. With noise it is more often the one that best
    settles the doubts about the promising ones: a point well away from them while slopes are
    unclear, and a repeat when nothing else helps. After each choice the doubts are reduced as that
    evaluation will reduce them, so that the next one asks something else.
    """
    n_obj, noisy = surrogate.objectives, surrogate.noisy.any()
    on_front = surrogate.means(front)[:, :n_obj]
    scale = scale_of(on_front)
    if len(front) > 1:  # only the members that some point has to beat
        own = surrogate.means(np.array([front[0], *listed]))[:, :n_obj]
        front = front[np.union1d(contests(own / scale, on_front / scale).rivals, [0])]
    listed, held = list(dict.fromkeys([*points(front), *listed])), list(range(len(front)))
    means, covariances = surrogate.forecast(np.array(listed))
    noises, rows = surrogate.noises(means), np.arange(len(listed))
    means[:, :n_obj] /= scale
    noises[:n_obj] /= scale[:, np.newaxis] ** 2
    covariances[:n_obj] /= scale[:, np.newaxis, np.newaxis] ** 2
    if feasible:
        means[held, n_obj:] = np.minimum(means[held, n_obj:], 0)
    chosen: list[int] = []
    contest = None
    for _ in range(count if noisy else min(count, len(listed) - len(front))):
        if contest is None:
            rivals, columns = contests(means[:, :n_obj], means[held, :n_obj])
            rivals = np.take(held, rivals)
            rivals[held] = held
            contest = Contests(rivals, columns)
            behind = means[rows, columns] - means[rivals, columns]
            standing = np.column_stack([behind, means[:, n_obj:]])
            overlaps = _overlaps(covariances, contest) if noisy else np.empty(0)
        variances = np.maximum(covariances.diagonal(axis1=1, axis2=2), _TINY)
        apart = variances[columns, rows] + variances[columns, rivals]
        apart -= 2 * covariances[columns, rows, rivals]
        # About the lead over the rival, and about each constraint.
        doubts = np.vstack([np.maximum(apart, _TINY), variances[n_obj:]])
        worth = promise(standing, np.sqrt(doubts.T))
        if noisy and random.random() < _INFORMATIVE:
            # Contenders that ask the same question share its weight, and long shots keep some.
            stakes = (worth**2 / (overlaps @ worth + 1e-300)) ** 0.3
            undecided = 1 / (1 + standing.T**2 / doubts) ** 2
            weights = stakes * undecided / undecided.sum(axis=0) / doubts
            pick = int(_information(weights, contest, covariances, variances + noises).argmax())
        else:
            worth[[*held, *chosen]] = -1
            pick = int(worth.argmax())
            if n_obj > 1 and (standing[pick] <= 0).all():  # the next must fill another gap
                held, contest = [*held, pick], None
        chosen.append(pick)
        shared = covariances[:, pick] / np.sqrt(variances + noises)[:, pick, np.newaxis]
        shared = np.clip(shared, -np.sqrt(variances), np.sqrt(variances))  # against rounding
        covariances -= shared[:, :, np.newaxis] * shared[:, np.newaxis]
    return [listed[index] for index in chosen]


def _links(covariances: Floats, contest: Contests) -> Floats:
    """For each two points, the covariance of the first's lead with the second's value."""
    rivals, columns = contest
    links: Floats = covariances[columns, np.arange(len(rivals))] - covariances[columns, rivals]
    return links


def _overlaps(covariances: Floats, contest: Contests) -> Floats:
    """For each two points, the squared correlation of their leads."""
    links, (rivals, columns) = _links(covariances, contest), contest
    leads = (links - links[:, rivals]) * (columns == columns[:, np.newaxis])
    sizes = np.maximum(leads.diagonal(), _TINY)
    overlaps: Floats = leads**2 / sizes / sizes[:, np.newaxis]
    np.fill_diagonal(overlaps, 1)
    return overlaps


def _information(
    weights: Floats, contest: Contests, covariances: Floats, readings: Floats
) -> Floats:
    """For each point: the doubt about the contenders that an evaluation of it removes.

    `weights` are of the contenders' leads and constraints: most where they are a close call.
    `readings` is the variance of one evaluation, by column and point.
    """
    n_obj = len(covariances) - len(weights) + 1
    of_leads = weights[0] @ (_links(covariances, contest) ** 2 / readings[contest.columns])
    of_limits = (weights[1:, np.newaxis] @ covariances[n_obj:] ** 2)[:, 0] / readings[n_obj:]
    removed: Floats = of_leads + of_limits.sum(axis=0)
    return removed
