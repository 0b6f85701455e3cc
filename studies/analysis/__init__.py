"""Functions of measurements: verdicts on limits, the final choice, baselines, fronts, tests."""
