import numpy as np
import pytest

from algorithms.racing.gaussian_process import GaussianProcess, Readings


def fitted(X, means, badness):
    process = GaussianProcess(X.shape[1])
    for _ in range(6):
        process.fit(Readings(X, means, np.ones(len(X)), np.zeros(len(X)), badness))
    return process


def test_it_finds_the_size_of_the_noise_and_its_intervals_cover_the_truth():
    covered = []
    for seed in range(6):
        random = np.random.default_rng(seed)
        X = random.uniform(-1, 1, (350, 3))
        truth = 4 * np.sin(2 * X[:, 0] * X[:, 1]) + 5 * X[:, 2] ** 2
        process = fitted(X[:150], random.normal(truth[:150], 0.5), np.zeros(150))
        mean, covariance = process.predict(X[150:])
        variance = covariance.diagonal()
        assert np.sqrt(process.noise(np.zeros(1))) == pytest.approx(0.5, rel=0.25)
        assert np.std(mean - truth[150:]) < 0.4
        assert process.mean(X[150:]) == pytest.approx(mean)
        covered.append(np.mean(np.abs(mean - truth[150:]) < 2 * np.sqrt(variance)))
    assert np.mean(covered) > 0.88


def test_it_finds_noise_that_grows_with_the_value():
    random = np.random.default_rng(0)
    X = random.uniform(-1, 1, (200, 2))
    truth = 10 * (X**2).sum(axis=1)
    process = fitted(X, random.normal(truth, np.hypot(0.2, 0.2 * truth)), truth)
    assert np.sqrt(process.noise(np.array([0.0, 10]))) == pytest.approx([0.2, 2], rel=0.4)
