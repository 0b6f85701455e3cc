"""From a line to its metrics: pre-drawn workloads, two engines, and estimates."""
