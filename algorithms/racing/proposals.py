"""The points that might be evaluated next."""

import numpy as np

from algorithms.guided import GuidedSearch
from algorithms.racing.standings import best_first
from algorithms.racing.surrogate import Surrogate
from algorithms.space import Floats, Ints, Point, points
from algorithms.trial import Trial

_MOVES = 80  # from each of two points
_GOOD = 250  # so many of the leading points
_MOST_ROUNDS, _CLIMBERS = 4, 80
_SOME = 40  # of each kind of point in the list


def shortlist(
    search: GuidedSearch, model: Surrogate, ranked: list[Trial], members: int
) -> list[Point]:
    """The points worth a closer look. `ranked` begins with so many `members` of the front."""
    random, known = search.random_state, np.array([trial.x for trial in ranked[:_GOOD]])
    # Half of the moves start from one member; the rest keep other valleys in play.
    leader = ranked[int(members ** random.random()) - 1 if members > 1 else 0]
    other = ranked[min(random.geometric(1 / (9 + members)), len(ranked) - 1)]
    moves = [search.guide.moves(own.origin, _MOVES, random) for own in (leader, other)]
    tried = search.unseen(random.permutation(np.concatenate(moves).astype(np.int64)))
    front = model.means(known[:members])[:, : model.objectives]
    summits = search.unseen(_climb(search, model, np.array([leader.x, *tried]), front))
    anywhere = search.unseen(search.space.sample(random, _SOME // 2))
    listed = [*summits[:_SOME], *tried[:_SOME], *anywhere]
    if model.noisy.any():
        listed += [*points(known[: _SOME // 2]), *_survey(search, leader.x, known)]
    return list(dict.fromkeys(listed))


def _climb(search: GuidedSearch, surrogate: Surrogate, X: Ints, front: Floats) -> Ints:
    """`X` and points beyond, with those first that the model thinks to lead `front` by most.

    In each round the best so far add the differences between others, as in differential evolution.
    So many variables can improve in one iteration, though a move changes only a few.
    """
    random, means = search.random_state, surrogate.means(X)
    for _ in range(min(1 + X.shape[1] // 5, _MOST_ROUNDS)):
        ranks = random.geometric([[0.4], [0.08], [0.08]], (3, _CLIMBERS)) - 1
        order = best_first(means, surrogate.objectives, front)
        bases, mates, others = X[order[np.minimum(ranks, len(X) - 1)]]
        changes = [
            X[random.integers(len(X), size=_CLIMBERS)] - X[0],
            (mates - bases) * (random.random(bases.shape) < 0.5),
            np.rint((mates - others) * random.random((_CLIMBERS, 1))),
        ]
        moved = bases + np.choose(random.integers(len(changes), size=(_CLIMBERS, 1)), changes)
        new = search.guide.canonical(search.space.clip(moved))
        X, means = np.vstack([X, new]), np.vstack([means, surrogate.means(new)])
    summits: Ints = X[best_first(means, surrogate.objectives, front)]
    return summits


def _survey(search: GuidedSearch, leader: Point, known: Ints) -> list[Point]:
    """Points well away from the leader, where slopes show through the noise: new and known."""
    random, shape = search.random_state, (_SOME, known.shape[1])
    reach = (known.std(axis=0) + 0.5) * random.uniform(0.3, 2, (_SOME, 1))
    steps = reach * random.uniform(0.5, 1.5, shape) * random.choice([-1, 1], shape)
    new = search.unseen(search.space.clip(np.rint(leader + steps)))
    return new + points(random.choice(known[len(known) // 3 :], _SOME))
