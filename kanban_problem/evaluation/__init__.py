"""Verdicts on designs: replications, the warm-up, the stability test and the capacity ratio."""
