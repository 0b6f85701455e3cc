"""The warm-up that a design needs, from the autocorrelation of its backlog."""

import numpy as np

from kanban_problem.arrays import Floats
from kanban_problem.theory.run_length import start_bias

# Shares of the steady-state backlog that the empty start may hide. The target is below the
# tolerance, so that a similar design rarely needs another extension.
_BIAS_TOLERANCE, _BIAS_TARGET = 0.01, 0.006


def estimate_relaxation_time(backlog: Floats, bin_hours: float) -> float:
    """Return the longest integrated autocorrelation time of any product's backlog, in hours.

    `backlog` is by run, product and time bin, without the warm-up. Each sum of autocorrelations
    ends before its first term that is not positive. For a reflected Brownian motion the result is
    the relaxation time that `start_bias` takes.
    """
    bin_count = backlog.shape[-1]
    deviations = backlog - backlog.mean(axis=(0, 2), keepdims=True)
    power = np.square(np.abs(np.fft.rfft(deviations, 2 * bin_count))).mean(axis=0)
    covariances = np.fft.irfft(power)[:, :bin_count]
    covariances = covariances[covariances[:, 0] > 1e-9 * bin_count]  # a constant has none
    sums = (covariances * np.logical_and.accumulate(covariances > 0, axis=1)).sum(axis=1)
    return float((sums / covariances[:, 0] - 0.5).max(initial=0)) * bin_hours


def is_warmup_sufficient(relaxation_time: float, warmup: float, horizon: float) -> bool:
    """Return whether the initialization bias over `horizon` is tolerable. All are in hours."""
    return start_bias(relaxation_time, warmup, horizon) <= _BIAS_TOLERANCE


def compute_required_warmup(relaxation_time: float, horizon: float) -> float:
    """Return a warm-up that meets the bias target over `horizon`. All are in hours."""
    warmup = relaxation_time / 4
    while start_bias(relaxation_time, warmup, horizon) > _BIAS_TARGET:
        warmup *= 1.2
    return warmup
