"""Time averages of step functions over equal bins."""

import numpy as np

from kanban_problem.arrays import Floats, Ints


def average_cumulative_sums(
    times: Ints, weights: Ints, rows: Ints | int, shape: tuple[int, int], bin_width: float
) -> Floats:
    """Return, by row and bin, the time average of the sum of the `weights` up to each moment.

    Each weight is added to its entry of `rows` at its entry of `times`. `shape` is the number of
    rows and of bins. Times after the last bin are ignored.
    """
    row_count, bin_count = shape
    positions = np.minimum(times / bin_width, bin_count)
    bins = positions.astype(np.int64)
    cells, cell_count = rows * (bin_count + 1) + bins, row_count * (bin_count + 1)
    totals = np.bincount(cells, weights, cell_count).reshape(row_count, -1).cumsum(axis=1)
    # A weight counts in its own bin only for the part of the bin that follows it.
    excess = np.bincount(cells, weights * (positions - bins), cell_count).reshape(row_count, -1)
    averages: Floats = (totals - excess)[:, :bin_count]
    return averages
